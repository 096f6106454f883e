"""The linearized problem min ‖Pa − diag(y) Q b‖₂, reduced to a small triangle and solved.

Each output has its own a and y, and all share b. Work and memory are linear in their number.
"""

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, norm

from ..levels import MILD
from ..linalg.lapack import blas, lapack, singular_values
from ..linalg.null_vector import MANY_COLUMNS, smallest_singular_vector, vector_condition
from ..linalg.products import WIDE, combine, inner, real_rows, triangular_product, weighted_gram
from ..linalg.qr import row_blocks, stacked_r, tall_r
from .bases.block_product import Split, split_plainly
from .bases.weighted import Basis

_CLUSTER = 20
"""The many singular values near the least amplify by about this factor more than it does alone."""


@dataclass(frozen=True, eq=False)
class LinearizedSystem:
    """Matrices with Σ_l ‖Pa_l − diag(y_l) Q b‖² = Σ_l ‖S a_l − C_l b‖² + ‖Rb‖² for all a and b.

    Attributes:
        S: (N, N), upper triangular. None stands for the identity, where P is orthonormal.
        C: (L, N, K).
        R: (K, K), upper triangular.
    """

    S: Array | None
    C: Array
    R: Array


def reduce_orthonormal(P: Basis, Q: Basis, y: Array, residual: float = 0.0) -> LinearizedSystem:
    """Project P out of diag(y) Q, for y of shape (M, L), and keep the R factor of what is left.

    `residual` is about its least singular value, if that is known.
    """
    C = np.zeros(
        (y.shape[1], len(P.recurrence), len(Q.recurrence)),
        float if P.is_real else np.result_type(P.columns, y),
    )
    y = y if Q.tilt is None else y / Q.tilt[:, None]
    is_wide = len(Q.recurrence) >= WIDE and np.result_type(P.columns, Q.columns, y).kind == "f"
    R = None
    if P.frames is not None:
        blocks = _remainders(P, Q, P.frames.split(y, Q.columns), C)
    elif is_wide:
        blocks = _wide_remainders(P, Q, y, _couple(P, Q, y, C))
        R = _r_by_gram(P, Q, y, C) if residual * MILD > _CLUSTER else None
    elif next(row_blocks(len(y), len(Q.recurrence), Q.columns.itemsize)).stop < len(y):
        blocks = _remainders(P, Q, split_plainly(y, Q.columns), C)
    else:
        blocks = _whole_remainders(P, Q, y, C)
    R = stacked_r(blocks, overwrite=True) if R is None else R
    return LinearizedSystem(None, Q.in_coordinates(C), Q.in_coordinates(R))


def _remainders(P: Basis, Q: Basis, splits: Iterable[Split], C: Array) -> Iterator[Array]:
    """Fill in C, and yield (I − PP*) diag(y) Q in blocks that stay in cache."""
    for split, coupling in zip(splits, C, strict=True):
        for rows, product in split.inside(Q.columns):
            coupling += inner(P.columns[rows], product, P.folded)
        coupling[:] = P.corrected(coupling)
        coefficients = P.coefficients(coupling)
        for rows, product in split.inside(Q.columns):
            product -= combine(P.columns[rows], coefficients)
            yield real_rows(product, P.folded)
        for rows in row_blocks(*split.outside.shape):
            yield real_rows(split.outside[rows], P.folded)


def _whole_remainders(P: Basis, Q: Basis, y: Array, C: Array) -> Iterator[Array]:
    """Do as `_remainders`, with one block for each output, where Q is one block as it is."""
    above = real_rows(P.columns, P.folded)
    for output, coupling in zip(y.T, C, strict=True):
        product = real_rows(output[:, None] * Q.columns, P.folded)
        coupling[:] = P.corrected(inner(above, product))
        product -= combine(above, P.coefficients(coupling))
        yield product


def _couple(P: Basis, Q: Basis, y: Array, C: Array) -> Array:
    """Fill in C for many real terms. Where P is Q, it is symmetric and takes half the work."""
    is_symmetric = P.columns.__array_interface__ == Q.columns.__array_interface__
    for output, coupling in zip(y.T, C, strict=True):
        for rows in row_blocks(*Q.columns.shape):
            W, d = Q.columns[rows], output[rows]
            coupling += (
                weighted_gram(W, d) if is_symmetric else P.columns[rows].T @ (d[:, None] * W)
            )
        coupling[:] = P.corrected(coupling)
    return C


