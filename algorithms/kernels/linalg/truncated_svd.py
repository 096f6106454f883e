"""The leading singular vectors of a matrix, without all the others."""

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array

_SPARE = 12
_SWEEPS = 6
_EPSILON = np.finfo(float).eps


def truncated_svd(A: Array, rank: int) -> tuple[Array, Array, Array]:
    """Return U, s and V with A ≈ U diag(s) V*, for at most `rank` singular values above rounding.

    Where few are wanted, subspace iteration finds them. It falls back to the full decomposition
    if AV − U diag(s) does not become small beside the first singular value that is left out.
    """
    found = _by_subspace_iteration(A, rank) if 4 * (rank + _SPARE) < min(A.shape) else None
    U, s, Vh = found or scipy.linalg.svd(A, full_matrices=False, check_finite=False)
    kept = np.count_nonzero(s[:rank] > _EPSILON * s[:1])
    return U[:, :kept], s[:kept], Vh[:kept].conj().T


def _by_subspace_iteration(A: Array, rank: int) -> tuple[Array, Array, Array] | None:
    image = A @ np.random.default_rng(0).standard_normal((A.shape[1], rank + _SPARE))
    for _ in range(_SWEEPS):
        Q = np.linalg.qr(image)[0]
        rotation, s, Vh = np.linalg.svd(Q.conj().T @ A, full_matrices=False)
        U, image = Q @ rotation, A @ Vh.conj().T
        defects = np.linalg.norm((image - U * s)[:, :rank], axis=0)
        if (defects <= 1e-4 * s[rank] + 16 * _EPSILON * s[0]).all():
            return U, s, Vh
    return None
