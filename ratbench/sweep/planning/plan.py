"""From a request to the list of its runs."""

import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...core.capacity import default_degrees, why_not_determined
from ...core.degree import Degree
from ...core.errors import InputError, RatbenchWarning, Unavailable
from ...core.labels import split_list
from ...core.problem import Problem
from ...core.registry import Registry
from ...core.variant import Variant
from ...readers.loading import ProblemSource, resolve_problems
from ...store.run import RunKey
from ..plugin_code.shipping import Catalogue, pack
from ..protocol import Job
from .request import Block, Request

MOST_RUNS = 10_000_000


class Planned(NamedTuple):
    """One run of a plan. `skip` is why it cannot be made, or "" if it can."""

    job: Job
    skip: str


@dataclass(frozen=True)
class Plan:
    """Every run of a sweep, by problem, algorithm, degree and start.

    Attributes:
        problems: Those whose data could be had, by label.
        variants: The algorithms, by label.
        blocks: The request's blocks with their names in normal form, ready for JSON.
    """

    runs: Mapping[RunKey, Planned]
    problems: Mapping[str, Problem]
    variants: Mapping[str, Variant]
    catalogue: Catalogue
    blocks: list[dict[str, object]]


class _Resolved(NamedTuple):
    """A block whose names have been looked up."""

    block: Block
    sources: list[ProblemSource]
    variants: list[Variant]

    def describe(self) -> dict[str, object]:
        degrees = self.block.degrees
        return {
            "problems": [each.spec or each.label for each in self.sources],
            "algorithms": [each.label for each in self.variants],
            "degrees": degrees and ",".join(map(str, degrees)),
            "starts": self.block.starts,
        }


class _Cell(NamedTuple):
    """One block's runs of one variant on one problem."""

    problem: str
    variant: Variant
    degrees: Sequence[Degree]
    starts: int


def make_plan(request: Request, registry: Registry, say: Callable[[str], None]) -> Plan:
    """Build each problem once, and list the runs. `say` gets the note on how each file was read."""
    blocks = [_resolve(block, registry) for block in request.blocks]
    _refuse_too_many(sum(map(_fewest_runs, blocks)))
    variants = _by_label([variant for each in blocks for variant in each.variants])
    problems, missing = _build_problems(blocks, say)
    cells = [cell for each in blocks for cell in _cells(each, problems)]
    _refuse_too_many(sum(len(cell.degrees) * (cell.starts + 1) for cell in cells))
    if not cells:
        raise InputError("no installed algorithm suits these problems; see `ratbench list`")
    variants = {cell.variant.label: variants[cell.variant.label] for cell in cells}
    catalogue = pack(variants.values())
    runs: dict[RunKey, Planned] = {}
    for cell in cells:
        code_hash = catalogue.packed[cell.variant.label].code_hash
        runs.update(_expand(cell, problems.get(cell.problem) or missing[cell.problem], code_hash))
    described = [each.describe() for each in blocks]
    return Plan(_share(runs, *request.shard), problems, variants, catalogue, described)


def _resolve(block: Block, registry: Registry) -> _Resolved:
    sources = resolve_problems(block.problems, registry, block.base)
    if block.algorithms is None:
        variants = list(_installed_variants(registry))
    else:
        items = [split_list(x) if isinstance(x, str) else [x] for x in block.algorithms]
        variants = [registry.variant(each) for item in items for each in item]
    return _Resolved(block, sources, variants)


def _installed_variants(registry: Registry) -> Iterator[Variant]:
    for name in sorted(registry.algorithms):
        if all(registry.algorithms[name].libraries.values()):
            try:
                yield registry.variant(name)
            except InputError as error:  # It has an option with no default.
                warnings.warn(f"left out {error}", RatbenchWarning, stacklevel=1)


def _starts(variant: Variant, block: Block) -> int:
    return block.starts if "rng" in variant.algorithm.takes else 0


def _fewest_runs(resolved: _Resolved) -> int:
    """Return a count that the block is sure to reach, without building its problems."""
    block, sources, variants = resolved
    runs = [1 + _starts(variant, block) for variant in variants]
    each = sum(runs) if block.algorithms else min(runs, default=0)
    return len(sources) * each * len(block.degrees or [None])


def _refuse_too_many(count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(
            f"the plan has at least {count:,} runs, above the limit of {MOST_RUNS:,}; "
            "ask for fewer problems, algorithms, degrees or starts"
        )


def _by_label(variants: list[Variant]) -> dict[str, Variant]:
    found: dict[str, Variant] = {}
    for variant in variants:
        first = found.setdefault(variant.label, variant)
        if first.algorithm.function is not variant.algorithm.function:
            raise InputError(
                f'two different algorithms are called "{variant.label}"; '
                'name one with @ratbench.algorithm("other")'
            )
    return found


def _build_problems(
    blocks: list[_Resolved], say: Callable[[str], None]
) -> tuple[dict[str, Problem], dict[str, str]]:
    """Return the problems by label, and the reason for each that cannot be had."""
    sources = {each.spec or id(each): each for block in blocks for each in block.sources}
    choosing = {each.label for b in blocks if b.block.degrees is None for each in b.sources}
    problems: dict[str, Problem] = {}
    missing: dict[str, str] = {}
    for source in sources.values():
        try:
            problem, note = source.build(choosing_degree=source.label in choosing)
        except Unavailable as error:
            missing[source.label] = str(error)
            continue
        if problems.setdefault(source.label, problem).data_hash != problem.data_hash:
            raise InputError(
                f'two different problems have the label "{source.label}"; give one another name, '
                "as in data.csv[name=other]"
            )
        if note:
            say(note)
    reasons = dict.fromkeys(missing.values())
    if not problems:
        raise Unavailable("\n".join(reasons))
    for reason in reasons:
        warnings.warn(reason, RatbenchWarning, stacklevel=1)
    return problems, missing


def _cells(resolved: _Resolved, problems: Mapping[str, Problem]) -> Iterator[_Cell]:
    block = resolved.block
    for source in resolved.sources:
        problem = problems.get(source.label)
        degrees = block.degrees or (default_degrees(problem) if problem else ())
        for variant in resolved.variants:
            if block.algorithms or not (problem and variant.why_unsuited(problem)):
                yield _Cell(source.label, variant, degrees, _starts(variant, block))


def _expand(
    cell: _Cell, problem: Problem | str, code_hash: str
) -> Iterator[tuple[RunKey, Planned]]:
    """Yield the cell's runs. `problem` is a text where it cannot be had, and says why."""
    label = cell.variant.label
    unsuited = problem if isinstance(problem, str) else cell.variant.why_unsuited(problem)
    for degree in cell.degrees:
        skip = unsuited or (isinstance(problem, Problem) and why_not_determined(problem, degree))
        text = str(degree)
        for start in range(cell.starts + 1):
            job = Job(label, degree, start, code_hash)
            yield RunKey(cell.problem, label, text, start), Planned(job, skip or "")


def _share(runs: dict[RunKey, Planned], index: int, count: int) -> dict[RunKey, Planned]:
    """Deal each algorithm's runs on each problem round the shards, and return one hand.

    Each deal begins at a hash of the two labels, so shards agree even where a machine lacks some
    problem or algorithm.
    """
    if count == 1:
        return runs
    turns: dict[tuple[str, str], int] = {}
    share = {}
    for key, planned in runs.items():
        pair = key.problem, key.algorithm
        turns[pair] = turns[pair] + 1 if pair in turns else zlib.crc32(ascii(pair).encode())
        if turns[pair] % count == index - 1:
            share[key] = planned
    return share
