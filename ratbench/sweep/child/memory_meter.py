"""The resident memory of this process, and how far one call raised it."""

import contextlib
import ctypes
import math
import os
import re
import resource
import sys

import psutil

_PEAK = re.compile(rb"VmHWM:\s*(\d+) kB")


class MemoryMeter:
    """Measures the peak of resident memory above its level at the last `reset`.

    Linux can reset a process's peak. Elsewhere a call's peak is known only if it is a new record
    for the process, and is NaN otherwise.
    """

    def __init__(self) -> None:
        self._files: tuple[int, int] | None = None
        with contextlib.suppress(OSError):
            reset = os.open("/proc/self/clear_refs", os.O_WRONLY)
            os.write(reset, b"5")
            self._files = reset, os.open("/proc/self/status", os.O_RDONLY)
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        self._level = self._record = 0

    def reset(self) -> int:
        """Begin a measurement, and return the resident bytes."""
        if self._trim:
            # Otherwise this run could reuse pages that earlier runs freed, and not be charged.
            self._trim(0)
        if self._files:
            os.write(self._files[0], b"5")
        self._record = self._peak()
        self._level = self._record if self._files else psutil.Process().memory_info().rss
        return self._level

    def rise(self) -> float:
        """Return the most bytes that were resident above the level at `reset`."""
        peak = self._peak()
        return max(0, peak - self._level) if self._files or peak > self._record else math.nan

    def _peak(self) -> int:
        if self._files and (match := _PEAK.search(os.pread(self._files[1], 1 << 14, 0))):
            return 1024 * int(match[1])
        unit = 1 if sys.platform == "darwin" else 1024
        return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
