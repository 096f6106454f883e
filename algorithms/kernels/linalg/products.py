"""Inner products of tall column-major matrices, over whole or folded samples.

Samples are *folded* when one of each conjugate pair stands for both. Coefficients are then real,
and the inner product is Re(u*v): that of the real and imaginary parts taken as separate rows.
"""

import numpy as np

from ratbench.toolkit import Array, mixed_product


def real_rows(A: Array, folded: bool) -> Array:
    """Return A itself, or if folded its real and imaginary parts as alternate rows, (2M, ...).

    That is a view wherever A is complex and its columns are contiguous.
    """
    if not folded:
        return A
    if A.dtype != complex or A.strides[0] != A.itemsize:
        A = np.asfortranarray(A, complex)
    return A.T.view(float).T


def inner(A: Array, B: Array, folded: bool = False) -> Array:
    """Return A*B for A of shape (M, N) and B of shape (M,) or (M, K), with no copy of A."""
    A, B = real_rows(A, folded), real_rows(B, folded)
    return np.asarray((B.T.conj() @ A).T.conj()) if np.iscomplexobj(A) else mixed_product(A.T, B)


def combine(A: Array, C: Array) -> Array:
    """Return AC, column-major where the types allow it at no cost."""
    if np.iscomplexobj(A) and np.isrealobj(C):
        return np.asarray(C.T @ real_rows(A, True).T).view(complex).T
    return mixed_product(A, C) if A.dtype != C.dtype else np.asarray(C.T @ A.T).T
