"""Vector Fitting: move the poles by linear least squares until they settle."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit, Step, Unsupported
from ratbench.toolkit import Array, Bounds, PartialFractions, norm, random_start

from .kernels.vector_fitting.cauchy import (
    PoleSystem,
    combine,
    fill_basis,
    reduce_system,
    solve_scaled,
)
from .kernels.vector_fitting.samples import FractionSamples
from .kernels.vector_fitting.starting_poles import paired, spread_poles

_LEAST_RESIDUAL = 8 * float(np.finfo(float).eps)
"""A relative residual that no further iteration can improve."""

_SMALLEST_ERROR = 1e-10
"""The stopping test takes the error as at least this, or rounding alone would never pass it."""

_SMALLEST_CONSTANT = 1e-2
"""The least constant term d of σ. At Gustavsen's 1e-8, the zeros of σ are mostly rounding."""


@dataclass(frozen=True, eq=False)
class PoleIterate:
    """The least-squares fit that has the poles of `fractions`.

    Attributes:
        coefficients: (n + K, outputs), of the n fractions and then of K powers.
        converged: Whether the iteration ends here.
    """

    fractions: PartialFractions
    coefficients: Array
    step: Step
    converged: bool


@ratbench.algorithm(
    "vf",
    vector_valued=True,
    reference="Gustavsen and Semlyen 1999; Gustavsen 2006; Deschrijver et al. 2008",
)
def vf(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 30,
    tolerance: Annotated[float, Bounds(0)] = 1e-3,
    stable: bool | None = None,
    weights: Array | None = None,
    frequency_response: bool = False,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Relaxed Vector Fitting, returning the best iterate as a `PoleResidue`.

    Args:
        x: (M,).
        y: (M,) or (M, ...). If y(conj x) = conj y(x), the model is exactly real.
        degree: m/n with m ≥ n − 1: n poles, and a polynomial part of degree m − n.
        iterations: The most pole relocations.
        tolerance: Stop once a step is this small beside the error.
        stable: Reflect poles into the left half-plane. By default, for a frequency response.
        weights: (M,).
        frequency_response: Whether x is the Laplace variable of a stable system.
        rng: Start at the roots of a random denominator, not at poles spread along the samples.
    """
    m, n = (int(np.sum(side)) for side in (degree.numerator, degree.denominator))
    if m < n - 1:
        raise Unsupported(
            f"vf fits partial fractions, whose numerator has at least degree n - 1: "
            f"use {n - 1}/{n} in place of {degree}"
        )
    samples = FractionSamples.of(x, y, weights)
    if rng is None:
        poles = spread_poles(samples, n)
    else:
        poles = (random_start(x, degree, rng).poles() - samples.center) / samples.scale
        poles = paired(poles) if samples.real else poles
    stable = frequency_response if stable is None else stable
    trail: list[PoleIterate] = []
    # A pole that closes in on a sample can overflow. The iterates before that still stand.
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        trail.extend(iterates(samples, poles, m + 1, iterations, tolerance, stable))
    trail = trail[1:] or trail
    best = min(trail, key=lambda each: each.step.residual)
    return Fit(
        samples.model(best.fractions, best.coefficients),
        condition=best.step.condition,
        converged=trail[-1].converged,
        history=[each.step for each in trail],
    )


def iterates(
    samples: FractionSamples, poles: Array, terms: int, most: int, tolerance: float, stable: bool
) -> Iterator[PoleIterate]:
    """Yield the fit with the starting poles, and then the fit after each of `most` relocations.

    The basis Φ has `terms` functions: the partial fractions, and powers for the rest. One QR of
    [Φ, yΦ] serves both stages of Gustavsen and Semlyen: these poles' residues, and the next poles.
    """
    basis = np.empty((terms, len(samples.x)), samples.x.dtype)
    previous, previous_residual = np.array(math.nan), math.inf
    for left in range(most, -1, -1):
        n = len(poles)
        fractions = samples.fractions(reflect(poles, samples) if stable else poles)
        fill_basis(basis, samples, fractions)
        system = reduce_system(basis, n if left else 0, samples)
        sizes = np.linalg.norm(system.triangle, axis=0)
        coefficients, condition = solve_scaled(system.triangle, system.projections, sizes)

        values = combine(coefficients, basis)
        residual, change = samples.relative(samples.y - values), values - previous
        step = Step(residual, samples.size * norm(samples.fold * change), condition)
        settled = samples.relative(change) <= tolerance * max(residual, _SMALLEST_ERROR)
        leaving = np.zeros(n, bool)
        if residual > previous_residual / 2:
            leaving = bound_for_infinity(fractions, coefficients, residual, samples)
        converged = n == 0 or residual <= _LEAST_RESIDUAL or (settled and not leaving.any())
        yield PoleIterate(fractions, coefficients, step, converged)
        if converged or not left:
            return

        if leaving.any():
            poles = fractions.poles[~leaving]
        else:
            poles = relocate(fractions, system, samples.mean(basis[:n]))
        previous, previous_residual = values, residual


def relocate(fractions: PartialFractions, system: PoleSystem, means: Array) -> Array:
    """Return the zeros of the σ = d + Σ cⱼφⱼ that brings σy closest to the span of Φ.

    The relaxation (Gustavsen 2006) asks only that σ have the mean 1 over the samples, that is,
    d = 1 − Σ cⱼ·means[j]. If d comes out too small, the original constraint d = 1 takes over.
    """
    R, sizes = system.remainder, system.sizes
    for offsets in (means, np.zeros_like(means)):
        columns = R[:, :-1] - R[:, -1:] * offsets
        c = solve_scaled(columns, -R[:, -1:], sizes[:-1] + sizes[-1] * np.abs(offsets))[0][:, 0]
        d = 1 - offsets @ c
        if abs(d) >= _SMALLEST_CONSTANT:
            break
    A, b = fractions.realization()
    return np.linalg.eigvals(A - np.outer(b, c / d))


def reflect(poles: Array, samples: FractionSamples) -> Array:
    """Mirror the poles that lie right of the user's imaginary axis."""
    axis = -samples.center.real / samples.scale
    return np.where(poles.real > axis, 2 * axis - poles.conj(), poles)


def bound_for_infinity(
    fractions: PartialFractions, coefficients: Array, residual: float, samples: FractionSamples
) -> Array:
    """Mark the poles that only imitate a polynomial part, which a power each would do better.

    Such poles lie far out, and their terms dwarf the data and cancel, so that an otherwise good
    fit stalls far above rounding level. Trading them for powers keeps the degree within m/n.
    """
    middle, radius = samples.disc
    distance = np.abs(fractions.poles - middle)
    residues = np.abs(fractions.residues(coefficients[: len(fractions)])).max(axis=1)
    return np.asarray((distance > 3 * radius) & (residues > 1e2 * distance) & (residual < 1e-4))
