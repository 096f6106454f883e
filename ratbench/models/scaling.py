"""Bringing points to order one without rounding them."""

import numpy as np

from ..core.arrays import Array


def point_frame(x: Array) -> tuple[Array, Array]:
    """Return (center, scale) that bring (x − center) / scale to order one without rounding.

    Both have the shape of one point. The real and the imaginary part are each shifted only if they
    lie far from zero for their range. So points clustered at the origin keep their relative
    accuracy, points on an axis stay on it, and conjugate pairs stay pairs.
    """
    center = _far_center(x.real)
    if np.iscomplexobj(x):
        center = center + 1j * _far_center(x.imag)
    largest = np.abs(x - center).max(axis=0)
    return center, np.ldexp(0.5, np.frexp(np.where(largest > 0, largest, 1.0))[1])


def _far_center(x: Array) -> Array:
    low, high = x.min(axis=0), x.max(axis=0)
    center = low / 2 + high / 2
    # Within a factor of two of the center, subtracting it is exact (Sterbenz's lemma).
    return np.where(high - low <= np.abs(center), center, 0.0)
