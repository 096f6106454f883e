"""The parts of a chart. Coordinates are the data's, sizes are in points, and texts are plain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array
from .style import Look


@dataclass(frozen=True)
class Axis:
    """An axis of a panel, or a colour bar.

    Attributes:
        low: Where it starts.
        high: Where it ends.
        scale: "symlog" is logarithmic in both directions, and linear within `threshold` of 0, which
            takes the room of `gap` decades on each side. "factor" is the root of the logarithm.
        label: Its name.
        ticks: Places and their texts, if the usual ones will not do.
        named: Whether the ticks are names, none of which may be left out.
        whole: Whether the usual ticks must be whole numbers.
    """

    low: float = 0.0
    high: float = 1.0
    scale: Literal["linear", "log", "symlog", "factor"] = "linear"
    label: str = ""
    ticks: Mapping[float, str] | None = None
    named: bool = False
    whole: bool = False
    threshold: float = 1.0
    gap: float = 1.0

    def place(self, values: ArrayLike) -> Array:
        """Return where values lie along the axis, from 0 to 1."""
        low, high = self._stretched(np.array([self.low, self.high]))
        return np.asarray((self._stretched(np.asarray(values, float)) - low) / (high - low))

    def _stretched(self, values: Array) -> Array:
        if self.scale == "linear":
            return values
        if self.scale == "log":
            return np.asarray(np.log10(np.maximum(values, 1e-305)))
        if self.scale == "factor":
            return np.asarray(np.sqrt(np.log10(np.maximum(values, 1))))
        size = np.abs(values) / self.threshold
        stretched = self.gap * np.minimum(size, 1) + np.log10(np.maximum(size, 1))
        return np.asarray(np.sign(values) * stretched)


@dataclass(frozen=True, eq=False)
class Trace:
    """A line, some markers, or both. The line breaks at NaN.

    Attributes:
        x: Across.
        y: Up.
        look: How it is drawn.
        key: The entry of the legend that it belongs to, and that hides it in the report.
        tips: What each point says on hover. By default its coordinates, and nothing if empty.
        steps: Whether the line is a staircase.
        marked: The points that get a marker.
        shift: How far it is set aside from curves that it would cover.
        overhang: Whether its markers may reach past the panel's edge.
    """

    x: Array
    y: Array
    look: Look
    key: str = ""
    tips: Sequence[str] | None = None
    steps: bool = False
    marked: slice | list[int] = field(default_factory=lambda: slice(None))
    shift: float = 0.0
    overhang: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves, in a pale shade."""

    x: Array
    lower: Array
    upper: Array
    colour: str
    key: str = ""


@dataclass(frozen=True)
class Label:
    """A small text, just above a point and to its right."""

    x: float
    y: float
    text: str
    colour: str
    key: str = ""


@dataclass(frozen=True, eq=False)
class Field:
    """Values in the colours of their block: dots at x and y, or a matrix of cells between them."""

    x: Array
    y: Array
    values: Array


@dataclass(frozen=True)
class Colours:
    """A colour scale: an axis, and the colours that are spread evenly along it."""

    axis: Axis
    stops: Sequence[str]


@dataclass
class Panel:
    """A pair of axes and what lies between them. `remark` says why nothing does."""

    title: str
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    items: list[Trace | Band | Label | Field] = field(default_factory=list)
    remark: str = ""


@dataclass
class Block:
    """Panels that belong together.

    Attributes:
        panels: Row by row.
        least_width: The inches that a panel wants. They decide how many stand in a row,
        columns: unless this does.
        aspect: A panel's height over its width.
        title: A heading above them all.
        same_x: Whether the panels of a column have one horizontal axis.
        same_y: Whether those of a row have one vertical axis.
        exact_aspect: Whether the shape matters, as in the complex plane.
        colours: The scale of its fields.
    """

    panels: list[Panel]
    least_width: float
    aspect: float
    columns: int | None = None
    title: str = ""
    same_x: bool = True
    same_y: bool = True
    exact_aspect: bool = False
    colours: Colours | None = None


@dataclass(frozen=True)
class Key:
    """An entry of the legend. A `faint` algorithm is not among those that lead."""

    text: str
    look: Look
    algorithm: bool = False
    faint: bool = False
    highlighted: bool = False


@dataclass
class Scene:
    """A whole chart: blocks below one another, one legend, and sentences under it."""

    blocks: list[Block] = field(default_factory=list)
    legend: dict[str, Key] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
