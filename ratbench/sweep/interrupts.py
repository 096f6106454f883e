"""Stopping a sweep by Ctrl-C or SIGTERM, at a moment when that is safe."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

_Value = TypeVar("_Value")
_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Stopped(KeyboardInterrupt):
    """The sweep was stopped by the signal `number`."""

    def __init__(self, number: int) -> None:
        super().__init__(signal.Signals(number).name)
        self.number = number


def _stop(number: int, _frame: object = None) -> None:
    raise Stopped(number)


@contextlib.contextmanager
def stoppable() -> Iterator[None]:
    """Make the signals raise `Stopped`, but for those that the program ignores or handles."""
    replacing: list[object] = [signal.SIG_DFL, signal.default_int_handler]
    # Importing dask-jobqueue makes Ctrl-C exit with 0 at any moment, which no program asked for.
    present = signal.getsignal(signal.SIGINT)
    if getattr(present, "__module__", "").startswith("dask_jobqueue."):
        replacing.append(present)
    with _handling(_stop, replacing):
        yield


@contextlib.contextmanager
def keeping_ctrl_c() -> Iterator[None]:
    """Undo any change that the block, such as an import, makes to the handling of Ctrl-C."""
    before = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is not before:
            signal.signal(signal.SIGINT, before)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Inside `stoppable`, put off a stop until the end of the block."""
    received: list[int] = []
    with _handling(lambda number, _frame: received.append(number), replacing=(_stop,)):
        yield
    if received:
        _stop(received[0])


@contextlib.contextmanager
def shielded(manager: contextlib.AbstractContextManager[_Value]) -> Iterator[_Value]:
    """Enter `manager`, and put off a stop while it exits."""
    with contextlib.ExitStack() as shield, manager as value:
        try:
            yield value
        finally:
            shield.enter_context(uninterrupted())


@contextlib.contextmanager
def _handling(
    handler: Callable[[int, object], None], replacing: Sequence[object]
) -> Iterator[None]:
    allowed = threading.current_thread() is threading.main_thread()
    chosen = [each for each in _SIGNALS if allowed and signal.getsignal(each) in replacing]
    previous = {each: signal.signal(each, handler) for each in chosen}
    try:
        yield
    finally:
        for each, old in previous.items():
            signal.signal(each, old)
