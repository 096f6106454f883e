"""The slots that one process keeps between batches, for each sweep that it serves."""

import contextlib
import threading
from collections.abc import Iterator

from .slot import Slot

_IDLE_SECONDS = 3.0
"""A slot closes after this long without work, since a killed client cannot close it."""

_idle: dict[Slot, tuple[str, threading.Timer]] = {}
_lock = threading.Lock()


def prepare(sweep: str, count: int, threads: int) -> None:
    """Start children now, so that they import while Dask does."""
    for _ in range(count):
        _put_back(sweep, Slot(threads), 10 * _IDLE_SECONDS)


@contextlib.contextmanager
def borrow(sweep: str, threads: int) -> Iterator[Slot]:
    """Lend an idle slot of this sweep, or a new one."""
    with _lock:
        slot = next((slot for slot, (owner, _) in _idle.items() if owner == sweep), None)
        if slot:
            _idle.pop(slot)[1].cancel()
    slot = slot or Slot(threads)
    try:
        yield slot
    except BaseException:
        slot.close()
        raise
    _put_back(sweep, slot, _IDLE_SECONDS)


def dismiss(sweep: str) -> None:
    """Close the idle slots of this sweep."""
    with _lock:
        slots = [slot for slot, (owner, _) in _idle.items() if owner == sweep]
    for slot in slots:
        _close_if_idle(slot)


def _put_back(sweep: str, slot: Slot, seconds: float) -> None:
    timer = threading.Timer(seconds, _close_if_idle, [slot])
    timer.daemon = True
    with _lock:
        _idle[slot] = sweep, timer
    timer.start()


def _close_if_idle(slot: Slot) -> None:
    with _lock:
        entry = _idle.pop(slot, None)
    if entry:
        entry[1].cancel()
        slot.close()
