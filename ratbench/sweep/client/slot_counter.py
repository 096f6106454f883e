"""Counting a cluster's slots as workers come and go, and giving up on one that has none."""

import asyncio
import concurrent.futures
import time
from collections.abc import Awaitable, Callable
from typing import Any

from distributed import Client

from ...core.errors import InputError
from ..quantities import format_seconds

_INTERVAL = 0.5
_QUIET_SECONDS = 3.0
_SILENCE_SECONDS = 120.0
_WAIT_SECONDS = 30.0
_QUEUE_SECONDS = 3600.0
"""How long to wait for workers that are expected, since some were here or are queued."""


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
    """The number of slots, kept up to date without ever waiting for the scheduler."""

    def __init__(self, client: Client, wait: float | None, say: Callable[[str], None]) -> None:
        self._client, self._wait, self._say = client, wait, say
        self._address = client.scheduler.address if client.scheduler else ""
        self.slots = sum(client.nthreads().values())
        self._answer: concurrent.futures.Future[Any] | None = None
        self._asked = self._staffed = time.monotonic()
        self._expected = self._announced = False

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
                self._answer, self._asked = in_background(self._client, self._client.nthreads), now
        elif self._answer.done():
            threads, self._answer = self._answer.result(), None
            self.slots = sum(threads.values()) if isinstance(threads, dict) else 0
        elif now > self._asked + _SILENCE_SECONDS:
            self.slots = 0
        if self.slots:
            self._staffed, self._expected, self._announced = now, True, False
        else:
            self._endure(now - self._staffed)

    def _endure(self, waited: float) -> None:
        expected = self._expected or getattr(self._client.cluster, "plan", None)
        limit = self._wait or (_QUEUE_SECONDS if expected else _WAIT_SECONDS)
        if waited > limit:
            raise InputError(
                f"the cluster at {self._address} has had no workers for {format_seconds(limit)}; "
                f"start some with `dask worker {self._address}`, or allow more time with --wait"
            )
        if waited > _QUIET_SECONDS and not self._announced:
            self._say(f"The cluster at {self._address} has no workers; waiting for one")
            self._announced = True
