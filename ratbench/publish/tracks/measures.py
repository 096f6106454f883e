"""What the tables of the tracks measure. Each is a view that is ranked as any other is."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.cells import CASE, CELL, NOT_REACHED
from ..analysis.grouping import per_group, relabelled, without
from ..analysis.metrics import METRICS, NEAR, ROUNDING_LEVEL, Metric, relative_true_error
from ..analysis.rounding import unnudged
from ..analysis.selection import Results
from ..analysis.view import View
from ..wording import listing

ONE_PASS = ("aaa", "aaa-lawson", "thiele", "loewner", "scipy-aaa", "baryrat-aaa")
"""The rivals whose method finds its degree in the course of one fit."""

Figure = tuple[str, float | int | str]
"""A column's heading, and an algorithm's entry. A float is a share if the heading says so."""


@dataclass(frozen=True)
class Measure:
    """How a table is worked out.

    Attributes:
        view: From a track's runs and the table's tolerance to what is ranked.
        figures: From an algorithm's cells of `contests` to its columns after the ratio.
        note: What a reader must know to read those.
        ratio: The heading of the mean ratio, if that is shown.
        reach_first: Whether the fewest failures come first, and the ratio only then. A cost that
            is never reached has no size, and any fixed charge for it can be less than a real one.
        itemised: Whether it has a column for each case, shared or not.
    """

    view: Callable[[Results, Any], View]
    figures: Callable[[pd.DataFrame], Iterator[Figure]]
    note: str
    ratio: str = "mean ratio"
    reach_first: bool = False
    itemised: bool = False


def _by(metric: str, results: Results, tolerance: float | None) -> View:
    by = "problem" if tolerance else "degree"
    return View(results, METRICS[metric], by=by, tolerance=tolerance).over_seeds()


def _proven(results: Results, _tolerance: None) -> View:
    return _by("minimax_ratio", results.where(results.runs["claimant"] == ""), None)


def _sound(results: Results, _tolerance: None) -> View:
    runs = results.runs
    flawed = runs[["unstable", "nonpassive", "unjudged"]].any(axis=1) | (runs["real_system"] != 1)
    status = runs["status"].mask(flawed & (runs["status"] == "ok"), "failed")
    return _by("test_residual", replace(results, runs=runs.assign(status=status)), None)


def _with_search(results: Results, tolerance: float) -> View:
    """Charge each fit for those of lower degree, which the runs are sorted by."""
    runs = results.runs
    keys = [runs["problem"], runs["algorithm"]]
    total = runs["seconds"].fillna(0.0).groupby(keys, observed=True).cumsum()
    direct = runs["algorithm"].astype(str).str.partition("[")[0].isin(ONE_PASS)
    runs = runs.assign(seconds=runs["seconds"].where(direct, total))
    view = _by("seconds", replace(results, runs=runs), tolerance)
    return replace(view, metric=replace(view.metric, title="time with the degrees before"))


def _from_starts(results: Results, _tolerance: None) -> View:
    runs = results.runs
    residual = runs["residual"].where(runs["status"] == "ok").clip(lower=ROUNDING_LEVEL)
    near = residual <= NEAR * per_group(residual, runs, CASE, "min")
    random = runs["start"] > 0
    share = per_group(near.where(random).astype(float), runs, CELL, "mean")
    tried = per_group(random & (runs["status"] != "skipped"), runs, CELL, "any")
    # The geometric mean of this power orders the algorithms as the mean of their shares does.
    runs = runs.assign(
        share=share,
        misses=2 ** (1 - share),
        by_default=per_group(near & ~random, runs, CELL, "any"),
        status=runs["status"].mask(tried, "ok"),
    )
    metric = Metric("misses", "share of starts that end at the best fit", "magnitude")
    return View(replace(results, runs=runs[random]), metric)


def _movement(results: Results, _tolerance: None) -> View:
    results = _families(results, unnudged)
    runs, ok = results.runs, results.runs["status"] == "ok"
    error = runs["test_residual"].where(ok).clip(lower=ROUNDING_LEVEL)
    worst = per_group(error, runs, CELL, "max")
    runs = runs.assign(
        movement=(worst / per_group(error, runs, CELL, "min")).fillna(np.inf),
        accuracy=worst / per_group(error, runs, CASE, "min"),
        status=runs["status"].mask(~ok & per_group(ok, runs, CELL, "any"), "failed"),
    )
    metric = Metric("movement", "movement by rounding", "factor")
    return View(replace(results, runs=runs), metric, starts="worst")


def _best_run(cost: str | None, results: Results, tolerance: float | None) -> View:
    """Take an algorithm's best run on any grid of a problem: the truest, or the cheapest."""
    results = _families(results, lambda label: without(label, ["samples"]))
    runs = results.runs
    error = relative_true_error(runs, results.problems)
    runs = runs.assign(true_error=error, degree=pd.Categorical([""] * len(runs), ordered=True))
    if cost is None or tolerance is None:
        return View(replace(results, runs=runs), Metric("true_error", "true error", "relative"))
    stopped = (runs["tolerance"] == tolerance) & (runs["converged"] != 0)
    runs = runs.assign(
        short=per_group((error / tolerance).where(stopped), runs, CELL, "max"),
        status=runs["status"].mask((runs["status"] == "ok") & ~(error <= tolerance), NOT_REACHED),
    )
    title = f"{METRICS[cost].title} to reach a true error of {tolerance:g}"
    return View(replace(results, runs=runs), replace(METRICS[cost], title=title))


