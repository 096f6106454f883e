"""The triangular factor R of a tall matrix A = QR, without Q."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

from ratbench.toolkit import Array

_CACHE_BYTES = 1 << 18


def row_blocks(rows: int, columns: int, itemsize: int = 8) -> Iterator[slice]:
    """Yield slices of rows that stay in cache, or else are tall enough for level-3 BLAS."""
    height = max(_CACHE_BYTES // (itemsize * max(columns, 1)), 16 * columns)
    return (slice(start, start + height) for start in range(0, rows, height))


def tall_r(A: Array) -> Array:
    """Return the upper triangular R, (N, N), with R*R = A*A, for A of shape (M, N).

    Householder reflections make it backward stable. Where M < N, its last rows are zero.
    """
    blocks = row_blocks(max(len(A), 1), A.shape[1], A.itemsize)
    return stacked_r(A[rows] for rows in blocks)


def stacked_r(blocks: Iterable[Array], *, overwrite: bool = False) -> Array:
    """Return `tall_r` of one or more blocks of rows, holding only one of them at a time.

    Column-major blocks of the height of `row_blocks` are fastest, and with `overwrite` they are
    not even copied.
    """
    remaining = iter(blocks)
    R = _first_r(next(remaining), overwrite)
    for block in remaining:
        if block.size:
            tpqrt = _lapack("tpqrt", R, block)
            R = tpqrt(0, _reflections(len(R)), R, block, overwrite_a=True, overwrite_b=overwrite)[0]
    return R


def _first_r(block: Array, overwrite: bool) -> Array:
    size, columns = min(block.shape), block.shape[1]
    R = np.zeros((columns, columns), np.result_type(block, float), order="F")
    geqrf, geqrt = _lapack("geqrf", R), _lapack("geqrt", R)
    if block.nbytes > _CACHE_BYTES * (2 if np.iscomplexobj(R) else 1):
        R[:size] = np.triu(geqrt(_reflections(size), block, overwrite_a=overwrite)[0][:size])
    elif size:  # In cache, one reflection at a time is faster.
        R[:size] = np.triu(geqrf(block, overwrite_a=overwrite)[0][:size])
    return R


def _lapack(name: str, *arrays: Array) -> Any:
    return get_lapack_funcs(name, arrays)


def _reflections(columns: int) -> int:
    """Return how many reflections to apply at once."""
    return min(columns, 4 if columns < 32 else 8 if columns < 200 else 32)
