"""Where a model is infinite: poles and zeros in one variable, the denominator's zeros in two."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...core.arrays import Array
from ...core.problem import Problem
from ...models.base import RationalModel
from ...models.poles import are_spurious, are_unstable
from ..analysis.selection import Results
from .canvas import Canvas
from .domain import Coordinate, spans_decades, symmetric_log
from .fits import open_fits
from .maps import Plane
from .style import ALARM, GREY, INK

_MOST_DOTS = 3000
_GRID = 241
_BEYOND = 0.25
"""How far the view of a denominator reaches past the samples, as a share of their range."""


def draw_poles(canvas: Canvas, results: Results) -> None:
    """Draw the poles and zeros near the samples. A title counts the poles that lie further out."""
    problem, fits = open_fits(canvas, results)
    models = {fit: fit.model for fit in fits if fit.model}
    poles = [model.poles() for model in models.values()]
    decades = spans_decades(np.abs(problem.x))
    low, high = _view(problem, np.concatenate(poles), decades)
    titles = []
    for fit, own in zip(models, poles, strict=True):
        outside = len(own) - _inside(own, low, high).sum()
        titles.append(fit.title + (f" ({outside} outside)" if outside else ""))
    true_shape = not decades and not problem.frequency_response
    aspect = (high - low).imag / (high - low).real if true_shape else 1
    panels = canvas.panels(titles, 2.1, aspect)
    if decades:
        sizes = np.abs(problem.x)
        for axis in ("x", "y"):
            symmetric_log(panels[0], axis, np.concatenate([sizes, -sizes]))
    panels[0].set(xlim=(low.real, high.real), ylim=(low.imag, high.imag))
    for panel, (fit, model), own in zip(panels, models.items(), poles, strict=True):
        _draw_samples(canvas, panel, problem.x.real, problem.x.imag)
        _draw_roots(canvas, panel, problem, model, own, canvas.styles[fit.key.algorithm].colour)
        if decades:
            panel.tick_params("x", labelrotation=90)
        if true_shape:
            panel.set_box_aspect(aspect)
    name = "$s$" if problem.frequency_response else "$x$"
    canvas.label(panels, f"Re {name}", f"Im {name}")


def draw_denominator(canvas: Canvas, results: Results) -> None:
    """Draw the zero set of the denominator q in and around the box of the samples."""
    problem, fits = open_fits(canvas, results)
    plane = Plane.of(problem)
    panels = plane.panels(canvas, [fit.title for fit in fits])
    (u, first), (v, second) = (_extended(each) for each in (plane.across, plane.up))
    points = np.stack(np.meshgrid(first, second), axis=-1)
    x, y = plane.project(problem.x)
    panels[0].set(xlim=(u[0], u[-1]), ylim=(v[0], v[-1]))
    for panel, fit in zip(panels, fits, strict=True):
        assert fit.model is not None
        panel.fill_between([x.min(), x.max()], y.min(), y.max(), color="#eceef1", linewidth=0)
        _draw_samples(canvas, panel, x, y)
        for (meaning, dashes), values in _real_parts(fit.model.denominator(points)).items():
            canvas.key(meaning, linestyle=dashes, color=ALARM)
            if np.nanmin(values) < 0 < np.nanmax(values):
                panel.contour(u, v, values, [0], colors=ALARM, linewidths=1, linestyles=dashes)


def _draw_samples(canvas: Canvas, panel: Axes, x: Array, y: Array) -> None:
    shown = slice(None, None, math.ceil(len(x) / _MOST_DOTS))
    size = 2.5 if len(x) < 200 else 1.3
    dots = canvas.key("samples", marker="o", markersize=size, color=GREY, mew=0)
    panel.plot(x[shown], y[shown], rasterized=len(x) > 500, **dots)


def _draw_roots(
    canvas: Canvas, panel: Axes, problem: Problem, model: RationalModel, poles: Array, colour: str
) -> None:
    def mark(meaning: str, points: Array, shade: str, **look: Any) -> None:
        if len(points):
            symbol = canvas.key(
                meaning, color=INK if shade == colour else shade, mfc="none", **look
            )
            symbol["color"] = shade
            panel.plot(points.real, points.imag, **symbol)

    if problem.outputs == 1:
        mark("zeros", model.zeros(), colour, marker="o", markersize=4.5)
    mark("poles", poles, colour, marker="x", markersize=4, mew=1.1)
    spurious = are_spurious(poles, model.residues(), problem.x, problem.y)
    mark("spurious", poles[spurious], ALARM, marker="s", markersize=8)
    if problem.frequency_response:
        mark("unstable", poles[are_unstable(poles)], ALARM, marker="D", markersize=7)


def _view(problem: Problem, poles: Array, decades: bool) -> tuple[complex, complex]:
    """Return two corners of a box around the samples and the poles that lie near them."""
    x = problem.x
    if decades:
        reach = 20 * np.abs(x).max() * (1 + 1j)
        return -reach, reach
    low, high = _corners(x)
    size = max((high - low).real, (high - low).imag) or abs(high) or 1.0
    near = poles[_inside(poles, low - size * (1 + 1j), high + size * (1 + 1j))]
    low, high = _corners(np.concatenate([x, near]))
    width, height = (high - low).real, (high - low).imag
    half = complex(max(width, 0.8 * height, size / 2), max(height, 0.6 * width, size / 2)) * 0.55
    if problem.frequency_response and width:
        # The damping is what matters, and it is often tiny beside the frequency.
        half = complex(0.6 * width, half.imag)
    return (low + high) / 2 - half, (low + high) / 2 + half


def _corners(points: Array) -> tuple[complex, complex]:
    real, imag = points.real, points.imag
    return complex(real.min(), imag.min()), complex(real.max(), imag.max())


def _inside(points: Array, low: complex, high: complex) -> Array:
    inside: Array = np.minimum((points - low).real, (points - low).imag) >= 0
    return inside & (np.minimum((high - points).real, (high - points).imag) >= 0)


def _extended(coordinate: Coordinate) -> tuple[Array, Array]:
    """Return a grid that reaches a little past the samples, as coordinates and as points."""
    values = coordinate.values
    geometric = coordinate.logarithmic and values.min() > 0
    low, high = (np.log if geometric else np.asarray)([values.min(), values.max()])
    margin = _BEYOND * (high - low) or 1.0
    grid = np.linspace(low - margin, high + margin, _GRID)
    grid = np.exp(grid) if geometric else grid
    return grid, grid if coordinate.point is None else coordinate.point(grid)


def _real_parts(q: Array) -> dict[tuple[str, str], Array]:
    """Return the real functions that all vanish where q does, by their meaning and dashes."""
    q = np.where(np.isfinite(q), q, np.nan)
    q = q / (q.flat[np.nanargmax(np.abs(q))] or 1.0)
    if np.nanmax(np.abs(q.imag)) <= 1e-8:
        return {("zeros of the denominator", "solid"): q.real}
    return {
        ("Re $q$ = 0", "solid"): q.real,
        ("Im $q$ = 0 (zeros where they cross)", "dashed"): q.imag,
    }
