"""A scene as a matplotlib figure: its blocks below one another, over one legend."""

import io
import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from ..charts.scene import Block, Key, Scene
from ..charts.style import FAINT, Look
from ..wording import listing
from .layout import CHARACTER, Grid, arrange, paginate
from .lettering import axis_label, plain, settings
from .panels import draw_panel, line_keywords
from .ticks import tidy_log_axis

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


def paint(scene: Scene, width: float, height: float, columns: int | None) -> Chart:
    """Return the figure. It is higher than `height` inches only if it would else be illegible."""
    with settings():
        chart = Chart(layout="constrained")
        below = _add_legend(chart, scene, width)
        grids = arrange(scene.blocks, width, height - below, columns)
        stack = chart.add_gridspec(len(grids), 1, height_ratios=[grid.total for grid in grids])
        for row, (block, grid) in enumerate(zip(scene.blocks, grids, strict=True)):
            _paint_block(chart.add_subfigure(stack[row]), block, grid, width)
        chart.set_size_inches(width, round(sum(grid.total for grid in grids) + below, 6))
    return chart


def paged_pdf(scene: Scene, width: float, height: float, columns: int | None) -> tuple[bytes, int]:
    """Return the figure as a PDF file with as many pages as it needs, and their number."""
    file = io.BytesIO()
    with settings(), PdfPages(file, metadata=_UNDATED["pdf"]) as pdf:
        room = height - _add_legend(Chart(layout="constrained"), scene, width)
        pages = paginate(scene.blocks, width, room, columns)
        for blocks in pages:
            pdf.savefig(paint(replace(scene, blocks=blocks), width, height, columns))
    return file.getvalue(), len(pages)


def _paint_block(figure: SubFigure, block: Block, grid: Grid, width: float) -> None:
    if block.title:
        figure.suptitle(plain(block.title, int(width / 0.085)))
    every = list(figure.subplots(grid.rows, grid.columns, squeeze=False).flat)
    used = every[: len(block.panels)]
    for spare in every[len(used) :]:
        spare.remove()
    colours = _colour_bar(figure, used, block, grid)
    for index, (axes, panel) in enumerate(zip(used, block.panels, strict=True)):
        lowest, first = index + grid.columns >= len(used), index % grid.columns == 0
        draw_panel(axes, panel, grid, colours)
        axes.tick_params(
            labelbottom=lowest or not block.same_x, labelleft=first or not block.same_y
        )
        # A panel with nothing to show has no axes of its own to name.
        named = next((each for each in (panel, *block.panels) if not each.remark), panel)
        if lowest:
            axes.set_xlabel(axis_label(named.x.label, grid.width))
        if first:
            axes.set_ylabel(axis_label(named.y.label, grid.height + 0.2))
        if block.exact_aspect:
            axes.set_box_aspect(block.aspect)


def _colour_bar(
    figure: SubFigure, panels: list[Any], block: Block, grid: Grid
) -> ScalarMappable | None:
    if block.colours is None:
        return None
    axis = block.colours.axis
    norm = (LogNorm if axis.scale == "log" else Normalize)(axis.low, axis.high, clip=True)
    scale = ScalarMappable(norm, LinearSegmentedColormap.from_list("", list(block.colours.stops)))
    bar = figure.colorbar(
        scale, ax=panels, location="bottom", fraction=0.12 / grid.total, aspect=45, pad=0.02
    )
    bar.set_label(axis_label(axis.label, grid.columns * grid.width))
    if axis.scale == "log":
        tidy_log_axis(bar.ax.xaxis, axis.high / axis.low)
    return scale


def _add_legend(chart: Chart, scene: Scene, width: float) -> float:
    """Put the legend and the notes below the panels, the algorithms first. Return their height."""
    keys = sorted((k for k in scene.legend.values() if not k.faint), key=lambda k: not k.algorithm)
    notes = list(scene.notes)
    if faint := [key.text for key in scene.legend.values() if key.faint]:
        keys.append(Key("others", Look(FAINT, dashes="solid")))
        notes.append(f"The others are {listing(faint, 24)}.")
    if not keys and not notes:
        return 0.0
    labels = [plain(key.text, int((width - 0.6) / CHARACTER)) for key in keys]
    rows = next(
        (n for n in range(1, len(labels)) if _legend_width(labels, n) <= width), len(labels)
    )
    lines = textwrap.wrap(" ".join(notes), int(width / 0.058))
    legend = chart.legend(
        [Line2D([], [], **line_keywords(key.look)) for key in keys],
        labels,
        loc="outside lower center",
        ncols=math.ceil(len(labels) / max(rows, 1)) or 1,
        columnspacing=1.2,
        handlelength=2.4,
        handletextpad=0.5,
        title="\n".join(plain(line, None) for line in lines),
        title_fontsize=7,
    )
    legend.get_title().set(color="#555a63", multialignment="center")
    for key, text in zip(keys, legend.get_texts(), strict=True):
        text.set_fontweight("bold" if key.highlighted else "normal")
    return 0.17 * rows + 0.125 * len(lines) + 0.15


def _legend_width(labels: Sequence[str], rows: int) -> float:
    """Estimate the width, with columns filled as matplotlib does: the first ones longer."""
    columns = math.ceil(len(labels) / rows)
    size, longer = divmod(len(labels), columns)
    edges = [column * size + min(column, longer) for column in range(columns + 1)]
    longest = [max(map(len, labels[edges[i] : edges[i + 1]])) for i in range(columns)]
    return CHARACTER * sum(longest) + 0.46 * columns
