"""BLAS and LAPACK without the checks of SciPy's wrappers, which cost more than a small matrix."""

import functools
import math
from typing import Any

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, norm


@functools.cache
def lapack(name: str, dtype: np.dtype[Any]) -> Any:
    """Return LAPACK's routine for this type, by its real name without the prefix: "geqrf"."""
    return scipy.linalg.get_lapack_funcs(name, dtype=dtype)


@functools.cache
def blas(name: str, dtype: np.dtype[Any]) -> Any:
    """Return the BLAS routine for this type, by its name without the prefix: "nrm2"."""
    return scipy.linalg.get_blas_funcs(name, dtype=dtype)


def svd(A: Array) -> tuple[Array, Array, Array]:
    """Return U, s and V* of the reduced singular value decomposition of A, which is not empty."""
    # The arguments ask for the vectors, and not for full matrices.
    U, s, Vh, failed = lapack("gesdd", A.dtype)(A, 1, 0)
    if failed:  # Divide and conquer fails on rare matrices, and QR steps do not.
        U, s, Vh, failed = lapack("gesvd", A.dtype)(A, 1, 0)
    if failed or s[0] != s[0]:
        raise np.linalg.LinAlgError("the singular value decomposition did not converge")
    return U, s, Vh


def right_svd(A: Array) -> tuple[Array, Array]:
    """Return s and V* of A, (M, N) with M ≥ N, by the one driver that need not form U."""
    # Unlike `svd`, it would print a complaint about an entry that is not finite.
    if 0 < norm(A) < math.inf:
        Vh, _, s, _, _, failed = lapack("gelss", A.dtype)(A, A[:, :1])
        if not failed:
            return s, Vh[: len(s)]
    return svd(A)[1:]


def singular_values(A: Array) -> Array:
    """Return the singular values of A, which is not empty, the largest first."""
    _, s, _, failed = lapack("gesdd", A.dtype)(A, 0)
    return svd(A)[1] if failed else np.asarray(s)


def gram(A: Array) -> Array:
    """Return the upper triangle of A*A, which takes no copy of a column-major A."""
    is_complex = A.dtype.kind == "c"
    G: Array = blas("herk" if is_complex else "syrk", A.dtype)(1.0, A, trans=1 + is_complex)
    return G


def eigenvalues(A: Array) -> Array:
    """Return the eigenvalues of A, complex. Those of a real A come in exact conjugate pairs."""
    if np.count_nonzero(np.isfinite(A)) < A.size:
        raise np.linalg.LinAlgError("a matrix with infinite entries has no eigenvalues")
    *parts, _, _, failed = lapack("geev", A.dtype)(A, 0, 0)  # No eigenvectors.
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    values: Array = parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]
    return values


def upper_triangle(factored: Array) -> Array:
    """Return R, (N, N) and column-major, from the (M, N) array that LAPACK's QR leaves behind."""
    rows, columns = factored.shape
    R = np.zeros((columns, columns), factored.dtype, "F")
    if rows >= columns:
        np.copyto(R, factored[:columns], where=_is_upper(columns))
    else:
        np.copyto(R[:rows], factored, where=_is_upper(columns)[:rows])
    return R


@functools.lru_cache(256)
def _is_upper(size: int) -> Array:
    return np.tri(size, dtype=bool).T
