"""The runs that remain: the largest first, in batches of a length that measured costs decide."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence

from ...core.degree import Degree
from ...core.problem import Problem
from ..protocol import BATCH_SECONDS, Batch, Job
from .cost_model import Costs, size_of

_SHORTEST_BATCH = 0.05
"""Dask spends a few milliseconds on a task, so it does not pay to split work finer than this."""


class Backlog:
    """Hands out batches, and learns from what they cost. `len` is the runs not yet handed out."""

    def __init__(self, batches: Mapping[str, Batch], problems: Mapping[str, Problem]) -> None:
        self._batches = batches
        self._sizes: dict[str, dict[Degree, int]] = {}
        self._stacks: dict[str, list[Job]] = {}
        self._largest: list[tuple[int, str]] = []
        self._count = 0
        self._runs_left: Counter[tuple[str, str]] = Counter()
        self._sizes_left: Counter[tuple[str, str]] = Counter()
        self._costs: dict[object, Costs] = {}
        for label, batch in batches.items():
            degrees = {job.degree for job in batch.jobs}
            sizes = self._sizes[label] = {d: size_of(problems[label], d) for d in degrees}
            for job in batch.jobs:
                self._runs_left[label, job.algorithm] += 1
                self._sizes_left[label, job.algorithm] += sizes[job.degree]
            self.put_back(label, sorted(batch.jobs, key=lambda j: (-sizes[j.degree], j.start)))

    def __len__(self) -> int:
        return self._count

    def take(self, seconds: float) -> Batch:
        """Return the largest run, with as many after it as should fit in about `seconds`."""
        seconds = min(max(seconds, _SHORTEST_BATCH), BATCH_SECONDS)
        _, label = heapq.heappop(self._largest)
        stack = self._stacks[label]
        jobs = [stack.pop()]
        seconds -= self._bound(label, jobs[0])
        while stack and (seconds := seconds - self._bound(label, stack[-1])) > 0:
            jobs.append(stack.pop())
        self._count -= len(jobs)
        self._enlist(label)
        return self._batches[label]._replace(jobs=jobs)

    def put_back(self, problem: str, jobs: Sequence[Job]) -> None:
        """Make these jobs the next on their problem."""
        stack = self._stacks.setdefault(problem, [])
        listed = bool(stack)
        stack.extend(reversed(jobs))
        self._count += len(jobs)
        if not listed:
            self._enlist(problem)

    def record(self, batch: Batch, costs: Sequence[float]) -> None:
        """Note the seconds that the first jobs of a batch took, and take back the others."""
        sizes = self._sizes[batch.problem]
        seen: dict[str, list[tuple[int, float]]] = {}
        for job, cost in zip(batch.jobs, costs, strict=False):
            seen.setdefault(job.algorithm, []).append((sizes[job.degree], cost))
        for algorithm, runs in seen.items():
            pair = batch.problem, algorithm
            self._runs_left[pair] -= len(runs)
            self._sizes_left[pair] -= sum(size for size, _ in runs)
            for key in (pair, _family(algorithm), None):
                self._costs.setdefault(key, Costs()).add(runs)
        self.put_back(batch.problem, batch.jobs[len(costs) :])

    def seconds_left(self) -> float | None:
        """Estimate the time that one slot would need for all unfinished runs; None before any."""
        if (overall := self._costs.get(None)) is None:
            return None

        def seconds(pair: tuple[str, str]) -> float:
            costs = self._nearest(*pair) or overall
            estimate = costs.total if pair in self._costs else costs.extrapolated
            return estimate(self._runs_left[pair], self._sizes_left[pair])

        return sum(seconds(pair) for pair, runs in self._runs_left.items() if runs)

    def _enlist(self, problem: str) -> None:
        if stack := self._stacks[problem]:
            heapq.heappush(self._largest, (-self._sizes[problem][stack[-1].degree], problem))

    def _nearest(self, problem: str, algorithm: str) -> Costs | None:
        return self._costs.get((problem, algorithm)) or self._costs.get(_family(algorithm))

    def _bound(self, problem: str, job: Job) -> float:
        """Return the seconds that a job should stay under. An untried algorithm runs alone."""
        costs = self._nearest(problem, job.algorithm)
        return costs.bound(self._sizes[problem][job.degree]) if costs else BATCH_SECONDS


def _family(algorithm: str) -> str:
    return algorithm.partition("[")[0]
