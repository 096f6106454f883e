"""Timing calls fairly, and printing what was found as Markdown."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import click

from ratbench.store.provenance import describe_environment

quick_option = click.option(
    "--quick", is_flag=True, help="Use small sizes, only to show that it works."
)


@dataclass(frozen=True)
class Timing:
    """The least time of a call, and what it returned."""

    seconds: float = inf
    result: Any = None


def interleaved(
    calls: Sequence[Callable[[], Any]], rounds: int = 3, turn: float = 0.2
) -> list[Timing]:
    """Time the calls in turn, so that a drift in the machine's speed meets all of them alike.

    In each round a call is repeated until it has had `turn` seconds. Noise only adds time, so the
    least is kept.
    """
    best = [Timing() for _ in calls]
    for _ in range(rounds):
        for index, call in enumerate(calls):
            end = time.perf_counter() + turn
            while True:
                start = time.perf_counter()
                result = call()
                stop = time.perf_counter()
                if stop - start < best[index].seconds:
                    best[index] = Timing(stop - start, result)
                if stop >= end:
                    break
    return best


def figure(value: float) -> str:
    """Return three significant digits, with no exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], quick: bool, libraries: Sequence[str] = ()
) -> None:
    """Print each row as soon as it is measured, and then the machine."""
    machine = _machine(libraries)  # Now, since a peer may load a BLAS that no fit uses.
    click.echo(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        click.echo(f"| {' | '.join(row)} |")
    click.echo(f"\n{machine}" + " These are reduced sizes." * quick + "\n")


def _machine(libraries: Sequence[str]) -> str:
    found = describe_environment(libraries)
    names = ("python", "numpy", "scipy", *libraries)
    versions = ", ".join(f"{name} {v}" for name, v in found["versions"].items() if name in names)
    return f"{found['processor']}, {os.cpu_count()} cores; {found['blas']}, one thread; {versions}."
