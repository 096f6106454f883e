"""The least-squares numerator over given poles, in a well-conditioned barycentric basis."""

import numpy as np
import scipy.linalg

from ratbench import Barycentric
from ratbench.toolkit import Array

from ..samples import Distinct, value_scale
from .loewner_matrix import cardinal_columns


def fit_numerator(samples: Distinct, alphas: Array, betas: Array, *, real: bool) -> Barycentric:
    """Return the best p/q of degree n, where q(x) = Π (βₖ x − αₖ) has the n poles αₖ / βₖ.

    Unlike partial fractions, this form loses nothing to poles that are multiple or infinite.
    With `real`, the poles come in conjugate pairs, and real samples get a real model.
    """
    x = samples.x
    support = _leja_points(x, alphas, betas)
    weights = _weights_of_poles(support, alphas, betas)
    if real and np.isrealobj(x):
        weights = weights.real
    basis = weights[:, None] * cardinal_columns(x, support, value_scale(x - x[0]))
    basis *= (1 if samples.weights is None else samples.weights) / basis.sum(axis=0)
    with np.errstate(over="ignore"):  # In the sum of squares, which is not used.
        values, *_ = scipy.linalg.lstsq(
            basis.T, samples.weighted(samples.y), overwrite_a=True, check_finite=False
        )
    return Barycentric(support, values.reshape(-1, *samples.y.shape[1:]), weights)


def _weights_of_poles(support: Array, alphas: Array, betas: Array) -> Array:
    """Return wⱼ = q(zⱼ) / Π (zⱼ − zᵢ) over i ≠ j, scaled so that the largest is 1."""
    weights = np.ones(len(support), complex)
    # One factor above and one below at a time keeps the products in range.
    for k, (alpha, beta) in enumerate(zip(alphas, betas, strict=True)):
        others = np.where(np.arange(len(support)) > k, support[k], support[k + 1])
        weights *= _factor(support, alpha, beta) / (support - others)
        weights /= weights[np.abs(weights).argmax()]
    return weights


def _leja_points(x: Array, alphas: Array, betas: Array) -> Array:
    """Choose n + 1 of the points, each where |Π (x − zⱼ) / q(x)| over those before is largest.

    This is Gaussian elimination with pivoting on the space of p/q, so its cardinal functions at
    these points stay small on all the others.
    """
    logarithms = np.zeros(len(x))
    for alpha, beta in zip(alphas, betas, strict=True):
        logarithms -= np.log(np.abs(_factor(x, alpha, beta)))
    chosen = np.empty(len(alphas) + 1, x.dtype)
    with np.errstate(divide="ignore"):
        for j in range(len(chosen)):
            chosen[j] = x[logarithms.argmax()]
            logarithms += np.log(np.abs(x - chosen[j]))
    return chosen


def _factor(x: Array, alpha: complex, beta: complex) -> Array:
    """Return βx − α, with a pole that falls exactly on a point moved off it by rounding."""
    factor = beta * x - alpha
    factor[factor == 0] = np.spacing(abs(alpha) or abs(beta) * value_scale(x) or 1.0)
    return factor
