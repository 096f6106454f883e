"""The data beside the fits: as curves, as a Bode plot, or as maps."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.problem import Problem
from ..analysis.selection import Results
from .canvas import Canvas
from .domain import Coordinate, coordinates, spans_decades
from .fits import SavedFit, open_fits
from .maps import Plane, colour_bar
from .style import INK

_CURVE_POINTS = 1500
_MOST_DOTS = 4000


def _decibels(values: Array) -> Array:
    sizes = np.abs(values)
    level: Array = 20 * np.log10(sizes.clip(1e-16 * np.nanmax(sizes) or 1e-16))
    return level


def _degrees(values: Array) -> Array:
    return np.angle(values, deg=True)


_Parts = dict[str, Callable[[Array], Array]]
_BODE: _Parts = {"magnitude in dB": _decibels, "phase in degrees": _degrees}
_COMPLEX: _Parts = {"Re $y$": np.real, "Im $y$": np.imag}
_REAL: _Parts = {"$y$": np.real}


def draw_fit(canvas: Canvas, results: Results) -> None:
    """Draw the samples, and each model between them too, where a stray pole would show."""
    problem, fits = open_fits(canvas, results)
    first = coordinates(problem)[0]
    if problem.variables == 1 and first.point is not None:
        _draw_curves(canvas, problem, first, fits)
    else:
        _draw_maps(canvas, problem, fits)


def _outputs(canvas: Canvas, problem: Problem, most: int) -> dict[str, int]:
    """Return the output that was asked for, or else the largest few: titles and flat indices."""
    shape, wanted = problem.y.shape[1:], canvas.options.output
    names = [",".join(str(i + 1) for i in index) for index in np.ndindex(shape)]
    if wanted is None:
        sizes = np.abs(problem.y).reshape(len(problem.y), -1).sum(axis=0)
        chosen = sorted(np.argsort(-sizes, kind="stable")[:most].tolist())
    elif (name := ",".join(map(str, wanted))) in names:
        chosen = [names.index(name)]
    else:
        held = f"they run from {names[0]} to {names[-1]}" if shape else "it has only one"
        raise InputError(f"{problem.name} has no output {name}; {held}")
    return {f"output {names[i]}" if problem.outputs > 1 else "": i for i in chosen}


def _output(values: Array, index: int) -> Array:
    return values.reshape(len(values), -1)[:, index]


def _draw_curves(
    canvas: Canvas, problem: Problem, coordinate: Coordinate, fits: list[SavedFit]
) -> None:
    assert coordinate.point is not None
    complex_values = np.iscomplexobj(problem.y) and problem.y.imag.any()
    parts = _BODE if problem.frequency_response else _COMPLEX if complex_values else _REAL
    outputs = _outputs(canvas, problem, canvas.columns(4, 3))
    grid = canvas.grid(len(parts), len(outputs), 2.6 if len(parts) == 1 else 1.5, "all", "none")
    coordinate.apply(grid[0][0], "x")
    fine = coordinate.refined(_CURVE_POINTS)
    curves = {fit.key.algorithm: fit.model(coordinate.point(fine)) for fit in fits if fit.model}
    # The mirror images of a frequency response's samples fall on the same frequencies.
    own = np.isclose(coordinate.point(coordinate.values), problem.x, 1e-6, 0)
    own = own if own.any() else ~own
    x, y = coordinate.values[own], problem.y[own]
    for panels, (name, part) in zip(grid, parts.items(), strict=True):
        for panel, index in zip(panels, outputs.values(), strict=True):
            _draw_samples(canvas, panel, x, part(_output(y, index)))
            for place, (algorithm, curve) in enumerate(curves.items()):
                marks = (0.2 * place / len(curves), 0.2)
                line = canvas.line(algorithm, markevery=marks, linewidth=0.9)
                values = part(_output(curve, index))
                panel.plot(fine, _broken_at_wraps(values) if part is _degrees else values, **line)
            if part is _degrees:
                panel.set(ylim=(-195, 195), yticks=range(-180, 181, 90))
        panels[0].set_ylabel(name)
    for top, bottom, title in zip(grid[0], grid[-1], outputs, strict=True):
        top.set_title(title)
        bottom.set_xlabel(coordinate.label)


def _draw_samples(canvas: Canvas, panel: Axes, x: Array, y: Array) -> None:
    """Draw the data, which alone set the limits."""
    shown = np.argsort(x, kind="stable")[:: math.ceil(len(x) / _MOST_DOTS)]
    size = 3.5 if len(x) < 300 else 2.5
    dots = canvas.key("samples", marker="o", markersize=size, color=INK, alpha=0.45, mew=0)
    panel.plot(x[shown], y[shown], rasterized=len(x) > 500, **dots)
    low, high = y.min(), y.max()
    margin = 0.08 * (high - low) or 0.1 * abs(high) or 1.0
    panel.set_ylim(low - margin, high + margin)
    panel.margins(x=0.02)


def _broken_at_wraps(phases: Array) -> Array:
    return np.where(np.abs(np.diff(phases, prepend=phases[0])) > 270, np.nan, phases)


def _draw_maps(canvas: Canvas, problem: Problem, fits: list[SavedFit]) -> None:
    ((output, index),) = _outputs(canvas, problem, 1).items()
    real = np.isrealobj(problem.y)
    part = np.real if real else np.abs
    fields = {"samples": part(_output(problem.y, index))}
    fields |= {fit.title: part(_output(fit.model(problem.x), index)) for fit in fits if fit.model}
    low, high = fields["samples"].min(), fields["samples"].max()
    decades = low > 0 and spans_decades(fields["samples"])
    norm = (LogNorm if decades else Normalize)(low, high, clip=True)
    remarks = [output, "the largest over the other variables" * (problem.variables > 2)]
    label = ", ".join(filter(None, ["$y$" if real else "$|y|$", *remarks]))
    plane = Plane.of(problem)
    panels = plane.panels(canvas, list(fields))
    colours = colour_bar(canvas, panels, colormaps["viridis"], norm, label)
    for panel, values in zip(panels, fields.values(), strict=True):
        plane.paint(panel, np.arange(len(values)), values, colours)