def _wide_remainders(P: Basis, Q: Basis, y: Array, C: Array) -> Iterator[Array]:
    """Yield `_remainders` for many real terms, given C."""
    for output, coefficients in zip(y.T, map(P.coefficients, C), strict=True):
        for rows in row_blocks(*Q.columns.shape):
            product = output[rows, None] * Q.columns[rows]
            yield blas("gemm", C.dtype)(
                -1, P.columns[rows], coefficients, 1, product, overwrite_c=True
            )


def _r_by_gram(P: Basis, Q: Basis, y: Array, C: Array) -> Array | None:
    """Return R from R*R = Q*|y|²Q − C*C in a third of the time, unless that cancels too much."""
    squares, blocks = np.square(y).sum(axis=1), row_blocks(*Q.columns.shape)
    G = functools.reduce(np.add, (weighted_gram(Q.columns[k], squares[k]) for k in blocks))
    stacked = C.reshape(-1, len(G))
    R, failed = lapack("potrf", G.dtype)(G - stacked.T @ stacked)
    if failed:
        return None
    # These are the blocks of the whole system's inverse, for columns of unit norm.
    inverse, sizes = lapack("trtri", R.dtype)(R)[0], np.sqrt(np.vecdot(P.columns.T, P.columns.T))
    parts = [sizes * P.coefficients(triangular_product(inverse, c, right=True)).T for c in C]
    amplification = math.hypot(*map(norm, parts), norm(np.sqrt(G.diagonal()) * inverse.T))
    return np.asarray(R) if amplification < MILD else None


def reduce_scaled(P: Basis, Q: Basis, scaling: Array, y: Array) -> LinearizedSystem:
    """Reduce the problem for diag(scaling) P and diag(scaling) Q, from plain bases."""
    above, width = len(P.recurrence), len(P.recurrence) + len(Q.recurrence)
    dtype = np.result_type(P.columns, scaling, y)

    def blocks(output: Array) -> Iterator[Array]:
        for rows in row_blocks(len(y), width, dtype.itemsize):
            factor = scaling[rows, None]
            block = np.empty((len(factor), width), dtype, order="F")
            np.multiply(factor, P.columns[rows], out=block[:, :above])
            np.multiply(factor * output[rows, None], Q.columns[rows], out=block[:, above:])
            yield real_rows(block, P.folded)

    # The first columns are the same for every output, and so are their reflections and S.
    triangles = np.array([stacked_r(blocks(output), overwrite=True) for output in y.T])
    R = stacked_r(triangles[:, above:, above:])
    S, C = triangles[0, :above, :above], triangles[:, :above, above:]
    return LinearizedSystem(P.in_coordinates(S), Q.in_coordinates(C), Q.in_coordinates(R))


def solve_jointly(problem: LinearizedSystem) -> tuple[Array, Array, float]:
    """Return the minimiser a, (N, L), and b with ‖a‖² + ‖b‖² = 1, and its condition number.

    With several outputs, a is sought among the least-squares numerators of all denominators,
    which are K dimensions however many outputs there are. If P is orthonormal, it lies there.
    """
    system, span = _joint_triangle(problem)
    vector, condition = smallest_singular_vector(system)
    a, b = vector[: -len(problem.R)], vector[-len(problem.R) :]
    return a[:, None] if span is None else (span @ a).T, b, condition


def joint_condition(problem: LinearizedSystem) -> float:
    """Return the condition number of `solve_jointly`, without the cost of its vector."""
    system = _joint_triangle(problem)[0]
    if len(system) >= MANY_COLUMNS:
        return smallest_singular_vector(system)[1]
    return vector_condition(singular_values(system).tolist())


def _joint_triangle(problem: LinearizedSystem) -> tuple[Array, Array | None]:
    """Return the triangle that acts on (a, b), and with several outputs the span that a lies in."""
    S, C, R = problem.S, problem.C, problem.R
    outputs, above, below = C.shape
    if outputs == 1:
        span, left = None, np.eye(above) if S is None else S
    else:
        solve = scipy.linalg.solve_triangular
        numerators = C if S is None else np.array([solve(S, c, check_finite=False) for c in C])
        span = np.linalg.qr(numerators.reshape(-1, below))[0].reshape(outputs, above, -1)
        left = (span if S is None else S @ span).reshape(outputs * above, -1)
    rows, width = left.shape
    system = np.zeros((rows + below, width + below), np.result_type(left, C, R), order="F")
    system[:rows, :width], system[:rows, width:] = left, -C.reshape(rows, below)
    system[rows:, width:] = R
    return system if span is None else tall_r(system), span
