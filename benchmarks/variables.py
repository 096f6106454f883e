"""Time fits in several variables: `python -m benchmarks.variables`.

`scattered` compares algorithms with release 0.2.0, on scattered points. `penzl` compares the search
of `auto` with the one fit of `ssk` at a degree that is known to be good.
"""

import statistics
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import ratbench
from ratbench import Problem
from ratbench.toolkit import mirror

from .measuring import figure, interleaved, print_table, quick_option
from .release import Release
from .timed_fit import TimedFit

_DEGREES = (2, 19), (3, 9), (3, 14), (4, 6), (4, 8), (5, 5), (6, 5), (7, 4), (8, 4)
"""Numbers of variables, with total degrees of 210 to 680 terms."""

_OTHERS = "ssk-refined", "ssk-robust", "auto"
_PENZL = {"penzl1": "20x2", "penzl2": "20x2x4"}


def cloud(variables: int, samples: int) -> Problem:
    """Return a function that is smooth and not rational, on random points of a cube."""
    x = np.random.default_rng(0).uniform(-1, 1, (samples, variables))
    y = np.cos(x @ np.linspace(1, 2, variables) / variables) * np.sqrt(0.05 + (x**2).mean(axis=1))
    return Problem(f"cloud{variables}", x, y)


def scattered(release: Release, quick: bool) -> Iterator[list[str]]:
    """Yield a row for each case, with the residuals of the models themselves."""
    cases = [("ssk", *each) for each in _DEGREES] + [(name, 4, 6) for name in _OTHERS]
    ratios = []
    for label, variables, degree in [("ssk", 3, 4)] if quick else cases:
        problem = cloud(variables, 300 if quick else 3000)
        sides = TimedFit(label, problem, str(degree)), release.prepare(label, problem, str(degree))
        times = np.min([[side.seconds() for side in sides] for _ in range(1 if quick else 3)], 0)
        ratios += [times[1] / times[0]] * (label == "ssk")
        cells = [
            f"{figure(t)} ({side.residual():.2e})" for t, side in zip(times, sides, strict=True)
        ]
        case = f"`{label}` in {variables} variables at {degree}"
        yield [case, *cells, f"{figure(times[1] / times[0])}×"]
    yield ["The median of `ssk`", "", "", f"**{figure(statistics.median(ratios))}×**"]


def penzl(name: str) -> list[str]:
    """Return the row of one model, mirrored as a table of it would be."""
    half = ratbench.load_problem(name)
    x, y = (mirror(half.x[:, 0], each) for each in (half.x, half.y))
    problem = Problem(name, x, y, frequency_response=True)
    search, one = timings = interleaved(
        [
            lambda: ratbench.approximate(problem),
            lambda: ratbench.approximate(problem, algorithm="ssk", degree=_PENZL[name]),
        ],
        rounds=2,
    )
    cells = [
        f"{figure(each.seconds)} ({each.result.model.degree}: {each.result.scores['residual']:.1e})"
        for each in timings
    ]
    return [f"`{name}`", *cells, f"**{figure(search.seconds / one.seconds)}**"]


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(["scattered", "penzl"]))
@click.option(
    "--release-python",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An interpreter that has release 0.2.0, which `scattered` needs.",
)
@quick_option
def main(names: tuple[str, ...], release_python: Path | None, quick: bool) -> None:
    """Print the tables."""
    if not names or "scattered" in names:
        if release_python is None:
            raise click.UsageError("`scattered` needs --release-python")
        header = ["Case", "ratbench, s (residual)", "Release 0.2.0, s (residual)", "Speed-up"]
        with Release(release_python) as release:
            print_table(header, scattered(release, quick), quick)
    if not names or "penzl" in names:
        header = ["Problem", "`auto`, s (degree: residual)", "`ssk`, the same", "Time ratio"]
        print_table(header, map(penzl, [*_PENZL][: 1 if quick else None]), quick)


if __name__ == "__main__":
    main()
