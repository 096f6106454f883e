"""Vector Fitting: move the poles by linear least squares until they settle."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

import ratbench
from ratbench import Degree, Fit, Step, Unsupported
from ratbench.toolkit import Array, Bounds, InputError, PartialFractions, mirror, norm, random_start

from .kernels.compression import compress_outputs
from .kernels.linalg.lapack import eigenvalues
from .kernels.pole_on_sample import are_on_samples
from .kernels.response.passivity import make_passive
from .kernels.symmetry import conjugate_partners
from .kernels.vector_fitting.cauchy import combine, fill_basis, reduce_system
from .kernels.vector_fitting.far_poles import fewer_poles
from .kernels.vector_fitting.pole_system import PoleSystem
from .kernels.vector_fitting.samples import FractionSamples
from .kernels.vector_fitting.starting_poles import paired, spread_poles

_LEAST_RESIDUAL = 8 * float(np.finfo(float).eps)
"""A relative residual that no further iteration can improve."""

_SMALLEST_ERROR = 1e-10
"""The stopping test takes the error as at least this, or rounding alone would never pass it."""

_SMALLEST_CONSTANT = 1e-2
"""Below this constant term d of σ, dividing by d costs the zeros of σ their accuracy."""

_SAME_FIT = 1.01
"""An iterate counts as the settled one if their residuals are within this factor."""

_CLEARANCE = 1e-12
"""The share of its size by which a pole is moved off a sample: far above rounding error."""


class PoleIterate(NamedTuple):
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
    passive: bool = False,
    compress: bool = True,
    weights: Array | None = None,
    frequency_response: bool = False,
    parameter: str | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Relaxed Vector Fitting, returning the best iterate as a `PoleResidue`.

    With the partial fractions φⱼ of the current poles, each step fits σy by a function with these
    poles, where σ = d + Σ cⱼφⱼ. The zeros of σ are the next poles. Poles that go to infinity become
    a polynomial part. `converged` says that the steps settled, at the returned fit's residual.

    Args:
        x: (M,).
        y: (M,) or (M, ...). If y(conj x) = conj y(x), the model is exactly real.
        degree: m/n with m ≥ n − 1: n poles, and a polynomial part of degree m − n.
        iterations: The most pole relocations.
        tolerance: Stop once a step is this small beside the error.
        stable: Reflect poles into the left half-plane. By default, for a frequency response.
        passive: For S-parameters: keep the poles, and take the best residues for which the gain is
            at most 1 at all frequencies. The history ends with that fit.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them.
        weights: (M,). It then fits ‖weights · (y − r(x))‖₂.
        frequency_response: Whether x is the Laplace variable of a stable system.
        parameter: The kind of network parameter in y, if it is known.
        rng: Start at the roots of a random denominator, not at poles spread along the samples.

    References:
        Gustavsen and Semlyen, IEEE Trans. Power Delivery 14 (1999), 1052. The relaxation:
        Gustavsen, IEEE Trans. Power Delivery 21 (2006), 1587. The QR for each output: Deschrijver
        et al., IEEE Microwave Wireless Compon. Lett. 18 (2008), 383.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> s = 1j * np.linspace(-10, 10, 200)
        >>> fit = ratbench.fit("vf", s, 1 / (s**2 + 2 * s + 5), 2, frequency_response=True)
        >>> sorted(fit.model.poles().round(8).tolist(), key=lambda pole: pole.imag)
        [(-1-2j), (-1+2j)]
    """
    m, n = (
        side if isinstance(side, int) else sum(side)
        for side in (degree.numerator, degree.denominator)
    )
    if m < n - 1:
        raise Unsupported(
            f"vf fits partial fractions, whose numerator has at least degree n - 1: "
            f"use {n - 1}/{n} in place of {degree}"
        )
    if passive:
        x, y, weights = _for_passivity(x, y, weights, frequency_response, parameter, stable)
        m = min(m, n)  # A term in s is unbounded.
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = FractionSamples.of(x, outputs.y, weights)
    if rng is None:
        poles = spread_poles(samples, n)
    else:
        poles = (random_start(x, degree, rng).poles() - samples.center) / samples.scale
        poles = paired(poles) if samples.real else poles
    stable = frequency_response if stable is None else stable
    steps = iterates(samples, poles, m + 1, iterations, tolerance, stable, keep_poles=passive)
    fit = outputs.restore(_best_fit(samples, steps))
    return _passive_fit(fit, x, y, weights) if passive else fit


