"""A figure as a stack of blocks of panels, over one legend."""

import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from ..analysis.metrics import Metric
from ..analysis.selection import Results
from .style import GREY, Style, plain, settings
from .ticks import finish_ticks

Sharing = Literal["all", "row", "col", "none"]

_CHARACTER = 0.068
"""The mean width of a character of the legend, in inches."""

_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


class Chart(Figure):
    """A matplotlib figure that saves with its own settings, and that a notebook can show."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        """Save as any figure does."""
        with settings():
            super().savefig(*arguments, **keywords)

    def to_bytes(self, format: str, **keywords: Any) -> bytes:
        """Return a PDF, SVG or PNG file with no date in it."""
        image = io.BytesIO()
        self.savefig(image, format=format, metadata=_UNDATED[format], **keywords)
        return image.getvalue()

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", dpi=120)


@dataclass(frozen=True)
class PlotOptions:
    """What the user chose, beyond the runs. `plot` describes each."""

    metric: Metric
    starts: str = "best"
    start: int | None = None
    output: tuple[int, ...] | None = None
    columns: int | None = None
    width: float = 6.5


@dataclass
class Canvas:
    """One block of a figure: it hands out panels, and notes the height and legend they need."""

    figure: SubFigure
    options: PlotOptions
    styles: Mapping[str, Style]
    legend: dict[str, dict[str, Any]]
    height: float = field(default=0.0, init=False)

    def grid(
        self, rows: int, columns: int, height: float, x: Sharing = "all", y: Sharing = "all"
    ) -> list[list[Axes]]:
        """Return rows of panels, each `height` inches high, sharing their axes as told."""
        self.height += rows * (height + 0.2) + 0.4
        panels = self.figure.subplots(rows, columns, sharex=x, sharey=y, squeeze=False)
        return [list(row) for row in panels]

    def panels(
        self, titles: Sequence[str], least_width: float, aspect: float, sharing: Sharing = "all"
    ) -> list[Axes]:
        """Return a titled panel for each title, as many to a row as are `least_width` wide."""
        columns = self.columns(len(titles), least_width)
        width = (self.options.width - 0.6) / columns
        height = min(max(aspect * width, 1.15), 3.0) + 0.2 * (sharing == "none")
        rows = self.grid(math.ceil(len(titles) / columns), columns, height, sharing, sharing)
        panels = [panel for row in rows for panel in row]
        for index in range(len(titles), len(panels)):
            panels[index].remove()
            panels[index - columns].tick_params(labelbottom=True)
        for panel, title in zip(panels, titles, strict=False):
            panel.set_title(plain(title, int(width / 0.08)))
        return panels[: len(titles)]

    def columns(self, count: int, least_width: float) -> int:
        """Return how many panels to put in a row, so that the rows come out even."""
        if self.options.columns:
            return min(count, self.options.columns)
        most = max(1, int(self.options.width / least_width))
        return math.ceil(count / math.ceil(count / most))

    def label(self, panels: Sequence[Axes], x: str, y: str) -> None:
        """Name the axes of the panels at the bottom of each column and the left of each row."""
        columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
        for panel in panels[-columns:]:
            panel.set_xlabel(x)
        for panel in panels[::columns]:
            panel.set_ylabel(y)

    def title(self, text: str) -> None:
        """Put a heading above the block."""
        self.height += 0.25
        self.figure.suptitle(plain(text, int(self.options.width / 0.085)))

    def line(self, algorithm: str, remark: str = "", **changes: Any) -> dict[str, Any]:
        """Return the keywords that draw an algorithm, and enter it in the legend."""
        shape = {key: changes[key] for key in ("linestyle", "marker") if key in changes}
        self.legend.setdefault(plain(algorithm) + remark, self.styles[algorithm].line(**shape))
        return self.styles[algorithm].line(**changes)

    def key(self, meaning: str, **keywords: Any) -> dict[str, Any]:
        """Return the keywords of any other symbol, and enter it in the legend."""
        keywords = {"linestyle": "none", **keywords}
        size = max(3, keywords.get("markersize", 4))
        self.legend.setdefault(f" {meaning}", keywords | {"markersize": size})
        return keywords


def remark(panel: Axes, text: str) -> None:
    """Say why a panel is empty."""
    panel.grid(False)
    panel.text(0.5, 0.5, text, transform=panel.transAxes, ha="center", va="center", color=GREY)


def compose(
    draw: Callable[[Canvas, Results], None],
    blocks: Sequence[Results],
    options: PlotOptions,
    styles: Mapping[str, Style],
) -> Chart:
    """Draw each block below the one before, and the legend below them all."""
    with settings():
        chart = Chart(layout="constrained")
        stack = chart.add_gridspec(len(blocks), 1)
        legend: dict[str, dict[str, Any]] = {}
        heights = []
        for row, block in enumerate(blocks):
            canvas = Canvas(chart.add_subfigure(stack[row]), options, styles, legend)
            draw(canvas, block)
            heights.append(canvas.height)
        for panel in chart.axes:
            finish_ticks(panel)
        stack.set_height_ratios(heights)
        chart.set_size_inches(options.width, sum(heights) + _add_legend(chart, legend, options))
    return chart


def _add_legend(chart: Chart, entries: Mapping[str, dict[str, Any]], options: PlotOptions) -> float:
    """Put the legend outside the panels, the algorithms first. Return its height."""
    if not entries:
        return 0.0
    labels = sorted(entries, key=lambda label: label.startswith(" "))
    rows = next(
        (n for n in range(1, len(labels)) if _legend_width(labels, n) <= options.width), len(labels)
    )
    chart.legend(
        [Line2D([], [], **entries[label]) for label in labels],
        [label.strip() for label in labels],
        loc="outside lower center",
        ncols=math.ceil(len(labels) / rows),
        columnspacing=1.2,
        handlelength=2.4,
        handletextpad=0.5,
    )
    return 0.17 * rows + 0.15


def _legend_width(labels: Sequence[str], rows: int) -> float:
    """Estimate the width, with columns filled as matplotlib does: the first ones longer."""
    columns = math.ceil(len(labels) / rows)
    size, longer = divmod(len(labels), columns)
    edges = [column * size + min(column, longer) for column in range(columns + 1)]
    longest = [max(map(len, labels[edges[i] : edges[i + 1]])) for i in range(columns)]
    return _CHARACTER * sum(longest) + 0.46 * columns
