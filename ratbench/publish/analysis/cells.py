"""From runs to cells: random starts summarised, a tolerance applied, and options pooled."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError, unknown_name
from .bootstrap import medians_tie
from .grouping import per_group
from .marks import MARKS
from .metrics import NEAR, Metric
from .selection import FAILURES

CASE = ["problem", "degree"]
CELL = [*CASE, "algorithm"]
ROW = ["problem", "option", "degree"]
"""What identifies a row of a table, once labels have been taken apart."""

STATISTICS = ("best", "median", "worst", "share", "default")
NOT_REACHED = "not reached"

TIE = 1 + 1e-6
"""Two methods that reach one minimum agree to about this factor."""


def summarise(runs: pd.DataFrame, metric: Metric, statistic: str) -> pd.DataFrame:
    """Return, for each cell, the run that stands for its starts, with three more columns.

    `value` is the statistic, and NaN unless the status is ok. `score` is the value with the
    differences below rounding level removed, and signed so that lower is better. `starts` counts
    the starts behind it. A failed start ranks last, so it can be the median or the worst. A
    skipped one counts only if all were skipped.
    """
    if statistic not in STATISTICS:
        raise unknown_name("summary of starts", statistic, STATISTICS)
    runs = scored(runs[runs["start"] == 0] if statistic == "default" else runs, metric)
    attempted = runs["status"].isin(["ok", NOT_REACHED, *FAILURES])
    ranked, first, count = _ranked(_preferring(runs, attempted, CELL), CELL, metric)
    low, high = {
        "median": (first + (count - 1) // 2, first + count // 2),
        "worst": (first + count - 1, first + count - 1),
    }.get(statistic, (first, first))
    cells = _between(ranked, low, high).assign(starts=count)
    if statistic == "share":
        hits = np.add.reduceat(reaches_best(ranked, CASE, NEAR).to_numpy(int), first)
        cells["value"] = (hits / count) + 0 * cells["value"]
        cells["score"] = -cells["value"]
    return cells


def scored(runs: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Add `value` and `score`, as `summarise` describes them."""
    ok = runs["status"] == "ok"
    if metric.kind == "degree":
        if "unknowns" not in runs:
            raise InputError("this figure cannot show a degree; the figure residual can")
        value, size = pd.to_numeric(runs["reached"], errors="coerce"), runs["unknowns"].where(ok)
        plain = value[size.notna()].notna().all()
        return runs.assign(value=value.where(ok) if plain else size, score=size)
    value = runs[metric.name].where(ok)
    return runs.assign(value=value, score=metric.score(value, runs))


def first_to_reach(cells: pd.DataFrame, tolerance: float, metric: Metric) -> pd.DataFrame:
    """Return, for each problem and algorithm, the smallest cell whose value meets the tolerance.

    The cells come from `summarise`, with the columns `reached` and `unknowns`: the model's degree
    and its size. The value of a result is its `metric`, and `degree` becomes empty.
    """
    keys = ["problem", "algorithm"]
    met = cells["value"] <= tolerance
    missed = (cells["status"] == "ok") & ~met
    tier = np.select([met, missed, cells["status"] != "skipped"], [0, 1, 2], 3)
    cells = cells.assign(
        tier=tier,
        order=cells[metric.name if metric.kind == "size" else "unknowns"].where(
            met, cells["value"]
        ),
        status=cells["status"].mask(missed, NOT_REACHED),
    )
    cells = cells.sort_values([*keys, "tier", "order", "degree"]).drop_duplicates(keys)
    messages = [
        f"its least error is {value:.2e}, at degree {degree}" if status == NOT_REACHED else message
        for status, value, degree, message in zip(
            *(cells[key] for key in ("status", "value", "degree", "message")), strict=True
        )
    ]
    return scored(cells.assign(degree="", message=messages), metric)


