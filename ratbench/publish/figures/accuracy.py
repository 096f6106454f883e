"""Figures across degrees and problems: a metric by degree, by time, and as a profile."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...core.arrays import Array
from ...core.errors import InputError
from ..analysis.cells import TIE, describe_starts, summarise
from ..analysis.metrics import Metric
from ..analysis.ranking import contests
from ..analysis.selection import FAILURES, Results
from ..wording import counted
from .canvas import Canvas, remark
from .scales import Scale, scale_for
from .style import INK, SLANT
from .ticks import power_of_ten, tidy_log_axis

_MOST_MARKERS = 60


def draw_residual(canvas: Canvas, results: Results) -> None:
    """Draw a metric against the degree, a panel for each problem."""
    panels = _problem_panels(canvas, results)
    for panel, cells, scale in _cells_by_problem(canvas, results, panels):
        position = _degree_axis(panel, list(cells["degree"].unique()))
        for algorithm, own in _series(cells):
            x = own["degree"].astype(str).map(position)
            line = canvas.line(algorithm, **_thinned(len(own)))
            scale.plot(canvas, panel, x, own["value"], **line)
            _ring_unstable(canvas, panel, x, own)
            if (failed := own["status"].isin(FAILURES)).any():
                cross = canvas.key("failed", marker="x", markersize=4, color=INK)
                cross |= {"color": line["color"], "clip_on": False}
                panel.plot(x[failed], np.full(failed.sum(), scale.high), **cross)
    canvas.label(panels, "degree", _axis_title(canvas, results))


def draw_time(canvas: Canvas, results: Results) -> None:
    """Draw a metric against the time of the fit, with a point for each degree."""
    panels = _problem_panels(canvas, results)
    for panel, cells, scale in _cells_by_problem(canvas, results, panels):
        times = scale_for(cells.loc[cells["value"].notna(), "seconds"])
        panel.set(xscale="log", xlim=(times.low, times.high))
        tidy_log_axis(panel.xaxis, max(times.high / times.low, 7))
        for algorithm, own in _series(cells):
            x = own["seconds"].clip(times.low, times.high)
            line = canvas.line(algorithm, linestyle="none", rasterized=len(cells) > 2000)
            scale.plot(canvas, panel, x, own["value"], **line)
            _ring_unstable(canvas, panel, x, own)
    canvas.label(panels, "time of one fit in seconds", _axis_title(canvas, results))


def draw_profile(canvas: Canvas, results: Results) -> None:
    """Draw performance profiles (Dolan and Moré 2002). A failure is within no factor."""
    metric, statistic = canvas.options.metric, canvas.options.starts
    cells = contests(results.runs, metric, statistic)
    if cells["ratio"].isna().all():
        raise InputError(f"none of these runs has a {metric.title}; choose another metric")
    cases = len(cells[["problem", "degree"]].drop_duplicates())
    panels = canvas.panels([f"Performance profile over {counted(cases, 'case')}"], 1, 0.6)
    factors = _factor_axis(panels[0], cells["ratio"])
    for index, (algorithm, own) in enumerate(cells.groupby("algorithm", observed=True)):
        within = np.searchsorted(np.sort(own["ratio"].dropna()), TIE * factors, "right")
        suited = f" ({counted(len(own), 'case')})" if len(own) < cases else ""
        line = canvas.line(str(algorithm), suited, markevery=(index * 23 % 60, 60))
        panels[0].plot(factors, within / len(own), drawstyle="steps-post", **line)
    panels[0].set_ylim(-0.03, 1.03)
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    how = describe_starts(statistic, results.runs["start"].nunique())
    factor = f"factor of the best {metric.title.removesuffix(' in seconds')}"
    canvas.label(panels, f"{factor} ({how})" if how else factor, "cases within that factor")


def metric_scale(metric: Metric, values: "pd.Series[float]", keep: Any = ()) -> Scale:
    """Return the axis that suits a metric's values."""
    relative = metric.kind == "relative"
    return scale_for(values, relative=relative, keep=keep, logarithmic=metric.logarithmic)


