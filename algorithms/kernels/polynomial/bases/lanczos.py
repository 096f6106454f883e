"""The Arnoldi basis in O(MN), for points on the real axis or in pairs on the imaginary one."""

import numpy as np
from scipy.linalg import blas, lapack

from ratbench.toolkit import Array

from ...linalg.products import real_rows

_CHUNK = 1 << 15
"""Points whose part of three columns stays in cache through one step."""

_LARGEST_DRIFT = 1e-6
"""The loss of orthogonality that is corrected. A larger one means that a recurrence has failed."""


def lanczos(t: Array, weight: Array, count: int, folded: bool) -> tuple[Array, Array, Array] | None:
    """Return (W, R, X) by the three-term recurrence, or None if the points t, (M,), rule it out.

    W and R are as from `arnoldi`, but for a drift from orthogonality that the upper triangular X
    undoes: WX is orthonormal.
    """
    if np.iscomplexobj(t) and (not folded or t.real.any()):
        return None
    with np.errstate(all="ignore"):
        W, R = _three_terms(t, weight, count, folded)
        rows = real_rows(W, folded)
        gram = rows.T @ rows
    if not np.abs(gram - np.eye(count)).max() <= _LARGEST_DRIFT:
        return None
    return W, R, lapack.dtrtri(lapack.dpotrf(gram)[0])[0]


def _three_terms(t: Array, weight: Array, count: int, folded: bool) -> tuple[Array, Array]:
    """Take one pass over the points for each column, which also measures the next coefficients."""
    W = np.empty((len(t), count), t.dtype, order="F")
    W[:, 0] = weight
    R = np.zeros((count, count))
    slices = [slice(start, start + _CHUNK) for start in range(0, len(t), _CHUNK)]
    chunks = [(t[rows], list(W[rows].T), list(real_rows(W[rows], folded).T)) for rows in slices]
    # Multiplying by t is symmetric on the real axis, and skew on the imaginary one.
    sign = -1.0 if np.iscomplexobj(t) else 1.0
    alpha = beta = zero = np.float64(0)
    for k in range(count):
        square = moment = zero
        for points, columns, reals in chunks:
            new = reals[k]
            if k > 0:
                reals[k - 1] *= 1 / beta
                np.multiply(points - alpha if alpha else points, columns[k - 1], columns[k])
            if k > 1:
                blas.daxpy(reals[k - 2], new, len(new), -sign * beta)
            square += new.dot(new)
            if sign > 0:
                moment += new.dot(points * new)
        if k > 0:
            R[k - 1, k] = alpha
        if k > 1:
            R[k - 2, k] = sign * beta
        alpha, beta = moment / square, np.sqrt(square)
        R[k, k] = beta
    W[:, -1] *= 1 / beta
    return W, R
