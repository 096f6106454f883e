"""Algorithms ranked across cases. A case is one problem at one degree."""

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .cells import CASE, summarise
from .metrics import NEAR, Metric
from .selection import FAILURES


def contests(runs: pd.DataFrame, metric: Metric, statistic: str) -> pd.DataFrame:
    """Return the cells that were attempted, each with its `ratio` to the best of its case.

    A failure has the ratio NaN. Cases in which no algorithm gave a value count only as failures.
    """
    if not metric.logarithmic or statistic == "share":
        what = "a share of starts" if statistic == "share" else metric.name
        raise InputError(f"{what} has no ratio to the best; rank by a residual, an error or a time")
    cells = summarise(runs, metric, statistic)
    cells = cells.assign(
        failed=cells["status"].isin(FAILURES), score=cells["score"].clip(1e-300, 1e300)
    )
    cells = cells[cells["failed"] | cells["value"].notna()]
    best = cells.groupby(CASE, observed=True)["score"].transform("min")
    return cells.assign(ratio=cells["score"] / best)


def rank(runs: pd.DataFrame, metric: Metric, statistic: str) -> pd.DataFrame:
    """Return one row an algorithm, the best first.

    The plain columns cover the cases that all the algorithms attempted. Algorithms that suit
    different problems may share few, so the columns `suited_*` cover, for each algorithm, every
    case in which it had a rival.
    """
    cells = _charge_failures(contests(runs, metric, statistic), metric)
    algorithms = cells["algorithm"].unique().sort_values().astype(str)
    entrants = cells.groupby(CASE, observed=True)["algorithm"].transform("size")
    shared = _totals(cells[entrants == len(algorithms)], list(algorithms))
    suited = _totals(cells[entrants >= min(2, len(algorithms))], list(algorithms))
    ranking = shared.join(suited.add_prefix("suited_"))
    prefix = "" if mostly_shared(ranking) else "suited_"
    return ranking.sort_values([f"{prefix}ratio", f"{prefix}failures", f"{prefix}time_ratio"])


def mostly_shared(ranking: pd.DataFrame) -> bool:
    """Whether the cases that all share are enough to rank by: half of any one algorithm's."""
    return bool(2 * ranking["cases"].max() >= ranking["suited_cases"].max())


def _charge_failures(cells: pd.DataFrame, metric: Metric) -> pd.DataFrame:
    """Give a failure the worst score of its case, or that of r = 0, so that failing never pays."""
    cases = cells.groupby(CASE, observed=True)
    worst = cases["score"].transform("max").clip(lower=float(metric.kind == "relative"))
    charged = cells["ratio"].fillna(worst / cases["score"].transform("min"))
    seconds = cells["seconds"].where(~cells["failed"]).clip(lower=1e-9)
    fastest = seconds.groupby([cells[key] for key in CASE], observed=True).transform("min")
    return cells.assign(
        won=cells["ratio"] <= NEAR,
        log_ratio=np.log(charged),
        seconds=seconds,
        log_time=np.log(seconds / fastest),
    )


def _totals(cells: pd.DataFrame, algorithms: list[str]) -> pd.DataFrame:
    groups = cells.groupby(cells["algorithm"].astype(str))
    totals = pd.DataFrame(
        {
            "cases": groups.size(),
            "wins": groups["won"].sum(),
            "ratio": np.exp(groups["log_ratio"].mean()),
            "failures": groups["failed"].sum(),
            "seconds": groups["seconds"].sum(min_count=1),
            "time_ratio": np.exp(groups["log_time"].mean()),
        }
    ).reindex(pd.Index(algorithms, name="algorithm"))
    counts = ["cases", "wins", "failures"]
    return totals.fillna(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, int))
