"""Compare `auto` with scikit-rf on S-parameters: `python -m benchmarks.auto_networks`.

The measured files are scikit-rf's own. They are read from the folder that RATBENCH_DATA names.
Two more rows, run only if named, time `auto` on made-up data: `long` on long lines against release
0.2.0, and `ceiling` on a part that is costly to make passive, against its time at the ceiling 60.
"""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import ratbench
from ratbench import PoleResidue, Problem
from ratbench.core.capacity import default_ceiling
from ratbench.judge.gain import PASSIVE_GAIN, max_gain
from ratbench.toolkit import norm

from .everyday import least_seconds
from .measuring import Timing, figure, interleaved, print_table, quick_option
from .release import Release
from .timed_fit import TimedFit

MEASURED = ("Agilent_E5071B.s4p", "ring slot measured.s1p")
MADE_UP = ("band_line.s2p", "coil_dc.s2p", "long_cable.s2p")
TARGETS = ("ceiling", "long")
RESPONSES = Path(__file__).parents[1] / "tests" / "responses"


def with_auto(problem: Problem) -> PoleResidue:
    """Fit as `ratbench fit` does."""
    ceiling = default_ceiling(problem)
    return ratbench.fit("auto", problem.x, problem.y, ceiling, parameter="S").model


def with_scikit_rf(problem: Problem) -> PoleResidue:
    """Run `auto_fit` and then `passivity_enforce`, both with their defaults."""
    import skrf
    from skrf.vectorFitting import VectorFitting

    upper = np.flatnonzero(problem.x.imag >= 0)
    network = skrf.Network(f=problem.x[upper].imag / (2 * np.pi), s=problem.y[upper], f_unit="Hz")
    fitting = VectorFitting(network)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitting.auto_fit()
        fitting.passivity_enforce()
    poles, paired = fitting.poles, fitting.poles.imag != 0
    residues = fitting.residues.T.reshape(len(poles), *problem.y.shape[1:])
    return PoleResidue(
        np.concatenate([poles, poles[paired].conj()]),
        np.concatenate([residues, residues[paired].conj()]),
        fitting.constant_coeff.reshape(1, *problem.y.shape[1:]),
    )


def _cells(problem: Problem, timing: Timing) -> list[str]:
    model = timing.result
    residual = norm(model(problem.x) - problem.y) / norm(problem.y)
    passive = max_gain(model, problem.x) <= PASSIVE_GAIN and (model.poles().real < 0).all()
    return [
        f"{len(model.poles())}: {residual:.2e}{'' if passive else ', not passive'}",
        figure(timing.seconds),
    ]


def measure(names: list[str], quick: bool) -> Iterator[list[str]]:
    """Yield a row for each file, and one for a network too large for scikit-rf."""
    files = [Path(os.environ.get("RATBENCH_DATA", "."), name) for name in MEASURED]
    files += [RESPONSES / name for name in MADE_UP]
    for path in (each for each in files if each.name in names):
        if not path.is_file():
            raise click.ClickException(f"there is no {path}; name its folder in RATBENCH_DATA")
        problem = ratbench.load_problem(path)
        calls = [lambda fit=fit, data=problem: fit(data) for fit in (with_auto, with_scikit_rf)]
        ours, theirs = interleaved(calls, rounds=1 if quick or len(problem.x) > 1000 else 3)
        ratio = figure(ours.seconds / theirs.seconds)
        name = f"`{path.name}`" + ", made up" * (path.name in MADE_UP)
        yield [name, *_cells(problem, ours), *_cells(problem, theirs), ratio]
    if "multiport" in names:
        problem = ratbench.load_problem(f"multiport[ports={4 if quick else 32}]")
        (ours,) = interleaved([lambda: with_auto(problem)], rounds=1)
        yield [f"`{problem.name}`, made up", *_cells(problem, ours), "not run", "", ""]


def _noisy_network(name: str, s: np.ndarray, y: np.ndarray, noise: float) -> Problem:
    y = y + noise * np.random.default_rng(0).normal(size=(*y.shape, 2)) @ [1, 1j]
    return Problem(name, np.r_[s, s.conj()], np.r_[y, y.conj()], parameter="S")


def coupled_lines(turns: int) -> Problem:
    """Return two lossy, mismatched, coupled lines, whose phase turns by π so many times."""
    s, modes = 1j * np.linspace(0.001, 1, 7 * turns), []
    for delay, mismatch in ((np.pi * turns, 0.05), (0.98 * np.pi * turns, -0.04)):
        wave = np.exp(-delay * s - np.sqrt(s))
        back, through = mismatch * (1 - wave**2), wave * (1 - mismatch**2)
        modes.append(np.array([[back, through], [through, back]]) / (1 - (mismatch * wave) ** 2))
    even, odd = (each.transpose(2, 0, 1) / 2 for each in modes)
    y = np.block([[even + odd, even - odd], [even - odd, even + odd]])
    return _noisy_network("coupled lines", s, y, 1e-3)


def bead(samples: int) -> Problem:
    """Return a ferrite bead from which a little too much delay was taken off."""
    s = 2j * np.pi * np.linspace(1e5, 2e8, samples)
    z = 1 / (1 / 60 + 1 / (s * 60e-9))
    return _noisy_network("bead", s, (z - 50) / (z + 50) * np.exp(s * 1.4e-9), 3e-4)


def measure_targets(names: list[str], python: Path | None, quick: bool) -> Iterator[list[str]]:
    """Yield the rows that compare `auto` at its default ceiling with another run of it."""

    def row(problem: Problem, against: str, rival: TimedFit | Release) -> list[str]:
        sides = TimedFit("auto", problem, str(default_ceiling(problem))), rival
        times = least_seconds(sides)
        cells = [f"{figure(times[k])} ({side.residual():.2e})" for k, side in enumerate(sides)]
        name = f"`{problem.name}`, made up"
        return [name, cells[0], against, cells[1], figure(times[0] / times[1])]

    if "ceiling" in names:
        problem = bead(200 if quick else 700)
        yield row(problem, "the ceiling 60", TimedFit("auto", problem, "60"))
    if "long" in names:
        cable = ratbench.load_problem(RESPONSES / MADE_UP[2])
        with Release(python) as release:
            for problem in [coupled_lines(20)] if quick else [cable, coupled_lines(150)]:
                top = str(default_ceiling(problem))
                yield row(problem, "release 0.2.0", release.prepare("auto", problem, top))


@click.command(help=__doc__)
@quick_option
@click.option("--release-python", type=Path, help="An interpreter that has release 0.2.0.")
@click.argument("names", nargs=-1, type=click.Choice([*MEASURED, *MADE_UP, "multiport", *TARGETS]))
def main(quick: bool, release_python: Path | None, names: tuple[str, ...]) -> None:
    """Print the tables."""
    usual = [MADE_UP[0], "multiport"] if quick else [*MEASURED, *MADE_UP, "multiport"]
    chosen = list(names or usual)
    if "long" in chosen and not release_python:
        raise click.UsageError("the row long needs --release-python")
    if set(chosen) - set(TARGETS):
        header = ["File", "`auto`: poles, residual", "Seconds", "scikit-rf", "Its seconds"]
        print_table([*header, "Time ratio"], measure(chosen, quick), quick, ["scikit-rf"])
    if set(chosen) & set(TARGETS):
        header = ["Data", "`auto`, s (residual)", "Against", "Its s (residual)", "Time ratio"]
        print_table(header, measure_targets(chosen, release_python, quick), quick)


if __name__ == "__main__":
    main()