def _factor_axis(panel: Axes, ratios: "pd.Series[float]") -> Array:
    """Set the axis of a profile, and return factors that are evenly spaced along it.

    Residuals differ by 1 % and by 1e12 alike, so the axis is the square root of the logarithm.
    """
    widest = np.clip(1.2 * scale_for(ratios, keep=ratios.quantile(0.9)).high, 2.2, 1e16)
    panel.set_xscale(
        "function",
        functions=(lambda f: np.sqrt(np.log10(np.maximum(f, 1))), lambda t: 10 ** (t * t)),
    )
    ticks = {1: "1", 1.1: "1.1", 2: "2", 10: "10", 100: "100"}
    ticks |= {10**power: power_of_ten(10**power) for power in (4, 6, 9, 12, 16)}
    panel.set_xticks(list(ticks), list(ticks.values()))
    panel.set_xlim(1, widest)
    return np.asarray(10 ** (np.linspace(0, 1, 601) ** 2 * np.log10(widest)))


def _problem_panels(canvas: Canvas, results: Results) -> list[Axes]:
    problems = results.labels("problem")
    aspect = 0.28 if canvas.options.columns == 1 and len(problems) > 1 else 0.62
    return canvas.panels(problems, 2.1 if len(problems) > 6 else 3, aspect, "none")


def _cells_by_problem(
    canvas: Canvas, results: Results, panels: Sequence[Axes]
) -> Iterator[tuple[Axes, pd.DataFrame, Scale]]:
    """Yield each panel that has something to show, with its vertical axis set."""
    metric, statistic = canvas.options.metric, canvas.options.starts
    problems = summarise(results.runs, metric, statistic).groupby("problem", observed=True)
    for panel, (_, cells) in zip(panels, problems, strict=True):
        if cells["value"].isna().all():
            remark(panel, f"no {metric.title}")
            panel.set(xticks=[], yticks=[])
            continue
        best = cells.groupby("degree", observed=True)["value"].min()
        shares = statistic == "share"
        scale = Scale(-0.05, 1.05, False) if shares else metric_scale(metric, cells["value"], best)
        scale.apply(panel)
        yield panel, cells, scale


def _series(cells: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield each algorithm's cells. A line passes over a skipped degree and breaks at a failure."""
    for algorithm, own in cells[cells["status"] != "skipped"].groupby("algorithm", observed=True):
        if own["value"].notna().any() or own["status"].isin(FAILURES).any():
            yield str(algorithm), own


def _degree_axis(panel: Axes, labels: Sequence[str]) -> dict[str, float]:
    """Place plain degrees by their value, and any others one after another."""
    if all(label.isdigit() for label in labels):
        position = {label: float(label) for label in labels}
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if len(labels) <= 8:
            panel.set_xticks(list(position.values()))
    else:
        position = {label: float(index) for index, label in enumerate(labels)}
        step = math.ceil(len(labels) / 8)
        slanted = len(labels[::step]) * max(map(len, labels)) > 24
        panel.set_xticks(range(0, len(labels), step), labels[::step], **(SLANT if slanted else {}))
    low, high = min(position.values()), max(position.values())
    margin = 0.03 * (high - low) or 1
    panel.set_xlim(low - margin, high + margin)
    return position


def _thinned(count: int) -> dict[str, Any]:
    return {"size": 4 if count <= 25 else 3, "markevery": math.ceil(count / _MOST_MARKERS)}


def _ring_unstable(canvas: Canvas, panel: Axes, x: "pd.Series[Any]", cells: pd.DataFrame) -> None:
    unstable = (cells["unstable_poles"] > 0) & cells["value"].notna()
    if unstable.any():
        ring = canvas.key(
            "unstable poles", marker="o", markersize=7, color=INK, mfc="none", mew=0.35
        )
        panel.plot(x[unstable], cells.loc[unstable, "value"], **ring)


def _axis_title(canvas: Canvas, results: Results) -> str:
    if canvas.options.starts == "share":
        return "share of starts within\n1 % of the best"
    how = describe_starts(canvas.options.starts, results.runs["start"].nunique())
    return "\n".join(filter(None, [canvas.options.metric.title, how and f"({how})"]))
