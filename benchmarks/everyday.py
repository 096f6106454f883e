"""The tables of `benchmarks.peers` for the leaderboard's own cases, and for many outputs."""

import contextlib
import itertools
import math
import statistics
import tracemalloc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import click

import ratbench
from ratbench.core.registry import load_registry

from .measuring import figure, print_table
from .release import Release
from .timed_fit import TimedFit

_SUITES = ("univariate", "multivariate", "systems")
_QUICK_PROBLEMS = ("gamma", "gustavsen")
_ROUNDS = 5
_ENOUGH_SECONDS = 1.5
"""A side that has had this long is not timed again: noise is small beside such a time."""

_LEAST_SECONDS = 0.1
"""Brief fits take turns until they have had this long in all. One pause of the machine could
spoil each of a few rounds."""

_LESS_ACCURATE, _ROUNDING = 1.1, 1e-12
"""As in `ratbench compare`, a residual is worse if it is so by this factor and this amount."""


@dataclass(frozen=True)
class Row:
    """An algorithm, and the rivals whose fastest it is compared with in each case.

    With `released`, the one rival is that algorithm of the first release. With `samples`, the
    problems in one variable have only so many.
    """

    ours: str
    rivals: tuple[str, ...]
    against: str
    released: bool = False
    samples: int = 0


ROWS = {
    "everyday-aaa": Row("aaa", ("scipy-aaa", "baryrat-aaa"), "the faster of SciPy and baryrat"),
    "small-aaa": Row("aaa", ("scipy-aaa", "baryrat-aaa"), "the same, on 60 samples", samples=60),
    "everyday-vf": Row("vf", ("skrf-vf",), "scikit-rf"),
    "everyday-ssk": Row("ssk", ("ssk",), "`ssk` of release 0.1.0", released=True),
    "everyday-ssk-robust": Row("ssk-robust", ("vf",), "`vf` of release 0.1.0", released=True),
}
PORT_ROWS = {f"ports-{name}": name for name in ("vf", "aaa", "ssk", "ssk-robust")}


def least_seconds(sides: Sequence[TimedFit | Release]) -> list[float]:
    """Time the sides in turns, and return the least time of each."""
    times: list[list[float]] = [[] for _ in sides]
    for number in itertools.count():
        if number >= _ROUNDS and sum(map(sum, times)) >= _LEAST_SECONDS:
            break
        for side, taken in zip(sides, times, strict=True):
            if sum(taken) < _ENOUGH_SECONDS:
                taken.append(side.seconds())
    return [min(taken) for taken in times]


def print_everyday(names: list[str], release: Release, quick: bool, cases: bool) -> None:
    """Print each row's speed-ups over the clean cases of the leaderboard that both sides take."""
    header = ["Row", "Against", "Cases", "Median speed-up", "Worst", "Best", "Slower in"]
    cells = (
        [f"`{name}`", ROWS[name].against, *_summary([*_race(ROWS[name], release, quick, cases)])]
        for name in names
    )
    print_table([*header, "Less accurate in"], cells, quick, ["baryrat", "scikit-rf"])


def print_ports(names: list[str], release: Release, quick: bool) -> None:
    """Print each algorithm's time, residual and memory on a network of many ports."""
    label, degree = ("multiport[ports=8]", "4") if quick else ("multiport[ports=32]", "30")
    problem = ratbench.load_problem(label)

    def cells(name: str) -> list[str]:
        algorithm = PORT_ROWS[name]
        sides = TimedFit(algorithm, problem, degree), release.prepare(algorithm, problem, degree)
        ours, theirs = times = least_seconds(sides)
        results = [
            f"{figure(t)} ({side.residual():.4e})" for t, side in zip(times, sides, strict=True)
        ]
        tracemalloc.start()
        sides[0].seconds()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        memory = f"{figure(peak / 1e6)} MB, {figure(peak / problem.y.nbytes)}× the data"
        return [
            f"`{name}`",
            f"`{label}` at {degree}",
            *results,
            f"**{figure(theirs / ours)}×**",
            memory,
        ]

    header = ["Row", "Problem", "ratbench, s (residual)", "Release 0.1.0, s (residual)"]
    print_table([*header, "Speed-up", "Peak memory"], map(cells, names), quick)


def _problems(row: Row, quick: bool) -> Iterator[ratbench.Problem]:
    suites = load_registry().suites
    names = [name for name in _SUITES if not row.samples or name != "multivariate"]
    labels = dict.fromkeys(label for name in names for label in suites[name].function())
    for label in _QUICK_PROBLEMS if quick else labels:
        yield ratbench.load_problem(f"{label}[samples={row.samples}]" if row.samples else label)


def _race(row: Row, release: Release, quick: bool, show: bool) -> Iterator[tuple[float, str, bool]]:
    """Yield each case's speed-up, its name, and whether ours is less accurate than every rival."""
    prepare = release.prepare if row.released else TimedFit
    for problem in _problems(row, quick):
        for degree in map(str, problem.degrees):
            with contextlib.suppress(ratbench.Unsupported):
                sides = [TimedFit(row.ours, problem, degree)]
                sides += [prepare(rival, problem, degree) for rival in row.rivals]
                ours, *theirs = least_seconds(sides)
                residual, *residuals = (side.residual() for side in sides)
                case, worst = f"`{problem.name}` at {degree}", max(residuals)
                if show:
                    times = f"{figure(1000 * ours)} ms against {figure(1000 * min(theirs))} ms"
                    errors = f"residual {residual:.2e} against {worst:.2e}"
                    click.echo(f"{row.ours}, {case}: {times}, {errors}", err=True)
                is_worse = residual > max(_LESS_ACCURATE * worst, worst + _ROUNDING)
                yield min(theirs) / ours, case, is_worse or math.isnan(residual)


def _summary(results: list[tuple[float, str, bool]]) -> list[str]:
    if not results:
        raise click.ClickException("no case suits both sides; are the peers installed?")
    ratios = [ratio for ratio, _, _ in results]
    median = statistics.median(ratios)
    return [
        str(len(results)),
        f"**{figure(median)}×**" + f", or {figure(1 / median)}× the time" * (median < 1),
        *(f"{figure(ratio)}× ({case})" for ratio, case, _ in (min(results), max(results))),
        str(sum(ratio < 1 for ratio in ratios)),
        str(sum(is_worse for _, _, is_worse in results)),
    ]
