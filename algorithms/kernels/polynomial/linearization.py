"""The linearized problem min ‖Pa − diag(y) Q b‖₂, reduced to a small triangle and solved.

Each output has its own a and y, and all share b. Work and memory are linear in their number.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array

from ..linalg.null_vector import smallest_singular_vector
from ..linalg.products import combine, inner, real_rows
from ..linalg.qr import row_blocks, stacked_r, tall_r
from .bases.block_product import Split, split_plainly
from .bases.weighted import Basis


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


def reduce_orthonormal(P: Basis, Q: Basis, y: Array) -> LinearizedSystem:
    """Project P out of diag(y) Q, for y of shape (M, L), and keep the R factor of what is left."""
    C = np.zeros(
        (y.shape[1], len(P.recurrence), len(Q.recurrence)),
        float if P.folded else np.result_type(P.columns, y),
    )
    splits = split_plainly(y, Q.columns) if P.frames is None else P.frames.split(y, Q.columns)
    R = stacked_r(_remainders(P, Q, splits, C), overwrite=True)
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
    outputs, above, below = problem.C.shape
    S = np.eye(above) if problem.S is None else problem.S
    if outputs == 1:
        span, top = None, np.hstack([S, -problem.C[0]])
    else:
        numerators = [scipy.linalg.solve_triangular(S, C, check_finite=False) for C in problem.C]
        span = np.linalg.qr(np.vstack(numerators))[0].reshape(outputs, above, -1)
        top = np.concatenate([S @ span, -problem.C], axis=2).reshape(outputs * above, -1)
    system = np.vstack([top, np.hstack([np.zeros((below, top.shape[1] - below)), problem.R])])
    vector, condition = smallest_singular_vector(system if span is None else tall_r(system))
    a, b = vector[:-below], vector[-below:]
    return a[:, None] if span is None else (span @ a).T, b, condition
