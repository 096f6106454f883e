"""Figures of stored results."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...core.degree import DegreesLike
from ...core.errors import InputError, RatbenchWarning, unknown_name
from ...core.text import printable
from ..analysis.metrics import choose_metric
from ..analysis.selection import Names, Results, Source, select, warn_of_mixed_machines
from ..saving import save
from ..wording import listing
from .canvas import Chart, PlotOptions, compose
from .kinds import KINDS
from .style import styles

_FORMATS = ("pdf", "svg", "png")
_MOST_PANELS = 96
_MOST_BLOCKS = 12


def plot(
    results: Source,
    kind: str = "residual",
    *,
    problems: Names = None,
    algorithms: Names = None,
    degrees: DegreesLike | None = None,
    metric: str | None = None,
    starts: str = "best",
    start: int | None = None,
    stable: bool = False,
    output: int | Sequence[int] | None = None,
    columns: int | None = None,
    width: float = 6.5,
    out: str | os.PathLike[str] | None = None,
) -> Figure:
    """Draw stored results. Nothing is fitted again.

    Args:
        results: A results folder, or what `run` or `load` returned.
        kind: "residual" (against degree), "time" (residual against it), "profile" (Dolan-Moré),
            "starts", "history", "error", "fit", "poles" or "denominator". The last four show each
            problem at its recommended degree, unless `degrees` names some.
        problems: Labels to keep, in this order. `*` matches anything; `!` first leaves out.
        algorithms: Likewise.
        degrees: Degrees to keep, such as "2:20:2".
        metric: What "residual", "time", "profile" and "starts" show, as for `table`.
        starts: How the first three of those summarise random starts, as for `table`.
        start: Show this start alone. Else a history shows the default start, and a model the best.
        stable: Leave out fits with unstable poles.
        output: Which of several outputs "fit" shows, counted from 1: (2, 1) is S21.
        columns: The panels in a row.
        width: In inches. Give the width of your text, and labels come out at 8 points.
        out: Also write the figure to this .pdf, .svg or .png file.
    """
    if kind not in KINDS:
        raise unknown_name("kind of figure", kind, KINDS)
    format = "pdf" if out is None else Path(out).suffix.lower().removeprefix(".")
    if format not in _FORMATS:
        raise InputError(f"cannot tell the format of {out}; end it in .pdf, .svg or .png")
    if not 2.5 <= width <= 30:
        raise InputError(f"a figure's width is in inches, from 2.5 to 30, not {width}")
    if columns is not None and not 1 <= columns <= width:
        raise InputError(f"{columns} columns do not fit a figure {width} inches wide")
    chosen = select(
        results, problems, algorithms, degrees, stable=stable, histories=kind == "history"
    )
    entry = None if output is None else tuple(map(int, np.atleast_1d(output)))
    options = PlotOptions(choose_metric(metric, chosen.runs), starts, start, entry, columns, width)
    if kind == "time" or options.metric.kind == "time":
        warn_of_mixed_machines(chosen.runs)
    blocks = KINDS[kind].blocks(chosen, options, degrees_named=degrees is not None)
    chart = draw(blocks, kind, options)
    _warn_of_absentees(chosen, blocks, kind)
    if out is not None:
        save(out, chart.to_bytes(format))
    return chart


def _warn_of_absentees(results: Results, blocks: Sequence[Results], kind: str) -> None:
    shown = {algorithm for block in blocks for algorithm in block.labels("algorithm")}
    if absent := [each for each in results.labels("algorithm") if each not in shown]:
        message = f"the figure leaves out {listing(absent)}, for want of {KINDS[kind].needs} there"
        warnings.warn(printable(message), RatbenchWarning, stacklevel=3)


def draw(blocks: Sequence[Results], kind: str, options: PlotOptions) -> Chart:
    """Return one figure of the blocks that its kind has cut."""
    across = {"residual": "problem", "time": "problem", "starts": "degree"}.get(kind)
    panels = sum(len(block.labels(across)) for block in blocks) if across else 0
    if len(blocks) > _MOST_BLOCKS or panels > _MOST_PANELS:
        raise InputError(
            f"this figure would have {max(panels, len(blocks)):,} parts, too many to read; "
            "choose fewer problems (-p) or degrees (-d)"
        )
    # All the algorithms of the folder settle any clash of styles, so that a filter changes none.
    every_algorithm = np.atleast_1d(blocks[0].dataset["algorithm"]).tolist()
    with np.errstate(all="ignore"):
        return compose(KINDS[kind].draw, blocks, options, styles(every_algorithm))
