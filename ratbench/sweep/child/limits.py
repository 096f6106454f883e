"""The limits in force, in memory that a child shares with its guard, and how a child ended."""

import enum
import math
import mmap
import struct
import time
from typing import NamedTuple

_LAYOUT = struct.Struct("qqddq")
_SAMPLE = struct.Struct("qq")


class Phase(enum.IntEnum):
    """What a child is doing."""

    WAITING = 0
    LOADING = 1
    FITTING = 2
    SCORING = 3


class Reading(NamedTuple):
    """A child's state.

    Attributes:
        runs: How many runs it has begun.
        phase: A `Phase`.
        deadline: The `time.monotonic()` at which it is to be killed.
        ceiling: The resident bytes above which it is to be killed.
        serial: How many phases it has begun.
    """

    runs: int = 0
    phase: int = Phase.WAITING
    deadline: float = math.inf
    ceiling: float = math.inf
    serial: int = 0


class Death(NamedTuple):
    """How a child ended.

    Attributes:
        limit: "time" or "memory" if it was killed for passing one, and otherwise "".
        code: Its exit code, or minus the signal that ended it.
        runs: How many runs it had begun.
        phase: The `Phase` that it was in.
        output: The end of what it printed in its last run.
    """

    limit: str
    code: int
    runs: int
    phase: int
    output: str


class SharedLimits:
    """A `Reading` that both sides of a fork see. Writing it costs no system call."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _LAYOUT.size)
        self._sample = mmap.mmap(-1, _SAMPLE.size)
        _LAYOUT.pack_into(self._memory, 0, *Reading())

    def read(self) -> Reading:
        """Return the current state."""
        return Reading(*_LAYOUT.unpack_from(self._memory))

    def enter(self, phase: Phase, seconds: float = math.inf, ceiling: float = math.inf) -> None:
        """Begin a phase that may last `seconds`. Loading begins a new run."""
        last = self.read()
        runs, serial = last.runs + (phase is Phase.LOADING), last.serial + 1
        # pack_into would zero the record first, which the guard could take for a passed deadline.
        self._memory[:] = _LAYOUT.pack(runs, phase, time.monotonic() + seconds, ceiling, serial)

    def note_resident(self, serial: int, resident: int) -> None:
        """Record the bytes that the guard found in use during the phase with this serial number."""
        noted, most = _SAMPLE.unpack_from(self._sample)
        self._sample[:] = _SAMPLE.pack(serial, max(resident, most if noted == serial else 0))

    def sampled_peak(self) -> int:
        """Return the most bytes that the guard has found in use in the current phase."""
        noted, most = _SAMPLE.unpack_from(self._sample)
        return most if noted == self.read().serial else 0
