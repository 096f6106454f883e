"""Algorithms ranked across cases. A case is one problem at one degree, or at a tolerance."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .bootstrap import mean_interval, resampling
from .cells import NOT_REACHED, ROW, pool, timing_spread
from .grouping import per_group
from .metrics import NEAR, Metric
from .selection import FAILURES
from .view import View

CONTEST = [*ROW, "draw"]
"""What identifies a case."""

FAILURE_FACTOR = 2
"""A failure costs this many times the worst of its case, where the metric has no natural worst."""

_TRAITS = ("output_shape", "frequency_response", "complex", "weighted", "adaptable")


def rankable(metric: Metric) -> bool:
    """Whether the ratio of two of its values says how much better one is."""
    return metric.logarithmic or metric.kind == "degree" or metric.name == "parameters"


def contests(view: View) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the cells that were attempted, each with its `ratio` to the best of its case.

    They come in one part, or in one for each problem or option that the view runs by, each with
    its name. A loss is `failed`, and has the ratio NaN: a failure, a tolerance that is not
    reached, an infinite error, too high a degree, or a case that the algorithm `declined` although
    it takes others of that kind. Cases in which no algorithm gave a value count only as failures.
    Times from another machine take no part.
    """
    metric = view.shown
    if not rankable(metric):
        what = "a share of starts" if view.starts == "share" else metric.name
        raise InputError(f"{what} has no ratio to the best; rank by a residual, an error or a time")
    cells = view.members
    if (cells["variant"] != "").any():
        cells = pool(cells, [*CONTEST, "algorithm"], metric)
    declined = _declined(cells, view.results.problems)
    failed = declined | cells["status"].isin([*FAILURES, NOT_REACHED])
    failed |= np.isinf(cells["value"]) | cells["oversized"]
    score = cells["score"].mask(failed).clip(1e-150, 1e150)
    cells = cells.assign(failed=failed, declined=declined, score=score)
    if metric.kind == "time" and cells["foreign"].any():
        timed_here = cells.loc[~cells["foreign"] & cells["seconds"].notna(), "algorithm"]
        cells = cells[~cells["foreign"] & cells["algorithm"].isin(timed_here)]
    cells = cells[cells["failed"] | cells["value"].notna()]
    best = cells.groupby(CONTEST, observed=True)["score"].transform("min")
    ratio = cells["score"] / best
    if metric.kind == "time":
        ratio = ratio.mask(ratio <= 1 + timing_spread(cells, CONTEST), 1.0)
    cells = cells.assign(won=ratio <= NEAR, ratio=ratio, unit=best)
    if metric.kind in ("optimum", "factor"):
        cells = cells.assign(ratio=cells["score"], unit=1.0)[best.notna()]
    if cells.empty or view.by == "degree" or (view.by == "problem" and view.tolerance):
        yield "", cells
        return
    for label, own in cells.groupby(view.down, observed=True):
        yield str(label), own


def _declined(cells: pd.DataFrame, problems: Mapping[str, Mapping[str, Any]]) -> "pd.Series[bool]":
    """Return whether each cell is a skip of a case that a rival finished, and of a kind it takes.

    An algorithm takes a kind if it attempted any case of it. The kinds go by the variables, the
    outputs and the other `_TRAITS` of the problem, and by the form of the degree.
    """
    skipped = cells["status"] == "skipped"
    if not skipped.any():
        return skipped
    traits = {
        label: repr([facts.get("variables") == 1, *(bool(facts.get(key)) for key in _TRAITS)])
        for label, facts in problems.items()
    }
    form = cells["degree"].astype(str).str.replace(r"\d", "", regex=True).str[:1]
    keys = [cells["algorithm"], cells["source"].map(lambda label: traits.get(label, "")), form]
    takes = (~skipped).groupby(keys, observed=True).transform("any")
    finished: pd.Series[bool] = per_group(cells["status"] == "ok", cells, CONTEST, "any")
    return skipped & takes & finished


def rank(cells: pd.DataFrame, metric: Metric, *, reach_first: bool = False) -> pd.DataFrame:
    """Return one row an algorithm, the best first, from a part of `contests`.

    The plain columns cover the cases that all the algorithms attempted. Algorithms that suit
    different problems may share few, so the columns `suited_*` cover, for each algorithm, every
    case in which it had a rival. Where problems have several draws, each set of columns also has
    the interval of `ratio`, and the best and worst place that the intervals allow. With
    `reach_first`, the fewest losses come first, and the ratio decides only among equals.
    """
    cells = charged(cells, metric)
    algorithms = list(cells["algorithm"].unique().sort_values().astype(str))
    entrants = cells.groupby(CONTEST, observed=True)["algorithm"].transform("size")
    shared = _totals(cells[entrants == len(algorithms)], algorithms)
    suited = _totals(cells[entrants >= min(2, len(algorithms))], algorithms)
    ranking = shared.join(suited.add_prefix("suited_"))
    prefix = "" if mostly_shared(ranking) else "suited_"
    ranking = ranking.sort_values([f"{prefix}ratio", f"{prefix}failures", f"{prefix}time_ratio"])
    lost = (ranking[f"{prefix}failures"] + ranking[f"{prefix}skips"]) * reach_first
    ranking = ranking.loc[lost.sort_values(kind="stable").index]
    return _head_to_head(ranking, cells, reach_first) if prefix else ranking


