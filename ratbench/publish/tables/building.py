"""Cells and rankings, laid out as sheets."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..analysis.cells import describe_starts, summarise
from ..analysis.metrics import ROUNDING_LEVEL, Metric, plain_number
from ..analysis.ranking import mostly_shared, rank
from ..analysis.selection import mixed_machines
from ..wording import counted, listing, sentence
from .notes import notes_by_problem
from .sheet import Entry, Sheet

NOT_RUN = Entry("not run", number=False)
NOT_APPLICABLE = Entry("n/a", number=False)

_RANKING_HEADINGS = {
    "cases": "cases",
    "wins": "wins",
    "ratio": "ratio to best",
    "failures": "failures",
    "seconds": "seconds",
    "time_ratio": "ratio to fastest",
}


def degree_sheets(
    runs: pd.DataFrame, metric: Metric, statistic: str = "best", digits: int = 4
) -> dict[str, Sheet]:
    """Return a sheet for each problem, with degrees down and algorithms across."""
    cells = summarise(runs, metric, statistic)
    shown = replace(metric, kind="share", symbol="") if statistic == "share" else metric
    entries = list(_entries(cells, shown, digits))
    problems, degrees, algorithms, starts = (
        cells[column].tolist() for column in ("problem", "degree", "algorithm", "starts")
    )
    order = list(runs["algorithm"].cat.categories)
    notes = notes_by_problem(runs)
    mixed = mixed_machines(runs) if metric.kind == "time" else ""
    rounding = set(cells.loc[cells["score"] > cells["value"], "problem"])
    sheets = {}
    for problem, group in itertools.groupby(range(len(cells)), problems.__getitem__):
        indices = list(group)
        grid = {(degrees[i], algorithms[i]): entries[i] for i in indices}
        labels = list(dict.fromkeys(degrees[i] for i in indices))
        columns = sorted({algorithms[i] for i in indices}, key=order.index)
        how = describe_starts(statistic, max(starts[i] for i in indices))
        remarks = [sentence(mixed)] if mixed else []
        if problem in rounding:
            remarks.append(f"Relative residuals below {ROUNDING_LEVEL:g} count as equal.")
        sheets[problem] = Sheet(
            caption=f"{problem}: {', '.join(filter(None, [metric.title, how]))}",
            stub="degree",
            labels=labels,
            columns=columns,
            rows=[
                _tied([grid.get((label, name), NOT_RUN) for name in columns]) for label in labels
            ],
            notes=[*notes.get(problem, ()), *remarks],
            quantity="share of starts" if statistic == "share" else metric.title,
            symbol=shown.symbol,
        )
    return sheets


def ranking_sheets(runs: pd.DataFrame, metric: Metric, statistic: str = "best") -> list[Sheet]:
    """Return the ranking over the cases that all share, and over those that each one suits."""
    ranking = rank(runs, metric, statistic)
    how = describe_starts(statistic, int(runs["start"].nunique()))
    title = f"Ranking by {metric.title}{f' ({how})' if how else ''}"
    shared = int(ranking["cases"].max()) if len(ranking) else 0
    sheets = []
    if shared:
        caption = f"{title}, over the {counted(shared, 'case')} that all these algorithms share"
        sheets.append(_ranking_sheet(ranking, "", caption))
    if not shared or (ranking["suited_cases"] > shared).any():
        caption = f"{title}, each algorithm over the cases that it shares with any rival"
        position = 1 if mostly_shared(ranking) else 0
        sheets.insert(position, _ranking_sheet(ranking, "suited_", caption))
    sheets[-1] = replace(sheets[-1], notes=list(_ranking_notes(runs, ranking, metric)))
    return sheets


def _entries(cells: pd.DataFrame, metric: Metric, digits: int) -> Iterator[Entry]:
    cases = cells.groupby(["problem", "degree"], observed=True)
    contested = cases["algorithm"].transform("size") > 1
    if not metric.logarithmic:
        contested &= ~cases["best"].transform("all")
    columns = cells["status"], cells["value"], cells["best"] & contested, cells["unstable_poles"]
    for status, value, best, poles in zip(*(each.tolist() for each in columns), strict=True):
        if status != "ok":
            yield Entry(status, number=False)
        elif math.isnan(value):
            yield NOT_APPLICABLE
        else:
            yield Entry(metric.format(value, digits), True, best, poles > 0)


def _tied(row: list[Entry]) -> list[Entry]:
    """Also mark what prints like the best: a reader could not see why it is not."""
    best = {entry.text for entry in row if entry.best}
    return [entry._replace(best=True) if entry.text in best else entry for entry in row]


def _ranking_sheet(ranking: pd.DataFrame, prefix: str, caption: str) -> Sheet:
    ordered = ranking.sort_values(f"{prefix}ratio", kind="stable")
    columns = [ordered[prefix + name].tolist() for name in _RANKING_HEADINGS]
    rows = [[_ranking_entry(value) for value in row] for row in zip(*columns, strict=True)]
    return Sheet(caption, "algorithm", list(ordered.index), list(_RANKING_HEADINGS.values()), rows)


def _ranking_entry(value: float) -> Entry:
    if isinstance(value, int):
        return Entry(str(value))
    return NOT_APPLICABLE if math.isnan(value) else Entry(plain_number(value))


def _ranking_notes(runs: pd.DataFrame, ranking: pd.DataFrame, metric: Metric) -> Iterator[str]:
    yield (
        "A case is a problem at a degree. A win is a result within 1 % of the best, so several "
        "can win. Ratios are geometric means; seconds is the total of the finished fits shown."
    )
    if metric.kind in ("relative", "absolute"):
        yield f"Relative residuals below {ROUNDING_LEVEL:g} count as equal."
    if ranking["suited_failures"].any():
        least = ", and at least as a residual of 1" if metric.kind == "relative" else ""
        yield f"A failure counts as the worst result of its case{least}."
    if absent := [name for name in runs["algorithm"].unique() if name not in ranking.index]:
        yield f"Not ranked, for want of any {metric.title}: {listing(absent, 20)}."
    if mixed := mixed_machines(runs):
        yield sentence(mixed)
