"""The pointwise error: along the domain, or as a map. A panel for each algorithm."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm

from ...core.arrays import Array
from ...core.problem import Problem
from ..analysis.selection import Results
from .canvas import Canvas
from .domain import Coordinate, coordinates
from .fits import SavedFit, open_fits
from .maps import Plane, colour_bar
from .scales import Scale
from .style import ALARM, INK

_MOST_POINTS = 2000
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.1, 1, 256)))
"""Without its palest end, in which a dot would vanish on white."""

_LABEL = "error $|y - r(x)|$"


def draw_error(canvas: Canvas, results: Results) -> None:
    """Draw |y − r(x)| at the samples, the largest over the outputs, all panels on one scale."""
    problem, fits = open_fits(canvas, results)
    errors = [fit.errors() for fit in fits]
    scale = _error_scale([values for _, values in errors], problem)
    first = coordinates(problem)[0]
    if problem.variables == 1 and first.point is not None:
        _draw_lines(canvas, first, fits, errors, scale)
    else:
        _draw_maps(canvas, problem, fits, errors, scale)


def _error_scale(errors: list[Array], problem: Problem) -> Scale:
    """Cover the bulk of each fit's errors and its peak, but not the zeros of an interpolant."""
    size = float(np.abs(problem.y).max()) or 1.0
    low = max(min(float(np.quantile(each, 0.1)) for each in errors), 1e-17 * size)
    peaks = [float(each.max()) for each in errors]
    high = max(min(max(peaks), 10 * size), min(peaks), 10 * low)
    return Scale(10 ** math.floor(math.log10(low) - 0.3), 10 ** math.ceil(math.log10(high)))


def _draw_lines(
    canvas: Canvas,
    coordinate: Coordinate,
    fits: list[SavedFit],
    errors: list[tuple[Array, Array]],
    scale: Scale,
) -> None:
    few = len(fits) <= 3
    panels = canvas.panels([fit.title for fit in fits], 6 if few else 2.2, 0.26 if few else 0.5)
    coordinate.apply(panels[0], "x")
    for panel, fit, (index, values) in zip(panels, fits, errors, strict=True):
        scale.apply(panel)
        panel.margins(x=0.02)
        x, peaks = _envelope(coordinate.values[index], values)
        colour = canvas.styles[fit.key.algorithm].colour
        marker = "." if len(x) < 100 else ""
        panel.plot(x, peaks.clip(scale.low / 10), color=colour, linewidth=0.8, marker=marker, ms=3)
        if (support := fit.support_points) is not None:
            ticks = canvas.key("support points", marker=2, markersize=5, color=INK)
            panel.plot(coordinate.of(support), np.full(len(support), scale.low), **ticks)
    canvas.label(panels, coordinate.label, _LABEL)


def _envelope(x: Array, errors: Array) -> tuple[Array, Array]:
    """Return the largest error at each position, or in each stretch if there are too many."""
    order = np.argsort(x, kind="stable")
    x, errors = x[order], errors[order]
    firsts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    firsts = firsts[:: math.ceil(len(firsts) / _MOST_POINTS)]
    return x[firsts], np.maximum.reduceat(errors, firsts)


def _draw_maps(
    canvas: Canvas,
    problem: Problem,
    fits: list[SavedFit],
    errors: list[tuple[Array, Array]],
    scale: Scale,
) -> None:
    plane = Plane.of(problem)
    panels = plane.panels(canvas, [fit.title for fit in fits])
    label = _LABEL + (", the largest over the other variables" if problem.variables > 2 else "")
    norm = LogNorm(scale.low, scale.high, clip=True)
    colours = colour_bar(canvas, panels, _COLOURS, norm, label)
    for panel, fit, (index, values) in zip(panels, fits, errors, strict=True):
        plane.paint(panel, index, values.clip(scale.low), colours)
        if (support := fit.support_points) is not None:
            dots = canvas.key(
                "support points", marker="o", markersize=3, color=ALARM, mec="white", mew=0.4
            )
            panel.plot(*plane.project(support), clip_on=False, scalex=False, scaley=False, **dots)
