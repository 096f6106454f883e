"""The journal: rows that the client has received and that `results.nc` does not hold yet."""

import contextlib
import warnings
from collections.abc import Iterable
from math import nan
from pathlib import Path
from typing import Any

from ..core.errors import InputError, RatbenchWarning
from ..core.text import counted
from .database import Damaged, damaged, open_for_writing, query
from .encoding.columns import completed, from_columns
from .files import JOURNAL
from .run import Run

_COLUMNS = ", ".join(f'"{name}"' for name in Run._fields)
_LEAST_PAGE = 512


class Journal:
    """The open journal of a locked folder."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / JOURNAL
        self._connection = open_for_writing(
            self.path, f"CREATE TABLE IF NOT EXISTS runs ({_COLUMNS})"
        )

    def append(self, runs: Iterable[Run]) -> None:
        """Commit rows, all or none."""
        marks = ", ".join("?" * len(Run._fields))
        with self._connection:
            self._connection.executemany(f"INSERT INTO runs VALUES ({marks})", runs)

    def clear(self) -> None:
        """Forget the rows, once `results.nc` holds them."""
        with self._connection:
            self._connection.execute("DELETE FROM runs")

    def close(self) -> None:
        """Close the file."""
        self._connection.close()


def read_journal(folder: Path) -> list[Run]:
    """Return the journal's rows, the newest last, whichever release wrote them."""
    path = folder / JOURNAL
    read, is_cut = [], False
    try:
        for row in query(path, "SELECT * FROM runs ORDER BY rowid"):
            read.append(row)
    except Damaged:
        if not read and not _has_header(path):
            raise
        is_cut = True
    rows = list(filter(_is_whole, read))
    if is_cut or len(rows) < len(read) or _ends_in_mid_page(path):
        # The row at the cut may have lost only the end of its history.
        rows = [row for row in rows if not (row["history"] or b"").endswith(b"\0")]
        kept = counted(len(rows), "whole row")
        message = (
            f"{path} is cut short or damaged; it keeps {kept}, and the next sweep redoes the rest"
        )
        warnings.warn(message, RatbenchWarning, stacklevel=1)
    if not rows:
        return []
    columns = {
        name: [nan if value is None else value for value in values]  # SQLite keeps NaN as NULL.
        for name, *values in zip(rows[0].keys(), *rows, strict=True)
    }
    if unknown := sorted(columns.keys() - Run._fields):
        raise InputError(f"{path} holds {unknown[0]}, from a newer ratbench; upgrade ratbench")
    try:
        return from_columns(completed(columns))
    except LookupError as error:
        raise damaged(path, error) from None


def _ends_in_mid_page(path: Path) -> bool:
    with contextlib.suppress(OSError):  # The sweep may have finished meanwhile.
        return bool(path.stat().st_size % _LEAST_PAGE)
    return False


def _has_header(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def _is_whole(row: Any) -> bool:
    """SQLite reads zeros beyond a cut: a row of NULLs, or one with a text that ends in NUL."""
    if None in row[:4]:
        return False
    return not any(isinstance(each, str) and each.endswith("\0") for each in row)
