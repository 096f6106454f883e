"""The variables that a table or a figure can show, and what "better" means for each."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ...core.errors import unknown_name

ROUNDING_LEVEL = 1e-13
"""Relative residuals below this differ by rounding alone, and count as equal."""

NEAR = 1.01
"""A result within this factor of the best counts as reaching it."""


@dataclass(frozen=True)
class Metric:
    """A variable of the dataset.

    Attributes:
        name: Its name in the dataset.
        title: Its name in a caption or on an axis.
        kind: What it measures, which decides how it is written, drawn and compared.
        symbol: Its formula in LaTeX, if it has one.
    """

    name: str
    title: str
    kind: Literal["relative", "absolute", "magnitude", "time", "bytes", "count", "flag", "share"]
    symbol: str = ""

    @property
    def sign(self) -> int:
        """The factor that makes lower better."""
        return -1 if self.kind in ("flag", "share") else 1

    @property
    def logarithmic(self) -> bool:
        """Whether ratios of its values matter, rather than differences."""
        return self.kind not in ("count", "flag", "share")

    def floor(self, runs: pd.DataFrame) -> "pd.Series[float]":
        """Return, for each run, the value below which differences are rounding."""
        if self.kind == "absolute":
            return (ROUNDING_LEVEL * runs[self.name] / runs["residual"]).fillna(0.0)
        return pd.Series(ROUNDING_LEVEL if self.kind == "relative" else 0.0, runs.index)

    def format(self, value: float, digits: int = 4) -> str:
        """Write a value. Times and memory are too noisy for more than three digits."""
        if self.kind == "share":
            return f"{100 * value:.3g}%"
        if self.kind == "bytes":
            return f"{value / 1e6:.1f}"
        if self.kind == "time":
            return plain_number(value)
        return f"{value:.{digits - 1}e}" if self.logarithmic else f"{value:.12g}"


METRICS = {
    metric.name: metric
    for metric in (
        Metric("residual", "relative residual", "relative", r"\|y - r\|_2 / \|y\|_2"),
        Metric("weighted_residual", "weighted residual", "relative", r"\|w(y - r)\|_2 / \|wy\|_2"),
        Metric("test_residual", "test residual", "relative"),
        Metric("seconds", "time in seconds", "time"),
        Metric("max_error", "maximum error", "absolute", r"\|y - r\|_\infty"),
        Metric("condition", "condition number", "magnitude"),
        Metric("unstable_poles", "unstable poles", "count"),
        Metric("spurious_poles", "spurious poles", "count"),
        Metric("domain_poles", "poles in the domain", "count"),
        Metric("iterations", "iterations", "count"),
        Metric("absolute_residual", "absolute residual", "absolute", r"\|y - r\|_2"),
        Metric("peak_memory", "peak memory in MB", "bytes"),
        Metric("cpu_seconds", "CPU time in seconds", "time"),
        Metric("parameters", "real parameters", "count"),
        Metric("converged", "converged (1 is yes)", "flag"),
        Metric("real_system", "real system (1 is yes)", "flag"),
    )
}
"""The most telling first: a report with no room for all of them drops the last."""


def choose_metric(name: str | None, runs: pd.DataFrame) -> Metric:
    """Return the named metric. The default is the weighted residual, plainly named if it can be."""
    if name is None:
        differ = (runs["weighted_residual"] - runs["residual"]).abs() > 1e-9 * runs["residual"]
        name = "weighted_residual" if differ.any() else "residual"
    if name not in METRICS:
        raise unknown_name("metric", name, METRICS)
    return METRICS[name]


def plain_number(value: float) -> str:
    """Write three digits, with an exponent only where there would be a run of zeros."""
    if value and not 1e-4 <= value < 99_999.5:
        return f"{value:.2e}"
    return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"
