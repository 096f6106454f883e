"""Figures of one problem with a column for each degree: random starts, and histories."""

import math

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ...core.arrays import Array
from ..analysis.cells import summarise
from ..analysis.selection import FAILURES, Results
from .accuracy import metric_scale
from .canvas import Canvas
from .scales import scale_for
from .style import INK, SLANT, plain

_HISTORIES = {
    "history_residual": "relative residual",
    "history_step": r"step $\Vert r_k - r_{k-1} \Vert_2$",
    "history_condition": "condition number",
}
_SWARM_ROWS = 45
"""About how many markers fit above one another in a panel."""


def draw_starts(canvas: Canvas, results: Results) -> None:
    """Draw every start as a point, beside those that came out alike."""
    metric = canvas.options.metric
    algorithms = results.labels("algorithm")
    titles = [f"degree {degree}" for degree in results.labels("degree")]
    panels = canvas.panels(titles, max(1.5, 0.45 * len(algorithms)), 1.3)
    runs = results.runs.assign(
        value=results.runs[metric.name].where(results.runs["status"] == "ok")
    )
    medians = summarise(runs, metric, "median")["value"]
    scale = metric_scale(metric, runs["value"], medians)
    names = [plain(algorithm, 20) for algorithm in algorithms]
    slanted = max(map(len, names)) > 5
    for panel, (_, at_degree) in zip(panels, runs.groupby("degree", observed=True), strict=True):
        scale.apply(panel)
        panel.set_xlim(-0.6, len(algorithms) - 0.4)
        panel.set_xticks(range(len(algorithms)), names, **(SLANT if slanted else {}))
        panel.grid(False, axis="x")
        for algorithm, own in at_degree.groupby("algorithm", observed=True):
            place, finished = algorithms.index(str(algorithm)), own.dropna(subset="value")
            values, default = finished["value"].to_numpy(), finished["start"].to_numpy() == 0
            heights = (panel.transScale + panel.transLimits).transform(np.c_[values, values])[:, 1]
            line = canvas.styles[str(algorithm)].line(3, linestyle="none", mew=0.6)
            line["rasterized"] = len(runs) > 2000
            x = place + _swarm(heights)
            scale.plot(canvas, panel, x, values, **line)
            if default.any():
                box = canvas.key(
                    "default start", marker="s", markersize=6.5, color=INK, mfc="none", mew=0.5
                )
                panel.plot(x[default], values[default], **box)
            if failed := own["status"].isin(FAILURES).sum():
                panel.text(place, scale.low, f"{failed} failed", ha="center", va="bottom", size=6)
    canvas.title(f"{results.labels('problem')[0]}: up to {runs['start'].nunique()} starts")
    canvas.label(panels, "", metric.title)


def draw_history(canvas: Canvas, results: Results) -> None:
    """Draw what the algorithms reported at each iteration."""
    runs, degrees = results.runs, results.labels("degree")
    stored = {name: results.dataset[name].to_numpy()[runs.index] for name in _HISTORIES}
    histories = {name: rows for name, rows in stored.items() if not np.isnan(rows).all()} or stored
    grid = canvas.grid(len(histories), len(degrees), 1.3, "col", "row")
    for panels, (name, rows) in zip(grid, histories.items(), strict=True):
        scale = scale_for(rows, relative=name == "history_residual")
        for panel, degree in zip(panels, degrees, strict=True):
            scale.apply(panel)
            here = (runs["degree"] == degree).to_numpy()
            for algorithm, values in zip(runs["algorithm"][here], rows[here], strict=True):
                if length := len(np.trim_zeros(~np.isnan(values), "b")):
                    line = canvas.line(algorithm, size=2.8, markevery=math.ceil(length / 25))
                    steps = np.arange(1, length + 1)
                    scale.plot(canvas, panel, steps, values[:length], linewidth=0.7, **line)
        panels[0].set_ylabel(_HISTORIES[name])
    for top, bottom, degree in zip(grid[0], grid[-1], degrees, strict=True):
        top.set_title(plain(f"degree {degree}", 24))
        bottom.set_xlabel("iteration $k$")
        bottom.xaxis.set_major_locator(
            MaxNLocator(4, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
    canvas.title(results.labels("problem")[0])


def _swarm(heights: Array) -> Array:
    """Return sideways offsets that spread out the points at about one height."""
    rows = pd.Series(np.floor(np.clip(heights, 0, 1) * _SWARM_ROWS))
    groups = rows.groupby(rows, dropna=False)
    count = groups.transform("size").to_numpy()
    offsets: Array = (groups.cumcount().to_numpy() - (count - 1) / 2) * np.minimum(
        0.1, 0.85 / count
    )
    return offsets
