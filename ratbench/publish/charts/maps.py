"""Values over a plane: two variables, or one complex variable."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.problem import Problem
from .canvas import Canvas
from .domain import Coordinate, coordinates
from .scene import Colours, Field, Panel


@dataclass(frozen=True)
class Plane:
    """The two coordinates of a map."""

    across: Coordinate
    up: Coordinate

    @classmethod
    def of(cls, problem: Problem) -> "Plane":
        """Return the first two variables, or the real and imaginary part of the only one."""
        if problem.variables > 1:
            return cls(*coordinates(problem)[:2])
        parts = (("Re x", np.real), ("Im x", np.imag))
        return cls(*(Coordinate(label, problem.x, part, None) for label, part in parts))

    def add(self, canvas: Canvas, panels: list[Panel], title: str, colours: Colours | None) -> None:
        """Add the panels as a block: wide and stacked if there are decades to show."""
        wide = self.across.logarithmic and len(panels) <= 4
        canvas.add(panels, 6 if wide else 2, 0.24 if wide else 0.95, title=title, colours=colours)

    def project(self, points: Array) -> tuple[Array, Array]:
        """Return the two coordinates of points of the problem's domain."""
        first, second = (points, points) if points.ndim == 1 else points.T[:2]
        return self.across.of(first), self.up.of(second)

    def painted(self, title: str, index: Array, values: Array) -> Panel:
        """Colour the samples: as cells on a grid, else as dots. Where several meet, the largest."""
        (u, column), (v, row) = (
            np.unique(each.values[index], return_inverse=True) for each in (self.across, self.up)
        )
        if min(len(u), len(v)) > 1 and len(u) * len(v) <= 1.5 * len(index):
            grid = np.full((len(v), len(u)), np.nan)
            np.fmax.at(grid, (row, column), values)
            field, margin = Field(_edges(u, self.across), _edges(v, self.up), grid), 0.0
        else:
            order = np.argsort(values, kind="stable")
            field, margin = Field(u[column][order], v[row][order], values[order]), 0.04
        return Panel(title, self.across.axis(margin), self.up.axis(margin), [field])


def _edges(centres: Array, coordinate: Coordinate) -> Array:
    """Return the borders between cells, halfway as the axis shows it."""
    below, above = centres[:-1], centres[1:]
    middles = (below + above) / 2
    if coordinate.logarithmic:
        product = below * above
        middles = np.where(product > 0, np.sign(above) * np.sqrt(np.abs(product)), middles)
    return np.concatenate([centres[:1], middles, centres[-1:]])
