"""Vector Fitting: move the poles by linear least squares until they settle."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit, Step, Unsupported
from ratbench.toolkit import Array, Bounds, InputError, norm, random_start

from .kernels.compression import compress_outputs
from .kernels.fraction_samples import FractionSamples
from .kernels.levels import RESIDUAL_ROUNDING, SAME_FIT
from .kernels.linalg.lapack import eigenvalues
from .kernels.pole_on_sample import are_on_samples
from .kernels.response.networks import make_passive
from .kernels.samples import sides
from .kernels.symmetry import conjugate_partners, mirrored
from .kernels.vector_fitting.far_poles import fewer_poles
from .kernels.vector_fitting.solver import PoleIterate, PoleSolver
from .kernels.vector_fitting.starting_poles import paired, spread_poles

_SMALLEST_ERROR = 1e-10
"""The stopping test takes the error as at least this, or rounding alone would never pass it."""

_SMALLEST_CONSTANT = 1e-2
"""Below this constant term d of σ, dividing by d costs the zeros of σ their accuracy."""

_CLEARANCE = 1e-12
"""The share of its size by which a pole is moved off a sample: far above rounding error."""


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
        tolerance: Stop once a step is this small beside the error, or the residual has stalled.
        stable: Reflect poles into the left half-plane. By default, for a frequency response.
        passive: Keep the poles, and take the best residues for which, at all frequencies, the gain
            of S-parameters is at most 1, or the real part of Y, Z, G or H at least 0. The history
            ends with that fit.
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
    m, n = sides(degree)
    if m < n - 1:
        raise Unsupported(
            f"vf fits partial fractions, whose numerator has at least degree n - 1: "
            f"use {n - 1}/{n} in place of {degree}"
        )
    if passive:
        x, y, weights = _for_passivity(x, y, weights, frequency_response, stable)
        m = min(m, n if parameter in (None, "S") else n + 1)  # No higher power of s is passive.
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = FractionSamples.of(x, outputs.y, weights)
    if rng is None:
        poles = spread_poles(samples, n)
    else:
        poles = (random_start(x, degree, rng).poles() - samples.center) / samples.scale
        poles = paired(poles) if samples.real else poles
    stable = frequency_response if stable is None else stable
    # A passive model keeps its far poles, since a power in their place would be unbounded.
    iteration = iterates if passive else _trading_far_poles
    steps = iteration(PoleSolver(samples, m + 1), poles, iterations, tolerance, stable)
    fit = outputs.restore(_best_fit(samples, _until_stalled(steps, tolerance)))
    return _passive_fit(fit, x, y, weights, parameter) if passive else fit


def iterates(
    solver: PoleSolver, poles: Array, most: int, tolerance: float, stable: bool
) -> Iterator[PoleIterate]:
    """Yield the fit with the starting poles, and then the fit after each of `most` relocations.

    These are the two stages of Gustavsen and Semlyen 1999, with the relaxation of Gustavsen 2006.
    """
    for left in range(most, -1, -1):
        poles = reflect(poles, solver.samples) if stable else poles

        # The residues: the least-squares fit of y with these poles.
        fit, n = solver.fit(poles, with_sigma=left > 0), len(poles)
        is_exact = n == 0 or fit.step.residual <= RESIDUAL_ROUNDING
        settled = is_exact or fit.moved <= tolerance * max(fit.step.residual, _SMALLEST_ERROR)
        if is_exact or not left:
            yield fit._replace(converged=settled)
            return

        # σ = d + Σ cⱼφⱼ, such that these poles fit σy best. Its mean over the samples is 1.
        c, d = fit.system.sigma(solver.means(n))
        yield fit._replace(sigma=(c, d), converged=settled)
        if settled:
            return
        if abs(d) < _SMALLEST_CONSTANT:  # The original constraint, d = 1, takes over.
            c, d = fit.system.sigma(np.zeros_like(c))

        # The next poles: the zeros of σ, which are the eigenvalues of A − bcᵀ/d.
        A, b = fit.fractions.realization()
        poles = eigenvalues(A - b[:, None] * (c / d))


def reflect(poles: Array, samples: FractionSamples) -> Array:
    """Mirror the poles that lie right of the user's imaginary axis."""
    axis = -samples.center.real / samples.scale
    unstable = poles.real > axis
    return (
        np.where(unstable, 2 * axis - poles.conj(), poles) if np.count_nonzero(unstable) else poles
    )


