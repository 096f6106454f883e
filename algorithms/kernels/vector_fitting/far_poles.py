"""Poles at or near infinity, which vector fitting trades for powers.

Partial fractions imitate a polynomial part only by terms that dwarf the data and cancel. One more
power in place of each such pole fits it exactly, and keeps the degree within m/n.
"""

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, PartialFractions

from .cauchy import combine, fill_basis, reduce_system
from .pole_system import PoleSystem
from .samples import FractionSamples

_EXACT = 1e-13
"""A relative misfit that is only rounding error."""

_VANISHING = 1e-5
"""Only a σ whose constant term d is below this can have a zero at infinity."""

_FAR_ABOVE = 1e3
"""A residual this many times the misfit of σ is not what the data allow."""

_FAR = 3
"""A pole is far beyond this many radii of the samples' disc."""

_CONSTANT = 1e-8
"""Poles are at infinity if their factor of the denominator varies this little on the samples."""

_DWARFING = 1e2
"""The least size of a far pole's term, beside the data, at which it is taken to cancel others."""

_GOOD_FIT = 1e-4
"""Above this relative residual, cancellation is not what holds a fit back."""


def fewer_poles(
    samples: FractionSamples,
    fractions: PartialFractions,
    coefficients: Array,
    system: PoleSystem,
    sigma: tuple[Array, complex],
    residuals: tuple[float, float],
) -> Array | None:
    """Return the next poles if some are to be traded for powers, and else None.

    Args:
        samples: Those of the iteration.
        fractions: The current poles.
        coefficients: Those of the current fit.
        system: The current system.
        sigma: c and d of the relaxed σ. An exact one with d = 0 has zeros at infinity.
        residuals: Those of the previous fit and of the current one.
    """
    (c, d), (previous, residual) = sigma, residuals
    misfit = residual if system.is_mild else system.misfit(c, d) / system.sizes[-1]
    if misfit < _EXACT and abs(d) < _VANISHING:
        zeros = _finite_zeros(fractions, c, d, samples)
        if len(zeros) < len(c):
            return zeros
    if not residual > previous / 2:
        return None
    # Rounding can blur many zeros at infinity, so that the fit stalls far above the misfit of σ.
    is_blurred = residual > max(_FAR_ABOVE * misfit, 10 * _EXACT)
    if is_blurred and _is_polynomial(samples, len(coefficients)):
        return np.empty(0, complex)
    return _without_imitators(fractions, coefficients, residual, samples)


def _is_polynomial(samples: FractionSamples, terms: int) -> bool:
    """Return whether this many powers alone fit the samples exactly."""
    basis = np.empty((terms, len(samples.x)), samples.x.dtype)
    fill_basis(basis, samples, samples.fractions(np.empty(0, complex)))
    values = combine(reduce_system(basis, 0, samples).coefficients()[0], basis)
    return samples.relative(samples.y - values) < _EXACT


def _finite_zeros(
    fractions: PartialFractions, c: Array, d: complex, samples: FractionSamples
) -> Array:
    """Return the zeros of σ = d + Σ cⱼφⱼ but for those at infinity, without dividing by d."""
    A, b = fractions.realization()
    n, (middle, radius), size = len(b), samples.disc, np.abs(c).max()
    pencil = np.block([[A, b[:, None]], [c / size, d / size]])
    zeros = scipy.linalg.eigvals(pencil, np.diag(np.append(np.ones(n), 0)), check_finite=False)
    if fractions.real:  # The quotients of the QZ algorithm are conjugate only up to rounding.
        zeros = PartialFractions.of(zeros[np.isfinite(zeros)], real=True).poles
    zeros = zeros[np.argsort(np.abs(zeros - middle))][:n]
    zeros = zeros[np.isfinite(zeros)]
    # Rounding spreads k zeros at infinity over a ring of radius ε^(−1/k), whose factor stays 1.
    inverses = radius / (zeros - middle)
    for kept in range(np.count_nonzero(np.abs(inverses) > 1 / _FAR), len(zeros)):
        splits_pair = fractions.real and np.sign(zeros[kept:].imag).sum()
        if not splits_pair and np.abs(np.poly(inverses[kept:])[1:]).sum() < _CONSTANT:
            return zeros[:kept]
    return zeros


def _without_imitators(
    fractions: PartialFractions, coefficients: Array, residual: float, samples: FractionSamples
) -> Array | None:
    """Return the poles but for those that only imitate a polynomial, or None if none does.

    With them, an otherwise good fit stalls far above rounding level.
    """
    if not residual < _GOOD_FIT:
        return None
    poles, (middle, radius) = fractions.poles, samples.disc
    distance = np.abs(poles - middle)
    if not (is_far := distance > _FAR * radius).any():
        return None
    residues = np.abs(fractions.residues(coefficients[: len(poles)])).max(axis=1)
    imitates = is_far & (residues > _DWARFING * distance)
    return poles[~imitates] if imitates.any() else None
