"""Counting how often a run has been begun.

When a worker retires, Dask hands its task to another and tells nobody. So workers announce each
run that takes a while, and the client counts the announcements.
"""

import collections
from collections.abc import Iterator, Mapping
from typing import Any

from ..protocol import Attempt, Batch, Job

_MOST_ATTEMPTS = 12
_MOST_LIFETIMES = 3
"""A run is given up sooner if it had all the time of workers with a set lifetime."""


class Attempts:
    """The attempts at each unfinished run."""

    def __init__(self) -> None:
        self._heard: collections.deque[Attempt] = collections.deque()
        self._runs: dict[tuple[str, Job], dict[str, bool]] = {}

    def hear(self, event: tuple[float, Any]) -> None:
        """Take one of Dask's events, in any thread."""
        self._heard.append(Attempt(*event[1]))

    def hopeless(self, batches: Mapping[str, Batch]) -> Iterator[tuple[str, Job, str]]:
        """Yield the task, the job and the reason for each run that has outlasted too many workers.

        Args:
            batches: Those in flight, by the keys of their tasks.
        """
        while self._heard:
            attempt = self._heard.popleft()
            if batch := batches.get(attempt.task):
                job = batch.jobs[attempt.position]
                attempts = self._runs.setdefault((batch.problem, job), {})
                attempts[attempt.name] = attempt.has_whole_lifetime
                if len(attempts) > _MOST_ATTEMPTS or sum(attempts.values()) > _MOST_LIFETIMES:
                    reason = (
                        f"the fit outlasts the workers: {len(attempts) - 1} were retired or ended "
                        "while it ran; give them a longer lifetime or wall time"
                    )
                    yield attempt.task, job, reason

    def forget(self, problem: str, jobs: list[Job]) -> None:
        """Drop the count of runs that have ended."""
        for job in jobs if self._runs else ():
            self._runs.pop((problem, job), None)
