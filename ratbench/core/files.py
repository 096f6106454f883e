"""Replacing a file so that no reader sees half of it and no failure harms it; noticing that."""

import contextlib
import os
import shutil
from pathlib import Path


def replace_file(path: Path, data: bytes, mark: str = "") -> None:
    """Write `path` whole or not at all. Writers that no lock keeps apart differ in their `mark`."""
    partial = path.with_name(f".{path.name[:50]}{mark}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def stamp(path: str | Path) -> tuple[int, int] | None:
    """Return a file's size and time, which a write changes, or None if it is not there."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
