"""How many panels stand in a row, and how high they are, so that a figure fits its page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..charts.scene import Axis, Block

CHARACTER = 0.068
"""The mean width of a character, in inches."""

_NARROWEST, _LOWEST = 1.15, 0.6
"""The least width and height of a panel, in inches."""

_SQUEEZES = (1.0, 0.8, 0.65, 0.5, 0.35, 0.2)
_FLATTEST = 0.6
"""Panels lose up to this much of their height before more of them are put in a row."""

LONGEST_NAME = 28


@dataclass(frozen=True)
class Grid:
    """The arrangement of one block, in inches.

    Attributes:
        columns: The panels in a row.
        rows: The rows.
        width: A panel's.
        height: A panel's.
        margins: The height of all the block's titles, ticks and labels.
    """

    columns: int
    rows: int
    width: float
    height: float
    margins: float

    @property
    def total(self) -> float:
        """The block's height."""
        return self.rows * self.height + self.margins


def page_height(width: float) -> float:
    """Return the height of the text on a page of this width, less room for a caption."""
    return max(7.0, 1.3 * width)


def arrange(blocks: Sequence[Block], width: float, room: float, columns: int | None) -> list[Grid]:
    """Return grids that are `room` inches high at most, or else as low as stays legible."""
    for squeeze in _SQUEEZES:
        grids = [_grid(block, width, squeeze, columns) for block in blocks]
        spare = room - sum(grid.margins for grid in grids)
        scale = min(1.0, spare / sum(grid.rows * grid.height for grid in grids))
        if all(scale * grid.height >= max(_LOWEST, _FLATTEST * grid.height) for grid in grids):
            break
    return [replace(grid, height=max(_LOWEST, scale * grid.height)) for grid in grids]


def paginate(
    blocks: Sequence[Block], width: float, room: float, columns: int | None
) -> list[list[Block]]:
    """Share the blocks out to pages. One that is too large for a page continues on the next."""

    def fit(some: Sequence[Block]) -> bool:
        return sum(grid.total for grid in arrange(some, width, room, columns)) <= room + 1e-6

    def cut(block: Block) -> list[Block]:
        count = len(block.panels)
        for parts in range(1, 1 + (1 if block.columns else count)):
            size = math.ceil(count / parts)
            pieces = [
                replace(block, panels=block.panels[i : i + size]) for i in range(0, count, size)
            ]
            if fit(pieces[:1]):
                break
        return pieces

    pages: list[list[Block]] = []
    for block in (piece for whole in blocks for piece in cut(whole)):
        if pages and fit([*pages[-1], block]):
            pages[-1].append(block)
        else:
            pages.append([block])
    return pages


def slant(axis: Axis, width: float) -> int:
    """Return the angle at which the names along an axis do not collide."""
    if not axis.named or not axis.ticks:
        return 0
    spacing = (width - 0.3) / len(axis.ticks)
    return 0 if CHARACTER * (_longest(axis) + 1) < spacing else 35 if spacing > 0.24 else 90


def _longest(axis: Axis) -> int:
    return min(LONGEST_NAME, max(map(len, (axis.ticks or {}).values()), default=0))


def _grid(block: Block, width: float, squeeze: float, wanted: int | None) -> Grid:
    count = len(block.panels)
    most = max(1, int(width / max(_NARROWEST, squeeze * block.least_width)))
    even = math.ceil(count / math.ceil(count / most))
    columns = block.columns or (min(count, wanted) if wanted else even)
    rows, each = math.ceil(count / columns), (width - 0.6) / columns
    names = max(
        CHARACTER * _longest(panel.x) * math.sin(math.radians(slant(panel.x, each)))
        for panel in block.panels
    )
    margins = 0.2 * rows + (0.2 + names) * (1 if block.same_x else rows) + 0.2
    margins += 0.25 * bool(block.title) + 0.55 * bool(block.colours)
    return Grid(columns, rows, each, min(max(block.aspect * each, 1.15), 3.0), margins)
