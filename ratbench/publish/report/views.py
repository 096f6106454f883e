"""The report's tables: one for each problem and metric, while there is room."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from ..analysis.metrics import METRICS, Metric, choose_metric
from ..analysis.view import View
from ..tables.building import value_sheets
from ..tables.frames import as_csv
from ..tables.latex import as_latex
from ..tables.sheet import Sheet
from .commands import Commands

_ROOM = 9_000_000
"""The bytes that all the tables may take. The first metric is shown whatever it takes."""

_BYTES_PER_TABLE, _BYTES_PER_ROW, _BYTES_PER_CELL = 450, 20, 22

_COPIED_CELLS = 20_000
"""So many cells come as LaTeX and CSV too. For further tables there is the command."""


class Table(NamedTuple):
    """A sheet, the command that makes it, and its text in the formats that there was room for."""

    sheet: Sheet
    command: str
    copies: dict[str, str]


def table_of(sheet: Sheet, command: str, *, with_copies: bool = True) -> Table:
    """Return a sheet with the ways to take it away."""
    if not with_copies:
        return Table(sheet, command, {})
    rows = [
        [label, *(_value(entry.text) for entry in row)]
        for label, row in zip(sheet.labels, sheet.rows, strict=True)
    ]
    copies = {"LaTeX": as_latex([sheet]), "CSV": as_csv([[sheet.stub, *sheet.columns], *rows])}
    return Table(sheet, command, copies)


def _value(text: str) -> float | str:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def views(view: View, commands: Commands) -> tuple[dict[str, dict[str, Table]], list[str]]:
    """Return the tables by problem and title, and the titles for which there was no room."""
    tables: dict[str, dict[str, Table]] = defaultdict(dict)
    copied = 0
    omitted, used, last = [], 0, 0
    for title, (metric, statistic) in _choices(view).items():
        if used and used + last > _ROOM:
            omitted.append(title)
            continue
        runs = view.results.runs
        measured = runs["problem"].isin(set(runs.loc[runs[metric.name].notna(), "problem"]))
        own = replace(view, results=view.results.where(measured), metric=metric, starts=statistic)
        found = value_sheets(own if used else view)
        last = sum(map(_size, found))
        used += last
        for sheet in found:
            copied += len(sheet.rows) * len(sheet.columns) + 20
            command = commands.of("table", own, p=sheet.subject)
            tables[sheet.subject][title] = table_of(
                sheet, command, with_copies=copied < _COPIED_CELLS
            )
    return tables, omitted


def _choices(view: View) -> dict[str, tuple[Metric, str]]:
    runs, main = view.results.runs, view.metric
    is_weighted = choose_metric(None, runs).name == "weighted_residual"
    choices = {main.title: (main, "best")}
    if (runs["start"] > 0).any():
        for statistic in ("median", "worst", "share"):
            choices[f"{main.title}, {statistic} of starts"] = main, statistic
    for metric in METRICS.values():
        weighted = metric.name.startswith("weighted") and not is_weighted
        if not weighted and runs[metric.name].notna().any():
            named = choose_metric(metric.name, runs)
            choices[named.title] = named, "best"
    return choices


def _size(sheet: Sheet) -> int:
    texts = sum(map(len, [sheet.caption, *sheet.columns, *sheet.notes]))
    row = _BYTES_PER_ROW + _BYTES_PER_CELL * len(sheet.columns)
    return _BYTES_PER_TABLE + texts + 40 * len(sheet.columns) + row * len(sheet.rows)
