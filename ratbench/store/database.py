"""Opening the folder's SQLite files."""

import contextlib
import functools
import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.files import stamp
from .locking import has_record_locks

_WAIT_SECONDS = 60
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")
"""The errors that a file's contents cause. The last is a missing table or column."""


class Damaged(InputError):
    """A file's contents make no sense."""


def open_for_writing(path: Path, schema: str) -> sqlite3.Connection:
    """Open or create the file, in a folder whose lock is held.

    The rollback journal stays on, because write-ahead logging fails on network file systems.
    """
    if not path.exists():
        path.touch()
    path = path.resolve()
    connection = _connect(path, "mode=rw" if has_record_locks(path) else "mode=rw&nolock=1")
    try:
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute(schema)
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def query(path: Path, sql: str, parameters: Sequence[Any] = ()) -> Iterator[Any]:
    """Yield the rows of a query. A file that is absent, or has no table yet, holds none."""
    try:
        if not path.exists():
            return
        if has_record_locks(real := path.resolve()):
            # mode=rw lets SQLite roll back what a killed writer left, and reads a protected file.
            yield from _rows(real, "mode=rw", sql, parameters)
        else:
            yield from _rows_without_locks(real, sql, parameters)
    except UnicodeError as error:
        raise damaged(path, error) from None
    except (sqlite3.Error, OSError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
            raise damaged(path, error) from None
        if isinstance(error, PermissionError) or path.exists():
            raise InputError(f"cannot read {path}: {_cause(path, error)}") from None


def damaged(path: Path, cause: object) -> Damaged:
    """Return the error for a file whose contents make no sense."""
    advice = "move it away, and run the sweep again to redo what it held"
    return Damaged(f"{path} is damaged ({cause}); {advice}")


def _connect(path: Path, flags: str) -> sqlite3.Connection:
    address = f"{path.as_uri()}?{flags}"
    return sqlite3.connect(address, timeout=_WAIT_SECONDS, uri=True, check_same_thread=False)


def _rows(path: Path, flags: str, sql: str, parameters: Sequence[Any]) -> Iterator[Any]:
    with contextlib.closing(_connect(path, flags)) as connection:
        connection.row_factory = sqlite3.Row
        # Damaged text is then only wrong text, and a file that was cut short is read to the cut.
        connection.text_factory = functools.partial(str, errors="replace")
        connection.execute("PRAGMA writable_schema = ON")
        if connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            yield from connection.execute(sql, parameters)


def _rows_without_locks(path: Path, sql: str, parameters: Sequence[Any]) -> list[Any]:
    """Read, and read again if a writer came between. The file itself is never written.

    A rollback journal is that of a commit under way or of a killed writer, and without locks the
    two look alike. So it is rolled back in a copy.
    """
    deadline = time.monotonic() + _WAIT_SECONDS
    rollback = path.with_name(f"{path.name}-journal")
    while time.monotonic() < deadline:
        before = _state(path, rollback)
        try:
            if before[-1] is None:
                rows = list(_rows(path, "immutable=1", sql, parameters))
                if _state(path, rollback) == before:
                    return rows
                continue
            with tempfile.TemporaryDirectory() as folder:
                for each in (path, rollback):
                    shutil.copyfile(each, Path(folder, each.name))
                if _state(path, rollback) == before:
                    return list(_rows(Path(folder, path.name), "nolock=1", sql, parameters))
        except (sqlite3.Error, OSError):
            if _state(path, rollback) == before:
                raise
    raise OSError(0, "a sweep keeps writing to it, on a file system without locks; try again later")


def _state(path: Path, rollback: Path) -> tuple[object, ...]:
    """Return what any write changes: the header's count of commits, and both files' stamps."""
    with path.open("rb") as file:
        return file.read(100), stamp(path), stamp(rollback)


def _cause(path: Path, error: sqlite3.Error | OSError) -> str:
    if isinstance(error, OSError):
        return str(error.strerror)
    if not os.access(path, os.R_OK):
        return "permission denied"
    return explain_locking(error) or f"{error} ({getattr(error, 'sqlite_errorname', 'SQLite')})"


def explain_locking(error: BaseException) -> str:
    """Return the cause of an error of SQLite's that comes from locking, or else ""."""
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith("SQLITE_BUSY"):
        return f"another program has kept it locked for {_WAIT_SECONDS} s"
    if name.startswith("SQLITE_IOERR") and name.endswith("LOCK"):
        return "the file system refused a lock; use a folder on another one"
    return ""
