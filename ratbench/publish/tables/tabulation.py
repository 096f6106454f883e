"""Tables of stored results: as pandas, and as text, Markdown, LaTeX and CSV."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...core.degree import DegreesLike
from ...core.errors import InputError, unknown_name
from ..analysis.cells import summarise
from ..analysis.metrics import Metric, choose_metric
from ..analysis.ranking import rank
from ..analysis.selection import Names, Source, select, warn_of_mixed_machines
from ..saving import save
from .building import degree_sheets, ranking_sheets
from .frames import frame_csv, tidy_frame, wide_csv, wide_frame
from .latex import as_latex
from .plain import as_markdown, as_text
from .sheet import Sheet

FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv"}


@dataclass(frozen=True, eq=False)
class TableRequest:
    """Some runs, and how to tabulate them. `table` describes the fields."""

    runs: pd.DataFrame
    metric: Metric
    starts: str = "best"
    summary: bool = False
    tidy: bool = False
    digits: int = 4

    def __post_init__(self) -> None:
        if self.summary and self.tidy:
            raise InputError("a summary already has one row an algorithm; drop tidy")
        if not 1 <= self.digits <= 17:
            raise InputError(f"digits must lie between 1 and 17, not {self.digits}")
        if self.starts == "default" and not (self.runs["start"] == 0).any():
            raise InputError("these runs include no default start; summarise their starts")
        if self.summary or self.metric.kind == "time":
            warn_of_mixed_machines(self.runs)

    def frame(self) -> pd.DataFrame:
        """Return the table as numbers."""
        if self.summary:
            return rank(self.runs, self.metric, self.starts)
        cells = summarise(self.runs, self.metric, self.starts)
        if self.tidy:
            return tidy_frame(cells, "share" if self.starts == "share" else self.metric.name)
        return wide_frame(cells)

    def render(self, format: str, width: int | None = None) -> str:
        """Return the table in one of `FORMATS`. Text is wrapped at `width`."""
        if format not in FORMATS.values():
            raise unknown_name("format", format, FORMATS.values())
        if format == "csv":
            return self._csv()
        if self.tidy:
            raise InputError(f"a tidy table is for programs, and comes as csv, not as {format}")
        sheets = self._sheets()
        if format == "latex":
            return as_latex(sheets)
        if format == "markdown":
            return "\n".join(map(as_markdown, sheets))
        return "\n".join(as_text(sheet, width) for sheet in sheets)

    def _sheets(self) -> list[Sheet]:
        if self.summary:
            return ranking_sheets(self.runs, self.metric, self.starts)
        return list(degree_sheets(self.runs, self.metric, self.starts, self.digits).values())

    def _csv(self) -> str:
        if self.summary:
            return frame_csv(self.frame().reset_index())
        if self.tidy:
            return frame_csv(self.frame())
        cells = summarise(self.runs, self.metric, self.starts)
        return wide_csv(cells, self.metric.name, self.starts)


def table(
    results: Source,
    metric: str | None = None,
    *,
    problems: Names = None,
    algorithms: Names = None,
    degrees: DegreesLike | None = None,
    starts: str = "best",
    stable: bool = False,
    summary: bool = False,
    tidy: bool = False,
    digits: int = 4,
    out: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Tabulate stored results, with (problem, degree) down and algorithms across.

    A cell with no result is NaN; `tidy` gives its status and the reason.

    Args:
        results: A results folder, or what `run` or `load` returned.
        metric: A variable of the dataset. By default the residual, with a problem's weights.
        problems: Labels to keep, in this order. `*` matches anything; `!` first leaves out.
        algorithms: Likewise.
        degrees: Degrees to keep, such as "2:20:2".
        starts: How to summarise random starts: "best", "median", "worst", "default" (start 0),
            or "share", the share of them within 1 % of the best fit at that degree.
        stable: Leave out fits with unstable poles.
        summary: Rank the algorithms across problems and degrees instead, one to a row.
        tidy: Give one row a cell instead, with its status, marks and message.
        digits: The significant digits in `out`. CSV always has them all.
        out: Also write the table to this .txt, .md, .tex or .csv file.
    """
    runs = select(results, problems, algorithms, degrees, stable=stable).runs
    chosen = TableRequest(runs, choose_metric(metric, runs), starts, summary, tidy, digits)
    if out is not None:
        save(out, chosen.render(format_of(out)).encode())
    return chosen.frame()


def format_table(results: Source, format: str = "text", metric: str | None = None) -> str:
    """Return the table of all the runs, for printing."""
    runs = select(results).runs
    return TableRequest(runs, choose_metric(metric, runs)).render(format, terminal_width())


def format_of(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's extension stands for."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(FORMATS)}")
    return FORMATS[suffix]


def terminal_width() -> int | None:
    """Return the width to wrap text at, or None when it goes to a file or a pipe."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None
