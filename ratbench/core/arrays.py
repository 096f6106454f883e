"""The array type of the project, and the conversion of users' numbers into it."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array: TypeAlias = NDArray[Any]
"""Samples and coefficients are float64 or complex128; docstrings give the shapes."""

_NUMBER_TYPES = np.dtype(float), np.dtype(complex)


def as_numbers(values: ArrayLike, what: str) -> Array:
    """Return `values` as a float64 or complex128 array, copying only to convert.

    Masked entries become NaN. `what` names the values in the error.
    """
    if type(values) is np.ndarray and values.dtype in _NUMBER_TYPES:
        return values
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufcO":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype.kind == "O":
            array = np.array([np.nan if v is None else v + 0.0 for v in array.flat]).reshape(
                array.shape
            )
        array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers: {error}") from None
    mask = getattr(values, "mask", None)
    return np.where(mask, np.nan, array) if isinstance(mask, np.ndarray) else array


def read_only(array: Array) -> Array:
    """Return a contiguous array that nobody can write to, leaving the caller's own as it is."""
    flags = array.flags
    if flags.writeable or not flags.c_contiguous or array.base is not None:
        array = array.copy()
        array.setflags(write=False)
    return array


def norm(values: Array) -> float:
    """Return the 2-norm over all entries, with no overflow or underflow in the squares.

    Args:
        values: A real or complex array of any shape.

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import norm
        >>> norm(np.array([[3.0, 0.0], [0.0, 4.0]])), norm(np.array([1e200j]))
        (5.0, 1e+200)
    """
    flat = values.ravel("K")
    plain = math.sqrt(np.vdot(flat, flat).real)  # Unlike np.dot, vdot never warns of overflow.
    if 1e-140 < plain < 1e140 or flat.size == 0:
        return plain
    with np.errstate(all="ignore"):
        magnitudes = np.abs(flat)
        scale = float(magnitudes.max())
        return scale * float(np.linalg.norm(magnitudes / scale)) if 0 < scale < np.inf else scale
