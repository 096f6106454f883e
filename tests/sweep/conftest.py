"""Real processes for the tests, the soak and the SLURM trial, all on 127.0.0.1."""

import contextlib
import json
import os
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil
import pytest

LOOPBACK = "127.0.0.1"
NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")

PLUGIN = '''
import os, subprocess, sys, time
from pathlib import Path

import numpy as np
import ratbench


@ratbench.problem("runge")
def runge(*, samples=200):
    x = np.linspace(-1, 1, samples)
    return ratbench.Problem("runge", x, 1 / (1 + 25 * x**2), degrees="2,4")


@ratbench.algorithm("polyfit")
def polyfit(x, y, degree):
    return np.polynomial.Chebyshev.fit(x, y, degree.numerator)


@ratbench.algorithm("noisy")
def noisy(x, y, degree, *, rng=None, pause=0.0):
    """Leaves a line for each call in the file that CALLS names."""
    time.sleep(pause)
    if "CALLS" in os.environ:
        with open(os.environ["CALLS"], "a") as calls:
            print(degree, file=calls)
    return polyfit(x, y + (0 if rng is None else rng.normal()), degree)


@ratbench.algorithm("stuck")
def stuck(x, y, degree):
    """Below degree 3, starts a process that detaches itself, and never returns."""
    if degree.numerator < 3 and "RELEASED" not in os.environ:
        subprocess.Popen(["sleep", "600"], start_new_session=True)
        sum(range(10**15))
    return polyfit(x, y, degree)
'''


def until(condition, seconds=90):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


class Started(subprocess.Popen):
    """A process whose output goes to a file, where it can be read at any time."""

    def __init__(self, command, log, **keywords):
        self.log = log
        with log.open("w") as file:
            super().__init__(command, stdout=file, stderr=subprocess.STDOUT, **keywords)

    @property
    def output(self):
        return self.log.read_text()

    def said(self, text):
        until(lambda: text in self.output or self.poll() is not None)
        assert text in self.output, self.output

    def ended(self, code, seconds=120):
        assert self.wait(seconds) == code, self.output
        assert "Traceback" not in self.output, self.output
        return self.output


class Lab(contextlib.AbstractContextManager):
    """Starts processes, and knows all their descendants by a mark in the environment."""

    until = staticmethod(until)

    def __init__(self, folder):
        self.folder, self.mark, self.started = Path(folder), uuid.uuid4().hex, []
        self.home, self.away = self.folder / "client", self.folder / "cluster"
        self.out, self.scheduler_file = self.folder / "out", self.folder / "scheduler.json"
        self.environment = os.environ | {"LAB": self.mark, "CALLS": str(self.folder / "calls")}
        self.home.mkdir()
        self.away.mkdir()
        (self.home / "mine.py").write_text(PLUGIN)
        (self.folder / "calls").touch()

    def __exit__(self, *error):
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                process.kill()
        for process in self.started:
            process.wait()

    @property
    def calls(self):
        return len((self.folder / "calls").read_text().splitlines())

    def start(self, *command, cwd=None, env=None, **keywords):
        log = self.folder / f"{len(self.started)}.log"
        environment = self.environment | (env or {})
        command = list(map(str, command))
        self.started.append(
            Started(command, log, cwd=cwd or self.home, env=environment, **keywords)
        )
        return self.started[-1]

    def sweep(self, arguments, **keywords):
        command = "-m", "ratbench", "run", "--plugin", "mine.py", "-o", self.out
        return self.start(sys.executable, *command, *arguments.split(), **keywords)

    def scheduler(self, *arguments, env=None):
        where = "--host", LOOPBACK, "--port", 0, "--scheduler-file", self.scheduler_file
        process = self._dask("scheduler", *where, *arguments, env=env)
        until(
            lambda: self.scheduler_file.exists() and self.scheduler_file.read_text().endswith("}")
        )
        self.address = json.loads(self.scheduler_file.read_text())["address"]
        return process

    def worker(self, *arguments, env=None):
        where = self.address, "--host", LOOPBACK, "--local-directory", self.away
        return self._dask("worker", *where, "--no-nanny", "--nthreads", 1, *arguments, env=env)

    def _dask(self, *arguments, env):
        return self.start(
            sys.executable, "-m", "dask", *arguments, *NO_DASHBOARD, cwd=self.away, env=env
        )

    def processes(self):
        found = psutil.process_iter(["environ"])
        return [each for each in found if (each.info["environ"] or {}).get("LAB") == self.mark]

    def listeners(self):
        """Return the address of each socket on which one of the processes listens."""
        found = []
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                found += [each.laddr for each in process.net_connections() if not each.raddr]
        return found

    def strays(self):
        """Return the names of the descendants that are alive."""
        own, names = {each.pid for each in self.started}, []
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                names += [] if process.pid in own else [process.name()]
        return names


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN)
    return path
