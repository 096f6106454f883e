"""From a request to the list of its runs."""

import sys
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from ...core.capacity import default_degrees, long_sweep_note, why_not_determined
from ...core.degree import Degree
from ...core.domain import describe_domain
from ...core.errors import InputError
from ...core.problem import Problem
from ...core.registry import Registry
from ...core.variant import Variant
from ...store.axes import storable_defaults
from ...store.contents import Contents
from ...store.identity import Description
from ...store.run import RunKey
from ..plugin_code.code_hash import digest
from ..plugin_code.shipping import Catalogue, Packer
from ..protocol import Job
from .blocks import Resolved, random_starts, refuse_too_many, resolve_blocks
from .building import Builder
from .problem_pool import ProblemPool
from .request import Request, Target
from .study import Study


class Planned(NamedTuple):
    """One run of a plan. `skip` is why it cannot be made, or "" if it can."""

    job: Job
    skip: str


class _Runs(Mapping[RunKey, Planned]):
    """A plan's runs. Those that differ only in problem and start share what is held of them."""

    def __init__(self, at_start_0: dict[RunKey, Planned]) -> None:
        self._at_start_0 = at_start_0

    def __getitem__(self, key: RunKey) -> Planned:
        job, skip = self._at_start_0[key]
        return Planned(job._replace(start=key.start) if key.start else job, skip)

    def __iter__(self) -> Iterator[RunKey]:
        return iter(self._at_start_0)

    def __len__(self) -> int:
        return len(self._at_start_0)


@dataclass(frozen=True)
class Plan:
    """Every run of a sweep, by problem, algorithm, degree and start.

    Attributes:
        problems: Those whose data could be had, by label. A lookup may read one from disk, and a
            dry run keeps none.
        descriptions: What the dataset keeps of each of those.
        valid_hashes: The `data_hash`es under which a stored row is one of that problem.
        with_function: The labels of those that have a function.
        files: The labels of the users' data sets, but for those that a grid varies.
        variants: The algorithms, by label.
        resolved: The request's blocks, looked up.
        holdouts: See `Builder`.
        downloads: Likewise.
        defaults: The options' defaults by kind and name, which labels leave out, ready for JSON.
        study: What the sweep is run against.
        rivals: The study's rows that will stand beside these runs.
    """

    runs: Mapping[RunKey, Planned]
    problems: Mapping[str, Problem]
    descriptions: Mapping[str, Description]
    valid_hashes: Mapping[str, frozenset[str]]
    with_function: frozenset[str]
    files: list[str]
    variants: Mapping[str, Variant]
    catalogue: Catalogue
    resolved: list[Resolved]
    holdouts: Mapping[str, float | None]
    downloads: Mapping[str, str]
    defaults: dict[str, dict[str, Any]]
    study: Study | None
    rivals: Contents


class _Cell(NamedTuple):
    """One block's runs of one variant on one problem, and why each degree is skipped, if it is."""

    problem: str
    variant: Variant
    degrees: Sequence[Degree]
    skips: Sequence[str]
    starts: int


def make_plan(request: Request, registry: Registry, say: Callable[[str], None]) -> Plan:
    """Build each problem once, and list the runs. `say` gets the note on how each file was read."""
    study = _open_study(request, registry)
    blocks = resolve_blocks(request.blocks, registry, study)
    variants = _by_label([variant for each in blocks for variant in each.variants])
    say = cache(say)  # The problems of a grid over one file have the same notes.
    builder, problems = Builder(request.out, study, say), ProblemPool()
    packer, with_function = Packer(), set[str]()

    def keep(problem: Problem) -> None:
        if problem.function is not None:
            with_function.add(problem.name)
        is_drawn = problem.domain is not None and not describe_domain(problem.domain)
        if (is_drawn or problem.name in with_function) and problem.name not in packer.functions:
            packer.add_function(problem)
        if not request.dry_run and problem.name not in problems:
            problems.add(problem)

    cells = _make_cells(blocks, builder, keep, say)
    if study:
        cells = [cell for cell in cells if cell.problem in builder.descriptions]
    if not (cells or builder.downloads):
        raise InputError("no installed algorithm suits these problems; see `ratbench list`")
    variants = {cell.variant.label: variants[cell.variant.label] for cell in cells}
    catalogue = packer.catalogue(variants.values())
    runs: dict[RunKey, Planned] = {}
    shared = cache(Planned)
    for cell in cells:
        packed, function = catalogue.packed[cell.variant.label], packer.functions.get(cell.problem)
        code_hash = digest([packed.code_hash, function]) if function else packed.code_hash
        label, starts = cell.variant.label, list(range(cell.starts + 1))
        for degree, skip in zip(cell.degrees, cell.skips, strict=True):
            planned = shared(Job(label, degree, 0, code_hash, packed.commit), skip)
            text = sys.intern(str(degree))
            runs.update((RunKey(cell.problem, label, text, start), planned) for start in starts)
    files = [label for label in builder.holdouts if label in builder.descriptions]
    names = Counter(label.partition("[")[0] for label in files)
    return Plan(
        runs=_Runs(_share(runs, *request.shard)),
        problems=problems,
        descriptions=builder.descriptions,
        valid_hashes=builder.valid_hashes,
        with_function=frozenset(with_function),
        files=[label for label in files if names[label.partition("[")[0]] == 1],
        variants=variants,
        catalogue=catalogue,
        resolved=blocks,
        holdouts=builder.holdouts,
        downloads=builder.downloads,
        defaults=_defaults(blocks),
        study=study,
        rivals=_rivals(study, blocks, builder.descriptions, runs, request.terms.seed)
        if study
        else Contents(),
    )


