"""Figures of stored results."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
from matplotlib.figure import Figure

from ...core.arrays import Array
from ...core.errors import InputError, RatbenchWarning
from ...core.problem import Problem
from ...core.text import counted, printable
from ...tracks import find_track
from ...writers.saving import figure_format, save
from ..analysis.metrics import METRICS, TRUE_ERROR
from ..analysis.selection import Source
from ..analysis.view import Choices, View, describing_choices, open_view
from ..charts.canvas import ChartOptions
from ..charts.composing import compose, compose_model
from ..charts.kinds import KINDS
from ..charts.scene import Scene
from ..charts.tracks import track_view
from ..wording import listing
from .layout import page_height
from .painting import paged_pdf, paint


@describing_choices
def plot(
    results: Source,
    kind: str | None = None,
    *,
    metric: str | None = None,
    start: int | None = None,
    highlight: str | None = None,
    curves: int | None = None,
    output: int | Sequence[int] | None = None,
    signed: bool = False,
    columns: int | None = None,
    width: float = 6.5,
    height: float | None = None,
    out: str | os.PathLike[str] | None = None,
    **choices: Unpack[Choices],
) -> Figure:
    """Draw stored results. Nothing is fitted again.

    Args:
        results: A results folder, or what `run` or `load` returned.
        kind: "residual" (against degree; the default), "time", "evaluations" or "parameters"
            (against that cost), "profile" (Dolan-Moré), "starts", "history", "error", "fit",
            "poles", "phase" or "denominator". The last five show each problem at its recommended
            degree, unless `degrees` names some.
        metric: What the kinds up to "starts" show, as for `table`. Along the evaluations it is
            by default the true error, if the runs have one.
        start: Show this start alone. Else a history shows the default start, a model the best, and
            the kinds up to "profile" what `starts` says.
        highlight: The algorithm to draw heavier than the others, and on top.
        curves: Draw only this many algorithms: the highlighted one, your own, and the best. By
            default all are drawn, but past the eighth in grey, unless `algorithms` names them.
        output: Which of several outputs "fit" shows, counted from 1: (2, 1) is S21. By default
            those that are fitted worst.
        signed: For "error": y − r(x) with its sign, or for complex data its curve in the plane.
        columns: The panels in a row.
        width: In inches. Give the width of your text, and labels come out at 8 points.
        height: The most inches that it may be high. By default a page of that width. If
            the panels would be illegible, it is higher, with a warning, and a PDF gets more pages.
        out: Also write the figure to this .pdf, .svg or .png file.
        **choices: The keywords that it shares with `table`.

    Examples:
        >>> import ratbench
        >>> runs = ratbench.run("exp", "ssk,aaa", "2:6:2", workers=1)
        >>> figure = ratbench.plot(runs, names={"ssk": "S-SK"}, highlight="ssk", width=5.1)
        >>> [text.get_text() for text in figure.legends[0].get_texts()]
        ['S-SK', 'aaa']
    """
    page = _Page(out, columns, width, height)
    if curves is not None and curves < 1:
        raise InputError(f"a figure needs at least one curve, not {curves}")
    track, given = choices.get("track"), dict[str, Any](choices, metric=metric)
    if track and kind is None:
        own = dict(find_track(track).figure)
        kind = own.pop("kind", None)
        given |= {k: v for k, v in own.items() if given.get(k) in (None, getattr(View, k, ()))}
    kind = kind or "residual"
    view = open_view(results, given.pop("metric"), histories=kind == "history", **given)
    if track:
        view = track_view(view, find_track(track), kind, plain=not (metric or view.tolerance))
    finished = view.results.runs.query("status == 'ok'")
    if kind == "evaluations" and metric is None and finished[TRUE_ERROR].notna().all():
        view = replace(view, metric=METRICS[TRUE_ERROR])
    options = ChartOptions(
        start,
        _entry(output),
        columns,
        width,
        highlight,
        curves,
        all_named=choices.get("algorithms") is not None,
        degrees_named=choices.get("degrees") is not None,
        signed=signed,
    )
    scene, absent = compose(view, kind, options)
    if track is None or kind == "time":
        for caution in view.cautions(timed=kind == "time"):
            _warn(caution)
    if absent:
        _warn(f"the figure leaves out {listing(absent)}, for want of {KINDS[kind].needs} there")
    fewer = "fewer problems (-p), algorithms (-a) or degrees (-d), or pool an option (--over)"
    return page.show(scene, f"choose {fewer}")


def plot_model(
    problem: Problem,
    model: Callable[[Array], Array],
    scores: Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    output: int | Sequence[int] | None = None,
    signed: bool = False,
    columns: int | None = None,
    width: float = 6.5,
    height: float | None = None,
) -> Figure:
    """Draw a model that is in no folder above its error. `plot` describes the options."""
    page = _Page(out, columns, width, height)
    options = ChartOptions(output=_entry(output), columns=columns, width=width, signed=signed)
    return page.show(compose_model(problem, model, scores, options), "give it more height")


@dataclass(frozen=True)
class _Page:
    """Where a figure goes, and its room. It is checked before anything is drawn."""

    out: str | os.PathLike[str] | None
    columns: int | None
    width: float
    height: float | None

    def __post_init__(self) -> None:
        columns, width, height = self.columns, self.width, self.height
        if self.out is not None:
            figure_format(self.out)
        if not 2.5 <= width <= 30:
            raise InputError(f"a figure's width is in inches, from 2.5 to 30, not {width}")
        if height is not None and not 1.5 <= height <= 100:
            raise InputError(f"a figure's height is in inches, from 1.5 to 100, not {height}")
        if columns is not None and not 1 <= columns <= width:
            raise InputError(f"{columns} columns do not fit a figure {width} inches wide")

    def show(self, scene: Scene, advice: str) -> Figure:
        """Paint a scene and save it, with `advice` in a warning if it is too high."""
        room = self.height or page_height(self.width)
        chart = paint(scene, self.width, room, self.columns)
        too_high, remark = chart.get_figheight() > room + 0.01, ""
        if self.out is not None and too_high and figure_format(self.out) == "pdf":
            content, pages = paged_pdf(scene, self.width, room, self.columns)
            remark = f", so {save(self.out, content)} has {counted(pages, 'page')}"
        elif self.out is not None:
            save(self.out, chart.to_bytes(figure_format(self.out)))
        if too_high:
            needs = f"the figure needs {chart.get_figheight():.1f} inches"
            _warn(f"{needs}, and a page has {room:.1f}{remark}; {advice}", depth=4)
        return chart


def _entry(output: int | Sequence[int] | None) -> tuple[int, ...] | None:
    return None if output is None else tuple(map(int, np.atleast_1d(output)))


def _warn(message: str, depth: int = 3) -> None:
    warnings.warn(printable(message), RatbenchWarning, stacklevel=depth)
