"""The process that stands between a slot and its child, and runs none of the user's code.

It forks the child, and kills it with all its descendants when it passes a limit, or when the
guard's standard input closes. The system closes that however the slot's process ends, so no child
outlives its sweep. The guard's last act is to print a `Death` as JSON.
"""

import contextlib
import json
import math
import os
import resource
import select
import shutil
import signal
import sys
import tempfile
import time

import psutil

from .family import Family, adopt_orphans
from .limits import Death, Phase, Reading, SharedLimits

_KEPT_OUTPUT = 4000


def main(channel: int) -> None:
    """Fork a child that serves the socket `channel`, and see it to its end."""
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    adopt_orphans()
    # The child makes this folder if it needs one. It cannot remove it, as it ends by being killed.
    scratch = f"ratbench-{os.urandom(12).hex()}"
    limits, (output, printed) = SharedLimits(), os.pipe()
    if (pid := os.fork()) == 0:
        os.close(output)
        _become_child(channel, limits, printed, scratch)
        return
    os.close(channel)
    death = _Guard(pid, limits, output).see_out()
    with contextlib.suppress(OSError):
        shutil.rmtree(os.path.join(tempfile.gettempdir(), scratch))
    with contextlib.suppress(BrokenPipeError):
        os.write(1, json.dumps(death).encode())
    # Where orphans do not become ours, they are still in our process group.
    os.killpg(os.getpid(), signal.SIGKILL)


def _become_child(channel: int, limits: SharedLimits, printed: int, scratch: str) -> None:
    adopt_orphans()
    os.set_inheritable(channel, False)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(printed, 1)
    os.dup2(printed, 2)
    from .process import serve

    serve(channel, limits, scratch)


class _Guard:
    def __init__(self, pid: int, limits: SharedLimits, output: int) -> None:
        self._pid, self._limits, self._output = pid, limits, output
        self._slot = os.getppid()
        self._printed: dict[int, bytes] = {}
        self._family = Family(pid)
        self._descendants = self._family.descendants()  # The first look is the slow one.
        self._next_sample = 0.0

    def see_out(self) -> Death:
        """Wait for the child's end or a reason to end it, and leave no descendant behind."""
        limit, (ended, status) = "", (0, 0)
        while not (ended or limit) and self._wait():
            ended, status = os.waitpid(self._pid, os.WNOHANG)
            limit = "" if ended else self._passed_limit()
        if not ended:
            os.kill(self._pid, signal.SIGKILL)
            _, status = os.waitpid(self._pid, 0)
        _kill_descendants()
        if select.select([self._output], [], [], 0)[0]:
            self._keep_output()
        runs, phase, *_ = self._limits.read()
        output = self._printed.get(runs, b"").decode(errors="replace")
        return Death(limit, os.waitstatus_to_exitcode(status), runs, phase, output)

    def _wait(self) -> bool:
        """Sleep until the next check. Return False if the slot has let go."""
        interval = 0.01 if self._descendants or self._limits.read().ceiling < math.inf else 0.05
        ready, _, _ = select.select([0, self._output], [], [], interval)
        if self._output in ready:
            self._keep_output()
        # A fork of the slot's process can hold our input open after that process has died.
        return 0 not in ready and os.getppid() == self._slot

    def _keep_output(self) -> None:
        runs = self._limits.read().runs
        text = self._printed.get(runs, b"") + os.read(self._output, 1 << 16)
        self._printed = {runs: text[-_KEPT_OUTPUT:]}

    def _passed_limit(self) -> str:
        reading = self._limits.read()
        if reading.phase == Phase.WAITING or not (limit := self._limit_against(reading)):
            return ""
        # The child may have moved on meanwhile, and must not be killed in its next run.
        os.kill(self._pid, signal.SIGSTOP)
        if self._limits.read() == reading:
            return limit
        os.kill(self._pid, signal.SIGCONT)
        return ""

    def _limit_against(self, reading: Reading) -> str:
        if time.monotonic() > reading.deadline:
            return "time"
        return "memory" if self._resident(reading) > reading.ceiling else ""

    def _resident(self, reading: Reading) -> int:
        """Return the bytes that the child and its descendants hold, or the child alone."""
        if (began := time.monotonic()) < self._next_sample:
            return self._family.resident([])
        cpu = time.process_time()
        self._descendants = self._family.descendants()
        resident = self._family.resident(self._descendants)
        if self._descendants:
            self._limits.note_resident(reading.serial, resident)
        # Sampling many or large processes is slow, so it gets a tenth of a core at most.
        self._next_sample = began + min(10 * (time.process_time() - cpu), 0.5)
        return resident


def _kill_descendants() -> None:
    """Kill and reap until none is left, since each death hands us that process's own children."""
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-1, os.WNOHANG)
            for process in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            time.sleep(0.002)


if __name__ == "__main__":
    main(int(sys.argv[1]))
