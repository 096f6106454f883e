"""The inputs that batches share: the catalogue, and each problem's samples."""

import itertools
import pickle
import warnings
from collections.abc import Collection

from distributed import Client, Future

from ..planning.plan import Plan

_INLINE_BYTES = 20_000
_KEPT_BYTES = 32e6


class Inputs:
    """Pickles each input once. A large one becomes a task, which outlives any worker's copy."""

    def __init__(self, client: Client, sweep: str, plan: Plan) -> None:
        self._client, self._sweep, self._plan = client, sweep, plan
        self._held: dict[str | None, tuple[Future[bytes] | bytes, int]] = {}
        self._problem_bytes = 0
        self._serial = itertools.count()

    @property
    def is_full(self) -> bool:
        """Whether the problems that are held take as much memory as they should."""
        return self._problem_bytes > _KEPT_BYTES

    def get(self, problem: str | None) -> "Future[bytes] | bytes":
        """Return a problem, or for None the catalogue, as an argument of a task."""
        if problem not in self._held:
            value = self._plan.catalogue if problem is None else self._plan.problems[problem]
            shared: Future[bytes] | bytes
            shared = data = pickle.dumps(value, protocol=5)
            if len(data) > _INLINE_BYTES:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    key = f"input-{self._sweep}{next(self._serial):08x}"
                    shared = self._client.submit(bytes, data, key=key)
            self._held[problem] = shared, len(data)
            self._problem_bytes += 0 if problem is None else len(data)
        return self._held[problem][0]

    def trim(self, in_use: Collection[str]) -> None:
        """Let go of the oldest problems that are not in use, until there is room."""
        for problem in [each for each in self._held if each is not None and each not in in_use]:
            if self.is_full:
                self._problem_bytes -= self._held.pop(problem)[1]

    def clear(self) -> None:
        """Let go of all."""
        self._held.clear()
        self._problem_bytes = 0
