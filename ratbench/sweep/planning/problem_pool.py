"""A plan's problems, of which only some are in memory."""

import os
import pickle
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from typing import IO

from ...core.errors import InputError
from ...core.problem import Problem

_MOST_BYTES = 32_000_000
"""The samples that stay in memory, beyond those of the first problem."""


class ProblemPool(Mapping[str, Problem]):
    """Problems by label. Those beyond a budget wait in a temporary file that has no name.

    They are saved and not built again, since a file may be edited while its sweep runs, and a
    plugin need not return the same samples twice.
    """

    def __init__(self) -> None:
        self._places: dict[str, Problem | int] = {}
        self._bytes = 0
        self._file: IO[bytes] | None = None
        self._last: Problem | None = None

    def add(self, problem: Problem) -> None:
        """Keep a problem under its name."""
        if self._places:
            arrays = (problem.x, problem.y, problem.weights, problem.test_x, problem.test_y)
            self._bytes += sum(each.nbytes for each in arrays if each is not None)
        self._places[problem.name] = problem if self._bytes <= _MOST_BYTES else self._save(problem)

    def __getitem__(self, label: str) -> Problem:
        place = self._places[label]
        if isinstance(place, Problem):
            return place
        if self._last is None or self._last.name != label:
            assert self._file is not None
            self._file.seek(place)
            self._last = pickle.load(self._file)
        assert self._last is not None
        return self._last

    def __contains__(self, label: object) -> bool:
        return label in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)

    def _save(self, problem: Problem) -> int:
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="ratbench-")  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            place = self._file.seek(0, os.SEEK_END)
            pickle.dump(problem, self._file, protocol=5)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"cannot keep the samples of {len(self):,} problems in {tempfile.gettempdir()} "
                f"({error.strerror}); set TMPDIR to a folder with more room, or split the sweep"
            ) from None
        return place
