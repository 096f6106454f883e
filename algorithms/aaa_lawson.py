"""AAA-Lawson, for the smallest maximum error (Nakatsukasa and Trefethen 2020)."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds, norm

from .aaa import aaa, equal_degree
from .kernels.barycentric.loewner_matrix import LEAST_USEFUL_ERROR, cardinal_columns
from .kernels.linalg.null_vector import smallest_singular_vector
from .kernels.linalg.qr import row_blocks, stacked_r
from .kernels.samples import value_scale

_LEVEL = 0.985
"""Lawson's iteration has converged once its weighted mean error is this share of the largest."""

_LEAST_WEIGHT = 1e-60
"""A weight of zero could never grow again, and subnormal numbers would slow the QR."""


@dataclass(frozen=True, eq=False)
class _Iterate:
    """The coefficients α and β, the weighted errors, and whether those are level."""

    numerator: Array
    denominator: Array
    errors: Array
    condition: float
    is_level: bool


@ratbench.algorithm(
    "aaa-lawson", reference="Nakatsukasa and Trefethen, SIAM J. Sci. Comput. 42 (2020), A3157"
)
def aaa_lawson(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 50,
    damping: Annotated[float, Bounds(0.01, 1)] = 1.0,
    weights: Array | None = None,
) -> Fit:
    """Run AAA, then give up interpolation and reweight toward the minimax fit.

    It returns the iterate of smallest maximum error, which is AAA's own if none improves on it.

    Args:
        x: Points, (M,).
        y: Values, (M,).
        degree: n, above and below.
        iterations: The most Lawson steps.
        damping: The power of the errors in the update. Below 1 it is slower, and cycles less.
        weights: (M,). It then minimises max |weights · (y − r(x))|.
    """
    equal_degree("aaa-lawson", degree)
    best = aaa(x, y, degree, weights=weights)
    weights = np.ones(len(x)) if weights is None else weights
    x, y, weights = x[weights > 0], y[weights > 0], weights[weights > 0]
    with np.errstate(invalid="ignore"):  # AAA can put a pole on a sample.
        errors = weights * (y - best(x))
    least, scale = np.nan_to_num(np.abs(errors), nan=np.inf).max(), value_scale(y)
    if least <= LEAST_USEFUL_ERROR * value_scale(weights * y):
        return replace(best, converged=True)

    support, history, converged = best.model.support_points, list(best.history), False
    for iterate in itertools.islice(_iterates(x, y / scale, weights, support, damping), iterations):
        previous, errors = errors, scale * iterate.errors
        residual = norm(errors) / norm(weights * y)
        history.append(Step(residual, norm(errors - previous), iterate.condition))
        if (largest := np.abs(errors).max()) < least:
            values = scale * iterate.numerator / iterate.denominator
            model = Barycentric(support, values, iterate.denominator)
            best, least = Fit(model, condition=iterate.condition), largest
        if converged := iterate.is_level:
            break
    return replace(best, converged=converged, history=history)


def _iterates(
    x: Array, y: Array, weights: Array, support: Array, damping: float
) -> Iterator[_Iterate]:
    """Yield the Lawson iterates r = Cα / Cβ, until one has a pole on a sample.

    Each minimises Σ γᵢ |wᵢ (y Cβ − Cα)ᵢ|² with ‖(α, β)‖ = 1, and then multiplies each γᵢ by its
    error. The rows of the Cauchy matrix C have unit norm, which changes only the first γ: it gives
    the support points' own rows a limit, and keeps their neighbours from outweighing all the rest.
    """
    C = cardinal_columns(x, support, value_scale(x - x[0]))
    C /= np.linalg.norm(C, axis=0)
    gamma = np.ones(len(x))
    while True:
        rows = np.sqrt(gamma) * weights
        vector, condition = smallest_singular_vector(_linearized_r(C, y, rows))
        alpha, beta = np.split(vector, 2)
        denominator = beta @ C
        if not denominator.all():
            return
        errors = weights * (y - alpha @ C / denominator)
        sizes = np.abs(errors) / value_scale(errors)
        shares = np.sqrt(gamma) * np.abs(denominator)
        is_level = norm(shares * sizes) >= _LEVEL * norm(shares) * sizes.max()
        yield _Iterate(alpha, beta, errors, condition, bool(is_level))
        gamma = gamma * sizes**damping
        gamma = np.maximum(gamma / gamma.max(), _LEAST_WEIGHT)


def _linearized_r(C: Array, y: Array, rows: Array) -> Array:
    """Return R of diag(rows) [C, −diag(y) C], for C held transposed."""
    parts = row_blocks(len(y), 2 * len(C), max(C.itemsize, y.itemsize))
    weighted = ((C[:, part] * rows[part], -y[part]) for part in parts)
    blocks = (np.concatenate([left, left * factor]).T for left, factor in weighted)
    return stacked_r(blocks, overwrite=True)
