"""Counting a cluster's slots as workers come and go, and giving up on one that has none."""

import asyncio
import concurrent.futures
import math
import time
import warnings
from collections.abc import Awaitable, Callable
from typing import Any

from distributed import Client

from ...core.errors import InputError, RatbenchWarning
from ...core.text import counted
from ..progress import say
from ..quantities import format_seconds
from .jobs import Jobs

_INTERVAL = 0.5
_QUIET_SECONDS = 3.0
_SILENCE_SECONDS = 120.0
_WAIT_SECONDS = 30.0
_RETURN_SECONDS = 3600.0
"""How long to wait for workers once there have been some. Queued jobs are awaited without end."""


def in_background(
    client: Client, begin: Callable[[], Awaitable[Any]]
) -> concurrent.futures.Future[Any]:
    """Await something in the client's own thread. The result is its value, or what it raised.

    A blocking call would hang the sweep if the worker or scheduler behind it were gone.
    """

    async def settle() -> Any:
        try:
            return await begin()
        except (Exception, asyncio.CancelledError) as error:
            return error

    loop: Any = client.loop
    return asyncio.run_coroutine_threadsafe(settle(), loop.asyncio_loop)


class SlotCounter:
    """The number of slots, kept up to date without ever waiting for the scheduler.

    Args:
        threads: How many of a worker's threads make one slot.
        wait: How long to wait for a worker, if the user has said.

    Attributes:
        present: The threads of each worker.
        usable: The workers that may have batches, or None if that is all of them.
    """

    def __init__(self, client: Client, threads: int, wait: float | None) -> None:
        self._client, self._threads, self._wait = client, threads, wait
        self._address = client.scheduler.address if client.scheduler else ""
        self._jobs, self._queued, self._failure = Jobs(client.cluster), 0, ""
        self._answer: concurrent.futures.Future[Any] | None = None
        self._asked = self._staffed = time.monotonic()
        self._expected = self._warned = False
        self._next_note = _QUIET_SECONDS
        self.left_out: set[str] = set()
        self._count(client.nthreads())

    def leave_out(self, address: str) -> None:
        """Count a worker no more."""
        self.left_out.add(address)
        self._count({address: 0} | self.present)

    def update(self) -> None:
        """Take in the newest count.

        Raises:
            InputError: If the scheduler is lost, or has been without workers for too long.
        """
        now = time.monotonic()
        if self._client.status != "running":
            raise InputError(f"lost the Dask scheduler at {self._address}")
        if self._answer is None:
            if now > self._asked + _INTERVAL:
                self._answer, self._asked = in_background(self._client, self._ask), now
        elif self._answer.done():
            answer, self._answer = self._answer.result(), None
            threads, self._queued, self._failure = answer if type(answer) is tuple else ({}, 0, "")
            self._count(threads)
        elif now > self._asked + _SILENCE_SECONDS:
            self.slots = 0
        if self.slots:
            self._staffed, self._expected, self._next_note = now, True, _QUIET_SECONDS
        else:
            self._endure(now - self._staffed)

    async def _ask(self) -> tuple[dict[str, int], int, str]:
        queued, failure = await self._jobs.queued()
        return await self._client.nthreads(), queued, failure

    def _count(self, threads: dict[str, int]) -> None:
        self.present = threads
        threads = {k: v for k, v in threads.items() if k not in self.left_out}
        self.usable = None if len(threads) == len(self.present) else frozenset(threads)
        self.slots = sum(max(1, each // self._threads) for each in threads.values())
        if not self._warned and (least := min(threads.values(), default=math.inf)) < self._threads:
            self._warned = True
            warnings.warn(
                f"fits on a worker with {counted(int(least), 'thread')} get only that many, not "
                f"the {self._threads} of --threads; give each worker at least {self._threads}",
                RatbenchWarning,
                stacklevel=1,
            )

    def _endure(self, waited: float) -> None:
        if self._failure and not self._queued:
            raise InputError(
                f"{self._failure}, and its worker never reached the scheduler at {self._address}; "
                "see the job's log. The nodes must see this Python, and the keys in your home "
                "folder or in [cluster]'s shared_temp_directory"
            )
        expected = self._expected or getattr(self._client.cluster, "plan", None)
        limit = _RETURN_SECONDS if expected else _WAIT_SECONDS
        limit = self._wait or (math.inf if self._queued else limit)
        self._expected |= bool(self._queued)
        if waited > limit:
            raise InputError(
                f"the cluster at {self._address} has had no workers for {format_seconds(limit)}; "
                f"start some with `dask worker {self._address}`, or allow more time with --wait"
            )
        if waited > self._next_note:
            self._next_note += _RETURN_SECONDS
            jobs = f" ({counted(self._queued, 'job')} yet to start)" if self._queued else ""
            say(f"The cluster at {self._address} has no workers; waiting for one{jobs}")
