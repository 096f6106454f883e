"""The leaderboard's guide and the record of ssk-robust, computed from the dataset."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

import ratbench
from ratbench.core.registry import load_registry

DEVELOPED_ON = [
    *("abs", "exp", "gamma", "tan16", "spiral", "sign"),
    *("expxy", "tanhxy", "exp4d", "ridges", "penzl1", "penzl2"),
    *("beam", "cdplayer"),
]
SUITES = {
    "univariate": "One variable",
    "multivariate": "Several variables",
    "systems": "Frequency responses",
}
LEAST_RESIDUAL = 1e-13


def members(suite: str, noisy: bool = False) -> list[str]:
    """Return the labels of a suite's problems in the dataset."""
    return [name + "[noise=0.001]" * noisy for name in load_registry().suites[suite].function()]


def guide(runs: xr.Dataset) -> Iterator[list[str]]:
    """Yield, for each kind of data, the most frequent winner, the most accurate, and a fast one.

    Only methods that ran at least half of the cases are named.
    """
    for suite, kind in SUITES.items():
        goals = [
            ("clean", "residual", False, False),
            ("clean", "max_error", False, False),
            ("noisy", "test_residual", True, False),
            *[("clean, stable fits only", "residual", False, True)] * (suite == "systems"),
        ]
        for data, metric, noisy, stable in goals:
            problems = members(suite, noisy)
            ranking = ratbench.table(runs, metric, problems=problems, stable=stable, summary=True)
            ranking = ranking[ranking.suited_cases >= ranking.suited_cases.max() / 2]
            ranking = ranking.sort_values("suited_ratio")
            near = ranking[ranking.suited_ratio <= 2 * ranking.suited_ratio.iloc[0]]
            picks = ranking.iloc[0], ranking.iloc[1], near.loc[near.suited_time_ratio.idxmin()]
            most = ranking.loc[ranking.suited_wins.idxmax()]
            wins = f"`{most.name}`: {most.suited_wins:.0f} of {most.suited_cases:.0f}"
            yield [f"{kind}, {data}", f"`{metric}`", wins, *map(_describe, picks)]


def _describe(row: pd.Series) -> str:
    return (
        f"`{row.name}`: {row.suited_ratio:.2f}×, time {row.suited_time_ratio:.1f}×, "
        f"{row.suited_cases:.0f} cases"
    )


def slowest(runs: xr.Dataset) -> str:
    """Return the algorithm that took the most time, and its share."""
    seconds = runs.seconds.to_series().groupby("algorithm").sum()
    return f"{seconds.max() / seconds.sum():.0%} of that went to `{seconds.idxmax()}`"


def halves() -> dict[str, list[str]]:
    """Return the problems that ssk-robust was developed on, and the others."""
    everything = [name for suite in SUITES for name in members(suite)]
    held_out = [name for name in everything if name not in DEVELOPED_ON]
    return {"Developed on": DEVELOPED_ON, "Held out": held_out, "All": everything}


def robust_record(runs: xr.Dataset) -> Iterator[list[str]]:
    """Yield how ssk-robust did on each half of the clean problems."""
    for half, problems in halves().items():
        residual = ratbench.table(runs, "residual", problems=problems)
        seconds = ratbench.table(runs, "seconds", problems=problems)
        robust = residual["ssk-robust"]
        near = (robust <= 1.01 * residual.min(axis=1)) | (robust < LEAST_RESIDUAL)
        worse = (robust > residual["ssk"]) & (robust > LEAST_RESIDUAL)
        cost = (seconds["ssk-robust"] / seconds["ssk"]).median()
        share = f"{near.sum()} of {len(near)} ({near.mean():.1%})"
        yield [half, share, str(worse.sum()), f"{cost:.1f}×"]


def robust_misses(runs: xr.Dataset) -> Iterator[str]:
    """Yield each clean case in which another algorithm beats ssk-robust by more than 1 %."""
    residual = ratbench.table(runs, "residual", problems=halves()["All"])
    for (problem, degree), row in residual.iterrows():
        if row["ssk-robust"] > max(1.01 * row.min(), LEAST_RESIDUAL):
            loss = row["ssk-robust"] / row.min()
            yield f"`{problem}` at {degree} ({loss:.2f} times `{row.idxmin()}`)"


def ranking(runs: xr.Dataset, metric: str, problems: str) -> Iterator[list[str]]:
    """Yield the rows of a ranking, each algorithm over the cases that it can run."""
    table = ratbench.table(runs, metric, problems=problems, summary=True)
    for name, row in table.sort_values("suited_ratio").iterrows():
        counts = (f"{row[f'suited_{each}']:.0f}" for each in ("cases", "wins", "failures"))
        yield [f"`{name}`", *counts, f"{row.suited_ratio:,.2f}", f"{row.suited_time_ratio:,.1f}"]
