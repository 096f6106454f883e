"""Locks, on file systems that have them and on those that do not, such as some Lustre mounts."""

import contextlib
import errno
import functools
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import filelock

from ..core.errors import InputError
from .files import LOCK

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)


@contextlib.contextmanager
def lock_folder(folder: Path) -> Iterator[None]:
    """Keep other writers out of a results folder.

    The system's lock ends with its process, however that ends. Without one, the lock is a file.
    """
    path, advice = folder / LOCK, ""
    os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
    lock: filelock.BaseFileLock
    if _can_lock(path, "flock"):
        lock = filelock.FileLock(path, thread_local=False)
    else:
        path = folder / f"{LOCK}-held"
        lock = filelock.SoftFileLock(path, thread_local=False)
        advice = f". This file system has no locks, so if that sweep was killed, delete {path}"
    try:
        # A short wait lets filelock clear away the file of a process that has died on this host.
        lock.acquire(timeout=0.2 if advice else 0)
    except filelock.Timeout:
        raise InputError(
            f"another sweep is writing to {folder}; wait for it, or write to another "
            f"folder and join the two with `ratbench merge`{advice}"
        ) from None
    try:
        yield
    finally:
        lock.release()


@functools.cache
def has_record_locks(path: Path) -> bool:
    """Return whether SQLite can lock this file, which exists.

    It is asked only once, since closing a file drops every lock that this process has on it.
    """
    return _can_lock(path, "lockf")


def _can_lock(path: Path, call: str) -> bool:
    try:
        import fcntl
    except ImportError:  # SQLite needs no Python module to lock, and Windows has its own way.
        return call == "lockf" or sys.platform == "win32"
    try:
        with path.open("rb") as file:
            getattr(fcntl, call)(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_LOCKS
    return True