def _open_study(request: Request, registry: Registry) -> Study | None:
    if request.against is None:
        return None
    study = Study(request.against, registry)
    if request.out and request.out.resolve() == study.folder.resolve():
        raise InputError(
            f"{request.out} is the study itself; write to another folder, or leave out --against"
        )
    return study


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


def _make_cells(
    blocks: list[Resolved],
    builder: Builder,
    keep: Callable[[Problem], None],
    say: Callable[[str], None],
) -> list[_Cell]:
    """Return the cells in the order of the request, with one problem in hand at a time."""
    uses: dict[str | int, list[tuple[Resolved, Target, list[_Cell]]]] = {}
    ordered: list[list[_Cell]] = []
    for block in blocks:
        for target in block.targets:
            ordered.append([])
            key = target.source.spec or id(target.source)
            uses.setdefault(key, []).append((block, target, ordered[-1]))
    choosing = {x.source.label for each in blocks for x in each.targets if x.degrees is None}
    count, warned = 0, False
    for group in uses.values():
        source = group[0][1].source
        problem = builder.build(source, source.label in choosing)
        if problem:
            keep(problem)
        elif source.label in builder.downloads:
            continue
        for block, target, cells in group:
            cells += _cells(block, target, problem or builder.missing[source.label], say)
            count += sum(len(cell.degrees) * (cell.starts + 1) for cell in cells)
            is_file = source.spec and source.label in builder.holdouts
            if problem and is_file and target.degrees is None and cells and not warned:
                note = long_sweep_note(problem, cells[0].degrees, len(cells), source.spec)
                if warned := bool(note):
                    say(note)
        refuse_too_many(count)
    builder.finish()
    return [cell for cells in ordered for cell in cells]


def _cells(
    block: Resolved, target: Target, problem: Problem | str, say: Callable[[str], None]
) -> Iterator[_Cell]:
    """Yield one problem's cells. `problem` is a text where it cannot be had, and says why."""
    if isinstance(problem, str):
        degrees = target.degrees or ()
        too_high = [problem] * len(degrees)
    else:
        degrees = target.degrees or default_degrees(problem)
        too_high = [why_not_determined(problem, degree) or "" for degree in degrees]
    for variant in block.variants:
        unsuited = None if isinstance(problem, str) else variant.why_unsuited(problem)
        if not block.block.algorithms and not isinstance(problem, str):
            if unsuited:
                continue
            if why := variant.why_not_by_default(problem):
                say(f"{variant.label} {why}, and runs there only if it is named with -a")
                continue
        skips = [unsuited] * len(degrees) if unsuited else too_high
        if variant.algorithm.adaptive and not isinstance(problem, str):
            skips = [variant.why_unsuited(problem, degree) or "" for degree in degrees]
        starts = random_starts(variant.algorithm, target.starts)
        yield _Cell(target.source.label, variant, degrees, skips, starts)


def _defaults(blocks: list[Resolved]) -> dict[str, dict[str, Any]]:
    sources = [target.source for each in blocks for target in each.targets]
    algorithms = [variant.algorithm for each in blocks for variant in each.variants]
    kinds = {
        "problem": {x.label.partition("[")[0]: x.defaults for x in sources if x.defaults},
        "algorithm": {each.name: each.options.defaults for each in algorithms},
    }
    return {
        kind: {name: storable_defaults(values) for name, values in named.items()}
        for kind, named in kinds.items()
    }


def _rivals(
    study: Study,
    blocks: list[Resolved],
    planned: Collection[str],
    runs: Mapping[RunKey, Planned],
    seed: int,
) -> Contents:
    """Return the study's rows at the blocks' degrees and starts, on the planned problems."""
    cases: dict[tuple[str, str], int] = {}
    for source, degrees, starts in (target for each in blocks for target in each.targets):
        for case in ((source.label, str(each)) for each in degrees or ()):
            if source.label in planned:
                cases[case] = max(starts, cases.get(case, 0))
    rivals = study.rivals(cases, runs)
    seeds = {run.seed for run in rivals.runs.values() if run.start} - {seed}
    if seeds and any(key.start for key in runs):
        raise InputError(
            f"the random starts of {study.name} have seed {min(seeds)}, and rivals must begin at "
            f"the same points; give --seed {min(seeds)}, or --starts 0"
        )
    return rivals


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
