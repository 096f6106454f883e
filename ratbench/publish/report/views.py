"""The report's tables: one for each problem and metric, while there is room."""

from collections import defaultdict
from dataclasses import replace

from ..analysis.metrics import METRICS, Metric
from ..analysis.view import View
from ..tables.building import value_sheets
from ..tables.sheet import Sheet

_ROOM = 9_000_000
"""The bytes that all the tables may take. The first metric is shown whatever it takes."""

_BYTES_PER_TABLE, _BYTES_PER_ROW, _BYTES_PER_CELL = 250, 20, 22


def views(view: View) -> tuple[dict[str, dict[str, Sheet]], list[str]]:
    """Return the sheets by problem and title, and the titles for which there was no room."""
    sheets: dict[str, dict[str, Sheet]] = defaultdict(dict)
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
            sheets[sheet.subject][title] = sheet
    return sheets, omitted


def _choices(view: View) -> dict[str, tuple[Metric, str]]:
    runs, main = view.results.runs, view.metric
    choices = {main.title: (main, "best")}
    if (runs["start"] > 0).any():
        for statistic in ("median", "worst", "share"):
            choices[f"{main.title}, {statistic} of starts"] = main, statistic
    for metric in METRICS.values():
        weighted = metric.name.startswith("weighted") and main.name == "residual"
        if not weighted and runs[metric.name].notna().any():
            choices[metric.title] = metric, "best"
    return choices


def _size(sheet: Sheet) -> int:
    texts = sum(map(len, [sheet.caption, *sheet.columns, *sheet.notes]))
    row = _BYTES_PER_ROW + _BYTES_PER_CELL * len(sheet.columns)
    return _BYTES_PER_TABLE + texts + 40 * len(sheet.columns) + row * len(sheet.rows)
