"""The paper's claims, each held against the dataset by a rule that its sentence states."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

import ratbench

REPRODUCED, CORRECTED, NOT = "reproduced", "reproduced with a correction", "**not reproduced**"
LEAST_RESIDUAL = 1e-12
FOUR_DEGREES = [6, 10, 14, 18]
UNIVARIATE = ["abs", "exp", "tan256", "beam"]

FIGURE_5 = {"linearized": 2.203, "paaa": 0.238, "ssk": 0.0189}
TABLE_1 = {  # Linearized, p-AAA and S-SK, from Hokanson 2020.
    "6x6x4": (1.7457e-2, 4.8495e-2, 1.0519e-3),
    "7x6x5": (1.5665e-2, 1.7257e-2, 2.4642e-4),
    "8x7x5": (5.5283e-3, 1.0156e-3, 5.0861e-4),
    "9x7x6": (1.0274e-3, 2.1641e-4, 9.3558e-5),
    "10x7x6": (6.9173e-4, 2.6580e-5, 7.2155e-7),
    "11x7x6": (6.1594e-4, 2.8536e-6, 2.0291e-7),
    "12x8x7": (5.0109e-3, 5.0087e-6, 1.7921e-8),
}


class Claim(NamedTuple):
    """What the paper says, what was measured, and the verdict."""

    paper: str
    ours: str
    verdict: str


def judge(holds: object, verdict: str = REPRODUCED) -> str:
    """Return the verdict for a claim that holds, or the one for a claim that does not."""
    return verdict if holds else NOT


def listed(values: object, form: str = ".2g") -> str:
    """Return numbers as a list in a sentence."""
    return ", ".join(format(value, form) for value in np.ravel(values)) or "none"


def renamed(runs: xr.Dataset) -> xr.Dataset:
    """Call the paper's iteration, which always takes its 20 steps, plainly `ssk`."""
    flat = runs.reset_index("run")
    labels = np.where(flat.algorithm == "ssk[tolerance=0.0]", "ssk", flat.algorithm)
    flat = flat.assign_coords(algorithm=("run", labels))
    return flat.set_index(run=["problem", "algorithm", "degree", "start"])


def default(runs: xr.Dataset, problem: str, algorithm: str) -> xr.Dataset:
    """Return one algorithm's runs from its default start, along the degree."""
    return ratbench.cube(runs, problem).sel(algorithm=algorithm, start=0)


