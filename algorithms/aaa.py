"""The adaptive Antoulas-Anderson algorithm (Nakatsukasa, Sète and Trefethen 2018)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit
from ratbench.toolkit import Array, Bounds, are_spurious

from .kernels.barycentric.growing_loewner import BarycentricIterate, GrowingLoewner
from .kernels.barycentric.loewner_matrix import LEAST_USEFUL_ERROR
from .kernels.samples import Distinct, merge_repeats
from .kernels.symmetry import reflect_upward

_CLEANUP_LOSS, _CLEANUP_FLOOR = 10, 1e-13
"""Clean-up may raise the residual to _CLEANUP_LOSS · max(residual, _CLEANUP_FLOOR)."""


@ratbench.algorithm(
    "aaa",
    vector_valued=True,
    reference="Nakatsukasa, Sète and Trefethen, SIAM J. Sci. Comput. 40 (2018), A1494",
)
def aaa(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    real: bool = False,
    cleanup: bool = False,
    tolerance: Annotated[float, Bounds(0, 1)] = 0.0,
    weights: Array | None = None,
) -> Fit:
    """Interpolate at greedily chosen samples, and fit the rest by linearized least squares.

    Args:
        x: Points, (M,).
        y: Values, (M, ...). All outputs share the support points and the weights.
        degree: n, above and below, which takes n + 1 support points.
        real: Take support points in conjugate pairs, so that r(conj x) = conj r(x).
        cleanup: Remove Froissart doublets at the end, which lowers the degree.
        tolerance: Stop at a lower degree once the largest error is this share of max |y|. It
            always stops at rounding level.
        weights: (M,). They scale both the least-squares rows and the errors that choose points.
    """
    points = equal_degree("aaa", degree) + 1
    real = real and (np.iscomplexobj(x) or np.iscomplexobj(y))
    samples = merge_repeats(*(reflect_upward(x, y) if real else (x, y)), weights)
    fit, chosen = greedy_fit(samples, points, samples.mean, tolerance, real=real)
    return _without_doublets(fit, samples, chosen, real) if cleanup else fit


def equal_degree(name: str, degree: Degree) -> int:
    """Return n for a degree n/n in one variable, which is all that the barycentric form has."""
    if degree.numerator != degree.denominator or not isinstance(degree.numerator, int):
        raise ratbench.Unsupported(f"{name} needs equal degrees above and below, not {degree}")
    return degree.numerator


def iterates(loewner: GrowingLoewner, points: int, worst: int) -> Iterator[BarycentricIterate]:
    """Yield the fit after each new support point, the first being `worst`."""
    while len(loewner) < points:
        if len(loewner) + loewner.cost(worst) <= points:
            loewner.add(worst)
        else:  # A real model has room for one more point, but not for a conjugate pair.
            loewner.add_free_point(near=worst)
        iterate = loewner.solve()
        yield iterate
        worst = iterate.worst


def greedy_fit(
    samples: Distinct, points: int, start: Array | float, tolerance: float, *, real: bool = False
) -> tuple[Fit, list[int]]:
    """BarycentricIterate from a constant, to this many support points or to the tolerance.

    Returns the fit, and the samples that it took as support points.
    """
    loewner, history = GrowingLoewner(samples, points, real=real), []
    worst = int(np.abs(samples.weighted(samples.y - start)).max(axis=1).argmax())
    for iterate in iterates(loewner, points, worst):
        history.append(iterate.step)
        if met := iterate.error <= max(tolerance, LEAST_USEFUL_ERROR):
            break
    converged = met if tolerance else None
    fit = Fit(
        iterate.model(), condition=history[-1].condition, converged=converged, history=history
    )
    return fit, loewner.chosen


def _without_doublets(fit: Fit, samples: Distinct, chosen: list[int], real: bool) -> Fit:
    """Drop the support point nearest each spurious pole and solve again, until there are none.

    Returns the last of these fits whose residual has not grown much.
    """
    model, history = fit.model, list(fit.history)
    acceptable = _CLEANUP_LOSS * max(history[-1].residual, _CLEANUP_FLOOR)
    while len(poles := _spurious_poles(model, samples)):
        points = len(model.weights) - len(poles)
        loewner = GrowingLoewner(samples, points, real=real)
        # In a real model the upper poles go first, and each takes a conjugate pair with it.
        for pole in poles[np.argsort(-poles.imag)]:
            if sum(map(loewner.cost, chosen)) > points:
                chosen.pop(np.abs(samples.x[chosen] - pole).argmin())
        for sample in chosen:
            loewner.add(sample)
        if len(loewner) < points:
            loewner.add_free_point(near=chosen[-1] if chosen else 0)
        iterate = loewner.solve()
        model, history = iterate.model(), [*history, iterate.step]
        if iterate.step.residual <= acceptable:
            fit = replace(fit, model=model, condition=iterate.step.condition, history=history)
    return fit


def _spurious_poles(model: Barycentric, samples: Distinct) -> Array:
    poles = model.poles()
    return poles[are_spurious(poles, model.residues(), samples.x, samples.y)]
