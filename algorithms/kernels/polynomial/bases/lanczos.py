"""The Arnoldi basis in O(MN), for points on the real axis or in pairs on the imaginary one."""

import numpy as np
from scipy.linalg import blas, solve_triangular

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
        gram, identity = rows.T @ rows, np.eye(count)
    if not np.abs(gram - identity).max() <= _LARGEST_DRIFT:
        return None
    return W, R, solve_triangular(np.linalg.cholesky(gram).T, identity, check_finite=False)


def _three_terms(t: Array, weight: Array, count: int, folded: bool) -> tuple[Array, Array]:
    """Take one pass over the points for each column, which also measures the next coefficients."""
    W = np.empty((len(t), count), t.dtype, order="F")
    R = np.zeros((count, count))
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(t), _CHUNK)]
    # Multiplying by t is symmetric on the real axis, and skew on the imaginary one.
    sign = -1.0 if np.iscomplexobj(t) else 1.0
    alpha = beta = np.float64(0)
    for k in range(count):
        square = moment = np.float64(0)
        for rows in chunks:
            if k == 0:
                W[rows, 0] = weight[rows]
            else:
                W[rows, k - 1] *= 1 / beta
                np.subtract(t[rows], alpha, out=W[rows, k])
                W[rows, k] *= W[rows, k - 1]
            new = real_rows(W[rows, k], folded)
            if k > 1:
                blas.daxpy(real_rows(W[rows, k - 2], folded), new, a=-sign * beta)
            square += new @ new
            if sign > 0:
                moment += new @ (t[rows] * new)
        R[max(k - 2, 0) : k, k] = [sign * beta, alpha][2 - min(k, 2) :]
        alpha, beta = moment / square, np.sqrt(square)
        R[k, k] = beta
    W[:, -1] *= 1 / beta
    return W, R