def _head_to_head(ranking: pd.DataFrame, cells: pd.DataFrame, reach_first: bool) -> pd.DataFrame:
    """Place each algorithm that takes fewer cases by how many others beat it on those cases.

    Its own mean would flatter it if the cases that it leaves are the hard ones.
    """
    cells = cells.assign(algorithm=cells["algorithm"].astype(str), lost=cells["failed"] * 1.0)
    wide = cells.pivot(index=CONTEST, columns="algorithm", values=["lost", "log_ratio"])
    logs, lost, own = wide["log_ratio"], wide["lost"] * reach_first, ranking["suited_ratio"]

    def beats(rival: str, name: str) -> bool:
        if (gap := (logs[rival] - logs[name]).dropna()).empty:
            return bool(own[rival] < own[name])
        return bool(((lost[rival] - lost[name]).sum(), gap.mean()) < (0, 0))

    cases = ranking.loc[own.notna(), "suited_cases"].sort_values(ascending=False, kind="stable")
    order, narrow = list(cases.index[cases == cases.max()]), cases.index[cases < cases.max()]
    for name in narrow:
        order.insert(sum(beats(rival, name) for rival in order), name)
    for column in ranking.filter(like="suited_place"):
        ranking.loc[narrow, column] = [order.index(name) + 1 for name in narrow]
    return ranking.loc[[*order, *ranking.index.drop(order)]]


def mostly_shared(ranking: pd.DataFrame) -> bool:
    """Whether the cases that all share are enough to rank by: half of any one algorithm's."""
    return bool(2 * ranking["cases"].max() >= ranking["suited_cases"].max())


def first_places(ranking: pd.DataFrame) -> list[str]:
    """Return the algorithms that no other beats beyond the intervals, if there are intervals."""
    column = "place_best" if mostly_shared(ranking) else "suited_place_best"
    return list(ranking.index[ranking[column] == 1]) if column in ranking else []


def charged(cells: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Add `log_ratio` and `log_time`. A failure scores worst in its case, so failing never pays."""
    worst = cells.groupby(CONTEST, observed=True)["score"].transform("max")
    worst = worst.clip(lower=1.0) if metric.kind == "relative" else FAILURE_FACTOR * worst
    if metric.kind in ("absolute", "optimum", "factor") and cells["declined"].any():
        # To decline is no better than to answer zero, whose relative residual is 1.
        zero = (cells["value"] / cells["residual"]).replace(np.inf, np.nan)
        zero = per_group(zero, cells, CONTEST, "median")
        worst = worst.clip(lower=zero.where(cells["declined"], 0.0).fillna(0.0))
    seconds = cells["seconds"].where(~cells["failed"] & ~cells["foreign"]).clip(lower=1e-9)
    timed = cells.assign(score=seconds)
    cases = timed.groupby(CONTEST, observed=True)["score"]
    slower = seconds / cases.transform("min")
    slower = slower.mask(slower <= 1 + timing_spread(timed, CONTEST), 1.0)
    if cells["foreign"].any():
        slower = slower.where(cases.transform("count") > 1)
    return cells.assign(
        log_ratio=np.log(cells["ratio"].fillna(worst / cells["unit"])),
        seconds=seconds,
        log_time=np.log(slower),
    )


def _totals(cells: pd.DataFrame, algorithms: list[str]) -> pd.DataFrame:
    groups = cells.groupby(cells["algorithm"].astype(str))
    totals = pd.DataFrame(
        {
            "cases": groups.size(),
            "wins": groups["won"].sum(),
            "ratio": np.exp(groups["log_ratio"].mean()),
            "failures": groups["failed"].sum() - groups["declined"].sum(),
            "skips": groups["declined"].sum(),
            "seconds": groups["seconds"].sum(min_count=1),
            "time_ratio": np.exp(groups["log_time"].mean()),
        }
    ).reindex(pd.Index(algorithms, name="algorithm"))
    counts = ["cases", "wins", "failures", "skips"]
    totals = totals.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))
    return totals.join(_intervals(cells.dropna(subset="log_ratio")))


def _intervals(cells: pd.DataFrame) -> pd.DataFrame:
    """Return each ratio's interval. Two algorithms whose intervals overlap tie."""
    if (resamples := resampling(cells)) is None:
        return pd.DataFrame()
    units, counts = resamples
    logs = cells["log_ratio"].to_numpy()
    places = cells.groupby(cells["algorithm"].astype(str)).indices
    low, high = np.exp([mean_interval(logs[own], units[own], counts) for own in places.values()]).T
    ahead = high[:, None] * (1 + 1e-9) < low
    found = {
        "ratio_low": low,
        "ratio_high": high,
        "place_best": 1 + ahead.sum(axis=0),
        "place_worst": len(low) - ahead.sum(axis=1),
    }
    return pd.DataFrame(found, list(places))
