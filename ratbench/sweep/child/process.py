"""The process that fits and scores. It lives for many runs, and may be killed at any moment."""

import faulthandler
import gc
import math
import os
import pickle
import random
import signal
import socket
import time
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
import scipy.linalg

from ...core.errors import Unsupported
from ...core.fit import Fit
from ...core.problem import Problem
from ...core.registry import installed_packages
from ...core.seeds import start_generator
from ...core.variant import Variant
from ...store.provenance import processor_name
from ...store.run import Outcome
from ..plugin_code.shipping import Catalogue
from ..protocol import BATCH_SECONDS, Batch, Finished, Job, send, take_messages
from .limits import Phase, SharedLimits
from .memory_meter import MemoryMeter
from .scoring import score
from .tracebacks import sentence, shareable_traceback

# Loading and scoring get at least these limits, however tight the algorithm's own are.
_LEAST_LOADING_SECONDS = 120
_LEAST_SCORING_SECONDS = 10
_LEAST_ROOM = 256e6


def serve(descriptor: int, limits: SharedLimits) -> None:
    """Answer each batch with a `Finished` for each job that there was time for, and then None."""
    faulthandler.enable()
    channel, child = socket.socket(fileno=descriptor), _Runner(limits)
    for kind, content in _messages(channel):
        if kind == "batch":
            began = time.monotonic()
            for job in content.jobs:
                send(channel, child.run(content, job))
                if time.monotonic() > began + BATCH_SECONDS:
                    break
            send(channel, None)
        else:
            child.keep(kind, content)


def _messages(channel: socket.socket) -> Iterator[Any]:
    received = bytearray()
    while data := channel.recv(1 << 18):
        received += data
        yield from take_messages(received)


class _Runner:
    def __init__(self, limits: SharedLimits) -> None:
        self._limits, self._meter, self._pid = limits, MemoryMeter(), os.getpid()
        self._machine = {"host": socket.gethostname(), "cpu": processor_name()}
        self._lowest_level = math.inf
        self._catalogue = Catalogue({}, {})
        self._variants: dict[str, tuple[Variant, str]] = {}
        self._problems: dict[str, tuple[Problem, bytes]] = {}
        # The first fit must not pay for imports, or for BLAS's buffers.
        installed_packages()
        scipy.linalg.svd(np.eye(64) @ np.eye(64))
        gc.freeze()

    def keep(self, kind: str, content: Any) -> None:
        """Take in the catalogue, or a problem and the labels of those that may stay."""
        if kind == "catalogue":
            self._catalogue = pickle.loads(content)
            self._catalogue.install()
        else:
            label, pickled, staying = content
            self._problems = {each: self._problems[each] for each in staying}
            self._problems[label] = pickle.loads(pickled), pickled

    def run(self, batch: Batch, job: Job) -> Finished:
        """Make one run. Whatever it raises becomes its row."""
        self._limits.enter(Phase.LOADING, max(batch.terms.timeout, _LEAST_LOADING_SECONDS))
        fields: dict[str, Any] = dict(self._machine)
        began = time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                variant, code_hash = self._load(job.algorithm)
                job, began = job._replace(code_hash=code_hash), time.perf_counter()
                outcome = self._fit_and_score(batch, job, variant, fields)
        except Unsupported as error:
            outcome = Outcome(batch.row(job, "skipped", sentence(error), **self._machine))
        except BaseException as error:
            limited = isinstance(error, MemoryError) and batch.terms.memory < math.inf
            status = "crashed" if limited else "failed"
            fields["traceback"] = shareable_traceback(error)
            outcome = Outcome(batch.row(job, status, sentence(error), **fields))
        if os.getpid() != self._pid:  # The algorithm forked, and both copies returned.
            os._exit(0)
        self._limits.enter(Phase.WAITING)
        return Finished(outcome, time.perf_counter() - began)

    def _load(self, label: str) -> tuple[Variant, str]:
        if label not in self._variants:
            variant, code_hash = self._catalogue.packed[label].open()
            warm_up = getattr(variant.algorithm.function, "warm_up", None)
            if warm_up and all(variant.algorithm.libraries.values()):
                warm_up()
            self._variants[label] = variant, code_hash
        return self._variants[label]

    def _fit_and_score(
        self, batch: Batch, job: Job, variant: Variant, fields: dict[str, Any]
    ) -> Outcome:
        problem, pickled = self._problems[batch.problem]
        if reason := variant.why_unsuited(problem):
            raise Unsupported(f"on {self._machine['host']}, {reason}")
        # Compiled code can write to a read-only array, so each run gets a copy of its own.
        fit, level = self._call(batch, job, variant, pickle.loads(pickled), fields)
        room = max(batch.terms.memory, _LEAST_ROOM) + 16 * len(pickled)
        seconds = max(batch.terms.timeout, _LEAST_SCORING_SECONDS)
        self._limits.enter(Phase.SCORING, seconds, level + room)
        return score(problem, fit, batch.row(job, "ok", **fields))

    def _call(
        self, batch: Batch, job: Job, variant: Variant, problem: Problem, fields: dict[str, Any]
    ) -> tuple[Fit, int]:
        """Return the fit and the resident bytes before it, and add its costs to `fields`."""
        terms = batch.terms
        rng = start_generator(terms.seed, batch.problem, str(job.degree), job.start)
        # An algorithm that draws from the global generators must not depend on earlier runs.
        np.random.seed(job.start)  # noqa: NPY002
        random.seed(job.start)
        level = self._meter.reset()
        self._lowest_level = min(self._lowest_level, level)
        if level - self._lowest_level > max(terms.memory, _LEAST_ROOM):
            os._exit(0)  # Earlier runs have leaked. The slot makes this one in a fresh child.
        self._limits.enter(Phase.FITTING, terms.timeout, level + terms.memory)
        cpu, wall = time.process_time(), time.perf_counter()
        try:
            return variant.fit(problem, job.degree, rng), level
        finally:
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            peak = self._meter.rise()
            fields.update(seconds=wall, cpu_seconds=cpu, peak_memory=peak)
            if wall > terms.timeout:
                self._surrender(seconds=-1)
            if peak > terms.memory:
                self._surrender(ceiling=0)

    def _surrender(self, seconds: float = math.inf, ceiling: float = math.inf) -> NoReturn:
        """Wait for the guard, which missed a passed limit between two of its checks."""
        self._limits.enter(Phase.FITTING, seconds, ceiling)
        while True:
            signal.pause()
