"""The unit vector v that minimises ‖Rv‖₂, and how well R determines it."""

import math

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, norm

from ..levels import EPSILON
from .lapack import right_svd, svd
from .qr import stacked_r

MANY_COLUMNS = 128
"""From this many columns on, inverse iteration costs less than a singular value decomposition."""
_ONE_SIDED = range(10, 65)
"""For so many columns, `right_svd` takes a tenth to a third less time than `svd`."""
_BLOCK = 8
_PATIENCE = 8
_MOST_SWEEPS = 32


def smallest_singular_vector(R: Array) -> tuple[Array, float]:
    """Return the last right singular vector of R, (K, N), and its condition number.

    That is s₁·√2 / (s_{N−1} − s_N) in the singular values of R (Stewart, Matrix Algorithms II,
    chapter 3): infinite where the last two are equal, and 1 for a single column.
    """
    s, Vh = last_singular_pairs(R)
    return Vh[-1].conj(), vector_condition(s)


def last_singular_pairs(R: Array, *, one_sided: bool = False) -> tuple[list[float], Array]:
    """Return the singular values of R, (K, N), and the rows of V*, both from the largest down.

    Of a large triangle it returns only the first value and the last two, and the last row.
    `one_sided` takes `right_svd` where that is faster.
    """
    rows, columns = R.shape
    if columns == 1:
        return [norm(R)], np.ones((1, 1), R.dtype)
    is_large = rows == columns >= MANY_COLUMNS and not np.tril(R, -1).any()
    if is_large and (found := _by_inverse_iteration(R)):
        return found
    A = R if rows >= columns else np.pad(R, [(0, columns - rows), (0, 0)])
    s, Vh = right_svd(A) if one_sided and columns in _ONE_SIDED else svd(A)[1:]
    return s.tolist() if rows >= columns else s[:rows].tolist() + [0.0] * (columns - rows), Vh


def vector_condition(s: list[float]) -> float:
    """Return the condition number of `smallest_singular_vector`, from the singular values."""
    if len(s) == 1:
        return 1.0
    return s[0] * math.sqrt(2) / (s[-2] - s[-1]) if s[-2] > s[-1] else math.inf


def shortest_null_vector(R: Array, noise: float) -> Array | None:
    """Return the unit vector with the most trailing zeros that has ‖Rv‖₂ below about `noise`.

    R is square and upper triangular. Returns None if there is no such vector.
    """
    pivots = R.diagonal()
    regular = R + np.diag(np.where(abs(pivots) < EPSILON * noise, EPSILON * noise - pivots, 0))
    trtri = scipy.linalg.lapack.ztrtri if np.iscomplexobj(R) else scipy.linalg.lapack.dtrtri
    with np.errstate(all="ignore"):
        # The inverse of each leading block is the leading block of the inverse.
        sizes = np.cumsum((abs(trtri(regular)[0]) ** 2).sum(axis=0))
    count = int(np.sum(sizes < noise**-2)) + 1
    if count > len(R):
        return None
    return np.append(smallest_singular_vector(R[:count, :count])[0], np.zeros(len(R) - count))


def nearest_null_vector(R: Array, target: Array, noise: float) -> Array:
    """Return the unit vector along what a step of shifted inverse iteration leaves of `target`.

    That is its part in the singular vectors of R whose values are below about `noise`.
    """
    shifted = stacked_r([R, noise * np.eye(len(R))])
    vector = scipy.linalg.cho_solve((shifted, False), target, check_finite=False)
    return np.asarray(vector / (norm(vector) or 1))


def _by_inverse_iteration(R: Array) -> tuple[list[float], Array] | None:
    """Return `last_singular_pairs`, or None if a block of vectors does not settle on them."""
    R = np.asfortranarray(R)
    (trsm,) = scipy.linalg.get_blas_funcs(("trsm",), (R,))
    rng = np.random.default_rng(0)
    V = rng.standard_normal((len(R), _BLOCK)).astype(R.dtype)
    largest = _largest_singular_value(R, V)
    last_vector, last_turn, last_gap = V[:, 0], math.inf, math.inf
    for sweep in range(1, _MOST_SWEEPS):
        U = _orthonormal(trsm(1.0, R, V, trans_a=2))[0]
        V, T = _orthonormal(trsm(1.0, R, U))
        if not np.isfinite(T).all():
            return None
        # R⁻¹U = VT, so the singular values of T estimate the largest ones of R⁻¹.
        rotation, inverses, _ = np.linalg.svd(T)
        V, gap = V @ rotation, float(1 / inverses[1] - 1 / inverses[0])
        turn = float(np.linalg.norm(V[:, 0] - last_vector * np.vdot(last_vector, V[:, 0])))
        # Rounding can turn the vector by ε·s₁ / gap, but a graded R determines it far better.
        stalled = turn > 0.9 * last_turn and turn * gap < EPSILON * largest
        if (turn < 1e-12 or stalled) and abs(gap - last_gap) < 1e-3 * gap + EPSILON * largest:
            return [largest, *(1 / inverses[1::-1]).tolist()], V[:, :1].T.conj()
        last_vector, last_turn, last_gap = V[:, 0], turn, gap
        if sweep % _PATIENCE == 0:  # The block must reach past a cluster of small values.
            V = np.hstack([V, rng.standard_normal(V.shape)])
    return None


def _largest_singular_value(R: Array, V: Array) -> float:
    """Estimate s₁ to about a percent, by a few steps of subspace iteration from V."""
    for _ in range(4):
        U = _orthonormal(R @ V)[0]
        V, T = _orthonormal((U.conj().T @ R).conj().T)
    return float(np.linalg.norm(T, 2))


def _orthonormal(A: Array) -> tuple[Array, Array]:
    return scipy.linalg.qr(A, mode="economic", overwrite_a=True, check_finite=False)