def iterates(
    samples: FractionSamples,
    poles: Array,
    terms: int,
    most: int,
    tolerance: float,
    stable: bool,
    *,
    keep_poles: bool = False,
) -> Iterator[PoleIterate]:
    """Yield the fit with the starting poles, and then the fit after each of `most` relocations.

    The basis Φ has `terms` functions: the partial fractions, and powers for the rest. One QR of
    [Φ, yΦ] serves both stages of Gustavsen and Semlyen: these poles' residues, and the next poles.
    With `keep_poles`, no pole is traded for a power, so that a bounded fit stays bounded.
    """
    basis = np.empty((terms, len(samples.x)), samples.x.dtype)
    system, previous, previous_residual = None, None, math.inf
    for left in range(most, -1, -1):
        fractions = samples.fractions(reflect(poles, samples) if stable else poles)
        n = len(fractions)
        fill_basis(basis, samples, fractions)
        system = reduce_system(basis, n if left else 0, samples, system)

        # The residues: the least-squares fit of y with these poles.
        coefficients, condition = system.coefficients()
        values = combine(coefficients, basis)
        residual = samples.relative(samples.y - values)
        change, moved = (
            (math.nan, math.nan) if previous is None else samples.norms(values - previous)
        )
        step = Step(residual, change, condition)
        is_exact = n == 0 or residual <= _LEAST_RESIDUAL
        settled = moved <= tolerance * max(residual, _SMALLEST_ERROR)
        if is_exact or not left:
            yield PoleIterate(fractions, coefficients, step, is_exact or settled)
            return

        # The poles: the zeros of σ, of which the relaxation asks only the mean 1 over the samples.
        sigma, fewer = system.sigma(samples.mean(basis[:n])), None
        if not keep_poles:
            fewer = fewer_poles(
                samples, fractions, coefficients, system, sigma, (previous_residual, residual)
            )
        converged = settled and fewer is None
        yield PoleIterate(fractions, coefficients, step, converged)
        if converged:
            return
        poles = relocate(fractions, system, *sigma) if fewer is None else fewer
        previous, previous_residual = values, residual


def relocate(fractions: PartialFractions, system: PoleSystem, c: Array, d: complex) -> Array:
    """Return the zeros of σ = d + Σ cⱼφⱼ, which are the eigenvalues of A − bcᵀ/d.

    If the relaxed d is too small to divide by, the original constraint d = 1 takes over.
    """
    if abs(d) < _SMALLEST_CONSTANT:
        c, d = system.sigma(np.zeros_like(c))
    A, b = fractions.realization()
    return eigenvalues(A - b[:, None] * (c / d))


def reflect(poles: Array, samples: FractionSamples) -> Array:
    """Mirror the poles that lie right of the user's imaginary axis."""
    axis = -samples.center.real / samples.scale
    unstable = poles.real > axis
    return (
        np.where(unstable, 2 * axis - poles.conj(), poles) if np.count_nonzero(unstable) else poles
    )


def _best_fit(samples: FractionSamples, steps: Iterator[PoleIterate]) -> Fit:
    """Return the iterate of least residual. The starting poles count only if they end the steps.

    A pole that closes in on a sample can overflow. The iterates before that still stand, and the
    fit has not converged. If there are none, the error stands. Nor has a fit converged whose pole
    had to be moved off a sample.
    """
    trail: list[PoleIterate] = []
    try:
        with np.errstate(all="ignore"):
            trail.extend(steps)
    except np.linalg.LinAlgError:
        if len(trail) < 2:
            raise
    trail = trail[1:] or trail
    best, last = min(trail, key=lambda each: each.step.residual), trail[-1]
    is_settled_fit = last.step.residual <= max(_SAME_FIT * best.step.residual, _SMALLEST_ERROR)
    if (poles := _off_the_samples(best.fractions.poles, samples)) is not None:
        best = next(iterates(samples, poles, len(best.coefficients), 0, 0.0, stable=False))
        trail.append(best)
    return Fit(
        samples.model(best.fractions, best.coefficients),
        condition=best.step.condition,
        converged=last.converged and is_settled_fit and poles is None,
        history=[each.step for each in trail],
    )


def _off_the_samples(poles: Array, samples: FractionSamples) -> Array | None:
    """Move each pole that is on a sample a little to the left. Return None if there is none."""
    x, at = (samples.center + samples.scale * each for each in (samples.x, poles))
    stuck = are_on_samples(at, x, samples.y.T)
    if not stuck.any():
        return None
    if samples.real:  # Folded samples hold only one member of each pair.
        stuck |= np.isin(poles, poles[stuck].conj())
    sizes = np.maximum(np.abs(at), np.abs(x[x != 0]).min())
    return np.where(stuck, poles - _CLEARANCE * sizes / samples.scale, poles)


def _for_passivity(
    x: Array,
    y: Array,
    weights: Array | None,
    frequency_response: bool,
    parameter: str | None,
    stable: bool | None,
) -> tuple[Array, Array, Array | None]:
    """Check that passivity applies, and return samples that give conjugate pairs of poles."""
    if stable is False:
        raise InputError("a passive model is stable: drop stable=false or passive=true")
    if not frequency_response or x.real.any():
        raise Unsupported("passive=true needs a frequency response on the imaginary axis")
    if parameter not in (None, "S"):
        raise Unsupported(f"passive=true is for S-parameters, and these are {parameter}-parameters")
    if conjugate_partners(x, y, weights) is not None:
        return x, y, weights
    return mirror(x, x), mirror(x, y), None if weights is None else mirror(x, weights)


def _passive_fit(fit: Fit, x: Array, y: Array, weights: Array | None) -> Fit:
    model = make_passive(fit.model, x, y, weights)
    values, factors = model(x), 1 if weights is None else weights
    residual = norm(factors * (y - values).T) / (norm(factors * y.T) or 1)
    step = Step(residual, norm(values - fit(x)), fit.condition)
    return replace(fit, model=model, history=[*fit.history, step])
