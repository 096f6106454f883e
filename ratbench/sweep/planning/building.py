"""Building a plan's problems one at a time, and setting each against what the folder holds."""

import warnings
from collections.abc import Callable
from pathlib import Path

from ...core.downloads import NotDownloaded
from ...core.errors import InputError, RatbenchWarning, Unavailable
from ...core.problem import Problem
from ...readers.loading import Loaded, ProblemSource
from ...store.contents import describe_problem
from ...store.identity import Description, hashes, identified, same_problem
from ...store.reading import stored_problems
from .study import Study


class Builder:
    """Builds problems, and remembers all but their samples.

    Attributes:
        descriptions: What the dataset keeps of each problem that was built, by label.
        valid_hashes: The `data_hash`es under which a stored row is one of that problem.
        missing: The reason for each problem that cannot be had.
        downloads: The address of each problem's data that a dry run has left there.
        holdouts: For each that was read from a user's data, the holdout that the folder or the
            study imposed, or None.
    """

    def __init__(self, out: Path | None, study: Study | None, say: Callable[[str], None]) -> None:
        self._out, self._study, self._say = out, study, say
        self._stored = stored_problems(out) if out else {}
        self._specs: dict[str, str] = {}
        self.descriptions: dict[str, Description] = {}
        self.valid_hashes: dict[str, frozenset[str]] = {}
        self.missing: dict[str, str] = {}
        self.downloads: dict[str, str] = {}
        self.holdouts: dict[str, float | None] = {}

    def build(self, source: ProblemSource, choosing_degree: bool) -> Problem | None:
        """Return the problem, or None if it cannot be had."""
        label = source.label
        held = identified(label, self._stored[label], self._out) if label in self._stored else None
        try:
            problem, note = self._load(source, choosing_degree, held)
            description = describe_problem(problem)
            if self._study:
                self._study.confirm(problem, description)
        except Unavailable as error:
            unbuilt = self.downloads if isinstance(error, NotDownloaded) else self.missing
            unbuilt[label] = str(error)
            return None
        first = self._specs.setdefault(label, source.spec)
        if self.descriptions.setdefault(label, description)["data_hash"] != problem.data_hash:
            named = f" ({first} and {source.spec})" if first and source.spec else ""
            raise InputError(
                f'two different problems have the label "{label}"{named}; give each a name of '
                "its own, as in data.csv[name=other]"
            )
        valid = [problem.data_hash]
        if held:
            valid = [*valid, *hashes(held)] if same_problem(held, description) else []
        self.valid_hashes[label] = frozenset(valid)
        if note:
            self.holdouts.setdefault(label, None)
            self._say(note)
        return problem

    def finish(self) -> None:
        """Warn of the problems that could not be had, or raise an error if none could."""
        reasons = dict.fromkeys(self.missing.values())
        if not (self.descriptions or self.downloads):
            raise Unavailable("\n".join(reasons))
        for reason in reasons:
            warnings.warn(reason, RatbenchWarning, stacklevel=1)

    def _load(
        self, source: ProblemSource, choosing_degree: bool, held: Description | None
    ) -> Loaded:
        """Build it. A file keeps the default holdout, or the lack of one, that it had before.

        That default depends on whether degrees are named, and all rows under one label must be
        fits to the same samples.
        """
        loaded = source.build(choosing_degree=choosing_degree)
        before = self._study.description(source.label) if self._study else held
        if not (loaded.note and before) or before["samples"] == len(loaded.problem.x):
            return loaded
        problem, note = source.build(choosing_degree=not choosing_degree)
        if not same_problem(before, describe_problem(problem)):
            return loaded
        usual = source.problem_options.with_default_holdout
        self.holdouts[source.label] = 0.0 if choosing_degree else usual(source.fetch()[0]).holdout
        where = self._study.name if self._study else self._out
        if choosing_degree:
            note += f"; none held back for testing, as in {where} (to test, write holdout=0.2)"
        else:
            note += f", as in {where} (to fit them all, write holdout=0)"
        return Loaded(problem, note)