def pool(members: pd.DataFrame, keys: list[str], metric: Metric) -> pd.DataFrame:
    """Return the median of each group of cells, with its quartiles `lower` and `upper`.

    `pooled` counts the members. One that gave no result ranks last, unless it was skipped. A mark
    of any member marks the group.
    """
    members = _preferring(members, members["status"] != "skipped", keys)
    ranked, first, count = _ranked(members, keys, metric)
    high = first + count // 2
    # A median degree is one that was run.
    cells = _between(ranked, high if metric.kind == "degree" else first + (count - 1) // 2, high)
    values = ranked["value"].fillna(metric.sign * np.inf).to_numpy()
    quartiles = []
    for share in (0.25, 0.75):
        place = share * (count - 1)
        below, above = (values[first + whole(place).astype(int)] for whole in (np.floor, np.ceil))
        with np.errstate(invalid="ignore"):
            between = below + (place % 1) * (above - below)
        quartiles.append(np.where(np.isfinite(between), between, above))
    lower, upper = np.where(cells["value"].notna(), quartiles[:: metric.sign], np.nan)
    marks: dict[str, Any] = {
        mark: np.logical_or.reduceat((ranked[mark] & (ranked["status"] == "ok")).to_numpy(), first)
        for mark in MARKS
    }
    return cells.assign(pooled=count, lower=lower, upper=upper, **marks)


def with_best(cells: pd.DataFrame, members: pd.DataFrame | None, metric: Metric) -> pd.DataFrame:
    """Add `best`, which marks the best of each row and what ties with it.

    Args:
        cells: What a table shows.
        members: The cells that were pooled to give them, if any were.
        metric: What they measure.
    """
    cells = cells.reset_index(drop=True)
    rivals = cells[~cells["foreign"]] if metric.kind == "time" else cells
    factor = TIE + (timing_spread(rivals, ROW) if metric.kind == "time" else 0)
    best = reaches_best(rivals, ROW, factor).reindex(cells.index, fill_value=False)
    if members is not None:
        best |= _ties_over_members(rivals, members).reindex(cells.index, fill_value=False)
    return cells.assign(best=best)


def timing_spread(cells: pd.DataFrame, keys: list[str]) -> "pd.Series[float]":
    """Return the larger of each cell's spread and that of the best cell of its group."""
    own = cells["seconds_spread"].fillna(0.0)
    leading = own.where(reaches_best(cells, keys, 1.0), 0.0)
    return own.clip(lower=per_group(leading, cells, keys, "max"))


def reaches_best(
    rows: pd.DataFrame, keys: list[str], factor: "float | pd.Series[float]"
) -> "pd.Series[bool]":
    """Return whether each score is within a factor of the best of its group."""
    best = rows.groupby(keys, observed=True)["score"].transform("min")
    return rows["score"] <= best + (factor - 1) * best.abs()


def describe_starts(statistic: str, most: int) -> str:
    """Say which statistic a table or figure shows, if there was a choice."""
    if statistic == "share":
        return f"share of up to {most} starts within 1 % of the best fit at that degree"
    if statistic == "default":
        return "default start"
    return f"{statistic} of up to {most} starts" if most > 1 else ""


def _preferring(rows: pd.DataFrame, wanted: "pd.Series[bool]", keys: list[str]) -> pd.DataFrame:
    """Keep the wanted rows, and all the rows of a group that has none."""
    if wanted.all():
        return rows
    kept: pd.DataFrame = rows[wanted | ~per_group(wanted, rows, keys, "any")]
    return kept


def _ranked(rows: pd.DataFrame, keys: list[str], metric: Metric) -> tuple[pd.DataFrame, Any, Any]:
    """Sort each group, the best first. Return the rows, and each group's first place and size."""
    if metric.kind == "time":
        rows = _preferring(rows, ~rows["foreign"], keys)
    signed = rows["score"] if metric.kind == "degree" else metric.sign * rows["value"]
    rows = rows.assign(unfinished=rows["status"] != "ok", signed=signed)
    ranked = rows.sort_values([*keys, "unfinished", "signed", "start"])
    first = np.flatnonzero(~ranked.duplicated(keys))
    return ranked, first, np.diff(first, append=len(ranked))


def _between(ranked: pd.DataFrame, low: Any, high: Any) -> pd.DataFrame:
    """Return the rows at `high`, with values halfway to those at `low`."""
    means = {
        name: ranked[name].to_numpy()[low] / 2 + ranked[name].to_numpy()[high] / 2
        for name in ("value", "score")
    }
    rows: pd.DataFrame = ranked.iloc[high].assign(**means)
    return rows


def _ties_over_members(cells: pd.DataFrame, members: pd.DataFrame) -> "pd.Series[bool]":
    """Compare each cell with the leader of its row, member by member."""
    keys, pair = [*ROW, "algorithm"], [*ROW, "draw", "variant"]
    cells = cells.dropna(subset="score")
    members = members.loc[members["status"] != "skipped", [*pair, "algorithm", "score"]]
    members = members.fillna({"score": np.inf})
    leaders = cells.sort_values("score", kind="stable").drop_duplicates(ROW)[keys]
    pairs = cells[keys].reset_index(names="cell").merge(members, on=keys)
    pairs = pairs.merge(members.merge(leaders, on=keys), on=pair, suffixes=("", "_leader"))
    level = pairs["score"] <= pairs["score_leader"] + (TIE - 1) * pairs["score_leader"].abs()
    counts = level.groupby(pairs["cell"]).agg(["sum", "size"])
    return pd.Series(medians_tie(counts["sum"], counts["size"]), counts.index, dtype=bool)
