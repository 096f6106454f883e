"""Inner products of tall column-major matrices, over whole or folded samples.

Samples are *folded* when one of each conjugate pair stands for both. Coefficients are then real,
and the inner product is Re(u*v): that of the real and imaginary parts taken as separate rows.
"""

import numpy as np

from ratbench.toolkit import Array, mixed_product

from .lapack import blas

WIDE = 100
"""From so many columns on, the time of a step is that of its matrix products."""

CACHED_BYTES = 1 << 21
"""An array of this size is still in the last cache when it is read a second time."""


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


def weighted_gram(A: Array, d: Array) -> Array:
    """Return Aᵀ diag(d) A for real A and d, with half the arithmetic of a general product."""
    scaled = np.sqrt(np.abs(d)) * A.T
    if d.min() >= 0:
        return np.asarray(scaled @ scaled.T)
    plus, minus = scaled.compress(d > 0, axis=1), scaled.compress(d < 0, axis=1)
    return np.asarray(plus @ plus.T - minus @ minus.T)


def combine(A: Array, C: Array) -> Array:
    """Return AC, column-major where the types allow it at no cost."""
    if np.iscomplexobj(A) and np.isrealobj(C):
        return np.asarray(C.T @ real_rows(A, True).T).view(complex).T
    return mixed_product(A, C) if A.dtype != C.dtype else np.asarray(C.T @ A.T).T


def triangular_product(T: Array, B: Array, *, lower: bool = False, right: bool = False) -> Array:
    """Return TB, or with `right` BT, for a triangular T. A large B takes half the arithmetic."""
    if B.ndim == 1 or B.shape[-1] < WIDE or T.dtype != B.dtype:
        return np.asarray(B @ T if right else T @ B)
    if B.ndim > 2:
        return np.array([triangular_product(T, each, lower=lower, right=right) for each in B])
    return np.asarray(blas("trmm", T.dtype)(1.0, T, B, side=right, lower=lower))


def cached_parts(A: Array) -> list[slice]:
    """Return slices of the long last axis of A, (N, M), of which each stays in cache."""
    length = max(CACHED_BYTES // (len(A) * A.itemsize), 1)
    return [slice(start, start + length) for start in range(0, A.shape[1], length)]


def both_products(first: Array, second: Array, A: Array) -> tuple[Array, Array]:
    """Return first @ A and second @ A, with one pass over A, (N, M)."""
    if A.nbytes <= CACHED_BYTES:
        return first.dot(A), second.dot(A)
    one, other = (np.empty((*each.shape[:-1], A.shape[1]), A.dtype) for each in (first, second))
    for part in cached_parts(A):
        np.matmul(first, A[:, part], one[..., part])
        np.matmul(second, A[:, part], other[..., part])
    return one, other
