"""Vandermonde with Arnoldi: an orthonormal basis of a weight times polynomials."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_blas_funcs

from ratbench.toolkit import Array, Recurrence, norm

from ...linalg.products import combine, inner, real_rows
from ...linalg.qr import tall_r

_MOST_PASSES = 20
"""A pass gains up to 16 digits, and a weight can span 280."""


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
        earlier = slice(columns.start)
        R[earlier, columns], R[columns, columns] = _orthonormalize(
            rows[:, earlier], rows[:, columns]
        )
    return W, R


def _orthonormalize(Q: Array, V: Array) -> tuple[Array, Array]:
    """Overwrite V with orthonormal columns U ⟂ Q, and return (S, T) with V = QS + UT.

    Classical Gram-Schmidt, twice, and again while a pass still cancels most of a column.
    """
    S, T = _one_pass(Q, V)
    for _ in range(_MOST_PASSES):
        above, diagonal = _one_pass(Q, V)
        S, T = S + above @ T, diagonal @ T
        if abs(diagonal.diagonal()).min() > 0.7:
            return S, T
    raise np.linalg.LinAlgError("the polynomials are dependent on the weighted points")


def _one_pass(Q: Array, V: Array) -> tuple[Array, Array]:
    above = inner(Q, V)
    V -= combine(Q, above)
    diagonal = np.array([[norm(V)]]) if V.shape[1] == 1 else tall_r(V)
    if not diagonal.diagonal().all():
        raise np.linalg.LinAlgError("the polynomials are dependent on the weighted points")
    # Unlike Householder's Q, a triangular solve keeps the relative accuracy of light rows.
    diagonal = diagonal * np.sign(diagonal.diagonal().real)[:, None]
    if V.shape[1] == 1:
        V /= diagonal[0, 0]
    else:
        (trsm,) = get_blas_funcs(("trsm",), (V,))
        trsm(1.0, diagonal, V, side=1, overwrite_b=True)
    return above, diagonal
