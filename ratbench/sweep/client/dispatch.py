"""The Dask graph, which grows as results arrive: shared inputs, and batches that depend on them."""

import asyncio
import concurrent.futures
import contextlib
import itertools
import operator
import pickle
import pkgutil
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

from dask.task_spec import Task
from distributed import Client, Future, KilledWorker

from ... import __version__
from ...core.errors import InputError
from ...store.run import Outcome
from ..planning.plan import Plan
from ..protocol import Batch, Finished
from .batching import Backlog
from .cluster import check_workers
from .slot_counter import SlotCounter, in_background

_BATCHES_PER_SLOT = 2
"""One runs while the other is on its way, so that no slot waits for the client."""

_LOST = (KilledWorker, concurrent.futures.CancelledError, asyncio.CancelledError, OSError)
_INLINE_BYTES = 20_000
_TICK_SECONDS = 0.1
_ESTIMATE_SECONDS = 0.25
_MOST_LOSSES = 3
"""Dask abandons a task when several workers die under it. A run abandoned this many times is
recorded as crashed."""


class Dispatcher:
    """Keeps a cluster's slots busy with one sweep."""

    def __init__(
        self, client: Client, sweep: str, plan: Plan, backlog: Backlog, counter: SlotCounter
    ) -> None:
        self._client, self._sweep, self._plan = client, sweep, plan
        self._backlog, self._counter = backlog, counter
        self._flying: dict[concurrent.futures.Future[Any], tuple[Batch, Future[bytes]]] = {}
        self._shared: dict[str | None, Future[bytes] | bytes] = {}
        self._losses: Counter[object] = Counter()
        self._serial = itertools.count()
        self._estimated = 0.0
        self.seconds_left: float | None = None

    def outcomes(self) -> Iterator[list[Outcome]]:
        """Yield what has arrived, several times a second even if that is nothing, to the end."""
        while self._backlog or self._flying:
            self._counter.update()
            slots = max(1, self._counter.slots)
            self._estimate(slots)
            while self._backlog and len(self._flying) < _BATCHES_PER_SLOT * slots:
                # Batches shrink toward the end, so that the slots finish together.
                self._submit(self._backlog.take((self.seconds_left or 0) / 4))
            done, _ = concurrent.futures.wait(self._flying, _TICK_SECONDS, "FIRST_COMPLETED")
            answers = [(self._flying.pop(each)[0], each.result()) for each in done]
            # What has arrived is stored in one commit, before any error can end the sweep.
            arrived = [(batch, answer) for batch, answer in answers if isinstance(answer, bytes)]
            yield [outcome for each in arrived for outcome in self._receive(*each)]
            for batch, answer in answers:
                if isinstance(answer, BaseException):
                    yield self._recover(batch, answer)

    def close(self) -> None:
        """Withdraw the batches that are still out, and close the workers' children."""
        for waiter, (_, future) in self._flying.items():
            waiter.cancel()
            future.release()
        self._flying.clear()
        self._shared.clear()
        if self._client.status == "running":
            call = Task(None, operator.call, _named("worker.pool:dismiss"), self._sweep)
            farewell = in_background(
                self._client, lambda: self._client.run(call, on_error="ignore")
            )
            # A worker that misses this call closes its idle slots itself, a little later.
            with contextlib.suppress(TimeoutError):
                farewell.result(2)

    def _estimate(self, slots: int) -> None:
        if self.seconds_left is None or time.monotonic() > self._estimated + _ESTIMATE_SECONDS:
            seconds, self._estimated = self._backlog.seconds_left(), time.monotonic()
            self.seconds_left = None if seconds is None else seconds / slots

    def _submit(self, batch: Batch) -> None:
        serial = next(self._serial)
        future = self._client.submit(
            operator.call,
            _named("worker.task:run_batch"),
            __version__,
            self._sweep,
            pickle.dumps(batch),
            self._share(None, self._plan.catalogue),
            self._share(batch.problem, self._plan.problems[batch.problem]),
            key=f"fit-{self._sweep}{serial:08x}",
            priority=-serial,
        )
        self._flying[in_background(self._client, future.result)] = batch, future

    def _share(self, name: str | None, value: object) -> "Future[bytes] | bytes":
        """Pickle an input once. A large one becomes a task, which outlives any worker's copy."""
        if name not in self._shared:
            data = self._shared[name] = pickle.dumps(value, protocol=5)
            if len(data) > _INLINE_BYTES:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    key = f"input-{self._sweep}{next(self._serial):08x}"
                    self._shared[name] = self._client.submit(bytes, data, key=key)
        return self._shared[name]

    def _receive(self, batch: Batch, answer: bytes) -> list[Outcome]:
        finished: list[Finished] = pickle.loads(answer)
        self._backlog.record(batch, [each.cost for each in finished])
        return [each.outcome for each in finished]

    def _recover(self, batch: Batch, error: BaseException) -> list[Outcome]:
        """Send a lost batch's jobs out again one by one, so that only the culprit fails."""
        self._counter.update()
        if not isinstance(error, _LOST):
            check_workers(self._client)
            raise InputError(f"a worker could not run a batch: {error!r}") from error
        self._shared.clear()
        if len(batch.jobs) == 1:
            self._losses[batch.problem, batch.jobs[0]] += 1
            if self._losses[batch.problem, batch.jobs[0]] >= _MOST_LOSSES:
                if not isinstance(error, KilledWorker):
                    raise InputError(f"the cluster keeps losing a batch: {error}") from error
                self._backlog.record(batch, [0.0])
                message = "every worker that began this run died; try it with a memory limit"
                return [Outcome(batch.row(batch.jobs[0], "crashed", message))]
        for job in batch.jobs:
            self._submit(batch._replace(jobs=[job]))
        return []


def _named(function: str) -> Task:
    """Refer to a function by its name, since a reference that cannot be unpickled kills workers."""
    return Task(None, pkgutil.resolve_name, f"ratbench.sweep.{function}")