# What follows is not in the papers.


def _trading_far_poles(
    solver: PoleSolver, poles: Array, most: int, tolerance: float, stable: bool
) -> Iterator[PoleIterate]:
    """Yield the `iterates`, and start them again with fewer poles if some only imitate powers."""
    steps, before = iterates(solver, poles, most, tolerance, stable), math.inf
    while fit := next(steps, None):
        most -= 1
        if (fewer := fewer_poles(solver.samples, fit, before)) is not None:
            steps = iterates(solver, fewer, most, tolerance, stable)
            fit = fit._replace(converged=False)
        yield fit
        before = fit.step.residual


def _until_stalled(steps: Iterator[PoleIterate], tolerance: float) -> Iterator[PoleIterate]:
    """End the steps where four in a row have one residual, and an earlier one had a lower.

    They then creep toward a fixed point that will not be returned.
    """
    residuals: list[float] = []
    for fit in steps:
        yield fit
        residuals.append(latest := fit.step.residual)
        last, best = residuals[-4:], min(residuals[1:], default=latest)
        if max(last) - min(last) < 2 * tolerance * latest and min(last) > SAME_FIT * best:
            return


def _best_fit(samples: FractionSamples, steps: Iterator[PoleIterate]) -> Fit:
    """Return the iterate of least residual. The starting poles count only if they end the steps.

    A pole that closes in on a sample can overflow. The iterates before that still stand, and the
    fit has not converged. If there are none, the error stands.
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
    is_settled_fit = last.step.residual <= max(SAME_FIT * best.step.residual, _SMALLEST_ERROR)
    if moved := _off_the_samples(best, samples):
        trail.append(best := moved)
    return Fit(
        samples.model(best.fractions, best.coefficients),
        condition=best.step.condition,
        converged=last.converged and is_settled_fit and not moved,
        history=[each.step for each in trail],
    )


def _off_the_samples(fit: PoleIterate, samples: FractionSamples) -> PoleIterate | None:
    """Fit again with each pole that is on a sample a little to the left; None if there is none."""
    poles = fit.fractions.poles
    x, at = (samples.center + samples.scale * each for each in (samples.x, poles))
    stuck = are_on_samples(at, x, samples.y.T)
    if not stuck.any():
        return None
    if samples.real:  # Folded samples hold only one member of each pair.
        stuck |= np.isin(poles, poles[stuck].conj())
    sizes = np.maximum(np.abs(at), np.abs(x[x != 0]).min())
    poles = poles - stuck * _CLEARANCE * sizes / samples.scale
    return PoleSolver(samples, len(fit.coefficients)).fit(poles)


def _for_passivity(
    x: Array,
    y: Array,
    weights: Array | None,
    frequency_response: bool,
    stable: bool | None,
) -> tuple[Array, Array, Array | None]:
    """Check that passivity applies, and return samples that give conjugate pairs of poles."""
    if stable is False:
        raise InputError("a passive model is stable: drop stable=false or passive=true")
    if not frequency_response or x.real.any():
        raise Unsupported("passive=true needs a frequency response on the imaginary axis")
    is_paired = conjugate_partners(x, y, weights) is not None
    return (x, y, weights) if is_paired else mirrored(x, y, weights)


def _passive_fit(fit: Fit, x: Array, y: Array, weights: Array | None, parameter: str | None) -> Fit:
    model = make_passive(fit.model, x, y, weights, parameter)
    values, factors = model(x), 1 if weights is None else weights
    residual = norm(factors * (y - values).T) / (norm(factors * y.T) or 1)
    step = Step(residual, norm(values - fit(x)), fit.condition)
    return replace(fit, model=model, history=[*fit.history, step])
