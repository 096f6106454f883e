"""Reading what format 1 stored."""

from collections.abc import Mapping
from math import isnan, nan
from pathlib import Path
from typing import Any

from ..database import query
from ..files import JOURNAL
from ..run import Run


def from_format_1(fields: Mapping[str, Any]) -> Run:
    """Return a row of format 1, with what follows from it in the fields that were added since.

    Each fit was timed once, and a plain callable's degree can never be checked. The other new
    fields were not measured, and stay empty.
    """
    run = Run(**fields)
    return run._replace(
        repeats=nan if isnan(run.seconds) else 1.0,
        degree_checked=0.0 if run.saved == "errors" else nan,
    )


def read_old_journal(folder: Path) -> list[Run] | None:
    """Return the rows that a killed sweep of format 1 left, or None if there is no such journal."""
    names = [column[1] for column in query(folder / JOURNAL, "PRAGMA table_info(runs)")]
    if not names or "repeats" in names:
        return None
    return [
        from_format_1({k: nan if v is None else v for k, v in zip(names, row, strict=True)})
        for row in query(folder / JOURNAL, "SELECT * FROM runs ORDER BY rowid")
    ]
