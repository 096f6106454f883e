"""The study that a sweep is run against: its problems, its degrees and its rows."""

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ...core.arrays import norm
from ...core.degree import Degree, as_degree, natural_order
from ...core.errors import InputError, Unavailable, unknown_name
from ...core.labels import split_list
from ...core.plugins import module_of
from ...core.problem import Problem
from ...core.registry import Registry
from ...readers.loading import ProblemSource, list_problems, resolve_grids, resolve_problems
from ...store.contents import Contents
from ...store.encoding.samples import read_samples, samples_path
from ...store.files import find_folder
from ...store.identity import Description, hashes, identified, joined, same_problem
from ...store.reading import LEADERBOARD, leaderboard_folder, read_contents
from ...store.run import Run, RunKey
from ..plugin_code.sources import is_installed
from .request import Block, Target

_NORM_TOLERANCE = 1e-8
"""Release 0.1.0 computed the response of a stiff system to about nine digits."""


class Study:
    """A results folder, which is only read.

    Attributes:
        name: "leaderboard", or the folder as the user gave it.
        unchecked: The problems that were accepted without a comparison of each sample.
    """

    def __init__(self, name: str | Path, registry: Registry) -> None:
        self.name, self._registry = str(name), registry
        self.folder = leaderboard_folder() if name == LEADERBOARD else find_folder(name)
        self.contents = read_contents(self.folder)
        if name == LEADERBOARD:
            # Virtual machines share their host names, and these times are never the user's own.
            runs = self.contents.runs
            runs.update({k: run._replace(host=LEADERBOARD) for k, run in runs.items() if run.host})
        self.unchecked: list[str] = []
        self._rows: dict[str, list[Run]] = {label: [] for label in self.contents.problems}
        for run in self.contents.runs.values():
            self._rows.get(run.problem, []).append(run)
        self._rows = {label: rows for label, rows in self._rows.items() if rows}
        if not self._rows:
            raise InputError(f"{self.name} holds no runs to run against")

    def narrow(self, block: Block) -> list[Target]:
        """Return those of the study's problems and degrees that a block asks for."""
        chosen = []
        for source in self._sources(block):
            rows = self._rows[source.label]
            starts = max(run.start for run in rows) if block.starts is None else block.starts
            chosen.append(Target(source, self.degrees(source.label, block.degrees), starts))
        if not any(each.degrees for each in chosen):
            held = {run.degree for each in chosen for run in self._rows[each.source.label]}
            raise InputError(
                f"{self.name} has no run at such a degree; on these problems it has "
                + ", ".join(sorted(held, key=natural_order)[:40])
            )
        return [each for each in chosen if each.degrees]

    def degrees(self, label: str, among: Collection[Degree] | None = None) -> tuple[Degree, ...]:
        """Return the degrees at which the study ran a problem, if it did."""
        held = sorted({run.degree for run in self._rows.get(label, ())}, key=natural_order)
        return tuple(each for each in map(as_degree, held) if each in (among or [each]))

    def description(self, label: str) -> Description:
        """Return what the study knows of a problem."""
        return identified(label, self.contents.problems[label], self.folder)

    def confirm(self, problem: Problem, description: Description) -> None:
        """Make sure that these are the study's samples.

        Raises:
            Unavailable: They differ, or there is no telling.
        """
        label = problem.name
        theirs = self.description(label)
        same = same_problem(theirs, description)
        if same is None and self._is_installed(label) and self._has_norm_of(problem):
            self.unchecked.append(label)
        elif same is None:
            raise Unavailable(
                f'"{label}" is left out: its samples here are not exactly those of {self.name}, '
                "which is of format 1 and lacks the samples to compare them with"
            )
        elif not same:
            raise Unavailable(f'"{label}" is left out: it has other data here than in {self.name}')
        self.contents.problems[label] = joined(theirs, description)

    def rivals(self, cases: Mapping[tuple[str, str], int], own: Collection[RunKey]) -> Contents:
        """Return the study's rows that stand beside a sweep's own.

        Args:
            cases: The last start to take, by problem and degree.
            own: The sweep's runs, whose algorithms the study's rows make way for.
        """
        runs = {
            key: run
            for key, run in self.contents.runs.items()
            if key.start <= cases.get((key.problem, key.degree), -1)
            and key._replace(start=0) not in own
        }
        problems = {key.problem: self.contents.problems[key.problem] for key in runs}
        return Contents(runs, self.contents.sweeps, problems)

    def holds(self, run: Run) -> bool:
        """Return whether this stored row is a copy of the study's."""
        theirs = self.contents.runs.get(run.key)
        return theirs is not None and _signature(theirs) == _signature(run)

    def _sources(self, block: Block) -> Iterable[ProblemSource]:
        if not block.problems:
            return map(self._source, self._rows)
        found: dict[str, ProblemSource] = {}
        for item in (piece for each in block.problems for piece in self._pieces(each)):
            if isinstance(item, str) and item in self._rows:
                found[item] = self._source(item)
                continue
            for grid in resolve_grids([item], self._registry, block.base):
                sources = list_problems([grid])
                known = {each.label: each for each in sources if each.label in self._rows}
                if not known and not grid.from_suite:
                    raise InputError(
                        f"{self.name}: {unknown_name('problem', sources[0].label, self._rows)}"
                    )
                found.update(known)
        if not found:
            raise InputError(f"{self.name} has none of these problems; leave -p out to run all")
        return found.values()

    def _pieces(self, item: object) -> Iterable[object]:
        """Split a list such as "a,b" if it holds a label of the study, which need be no name."""
        if not isinstance(item, str) or item in self._rows:
            return [item]
        pieces = split_list(item)
        return pieces if any(each in self._rows for each in pieces) else [item]

    def _source(self, label: str) -> ProblemSource:
        """Prefer the study's own copy of the samples to building them again."""
        description = self.contents.problems[label]
        if any(samples_path(self.folder, each).is_file() for each in hashes(description)):
            return ProblemSource(label, "", lambda: (self._stored(label), ""))
        if label in self._named:
            return self._named[label]

        def refuse() -> tuple[Problem, str]:
            raise Unavailable(
                f'"{label}" is left out: {self.name} does not hold its samples; '
                "give its file with -p, or its plugin with --plugin"
            )

        return ProblemSource(label, "", refuse)

    def _stored(self, label: str) -> Problem:
        """Read the study's samples. Format 1 lacks a network's facts, which its file may give."""
        description = self.contents.problems[label]
        problem = read_samples(self.folder, label, description)
        if "parameter" not in description and problem.frequency_response and label in self._named:
            with contextlib.suppress(InputError):
                now = self._named[label].build().problem
                return replace(problem, parameter=now.parameter, reference=now.reference)
        return problem

    @cached_property
    def _named(self) -> dict[str, ProblemSource]:
        """The problems that the study's sweeps named, as far as they can be found here."""
        blocks = [b for s in self.contents.sweeps for b in s.get("request", {}).get("blocks", ())]
        found: dict[str, ProblemSource] = {}
        for spec in dict.fromkeys([*self._rows, *(x for each in blocks for x in each["problems"])]):
            with contextlib.suppress(InputError):
                found |= {each.label: each for each in resolve_problems([spec], self._registry)}
        return found

    def _is_installed(self, label: str) -> bool:
        builder = self._registry.problems.get(label.partition("[")[0])
        return builder is not None and is_installed(module_of(builder))

    def _has_norm_of(self, problem: Problem) -> bool:
        """Compare ‖y‖, which a row gives away as its absolute over its relative residual."""
        rows = (run for run in self._rows[problem.name] if 0 < run.residual < math.inf)
        theirs = next((run.absolute_residual / run.residual for run in rows), math.nan)
        return math.isclose(theirs, norm(problem.y), rel_tol=_NORM_TOLERANCE)


def _signature(run: Run) -> tuple[str, ...]:
    return run.host, run.cpu, run.code_hash, run.status, float(run.seconds).hex()
