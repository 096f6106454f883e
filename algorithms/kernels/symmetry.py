"""Conjugate symmetry: samples of a real function, f(conj x) = conj f(x)."""

from collections.abc import Callable

import numpy as np

from ratbench.toolkit import Array, mirror, norm

from .levels import EPSILON

_POINT_ROUNDING = 64 * EPSILON
"""How far, relative to its size, a point may lie from the conjugate of its partner."""

_VALUE_ROUNDING = 1e-10
"""The same for the values, in norm. A function's own condition amplifies the points' rounding."""

_SLANT = 0.6180339887498949
"""Sorting along a slanted direction keeps apart the points of lines, circles and grids."""


def parametric_partners(x: Array, y: Array, weights: Array | None = None) -> Array | None:
    """Return `conjugate_partners` for distinct points (s, p), (M, d), in lexical order.

    The p must be real, and the points must pair exactly, as those of mirrored data do.
    """
    s, partner = x[:, 0], np.lexsort(x.conj().T[::-1])
    if x[:, 1:].imag.any() or not s.imag.any() or not np.array_equal(x[partner], x.conj()):
        return None
    return partner if _are_mirrored(s, y, weights, partner) else None


def conjugate_partners(x: Array, y: Array, weights: Array | None = None) -> Array | None:
    """Pair each sample with its conjugate, up to rounding, in O(M log M).

    Returns `partner`, (M,), with x[partner] ≈ conj x, y[partner] ≈ conj y and equal weights; a
    sample on the real axis is its own partner. Returns None if there is no such pairing, and in
    several variables. Beside true pairs, one real point may hold a complex value, as a measured
    DC point does.
    """
    if x.ndim > 1:
        return None
    slack = _POINT_ROUNDING * np.abs(x)
    upper, lower = (x.imag > slack).nonzero()[0], (x.imag < -slack).nonzero()[0]
    if len(upper) != len(lower):
        return None
    values = y.reshape(len(y), -1)
    # Sorted samples on the imaginary axis, which are the commonest, pair up from the two ends.
    lower = lower[::-1]
    above = x[upper]
    if not (above[1:].imag > above[:-1].imag).all() or (above != x[lower].conj()).any():
        upper = upper[_order(above, lambda: values[upper])]
        lower = lower[_order(x[lower].conj(), lambda: values[lower].conj())]
        if (np.abs(x[upper] - x[lower].conj()) > slack[upper]).any():
            return None
    partner = np.arange(len(x))
    partner[upper], partner[lower] = lower, upper
    return partner if _are_mirrored(x, y, weights, partner) else None


def _are_mirrored(s: Array, y: Array, weights: Array | None, partner: Array) -> bool:
    """Return whether paired samples have equal weights and conjugate values, but for a DC point."""
    if weights is not None and (abs(weights - weights[partner]) > _VALUE_ROUNDING * weights).any():
        return False
    mismatch = y.take(partner, 0)
    np.subtract(y, np.conjugate(mismatch, out=mismatch), out=mismatch)
    on_axis = (partner == np.arange(len(s))).nonzero()[0]
    if 0 < len(on_axis) < len(s) and (s[on_axis].real == s[on_axis[0]].real).all():
        mismatch[on_axis] = 0
    return norm(mismatch) <= _VALUE_ROUNDING * norm(y)


def mirrored(x: Array, y: Array, weights: Array | None) -> tuple[Array, Array, Array | None]:
    """Add the conjugate of every sample, so that the best fit is real whatever the data."""
    s = x.reshape(len(x), -1)[:, 0]
    return mirror(s, x), mirror(s, y), None if weights is None else mirror(s, weights)


def reflect_upward(x: Array, y: Array) -> tuple[Array, Array]:
    """Replace each sample below the real axis by its conjugate, symmetric or not.

    A real function fits these exactly as well as the originals. Points that differ only by
    rounding, from each other or from the real axis, are made equal.
    """
    below = (x.imag < 0).reshape(-1, *[1] * (y.ndim - 1))
    slack = _POINT_ROUNDING * np.abs(x)
    x = x.real + 1j * np.where(np.abs(x.imag) > slack, np.abs(x.imag), 0)
    order = _order(x, lambda: x[:, None])
    is_first = np.append(True, np.abs(np.diff(x[order])) > slack[order[1:]])
    x[order] = x[order[is_first]][np.cumsum(is_first) - 1]
    return x, np.where(below, y.conj(), y)


def _order(x: Array, values_of: Callable[[], Array]) -> Array:
    """Return an order of the samples that rounding does not change; repeats go by their values."""
    position = _SLANT * x.real + x.imag
    order: Array = position.argsort(kind="stable")
    position = position[order]
    apart = position[1:] - position[:-1] > 4 * _POINT_ROUNDING * np.abs(x[order[1:]])
    if apart.all():
        return order
    values = values_of()
    mixed = values[order] @ np.cos(np.arange(values.shape[1]))
    group = np.concatenate([[0], np.cumsum(apart)])
    return order.take(np.lexsort((x[order].real, _SLANT * mixed.real + mixed.imag, group)))
