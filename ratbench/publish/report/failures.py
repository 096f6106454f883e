"""Every run that gave no result, gathered by its reason."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from ..tables.notes import pattern
from ..wording import listing

_MOST_REASONS = 3000
_MOST_TRACEBACKS = 200


@dataclass(frozen=True)
class Reason:
    """The runs of one algorithm on one problem that ended alike."""

    problem: str
    algorithm: str
    status: str
    message: str
    traceback: str
    degrees: str
    runs: int


def reasons(runs: pd.DataFrame) -> list[Reason]:
    """Return the reasons, up to as many as a page can hold.

    If there are more, messages that differ in their numbers alone are shown by the first of them.
    """
    columns = ["problem", "algorithm", "status", "message", "traceback", "degree"]
    crowded = len(runs[columns[:4]].drop_duplicates()) > _MOST_REASONS
    groups: dict[tuple[str, ...], list[tuple[str, ...]]] = defaultdict(list)
    for row in zip(*(runs[column].tolist() for column in columns), strict=True):
        groups[(*row[:3], pattern(row[3]) if crowded else row[3])].append(row)
    found = []
    for index, rows in enumerate(list(groups.values())[:_MOST_REASONS]):
        problem, algorithm, status, message, traceback, _ = rows[0]
        if any(row[3] != message for row in rows):
            message += " (and the like, with other numbers)"
        degrees = listing(list(dict.fromkeys(row[5] for row in rows)), 30)
        traceback = traceback if index < _MOST_TRACEBACKS else ""
        found.append(Reason(problem, algorithm, status, message, traceback, degrees, len(rows)))
    return found
