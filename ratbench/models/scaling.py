"""Bringing points to order one without rounding them."""

import math

import numpy as np

from ..core.arrays import Array


def point_frame(x: Array) -> tuple[Array, Array]:
    """Return (center, scale) that bring (x − center) / scale to order one without rounding.

    Both have the shape of one point. The real and the imaginary part are each shifted only if they
    lie far from zero for their range. So points clustered at the origin keep their relative
    accuracy, points on an axis stay on it, and conjugate pairs stay pairs.

    Args:
        x: Points, (M,) or (M, d).

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import point_frame
        >>> [float(each) for each in point_frame(np.array([1000.0, 1006.0]))]
        [1003.0, 2.0]
    """
    if x.ndim > 1:
        centers, scales = zip(*map(_frame, x.reshape(len(x), -1).T), strict=True)
        return np.array(centers).reshape(x.shape[1:]), np.array(scales).reshape(x.shape[1:])
    center, scale = _frame(x)
    return np.array(center), np.float64(scale)  # type: ignore[return-value]


def _frame(x: Array) -> tuple[complex, float]:
    """Work on Python's floats, which cost a tenth of NumPy's scalars."""
    center: complex
    center, largest = _far_center(x.real)
    if x.dtype.kind == "c":
        center = complex(center, _far_center(x.imag)[0])
        largest = np.abs(x - center if center else x).max()
    return center, math.ldexp(0.5, math.frexp(largest or 1.0)[1])


def _far_center(x: Array) -> tuple[float, float]:
    """Return the center of real numbers, and their largest distance from it."""
    low, high = float(x[x.argmin()]), float(x[x.argmax()])
    middle = low / 2 + high / 2
    # Within a factor of two of the center, subtracting it is exact (Sterbenz's lemma).
    center = middle if high - low <= abs(middle) else 0.0
    return center, max(high - center, center - low)
