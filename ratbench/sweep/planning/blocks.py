"""Looking up the names of a request's blocks, within the limit on a plan."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...core.capacity import default_degrees
from ...core.errors import InputError, RatbenchWarning, Unavailable
from ...core.grids import combinations, count_combinations
from ...core.labels import MOST_LABELS, parse_label, split_list
from ...core.plugins import Algorithm
from ...core.registry import Registry
from ...core.variant import Variant
from ...readers.loading import ProblemGrid, list_problems, resolve_grids
from .request import Block, Target
from .study import Study
from .tracks import is_entered, track_blocks

MOST_RUNS = 10_000_000

_PROBED = 500
"""A grid of more problems than this has its runs estimated from its first one."""


class Resolved(NamedTuple):
    """A block whose names have been looked up, and whose grids have been expanded."""

    block: Block
    targets: list[Target]
    variants: list[Variant]

    def describe(self) -> dict[str, object]:
        """Return the block with its names in normal form, ready for JSON."""
        degrees = self.block.degrees
        return {
            "problems": [each.source.spec or each.source.label for each in self.targets],
            "algorithms": [each.label for each in self.variants],
            "degrees": degrees and ",".join(map(str, degrees)),
            "starts": self.block.starts,
            **({"track": self.block.track} if self.block.track else {}),
        }


class _AlgorithmGrid(NamedTuple):
    algorithm: Algorithm
    options: Mapping[str, Any]

    def variants(self) -> Iterator[Variant]:
        for options in combinations(self.options):
            yield Variant(self.algorithm, self.algorithm.options.bind(self.algorithm.name, options))


def resolve_blocks(
    blocks: Sequence[Block], registry: Registry, study: Study | None
) -> list[Resolved]:
    """Look up every name. A plan above a limit is refused before any grid is expanded."""
    entries = [each for block in blocks for each in _entries(block, registry, study)]
    blocks, algorithms = [block for block, _ in entries], [grids for _, grids in entries]
    if study:
        cases = [study.narrow(block) for block in blocks]
        refuse_too_many(
            sum(
                len(target.degrees or ()) * sum(_runs(each, target.starts) for each in grids)
                for targets, grids in zip(cases, algorithms, strict=True)
                for target in targets
            )
        )
        _refuse_too_many_labels([], algorithms)
    else:
        problems = [resolve_grids(block.problems, registry, block.base) for block in blocks]
        parts = [
            (block, grid, grids)
            for block, own, grids in zip(blocks, problems, algorithms, strict=True)
            for grid in own
        ]
        refuse_too_many(sum(_fewest_runs(*part) for part in parts))
        refuse_too_many(sum(_likely_runs(*part) for part in parts), "about")
        _refuse_too_many_labels(problems, algorithms)
        cases = [
            [Target(source, block.degrees, block.starts or 0) for source in list_problems(grids)]
            for block, grids in zip(blocks, problems, strict=True)
        ]
    return [
        Resolved(block, targets, [variant for each in grids for variant in each.variants()])
        for block, targets, grids in zip(blocks, cases, algorithms, strict=True)
    ]


def random_starts(algorithm: Algorithm, starts: int) -> int:
    """Return how many of a block's random starts an algorithm gets."""
    return starts if "rng" in algorithm.takes else 0


def refuse_too_many(count: int, how: str = "at least") -> None:
    """Raise an error if a plan of so many runs is above the limit."""
    if count > MOST_RUNS:
        raise InputError(
            f"the plan has {how} {count:,} runs, above the limit of {MOST_RUNS:,}; "
            "ask for fewer problems, algorithms, degrees or starts"
        )


def _entries(
    block: Block, registry: Registry, study: Study | None
) -> Iterator[tuple[Block, list[_AlgorithmGrid]]]:
    """Yield the block with its algorithms, or else each block of its track with those entered."""
    if not block.track:
        yield block, _algorithm_grids(block, registry)
        return
    for part, cases, options in track_blocks(block, registry, study):
        grids = [
            x for x in _algorithm_grids(part, registry) if is_entered(x.algorithm, cases, options)
        ]
        # A block with no entrant still brings the study's rows.
        if grids or study:
            yield part, [each._replace(options={**each.options, **options}) for each in grids]


def _algorithm_grids(block: Block, registry: Registry) -> list[_AlgorithmGrid]:
    if block.algorithms is None:
        return [_AlgorithmGrid(each.algorithm, {}) for each in _installed_variants(registry)]
    items = [split_list(x) if isinstance(x, str) else [x] for x in block.algorithms]
    return [
        _AlgorithmGrid(registry.algorithm(x), parse_label(x)[1] if isinstance(x, str) else {})
        for item in items
        for x in item
    ]


def _installed_variants(registry: Registry) -> Iterator[Variant]:
    for name in sorted(registry.algorithms):
        if all(registry.algorithms[name].libraries.values()):
            try:
                yield registry.variant(name)
            except InputError as error:  # It has an option with no default.
                warnings.warn(f"left out {error}", RatbenchWarning, stacklevel=1)


def _runs(grid: _AlgorithmGrid, starts: int | None) -> int:
    """Return its runs on one problem at one degree."""
    return count_combinations(grid.options) * (1 + random_starts(grid.algorithm, starts or 0))


def _fewest_runs(block: Block, problems: ProblemGrid, algorithms: list[_AlgorithmGrid]) -> int:
    """Return a count that these problems are sure to reach, without building any."""
    runs = [_runs(each, block.starts) for each in algorithms]
    each = sum(runs) if block.algorithms else min(runs, default=0)
    return problems.size * each * len(block.degrees or [None])


def _likely_runs(block: Block, problems: ProblemGrid, algorithms: list[_AlgorithmGrid]) -> int:
    """Return a large grid's runs, if all its problems have the degrees and rivals of its first."""
    if problems.size > _PROBED and not (block.degrees and block.algorithms):
        with contextlib.suppress(Unavailable):
            first = next(iter(problems)).build(choosing_degree=not block.degrees).problem
            each = sum(
                _runs(grid, block.starts)
                for grid in algorithms
                if block.algorithms or not Variant(grid.algorithm, {}).why_unsuited(first)
            )
            return problems.size * each * len(block.degrees or default_degrees(first))
    return _fewest_runs(block, problems, algorithms)


def _refuse_too_many_labels(
    problems: list[list[ProblemGrid]], algorithms: list[list[_AlgorithmGrid]]
) -> None:
    counts = {
        "problems": sum(each.size for grids in problems for each in grids),
        "algorithms": sum(count_combinations(x.options) for grids in algorithms for x in grids),
    }
    for kind, count in counts.items():
        if count > MOST_LABELS:
            raise InputError(
                f"the plan has {count:,} {kind}, above the limit of {MOST_LABELS:,}; "
                "split the grid over several folders"
            )