def figure1(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about random starts."""
    random = ratbench.cube(runs, "abs").residual.sel(degree=FOUR_DEGREES, start=slice(1, None))
    lm, ssk = random.sel(algorithm="lm"), random.sel(algorithm="ssk")
    ratio = lm.median("start") / ssk.median("start")
    yield Claim(
        "Least squares from a random start tends to end at a large residual.",
        f"At degrees 6, 10, 14, 18 the median of `lm` is {listed(ratio, '.0f')} times that of "
        "`ssk` (rule: above 10).",
        judge((ratio > 10).all()),
    )
    agreeing = (ssk <= 1.05 * ssk.min("start")).sum("start")
    yield Claim(
        "S-SK reaches a small residual from the same starts.",
        f"Of {ssk.sizes['start']} starts, {listed(agreeing, 'd')} end within 5 % of the best, "
        f"which is {listed(ssk.min('start'), '.3e')} (rule: most of them).",
        judge((agreeing > ssk.sizes["start"] / 2).all()),
    )


def figure2(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about the two iterations' histories."""
    sk, ssk = (default(runs, "abs", name).sel(degree=FOUR_DEGREES) for name in ("sk", "ssk"))
    unstable, stable = (each.history_condition.median("iteration") for each in (sk, ssk))
    loss = sk.residual / ssk.residual
    yield Claim(
        "The weight makes SK ill-conditioned, and its fits poor.",
        f"Its median condition number is {listed(unstable, '.0e')}, and its residual "
        f"{listed(loss, '.3g')} times that of `ssk` (rule: above 1e14 and 2 at degree 18).",
        judge(unstable[-1] > 1e14 and loss[-1] > 2),
    )
    yield Claim(
        "S-SK tends to be well conditioned.",
        f"Its median condition number is {listed(stable, '.0e')} (rule: below 1e8).",
        judge((stable < 1e8).all()),
    )
    rises = (ssk.history_residual.diff("iteration") > 0).sum("iteration")
    yield Claim(
        "Its residual does not fall monotonically.",
        f"It rises in {listed(rises, 'd')} of the iterations.",
        judge(rises.any()),
    )
    settled = default(runs, "abs", "ssk").converged.sel(degree=slice(2, 19))
    odd, even = (settled.where(settled.degree % 2 == parity, drop=True) for parity in (1, 0))
    yield Claim(
        "It often converges, but can cycle at odd degrees.",
        f"Up to degree 19 it settles within 20 iterations at {even.sum():.0f} of {even.size} even "
        f"degrees, and at {odd.sum():.0f} of {odd.size} odd ones.",
        judge(even.mean() > 0.5 and odd.mean() < even.mean()),
    )


def figure3(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about all four problems in one variable."""

    def medians(algorithm: str, variable: str = "residual") -> np.ndarray:
        """Return, for each problem, the median ratio to `ssk` above rounding level."""
        pairs = ((default(runs, p, algorithm), default(runs, p, "ssk")) for p in UNIVARIATE)
        ratios = ((a[variable] / b[variable]).where(b.residual > LEAST_RESIDUAL) for a, b in pairs)
        return np.array([each.median() for each in ratios])

    vf, aaa, linearized, refined = map(medians, ("vf", "aaa", "linearized", "ssk-refined"))
    yield Claim(
        "S-SK's residual is similar to Vector Fitting's.",
        f"The median ratio of `vf` to `ssk` on `abs`, `exp`, `tan256`, `beam` is "
        f"{listed(vf, '.2f')} (rule: within a factor of 2).",
        judge((abs(np.log2(vf)) < 1).all()),
    )
    yield Claim(
        "AAA and the linearized fit are worse.",
        f"Likewise, `aaa`: {listed(aaa)}; `linearized`: {listed(linearized)}.",
        judge((aaa > 1).all() and (linearized > 1).all()),
    )
    yield Claim(
        "Refinement seldom improves S-SK much.",
        f"Likewise, `ssk-refined`: {listed(refined, '.2f')} (rule: above 0.8).",
        judge((refined > 0.8).all()),
    )
    times = {name: medians(name, "seconds") for name in ("vf", "aaa", "linearized")}
    yield Claim(
        "S-SK costs more than the others.",
        "Likewise, in time: " + "; ".join(f"`{k}`: {listed(v)}" for k, v in times.items()) + ".",
        judge(all((each < 1).all() for each in times.values())),
    )
    ssk = xr.concat([default(runs, problem, "ssk") for problem in UNIVARIATE], "problem")
    doublets = (ssk.spurious_poles > 0).where(ssk.residual > LEAST_RESIDUAL)
    yield Claim(
        "S-SK's fits rarely have Froissart doublets.",
        f"{doublets.sum():.0f} of its {doublets.count():d} fits above rounding level have one "
        "(rule: under a tenth).",
        judge(doublets.mean() < 0.1),
    )
    yield from single_problems(runs)


def single_problems(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims that Figure 3 makes about one problem each."""

    def setbacks(problem: str, algorithm: str, factor: float) -> np.ndarray:
        residual = default(runs, problem, algorithm).residual
        earlier = np.minimum.accumulate(residual.values)[:-1]
        return residual.degree.values[1:][residual.values[1:] > factor * earlier]

    residual = default(runs, "abs", "ssk").residual
    gain = residual.shift(degree=1) / residual
    odd, even = (gain.where(gain.degree % 2 == parity).median() for parity in (1, 0))
    yield Claim(
        "On `abs`, only even degrees improve the fit.",
        f"The median gain over the degree before is {even:.2f} at even degrees and {odd:.2f} at "
        "odd ones.",
        judge(odd < 1.1 < even),
    )
    failures = setbacks("abs", "ssk", 10)
    yield Claim(
        "On `abs`, S-SK fails at degrees 30, 37 and 49.",
        f"Degrees at which it is ten times worse than at a lower one: {listed(failures, 'd')}. "
        "Which degrees fail, if any, depends on rounding in the first steps.",
        judge(failures.size, REPRODUCED if list(failures) == [30, 37, 49] else CORRECTED),
    )
    broken, best = (default(runs, "exp", name).residual for name in ("linearized", "ssk"))
    yield Claim(
        "On `exp`, the linearized fit breaks down.",
        f"At {broken.isnull().sum():d} of {broken.size} degrees it fails, with a pole on a sample. "
        f"Elsewhere its median residual is {broken.median():.1e}, against {best.median():.1e} for "
        "`ssk`.",
        judge(broken.median() > 1e6 * best.median()),
    )
    rough, smooth = (setbacks("tan256", name, 1.05).size for name in ("aaa", "ssk-refined"))
    yield Claim(
        "On `tan256`, AAA oscillates, and refined S-SK converges smoothly.",
        f"`aaa` is 5 % worse than at a lower degree {rough} times, and `ssk-refined` {smooth}.",
        judge(rough > 2 * smooth),
    )
    names = ["ssk", "vf", "aaa"]
    beam = ratbench.cube(runs, "beam").residual.sel(algorithm=names, start=0)
    wins = np.bincount(beam.argmin("algorithm"), minlength=3)
    yield Claim(
        "On `beam`, none of S-SK, Vector Fitting and AAA is clearly best.",
        f"They are best at {listed(wins, 'd')} degrees (rule: none at over three quarters).",
        judge(wins.max() <= 0.75 * wins.sum(), REPRODUCED if wins.min() else CORRECTED),
    )


def figure4(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about zeros of the denominator."""
    draws = ["expxy", "expxy[seed=1]", "expxy[seed=2]"]
    linearized, ssk = (
        sum(default(runs, draw, name).domain_poles for draw in draws)
        for name in ("linearized", "ssk")
    )
    yield Claim(
        "At total degree 20, the linearized denominator vanishes inside the square.",
        f"It changes sign there in {linearized.sel(degree=20):.0f} of {len(draws)} draws.",
        judge(linearized.sel(degree=20) == len(draws)),
    )
    best = default(runs, "expxy", "ssk").history_residual.sel(degree=20).idxmin("iteration")
    yield Claim(
        "S-SK's does not.",
        f"At degrees 8, 12, 20 it changes sign in {listed(ssk, '.0f')} of {len(draws)} draws. The "
        f"first draw's residuals are {listed(default(runs, 'expxy', 'ssk').residual, '.0e')}: at "
        f"degree 20 rounding decides the denominator, and the best iterate is number {best:.0f}.",
        judge(ssk.sel(degree=20) == 0),
    )


def figure5(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about the one-parameter Penzl model."""
    cube = ratbench.cube(runs, "penzl1").sel(start=0)
    box, total = cube.sel(degree="8x8"), cube.absolute_residual.sel(degree=["8", "16"])
    for name, published in FIGURE_5.items():
        ours = box.absolute_residual.sel(algorithm=name).item()
        verdict = compared(name, ours, published)
        yield Claim(f"`{name}` has the residual {published}.", f"{ours:.4g}", verdict)
    gains = box.residual.sel(algorithm=["paaa", "linearized"]) / box.residual.sel(algorithm="ssk")
    yield Claim(
        "S-SK is about 10 times better than p-AAA, and 100 times better than linearized.",
        f"{listed(gains, '.0f')} times (rule: within a factor of 2).",
        judge((abs(np.log2(gains / [10, 100])) < 1).all()),
    )
    worst = box.max_error.sel(algorithm=list(FIGURE_5))
    yield Claim(
        "S-SK is accurate throughout the domain.",
        f"The maximum errors of `linearized`, `paaa`, `ssk` are {listed(worst)}.",
        judge(worst.argmin("algorithm") == 2),
    )
    linearized = total.sel(algorithm="linearized")
    yield Claim(
        'The captions here and of Table 1 say "total degree".',
        f"The numbers are for maximum degree. At total degrees 8 and 16, `linearized` gives "
        f"{listed(linearized, '.4g')}.",
        judge((abs(linearized / FIGURE_5["linearized"] - 1) > 0.02).all(), CORRECTED),
    )


def compared(algorithm: str, ours: float, published: float) -> str:
    """Return the verdict on a figure: within 2 %, or for S-SK at most twice the paper's."""
    holds = ours <= 2 * published if algorithm == "ssk" else abs(ours / published - 1) <= 0.02
    return judge(holds)


def table1_rows(runs: xr.Dataset) -> Iterator[list[str]]:
    """Yield, for each degree and algorithm, both figures, the condition and the verdict."""
    cube = ratbench.cube(runs, "penzl2").sel(start=0)
    for position, name in enumerate(FIGURE_5):
        for degree, published in TABLE_1.items():
            run = cube.sel(algorithm=name, degree=degree)
            theirs, ours = published[position], run.residual.item()
            figures = f"{theirs:.4e}", f"{ours:.4e}", f"{run.condition.item():.0e}"
            yield [f"`{name}`", degree, *figures, compared(name, ours, theirs)]


def table1(runs: xr.Dataset) -> Iterator[Claim]:
    """Yield the claims about the two-parameter Penzl model."""
    residual = ratbench.cube(runs, "penzl2").residual.sel(start=0)
    gains = residual.drop_sel(algorithm="ssk").min("algorithm") / residual.sel(algorithm="ssk")
    yield Claim(
        "S-SK is best, often by an order of magnitude.",
        f"It beats the better rival {listed(gains, '.0f')} times.",
        judge((gains > 1).all() and gains.median() >= 10),
    )
    text = ratbench.cube(runs, "penzl2[high=2000.0,low=1.0]").residual
    stated = text.sel(algorithm="linearized").item()
    yield Claim(
        "The frequencies are in [1, 2000]i.",
        f"The table comes from [0.1, 1000]i. With the stated range, `linearized` at 6x6x4 gives "
        f"{stated:.3g}, not {TABLE_1['6x6x4'][0]:.3g}.",
        judge(abs(stated / TABLE_1["6x6x4"][0] - 1) > 0.02, CORRECTED),
    )
