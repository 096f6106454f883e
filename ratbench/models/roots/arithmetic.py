"""Arithmetic beyond float64: twice its digits in a dot product, and any exponent in a product."""

import numpy as np

from ...core.arrays import Array

EPSILON = float(np.finfo(float).eps)

_SPLITTER = 2.0**27 + 1
_BLOCK_ENTRIES = 1 << 15


def dot(a: Array, b: Array) -> Array:
    """Return Σ a·b over the last axis, complex, as if computed with twice the digits.

    Each product is split into its rounded value and its exact error (Dekker). The values are then
    cut at a common binary place, above which their sum is exact (Rump, Ogita and Oishi).
    """
    a, b = np.ascontiguousarray(a, complex), np.ascontiguousarray(np.conj(b), complex)
    # Seen as pairs of floats, these give the real and the imaginary part of the sum.
    left, right = a.view(float)[..., None, :], np.stack([b, 1j * b], -2).view(float)
    (a1, a2), (b1, b2) = _halves(left), _halves(right)
    products = left * right
    errors = a2 * b2 - (((products - a1 * b1) - a2 * b1) - a1 * b2)
    cut = 4 * np.abs(products).sum(axis=-1, keepdims=True)
    upper = (cut + products) - cut
    total = upper.sum(axis=-1) + ((products - upper) + errors).sum(axis=-1)
    return np.asarray(np.ascontiguousarray(total).view(complex)[..., 0])


def matrix_product(A: Array, B: Array) -> Array:
    """Return A @ B by `dot`, a few columns at a time."""
    step = max(1, _BLOCK_ENTRIES // max(A.size, 1))
    return np.hstack([dot(A[:, None], B.T[k : k + step]) for k in range(0, B.shape[1], step)])


def product_error(a: Array, b: Array, rounded: Array | float) -> Array:
    """Return a·b − rounded, entry by entry, where the two nearly cancel."""
    a, b, rest = np.broadcast_arrays(a, b, rounded)
    return dot(np.stack([a, rest], -1), np.stack([b, np.full(b.shape, -1.0)], -1))


def product(factors: Array) -> tuple[Array, Array]:
    """Return (m, e) such that the product along the last axis is m · 2^e."""
    powers = np.frexp(np.abs(factors))[1]
    return times_power_of_two(factors, -powers).prod(axis=-1), powers.sum(axis=-1)


def times_power_of_two(values: Array, powers: Array) -> Array:
    """Return values · 2^powers, where 2^powers itself may be out of range."""
    if values.dtype.kind != "c":
        return np.asarray(np.ldexp(values, powers))
    result: Array = np.ldexp(values.real, powers).astype(complex)
    result.imag = np.ldexp(values.imag, powers)
    return result


def _halves(values: Array) -> tuple[Array, Array]:
    """Split floats into two of 26 bits, whose products with one another are exact."""
    scaled = _SPLITTER * values
    upper = scaled - (scaled - values)
    return upper, values - upper
