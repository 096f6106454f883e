"""The jobs that a cluster has asked for: which still wait in a queue, and replacing ended ones."""

import asyncio
import contextlib
import math
import time
import weakref
from typing import Any

from distributed import Adaptive, SpecCluster

_GONE_SECONDS = 5.0
"""A job has ended once its workers have been away for longer than a nanny takes to restart one."""

_ASKING_SECONDS = 15.0
_ENDED = ("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "OUT_OF_MEMORY", "TIMEOUT")


class Jobs:
    """Follows a cluster's jobs. Use it only in the cluster's own event loop."""

    def __init__(self, cluster: Any) -> None:
        self._cluster = cluster
        self._last_seen: weakref.WeakKeyDictionary[Any, float] = weakref.WeakKeyDictionary()
        self._failed: dict[str, str] = {}
        self._asked = time.monotonic()

    def gone(self) -> list[Any]:
        """Return the names of the jobs whose workers have all come and gone."""
        long_ago = time.monotonic() - _GONE_SECONDS
        return [
            n for n, job in self._look().items() if self._last_seen.get(job, math.inf) < long_ago
        ]

    async def queued(self) -> tuple[int, str]:
        """Return how many jobs have yet to start, and what became of one that never will."""
        if not isinstance(self._cluster, SpecCluster):
            return len(getattr(self._cluster, "plan", ())), ""
        unseen = [job for job in self._look().values() if job not in self._last_seen]
        # A job whose id is None was refused. A worker that is no job has no id at all.
        waiting = [job for job in unseen if getattr(job, "job_id", "") is not None]
        if not self._cluster.observed and time.monotonic() > self._asked + _ASKING_SECONDS:
            self._failed |= await _ended_in_slurm(waiting)
            self._asked = time.monotonic()
        ids = [getattr(job, "job_id", "") for job in waiting]
        failures = [f"job {each} is {self._failed[each]}" for each in ids if each in self._failed]
        return len(ids) - len(failures), "".join(failures[:1])

    def _look(self) -> dict[Any, Any]:
        """Note which jobs have a worker now, and return all by name."""
        jobs, observed = dict(self._cluster.workers), set(map(str, self._cluster.observed))
        # The workers of a job with several are NAME-0, NAME-1 and so on.
        observed |= {name.rpartition("-")[0] for name in observed}
        now = time.monotonic()
        self._last_seen.update({job: now for name, job in jobs.items() if str(name) in observed})
        return jobs


async def _ended_in_slurm(jobs: list[Any]) -> dict[str, str]:
    """Return the state of each job that SLURM says has ended. Other queues are not asked."""
    ids = [job.job_id for job in jobs if getattr(job, "config_name", "") == "slurm"]
    with contextlib.suppress(OSError):
        if ids:
            flags = "--noheader", "--states=all", "--format=%i %T", f"--jobs={','.join(ids)}"
            pipes: Any = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
            printed, _ = await (
                await asyncio.create_subprocess_exec("squeue", *flags, **pipes)
            ).communicate()
            lines = (line.partition(" ") for line in printed.decode(errors="replace").splitlines())
            return {job: state for job, _, state in lines if state in _ENDED}
    return {}


class WholeJobs(Adaptive):
    """Dask's adaptive scaling, for jobs that hold several workers and that end by themselves.

    Dask's own would cancel a queued job whenever it wants only some of that job's workers, and
    would count a job of several workers as present for ever.
    """

    def __init__(self, cluster: Any, **options: Any) -> None:
        self._jobs = Jobs(cluster)
        self._size = len(cluster.new_spec.get("group", ())) or 1
        if self._size > 1:
            options.setdefault("worker_key", _job_of)
        super().__init__(cluster, **options)

    async def safe_target(self) -> int:
        """Drop the jobs that have ended, and return the workers of a whole number of jobs."""
        cluster: Any = self.cluster
        if gone := self._jobs.gone():
            await cluster.scale_down(gone)
        return self._size * math.ceil(await super().safe_target() / self._size)

    async def recommendations(self, target: int) -> dict[str, Any]:
        """Return Dask's advice, but never to close a part of a job."""
        advice = await super().recommendations(target)
        if advice["status"] != "down" or self._size == 1:
            return advice
        jobs: dict[str, list[str]] = {}
        for name in sorted(self.plan, key=lambda name: name in self.observed):
            jobs.setdefault(name.rpartition("-")[0], []).append(name)
        chosen = [names for names in jobs.values() if set(names) & set(advice["workers"])]
        surplus = chosen[: (len(self.plan) - target) // self._size]
        return {"status": "down", "workers": [name for names in surplus for name in names]}


def _job_of(worker: Any) -> str:
    return str(worker.name).rpartition("-")[0]
