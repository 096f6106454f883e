"""One value for each problem, degree and algorithm: the random starts, summarised."""

import numpy as np
import pandas as pd

from ...core.errors import unknown_name
from .metrics import NEAR, Metric
from .selection import FAILURES

CASE = ["problem", "degree"]
CELL = [*CASE, "algorithm"]

STATISTICS = ("best", "median", "worst", "share", "default")

TIE = 1 + 1e-6
"""Two methods that reach one minimum agree to about this factor."""


def summarise(runs: pd.DataFrame, metric: Metric, statistic: str) -> pd.DataFrame:
    """Return, for each cell, the run that stands for its starts, with four more columns.

    `value` is the statistic, and NaN unless the status is ok. `score` is the value with the
    differences below rounding level removed, and signed so that lower is better. `starts` counts
    the starts behind it, and `best` marks the best of each case. A failed start ranks last, so it
    can be the median or the worst. A skipped one counts only if all were skipped.
    """
    if statistic not in STATISTICS:
        raise unknown_name("summary of starts", statistic, STATISTICS)
    ranked = _ranked_starts(runs[runs["start"] == 0] if statistic == "default" else runs, metric)
    first = np.flatnonzero(~ranked.duplicated(CELL))
    count = np.diff(first, append=len(ranked))
    low, high = {
        "median": (first + (count - 1) // 2, first + count // 2),
        "worst": (first + count - 1, first + count - 1),
    }.get(statistic, (first, first))
    cells: pd.DataFrame = ranked.iloc[high].assign(starts=count)
    if statistic == "share":
        hits = np.add.reduceat(_reaches_best(ranked, NEAR).to_numpy(int), first)
        cells["value"] = (hits / count) + 0 * cells["value"]
        cells["score"] = -cells["value"]
    else:
        for column in ("value", "score"):
            cells[column] = ranked[column].to_numpy()[low] / 2 + cells[column] / 2
    return cells.assign(best=_reaches_best(cells, TIE))


def describe_starts(statistic: str, most: int) -> str:
    """Say which statistic a table or figure shows, if there was a choice."""
    if statistic == "share":
        return f"share of up to {most} starts within 1 % of the best fit at that degree"
    if statistic == "default":
        return "default start"
    return f"{statistic} of up to {most} starts" if most > 1 else ""


def _ranked_starts(runs: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    ok = runs["status"] == "ok"
    attempted = ok | runs["status"].isin(FAILURES)
    value = runs[metric.name].where(ok)
    runs = runs.assign(
        value=value,
        score=metric.sign * value.clip(lower=metric.floor(runs)),
        signed=metric.sign * value,
        unfinished=~ok,
    )
    any_attempted = attempted.groupby([runs[key] for key in CELL], observed=True).transform("any")
    order = [*CELL, "unfinished", "signed", "start"]
    return runs[attempted | ~any_attempted].sort_values(order).drop(columns=order[3:5])


def _reaches_best(rows: pd.DataFrame, factor: float) -> "pd.Series[bool]":
    best = rows.groupby(CASE, observed=True)["score"].transform("min")
    return rows["score"] <= best + (factor - 1) * best.abs()
