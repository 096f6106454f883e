"""The QR factorization of a tall matrix that gains columns and loses rows."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import get_lapack_funcs

from ratbench.toolkit import Array, norm

from .qr import tall_r

_TALLEST_BLOCK = 1 << 14
_OVERHEAD = 2_000_000
"""The interpreter's time for one block in one step, in floating-point operations."""
_PANEL = 8
_TINY = np.finfo(float).tiny
_SMALL_BYTES = 1 << 19
"""Up to this size a block stays in cache, and LAPACK's unblocked QR is the faster one."""


def block_height(rows: int, columns: int) -> int:
    """Return the height h that balances refactoring one block against visiting all of them.

    In each step the first costs hN², and the second N³ and a fixed overhead for each block.
    """
    balanced = math.isqrt(rows * (columns + _OVERHEAD // columns**2))
    return max(min(balanced, _TALLEST_BLOCK), 8 * columns)


class GrowingQR:
    """A Householder factorization of each block of rows, kept apart until `r` merges them.

    A new column costs one pass over the reflections so far. Rows change by refactoring their own
    block, never by downdating, so R is backward stable however large the lost rows were. Columns
    are passed as the rows of an array, and one shorter than `height` is padded with zeros.
    """

    def __init__(self, blocks: int, height: int, most_columns: int, dtype: DTypeLike) -> None:
        self._factors = np.zeros((blocks, most_columns, max(height, most_columns)), dtype)
        self._scalars = np.zeros((blocks, most_columns), dtype)
        self._counts = [0] * blocks
        self._adjoint = "C" if np.iscomplexobj(self._factors) else "T"
        routines: Any = get_lapack_funcs(("ormqr", "geqrf", "geqrt"), (self._factors,))
        self._ormqr, self._geqrf, self._geqrt = routines

    def append(self, block: int, columns: Array) -> None:
        """Add columns, (K, rows), to the right of a block."""
        factor, scalars = self._factors[block], self._scalars[block]
        for column in columns:
            k = self._counts[block]
            new = factor[k]
            new[: len(column)] = column
            if k:
                # The least workspace selects LAPACK's unblocked loop, the best for one column.
                self._ormqr(
                    "L", self._adjoint, factor[:k].T, scalars[:k], new[:, None], 1, overwrite_c=True
                )
            scalars[k] = _make_reflection(new[k:])
            self._counts[block] += 1

    def replace(self, block: int, columns: Array) -> None:
        """Factor a block afresh from all its columns, (N, rows)."""
        count, rows = columns.shape
        factor = self._factors[block, :count]
        factor[:, :rows], factor[:, rows:] = columns, 0
        if factor.nbytes <= _SMALL_BYTES:
            self._scalars[block, :count] = self._geqrf(factor.T, overwrite_a=True)[1]
        else:
            panel, index = min(count, _PANEL), np.arange(count)
            compact = self._geqrt(panel, factor.T, overwrite_a=True)[1]
            self._scalars[block, :count] = compact[index % panel, index]
        self._counts[block] = count

    def r(self) -> Array:
        """Return R of the whole matrix, (N, N). Every block must hold all N columns."""
        count = self._counts[0]
        triangles = np.triu(self._factors[:, :count, :count].mT)
        return triangles[0] if len(triangles) == 1 else tall_r(triangles.reshape(-1, count))


def _make_reflection(column: Array) -> complex:
    """Overwrite a column as LAPACK's larfg does, but with a faster norm, and return τ."""
    first, length = column[0], norm(column)
    if length < _TINY:
        return 0.0
    column[0] = beta = -math.copysign(length, first.real)
    column[1:] *= 1 / (first - beta)
    tau: complex = (beta - first) / beta
    return tau
