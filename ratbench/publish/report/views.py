"""The report's tables: one for each problem and metric, while there is room."""

from collections import defaultdict

import pandas as pd

from ..analysis.metrics import METRICS, Metric, choose_metric
from ..tables.building import degree_sheets
from ..tables.sheet import Sheet

_ROOM = 9_000_000
"""The bytes that all the tables may take. The first metric is shown whatever it takes."""

_BYTES_PER_TABLE, _BYTES_PER_ROW, _BYTES_PER_CELL = 250, 20, 22


def views(runs: pd.DataFrame) -> tuple[dict[str, dict[str, Sheet]], list[str]]:
    """Return the sheets by problem and title, and the titles for which there was no room."""
    sheets: dict[str, dict[str, Sheet]] = defaultdict(dict)
    omitted, used, last = [], 0, 0
    for title, (metric, statistic) in _choices(runs).items():
        if used and used + last > _ROOM:
            omitted.append(title)
            continue
        measured = set(runs.loc[runs[metric.name].notna(), "problem"])
        own = runs[runs["problem"].isin(measured)] if used else runs
        found = degree_sheets(own, metric, statistic)
        last = sum(map(_size, found.values()))
        used += last
        for problem, sheet in found.items():
            sheets[problem][title] = sheet
    return sheets, omitted


def _choices(runs: pd.DataFrame) -> dict[str, tuple[Metric, str]]:
    main = choose_metric(None, runs)
    choices = {main.title: (main, "best")}
    if (runs["start"] > 0).any():
        for statistic in ("median", "worst", "share"):
            choices[f"{main.title}, {statistic} of starts"] = main, statistic
    for metric in METRICS.values():
        if metric.name != "weighted_residual" and runs[metric.name].notna().any():
            choices[metric.title] = metric, "best"
    return choices


def _size(sheet: Sheet) -> int:
    texts = sum(map(len, [sheet.caption, *sheet.columns, *sheet.notes]))
    row = _BYTES_PER_ROW + _BYTES_PER_CELL * len(sheet.columns)
    return _BYTES_PER_TABLE + texts + 40 * len(sheet.columns) + row * len(sheet.rows)
