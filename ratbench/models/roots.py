"""Roots of a polynomial in one variable, straight from the recurrence of its basis."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ..core.arrays import Array, norm
from .recurrence import Recurrence, mixed_product

_EPSILON = float(np.finfo(float).eps)
_POLISHING_STEPS = 4


@dataclass(frozen=True, eq=False)
class Factored:
    """The polynomial Π (t − roots) / Π divisors, in the local variable t of a recurrence."""

    roots: Array
    divisors: Array

    def over_slope(self, recurrence: Recurrence, coefficients: Array) -> Array:
        """Return f / g′ at the roots of this polynomial g, for f with coefficients (N, L).

        Mantissas and powers of two are kept apart, since f and g′ may both be out of range.
        """
        W, powers = recurrence.evaluate_scaled(self.roots[:, None])
        gaps = self.roots[:, None] - self.roots
        np.fill_diagonal(gaps, 1)
        (above, up), (below, down) = _product(self.divisors), _product(gaps)
        half, odd = np.divmod(powers + up - down, 2)
        root = np.ldexp(1.0, half)[:, None]
        return np.asarray(
            mixed_product(W, coefficients) * (above / below * 2**odd)[:, None] * root * root
        )


def factor(recurrence: Recurrence, coefficients: Array) -> Factored:
    """Factor Σ coefficients[k] φ_k, leaving out leading coefficients at rounding level."""
    significant = np.flatnonzero(np.abs(coefficients) > _EPSILON * norm(coefficients))
    count = int(significant.max(initial=0)) + 1
    recurrence, coefficients = recurrence.leading(count), coefficients[:count]
    if count == 1:
        return Factored(np.empty(0, complex), np.empty(0))
    roots = _comrade_eigenvalues(recurrence.R, coefficients / norm(coefficients))
    if not np.isfinite(roots).all():
        return factor(recurrence, coefficients[:-1])
    divisors = np.append(np.diagonal(recurrence.R), 1 / coefficients[-1])
    with np.errstate(all="ignore"):
        return _polished(Factored(roots, divisors), recurrence, coefficients)


def _comrade_eigenvalues(R: Array, c: Array) -> Array:
    """Solve the pencil that the recurrence becomes where Σ c[k] φ_k = 0 eliminates the last φ."""
    A = R[:-1, 1:].astype(np.result_type(R, c))
    A[:, -1] = c[-1] * A[:, -1] - R[-1, -1] * c[:-1]
    B = np.diag(np.append(np.ones(len(A) - 1), c[-1]))
    return np.asarray(scipy.linalg.eigvals(A, B), complex)


def _polished(found: Factored, recurrence: Recurrence, coefficients: Array) -> Factored:
    """Take Weierstrass steps while they shrink.

    The eigenvalues have absolute errors, which are large beside roots that cluster at the origin.
    """
    real = np.isrealobj(recurrence.R) and np.isrealobj(coefficients)
    sides = np.sign(found.roots.imag)
    best, smallest, roots = found, np.inf, found.roots
    for _ in range(_POLISHING_STEPS):
        trial = Factored(_paired(roots, sides) if real else roots, found.divisors)
        step = trial.over_slope(recurrence, coefficients[:, None])[:, 0]
        size = np.max(np.abs(step) / (np.abs(roots) + _EPSILON))
        if not size < smallest:
            break
        best, smallest, roots = trial, size, trial.roots - step
    return best


def _paired(roots: Array, sides: Array) -> Array:
    """Restore the exact symmetry of a real polynomial. LAPACK lists each pair side by side."""
    paired = np.where(sides == 0, roots.real, roots)
    paired[sides < 0] = paired[sides > 0].conj()
    return paired


def _product(factors: Array) -> tuple[Array, Array]:
    """Return (m, e) such that the product along the last axis is m · 2^e."""
    powers = np.round(np.log2(np.maximum(np.abs(factors), np.finfo(float).tiny))).astype(int)
    return (factors * np.ldexp(1.0, -powers)).prod(axis=-1), powers.sum(axis=-1)
