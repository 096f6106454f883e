"""Tables of stored results: as pandas, and as text, Markdown, LaTeX and CSV."""

import os
import shutil
import sys
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from ...core.errors import InputError, RatbenchWarning, unknown_name
from ...core.text import printable
from ...tracks import find_track
from ...writers.saving import save
from ..analysis.selection import Source, select
from ..analysis.view import Choices, View, describing_choices, open_view, ranking_view
from .building import value_sheets
from .frames import frame_csv, ranking_frame, tidy_frame, wide_csv, wide_frame
from .latex import as_latex
from .plain import as_markdown, as_text
from .rankings import ranking_sheets
from .sheet import Sheet
from .tracks import TrackTables

FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv"}


@dataclass(frozen=True, eq=False)
class TableRequest:
    """A view, and how to tabulate it. `table` describes the fields."""

    view: View
    summary: bool = False
    tidy: bool = False
    digits: int = 4
    caption: str | None = None
    label: str | None = None
    tracked: TrackTables | None = None

    def __post_init__(self) -> None:
        if self.summary and self.tidy:
            raise InputError("a summary already has one row an algorithm; drop tidy")
        if not 1 <= self.digits <= 17:
            raise InputError(f"digits must lie between 1 and 17, not {self.digits}")

    def frame(self) -> pd.DataFrame:
        """Return the table as numbers."""
        if self.tracked:
            return self.tracked.frame()
        if self.summary:
            return ranking_frame(self.view.over_seeds())
        return tidy_frame(self.view) if self.tidy else wide_frame(self.view)

    def render(self, format: str, width: int | None = None) -> str:
        """Return the table in one of `FORMATS`. Text is wrapped at `width`."""
        if format not in FORMATS.values():
            raise unknown_name("format", format, FORMATS.values())
        if self.label is not None and format != "latex":
            raise InputError(
                f"only a LaTeX table has a label; drop it, or ask for latex, not {format}"
            )
        if format == "csv":
            return self._csv()
        if self.tidy:
            raise InputError(f"a tidy table is for programs, and comes as csv, not as {format}")
        sheets = self._sheets()
        if format == "latex":
            return as_latex(sheets, self.label)
        if format == "markdown":
            return "\n".join(map(as_markdown, sheets))
        return "\n".join(as_text(sheet, width) for sheet in sheets)

    def warn(self) -> None:
        """Issue as warnings what the notes of a sheet caution against."""
        found = self.tracked.cautions() if self.tracked else self.view.cautions(timed=self.summary)
        for caution in found:
            warnings.warn(printable(caution), RatbenchWarning, stacklevel=3)

    def _sheets(self) -> list[Sheet]:
        if self.tracked:
            sheets = self.tracked.sheets
        elif self.summary:
            sheets = ranking_sheets(self.view.over_seeds())
        else:
            sheets = value_sheets(self.view, self.digits)
        if not self.caption:
            return sheets
        view = self.view
        if self.tracked or view.over or view.tolerance or view.results.runs["start"].any():
            # The usual caption said how the numbers were summarised, which a reader still needs.
            sheets = [replace(each, notes=[f"{each.caption}.", *each.notes]) for each in sheets]
        if len(sheets) == 1:
            return [replace(sheets[0], caption=self.caption)]
        caption = self.caption.removesuffix(".")
        return [replace(sheet, caption=f"{caption} ({sheet.subject})") for sheet in sheets]

    def _csv(self) -> str:
        if self.summary or self.tracked:
            return frame_csv(self.frame().reset_index())
        return frame_csv(self.frame()) if self.tidy else wide_csv(self.view)


def open_table(results: Source, metric: str | None, **choices: Any) -> TableRequest:
    """Open some results, and settle which table the keywords of `table` ask for.

    A track has its own tables, unless a choice asks for others of its runs. So has the summary of a
    folder in which only one track was run, so that its rows have one order.
    """
    layout = {key: choices.pop(key) for key in ("summary", "tidy", "digits", "caption", "label")}
    view, track = open_view(results, metric, **choices), choices.get("track")
    plain = metric is None and not view.tolerance
    standard = plain and (view.by, view.over, view.starts) == ("degree", (), "best")
    chosen, summary, tidy = view.results, layout["summary"], layout["tidy"]
    if summary and standard and not track and len(chosen.tracks) == 1 and any(chosen.tracks):
        return open_table(results, metric, **layout, **choices | {"track": min(chosen.tracks)})
    if summary and not track:
        ranked = ranking_view(chosen)
        view = replace(view, results=ranked.results, metric=ranked.metric if plain else view.metric)
    tables = TrackTables(find_track(track), chosen) if track and standard and not tidy else None
    if tables and not tables.standings:
        raise InputError(
            f"no run of the track {track} in {chosen.origin} has what that track measures; "
            "with -m residual, the table shows what became of each"
        )
    return TableRequest(view, **layout, tracked=tables)


@describing_choices
def table(
    results: Source,
    metric: str | None = None,
    *,
    summary: bool = False,
    tidy: bool = False,
    digits: int = 4,
    caption: str | None = None,
    label: str | None = None,
    out: str | os.PathLike[str] | None = None,
    **choices: Unpack[Choices],
) -> pd.DataFrame:
    """Tabulate stored results, with (problem, degree) down and algorithms across.

    A cell with no result is NaN; `tidy` gives its status and the reason.

    Args:
        results: A results folder, or what `run` or `load` returned.
        metric: A variable of the dataset, or "minimax_ratio". By default the residual, with a
            problem's weights.
        summary: Rank the algorithms across problems and degrees instead, one to a row. Over
            several seeds, each ratio comes with a bootstrap interval.
        tidy: Give one row a cell instead, with its status, marks and message.
        digits: The significant digits in `out`. CSV always has them all.
        caption: Plain text in place of the usual caption in `out`.
        label: The label of a LaTeX table.
        out: Also write the table to this .txt, .md, .tex or .csv file.
        **choices: The keywords that it shares with `plot`.

    Returns:
        The numbers. The index has the problem, the degree unless there is a tolerance, and the
        option `by` if there is one.

    Examples:
        >>> import ratbench
        >>> runs = ratbench.run("exp", "ssk,aaa", "2:6:2", workers=1)
        >>> ratbench.table(runs).shape
        (3, 2)
        >>> ratbench.table(runs, tolerance=0.1).columns.tolist()
        ['ssk', 'aaa']
    """
    layout = {"digits": digits, "caption": caption, "label": label}
    chosen = open_table(results, metric, summary=summary, tidy=tidy, **layout, **choices)
    if out is not None:
        save(out, chosen.render(format_of(out)).encode())
    chosen.warn()
    return chosen.frame()


def format_table(results: Source, *, summary: bool = False, track: str | None = None) -> str:
    """Return all the runs as text, in as few tables as show them, or their ranking or track."""
    chosen = select(results, track=track)
    view = ranking_view(chosen) if summary else View.compact(chosen)
    tracked = TrackTables(find_track(track), chosen) if track else None
    if tracked and not tracked.standings:
        tracked = None
    return TableRequest(view, summary, tracked=tracked).render("text", terminal_width())


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's extension stands for."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(FORMATS)}")
    return FORMATS[suffix]


def terminal_width() -> int | None:
    """Return the width to wrap text at, or None when it goes to a file or a pipe."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None
