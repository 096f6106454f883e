"""Vandermonde with Arnoldi: an orthonormal basis of a weight times polynomials."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import get_blas_funcs

from ratbench.toolkit import Array, Recurrence, norm

from ...linalg.products import combine, inner, real_rows
from ...linalg.qr import tall_r

_MOST_PASSES = 20
"""A pass gains up to 16 digits, and a weight can span 280."""

_KEPT = 0.7
"""A pass that keeps this much of a unit column has left it orthogonal."""

_DEPENDENT = "the polynomials are dependent on the weighted points"


def arnoldi(t: Array, weight: Array, exponents: Array, folded: bool = False) -> tuple[Array, Array]:
    """Return the basis W, (M, N), and its recurrence R (Hokanson 2020, Algorithm 2).

    The columns of W are orthonormal, and span `weight` times the monomials `exponents` in the
    points t, (M, d).
    """
    return operator_arnoldi(
        lambda variable, V: t[:, variable, None] * V, weight.astype(t.dtype), exponents, folded
    )


def operator_arnoldi(
    multiply: Callable[[int, Array], Array], start: Array, exponents: Array, folded: bool = False
) -> tuple[Array, Array]:
    """Return `arnoldi`, where `multiply(j, V)` gives the columns V times variable j."""
    W = np.empty((len(start), len(exponents)), start.dtype, order="F")
    R = np.zeros((len(exponents), len(exponents)), float if folded else start.dtype)
    R[0, 0] = size = norm(start)
    W[:, 0] = start / size
    rows = real_rows(W, folded)
    for variable, parents, columns in Recurrence.stages(exponents):
        W[:, columns] = multiply(variable, W[:, parents])
        k = columns.start
        if columns.stop == k + 1:
            R[:k, k], R[k, k] = _orthonormalize_one(rows[:, :k], rows[:, k])
        else:
            R[:k, columns], R[columns, columns] = _orthonormalize(rows[:, :k], rows[:, columns])
    return W, R


def _orthonormalize(Q: Array, V: Array) -> tuple[Array, Array]:
    """Overwrite V with orthonormal columns U ⟂ Q, and return (S, T) with V = QS + UT.

    Classical Gram-Schmidt, twice, and again while a pass still cancels most of a column.
    """
    S, T = _one_pass(Q, V)
    for _ in range(_MOST_PASSES):
        above, diagonal = _one_pass(Q, V)
        S, T = S + above @ T, diagonal @ T
        if abs(diagonal.diagonal()).min() > _KEPT:
            return S, T
    raise np.linalg.LinAlgError(_DEPENDENT)


def _one_pass(Q: Array, V: Array) -> tuple[Array, Array]:
    above = inner(Q, V)
    V -= combine(Q, above)
    diagonal = tall_r(V)
    if not diagonal.diagonal().all():
        raise np.linalg.LinAlgError(_DEPENDENT)
    # Unlike Householder's Q, a triangular solve keeps the relative accuracy of light rows.
    diagonal = diagonal * np.sign(diagonal.diagonal().real)[:, None]
    (trsm,) = get_blas_funcs(("trsm",), (V,))
    trsm(1.0, diagonal, V, side=1, overwrite_b=True)
    return above, diagonal


def _orthonormalize_one(Q: Array, v: Array) -> tuple[Array, float]:
    """Return `_orthonormalize` for a single column, (M,), in as few calls as it can."""
    parts, total, size = v.view(float), np.zeros(()), 1.0
    for again in range(_MOST_PASSES + 1):
        above = v.conj().dot(Q).conj()
        v -= Q.dot(above)
        length = math.sqrt(np.vdot(v, v).real)
        if not 1e-140 < length < 1e140 and not (length := norm(v)):
            break
        if len(parts) == len(v):
            parts /= length
        else:  # NumPy divides complex numbers by way of the reciprocal too, but far more slowly.
            parts *= 1 / length
        total, size = (total + above * size if again else above), size * length
        if again and length > _KEPT:
            return total, size
    raise np.linalg.LinAlgError(_DEPENDENT)
