"""AAA-Lawson, for the smallest maximum error (Nakatsukasa and Trefethen 2020)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds, norm

from .aaa import aaa
from .kernels.barycentric.degrees import equal_degree
from .kernels.barycentric.loewner_matrix import cardinal_columns
from .kernels.barycentric.weights import blended_vector
from .kernels.levels import RESIDUAL_ROUNDING
from .kernels.linalg.lapack import svd
from .kernels.linalg.null_vector import smallest_singular_vector
from .kernels.linalg.qr import row_blocks, stacked_r
from .kernels.pole_on_sample import has_pole_on_sample
from .kernels.samples import merge_repeats, value_scale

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
    iterations: Annotated[int, Bounds(1)] = 100,
    damping: Annotated[float, Bounds(0.01, 1)] = 0.5,
    sign: bool = False,
    weights: Array | None = None,
) -> Fit:
    """Run AAA, then give up interpolation and reweight toward the minimax fit.

    It keeps AAA's support points zⱼ, and fits r(x) = Σ αⱼ / (x − zⱼ) / Σ βⱼ / (x − zⱼ) by
    linearized least squares, raising each sample's weight with its error. It returns the iterate of
    smallest maximum error as a `Barycentric` form, which is AAA's own if none improves on it.
    `converged` says that the errors are level, with those of the returned model at that level.

    Args:
        x: Points, (M,).
        y: Values, (M,).
        degree: n, above and below.
        iterations: The most Lawson steps.
        damping: The power of the errors in the update. At 1, as published, it starts faster, but
            can cycle.
        sign: Blend all the singular vectors in every solve, for data that take two values.
        weights: (M,). It then minimises max |weights · (y − r(x))|.

    References:
        Nakatsukasa and Trefethen, "An algorithm for real and complex rational minimax
        approximation", SIAM J. Sci. Comput. 42 (2020), A3157. For `sign`: Trefethen and Wilber,
        "Computation of Zolotarev rational functions", arXiv:2408.14092.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 1001) ** 3
        >>> fit = ratbench.fit("aaa-lawson", x, np.abs(x), 4)
        >>> round(float(np.abs(fit(x) - np.abs(x)).max()), 3)
        0.009
    """
    equal_degree("aaa-lawson", degree)
    best = aaa(x, y, degree, sign=sign, weights=weights)
    weights = np.ones(len(x)) if weights is None else weights
    x, y, weights = x[weights > 0], y[weights > 0], weights[weights > 0]
    errors = weights * (y - best(x))
    least, scale = np.abs(errors).max(), value_scale(y)
    if least <= RESIDUAL_ROUNDING * value_scale(weights * y):
        return replace(best, converged=True)

    support, history, better = best.model.support_points, list(best.history), []
    steps, size = _iterates(x, y / scale, weights, support, damping, sign), norm(weights * y)
    level = math.nan
    for iterate in itertools.islice(steps, iterations):
        previous, errors = errors, scale * iterate.errors
        history.append(Step(norm(errors) / size, norm(errors - previous), iterate.condition))
        if (largest := np.abs(errors).max()) < least and iterate.denominator.all():
            better.append((largest, iterate.numerator, iterate.denominator, iterate.condition))
        if iterate.is_level:
            level = largest
            break
    samples = merge_repeats(x, y)
    for largest, alpha, beta, condition in sorted(better, key=lambda each: each[0]):
        model = Barycentric(support, scale * alpha / beta, beta)
        if not has_pole_on_sample(model, samples.x, samples.y):
            best, least = Fit(model, condition=condition), largest
            break
    return replace(best, converged=bool(_LEVEL * level <= least <= level), history=history)


def _iterates(
    x: Array, y: Array, weights: Array, support: Array, damping: float, sign: bool
) -> Iterator[_Iterate]:
    """Yield the Lawson iterates r = Cα / Cβ, until a denominator is zero at a sample.

    Each minimises Σ γᵢ |wᵢ (y Cβ − Cα)ᵢ|² with ‖(α, β)‖ = 1, and then multiplies each γᵢ by its
    error. The rows of the Cauchy matrix C have unit norm, which changes only the first γ: it gives
    the support points' own rows a limit, and keeps their neighbours from outweighing all the rest.
    """
    C = cardinal_columns(x, support, value_scale(x - x[0]))
    C /= np.linalg.norm(C, axis=0)
    gamma = np.ones(len(x))
    while True:
        rows = np.sqrt(gamma) * weights
        R = _linearized_r(C, y, rows)
        vector, condition = smallest_singular_vector(R)
        alpha, beta = (blended_vector(*svd(R)[1:]) if sign else vector).reshape(2, -1)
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