def _families(results: Results, family: Callable[[str], str]) -> Results:
    """Return the results with each problem under the name of its family, and its highest peak."""
    names = {label: family(label) for label in results.runs["problem"].cat.categories}
    known = sorted(
        names.keys() & set(results.runs["problem"]) & results.problems.keys(),
        key=lambda label: results.problems[label].get("peak", 0),
    )
    runs = results.runs.assign(problem=relabelled(results.runs["problem"], names))
    return replace(results, runs=runs, problems={names[k]: results.problems[k] for k in known})


def _quantile(cells: pd.DataFrame, column: str, share: float) -> float:
    """Return a quantile in which a loss is worse than any result."""
    values = cells[column].mask(cells["failed"]).fillna(np.inf)
    return float(
        values.median() if share == 0.5 else values.quantile(share, interpolation="higher")
    )


def _spread(cells: pd.DataFrame) -> Iterator[Figure]:
    for heading, share in (("median", 0.5), ("90 %", 0.9), ("worst", 1.0)):
        yield heading, _quantile(cells, "ratio", share)
    yield "within 1 %", int((cells["ratio"] <= NEAR).sum())
    yield "by rounding", int(cells["chancy"].sum()) if cells["nudged"].any() else math.nan


def _noise(cells: pd.DataFrame) -> Iterator[Figure]:
    yield "within 1 %", int(cells["won"].sum())
    yield "share with a pole", float((cells["domain_poles"] > 0).mean())


def _systems(cells: pd.DataFrame) -> Iterator[Figure]:
    yield "median", _quantile(cells, "ratio", 0.5)
    yield "within 1 %", int(cells["won"].sum())


def _times(cells: pd.DataFrame) -> Iterator[Figure]:
    yield "median ms", 1000 * _quantile(cells, "value", 0.5)
    yield "share of spread", float(cells["seconds_spread"].where(cells["repeats"] > 1).median())
    missed = [without(str(each), ["samples"]) for each in cells.loc[cells["failed"], "problem"]]
    few = len(missed) < min(4, len(cells))
    yield "not reached", listing(missed or ["none"]) if few else f"{len(missed)} of {len(cells)}"


def _shares(cells: pd.DataFrame) -> Iterator[Figure]:
    shares = cells["share"].fillna(0.0)
    yield "mean share", float(shares.mean())
    yield "median share", float(shares.median())
    yield "never", int((shares == 0).sum())
    yield "by default", int(cells["by_default"].sum())


def _moves(cells: pd.DataFrame) -> Iterator[Figure]:
    yield from ((heading, x) for heading, x in _spread(cells) if heading != "median")
    yield "worst seed", float(np.exp(np.log(cells["accuracy"]).mean()))


def _errors(cells: pd.DataFrame) -> Iterator[Figure]:
    yield "median error", _quantile(cells, "value", 0.5)
    yield "worst error", _quantile(cells, "value", 1.0)
    for level in (1e-6, 1e-10):
        yield f"below {level:g}", int((cells["value"] <= level).sum())


def _counts(cells: pd.DataFrame) -> Iterator[Figure]:
    yield "reached", int((~cells["failed"]).sum())
    yield "median where reached", float(cells["value"].median())


def _evaluations(cells: pd.DataFrame) -> Iterator[Figure]:
    for problem, value in zip(cells["problem"], cells["value"], strict=True):
        yield str(problem), math.inf if math.isnan(value) else int(value)
    if len(stops := cells["short"].dropna()):
        yield "stops short", f"{(stops > 1).sum()} of {len(stops)}"
        yield "worst factor", float(stops.max())


_NINE = "90 % is the ratio that nine cases in ten stay below."
_BEST = "Each algorithm has its best run of any degree, tolerance or grid that the track tries."
_TRUE = f"The true error is over the largest |f|. {_BEST}"

MEASURES: Mapping[str, Measure] = {
    "test residual": Measure(partial(_by, "test_residual"), _spread, _NINE),
    "distance": Measure(_proven, _spread, f"Cases at rounding level have no bound. {_NINE}"),
    "noise": Measure(
        partial(_by, "test_residual"),
        _noise,
        "The test points are without the noise. A pole counts if it lies on the domain.",
    ),
    "sound": Measure(
        _sound,
        _systems,
        "A fit is a failure unless it is known to be real and stable, and for a network passive.",
    ),
    "time": Measure(
        partial(_by, "seconds"),
        _times,
        "It is the time of the one fit at the least degree that reaches the tolerance.",
    ),
    "search": Measure(
        _with_search,
        _times,
        f"{listing(ONE_PASS, 20)} find their degree in one pass. Any other algorithm is charged "
        "for its fits at all the lower degrees too.",
    ),
    "starts": Measure(
        _from_starts,
        _shares,
        "A start counts if it ends within 1 % of the least residual that any run found. The last "
        "columns are the cases in which no random start does, and in which the default one does. "
        "Only an algorithm that takes rng has random starts.",
        ratio="",
    ),
    "movement": Measure(
        _movement,
        _moves,
        f"The factor is the largest test residual of five seeds over the least. {_NINE} The last "
        "column is the worst seed over the best fit, as a mean, since a bad fit can be steady.",
        ratio="mean factor",
    ),
    "true error": Measure(partial(_best_run, None), _errors, _TRUE),
    "seconds": Measure(partial(_best_run, "seconds"), _times, _TRUE, reach_first=True),
    "evaluations": Measure(partial(_best_run, "evaluations"), _counts, _TRUE, reach_first=True),
    "parameters": Measure(partial(_best_run, "parameters"), _counts, _TRUE, reach_first=True),
    "sampling": Measure(
        partial(_best_run, "evaluations"),
        _evaluations,
        f"{_TRUE} An algorithm stops short if it is given this tolerance, ends without saying "
        "that it failed, and has a larger true error. The factor is that error over the tolerance.",
        reach_first=True,
        itemised=True,
    ),
}
