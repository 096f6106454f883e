"""Measure how time and memory grow with the samples: `python -m benchmarks.growth`."""

import tracemalloc
from collections.abc import Iterator

import click
import numpy as np

import ratbench

from .measuring import figure, interleaved, print_table, quick_option

DEGREE = 50
ITERATIVE = "[iterations=3]"
"""Each iteration costs the same, so a few show the growth."""

MB = 1e6


def _least_cost(problem: str, algorithm: str, degree: int | str, repeats: int) -> tuple[float, ...]:
    """Return the seconds, peak bytes and iterations of a fit, as a sweep measures them."""
    runs = [ratbench.run(problem, algorithm, degree, workers=1, quiet=True) for _ in range(repeats)]
    best = min(runs, key=lambda run: run.seconds.item())
    if best.status.item() != "ok":
        raise click.ClickException(f"{algorithm} on {problem}: {best.message.item()}")
    return best.seconds.item(), best.peak_memory.item(), best.iterations.item()


def _tenfold(algorithm: str, samples: int, repeats: int) -> Iterator[list[str]]:
    (small, _, few), (large, peak, many) = (
        _least_cost(f"abs[samples={count}]", algorithm, DEGREE, repeats)
        for count in (samples // 10, samples)
    )
    growth, bases = (large / many) / (small / few), peak / (8 * samples * (DEGREE + 1))
    work = f"`{algorithm}`, `abs` at {DEGREE}, {samples:,} samples"
    times = f"{figure(large)} s for {many:.0f} iterations; {figure(small)} s for {few:.0f}"
    yield [
        f"{work} against a tenth",
        f"{figure(growth)}× an iteration ({times})",
    ]
    yield [
        f"{work}: peak memory",
        f"{figure(bases)} bases ({figure(peak / MB)} MB)",
    ]


def _evaluation(algorithm: str, points: int) -> list[str]:
    problem = ratbench.load_problem("abs[samples=5000]")
    model = ratbench.fit(algorithm, problem.x, problem.y, DEGREE).model
    x = np.linspace(-1, 1, points)
    (timing,) = interleaved([lambda: model(x)], rounds=1)
    tracemalloc.start()
    values = model(x)
    beyond = tracemalloc.get_traced_memory()[1] - values.nbytes
    tracemalloc.stop()
    return [
        f"`{type(model).__name__}` of degree {model.degree} at {points:,} points",
        f"{figure(beyond / MB)} MB beyond the result, {figure(timing.seconds)} s",
    ]


def measure(quick: bool) -> Iterator[list[str]]:
    """Yield the rows of the table."""
    for algorithm in (f"ssk{ITERATIVE}", "aaa", f"vf{ITERATIVE}"):
        yield from _tenfold(algorithm, *((20_000, 1) if quick else (2_000_000, 2)))
    for algorithm in ("ssk", "aaa", "vf"):
        yield _evaluation(algorithm, 100_000 if quick else 10_000_000)
    degree = "2x2x2" if quick else "12x8x7"
    seconds, peak, _ = _least_cost("penzl2", "ssk", degree, 1)
    measured = f"{figure(peak / MB)} MB, {figure(seconds)} s"
    yield [f"`ssk`, `penzl2` at {degree}: peak memory", measured]


@click.command(help=__doc__)
@quick_option
def main(quick: bool) -> None:
    """Print the table."""
    print_table(["Work", "Measured"], measure(quick), quick)


if __name__ == "__main__":
    main()
