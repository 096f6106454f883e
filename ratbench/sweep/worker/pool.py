"""The slots that one process keeps between batches, for each sweep that it serves."""

import collections
import contextlib
import threading
from collections.abc import Iterator

from .slot import Slot

_IDLE_SECONDS = 3.0
"""A slot closes after this long without work, since a killed client cannot close it."""

_PATIENCE_SECONDS = 2.0

_idle: dict[Slot, tuple[str, threading.Timer]] = {}
_dismissed: collections.deque[str] = collections.deque(maxlen=100)
_lock = threading.Lock()


class Cores:
    """A worker's cores, of which a fit takes one for each of its threads."""

    def __init__(self, total: int) -> None:
        self.total = self._free = total
        self._changed = threading.Condition()

    @contextlib.contextmanager
    def taken(self, count: int) -> Iterator[bool]:
        """Hold this many, and yield whether they could be had within a short wait."""
        with self._changed:
            granted = self._changed.wait_for(lambda: self._free >= count, _PATIENCE_SECONDS)
            self._free -= count * granted
        try:
            yield granted
        finally:
            with self._changed:
                self._free += count * granted
                self._changed.notify_all()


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
    _put_back(sweep, slot, 0 if is_dismissed(sweep) else _IDLE_SECONDS)


def dismiss(sweep: str) -> None:
    """Close the idle slots of this sweep, and have the busy ones stop."""
    with _lock:
        _dismissed.append(sweep)
        slots = [slot for slot, (owner, _) in _idle.items() if owner == sweep]
    for slot in slots:
        _close_if_idle(slot)


def is_dismissed(sweep: str) -> bool:
    """Return whether this sweep's client has said that it is over."""
    with _lock:
        return sweep in _dismissed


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
