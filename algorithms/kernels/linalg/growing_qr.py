"""The triangular factor of a tall matrix that gains columns and loses rows."""

from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

from ratbench.toolkit import Array, norm

from .lapack import lapack, upper_triangle
from .products import CACHED_BYTES, cached_parts

_CHEAP = 1_400_000
"""Up to this many bytes times columns, factoring afresh is faster than the calls of an update."""

_MOST_SKEW = 3e3
"""The largest condition number of Q at which its Gram matrix still gives R to nine digits."""

_MOST_GROWTH = 16
"""How far a column's coefficients may exceed its norm. Rounding errors grow by this factor."""

_MOST_OVERLAP = 1e-5
"""A new column of Q with overlaps this small leaves the condition of Q as it is."""

_TINY = float(np.finfo(float).tiny)


class GrowingQR:
    """R of a matrix A, at a cost of O(MN) for each new column and O(N²) for each lost row.

    It holds A = QS, where Gram-Schmidt makes each new column of Q orthogonal to the others. A lost
    row is zeroed in Q, which is then no longer orthonormal. With the Cholesky factor T of Q*Q,
    R = TS. Where the lost rows held so much of A that this would cost accuracy, and where A is
    small, Householder reflections factor it afresh.

    Args:
        rows: M.
        most_columns: The largest N.
        dtype: That of A.
        fill: Takes k and an array (K, M), and writes K columns of A into it from the kth on, with
            zeros in the lost rows.
    """

    def __init__(
        self,
        rows: int,
        most_columns: int,
        dtype: DTypeLike,
        fill: Callable[[int, Array], object],
    ) -> None:
        self._fill, self._count = fill, 0
        # Each row of this array is a column: of A while that is small, and of Q from then on.
        self._basis = np.empty((most_columns, rows), dtype)
        self._gram: Array | None = None
        self._geqrf = lapack("geqrf", self._basis.dtype)

    def remove(self, rows: slice) -> None:
        """Take these rows out of the columns so far."""
        count = self._count
        if self._gram is not None:
            lost = self._basis[:count, rows]
            self._gram[:count, :count] -= lost.conj().dot(lost.T)
        self._basis[:count, rows] = 0

    def r(self, count: int) -> Array:
        """Return R of the first `count` columns, which are at least as many as before."""
        start, self._count, A = self._count, count, self._basis[:count]
        self._fill(start, A[start:])
        if self._gram is not None:
            if (R := self._updated(self._gram, start)) is not None:
                return R
            self._fill(0, A)
        elif A.nbytes * count <= _CHEAP or count > A.shape[1]:
            return upper_triangle(self._geqrf(A.T)[0])
        return self._factored()

    def _factored(self) -> Array:
        """Replace the columns of A by those of an orthonormal Q, and return R."""
        A, most = self._basis[: self._count].T, len(self._basis)
        if self._count > len(A):
            self._gram = None
            return upper_triangle(self._geqrf(A)[0])
        scalars = self._geqrf(A, 64 * most, overwrite_a=True)[1]
        R = upper_triangle(A)
        if self._count < most:
            lapack("orgqr", A.dtype)(A, scalars, 64 * most, overwrite_a=True)
            self._gram = np.eye(most, dtype=A.dtype)
            self._coefficients = np.zeros((most, most), A.dtype)
            self._coefficients[: len(R), : len(R)] = R
        return R

    def _updated(self, gram: Array, start: int) -> Array | None:
        """Orthogonalize the new columns and return R, or None if that would be inaccurate."""
        count, dtype = self._count, gram.dtype
        if not all(self._orthogonalize(gram, k) for k in range(start, count)):
            return None
        T, failed = lapack("potrf", dtype)(gram[:count, :count])
        if failed or not (skew := norm(lapack("trtri", dtype)(T)[0])) < _MOST_SKEW:
            return None
        S = self._coefficients[:count, :count]
        R: Array = T.dot(S)
        # No singular value of T⁻¹ is much below 1, so the Frobenius norm bounds the largest well.
        if skew**2 - count > _MOST_GROWTH**2:
            growth = np.abs(S).max(axis=0) / _MOST_GROWTH
            return None if (growth > np.abs(R).max(axis=0)).any() else R
        return R

    def _orthogonalize(self, gram: Array, k: int) -> bool:
        """Project the others out of column k, and return whether any of it is left.

        What rounding leaves of them goes into the Gram matrix, and is projected out again only if
        it is a sizeable share of the column.
        """
        Q, column, posv = self._basis[:k], self._basis[k], lapack("posv", gram.dtype)
        overlaps = Q.dot(column.conj()).conj()
        for _ in range(2):
            _, coefficients, failed = posv(gram[:k, :k], overlaps)
            if failed:
                return False
            overlaps = _subtract(Q, coefficients, column)
            self._coefficients[:k, k] += coefficients
            if (length := norm(column)) > _TINY and norm(overlaps) < _MOST_OVERLAP * length:
                column *= 1 / length
                gram[:k, k], self._coefficients[k, k] = overlaps / length, length
                return True
        return False


def _subtract(Q: Array, coefficients: Array, column: Array) -> Array:
    """Take Q · coefficients from the column, and return Q* times the rest, for Q transposed."""
    if Q.nbytes <= CACHED_BYTES:
        column -= coefficients.dot(Q)
        return np.asarray(Q.dot(column.conj()).conj())
    overlaps = np.zeros_like(coefficients)
    for part in cached_parts(Q):
        column[part] -= coefficients @ Q[:, part]
        overlaps += Q[:, part] @ column[part].conj()
    return overlaps.conj()
