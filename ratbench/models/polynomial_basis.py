"""The orthonormal polynomials of a set of points, in the form that `ArnoldiRatio` takes."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_numbers, norm
from ..core.degree import PolynomialDegree
from ..core.errors import InputError, Unsupported
from .recurrence import Recurrence, real_if_possible
from .scaling import point_frame

_DEPENDENT = 1e-12
"""In several variables, a new direction this short is rounding error."""


def polynomial_basis(
    x: ArrayLike, degree: PolynomialDegree, weights: ArrayLike | None = None
) -> tuple[Recurrence, Array]:
    """Return the polynomials that are orthonormal on the points x, and their values there.

    This is Vandermonde with Arnoldi (Hokanson 2020, Algorithm 2). Powers of a variable from its
    number of distinct values on are left out, since the points cannot tell them from lower ones.

    Args:
        x: Points, (M,) or (M, d).
        degree: A total degree, or a maximum degree for each variable.
        weights: (M,). The columns of diag(weights) · values are then the orthonormal ones.

    Returns:
        The basis, for `ArnoldiRatio`, and its values, (M, N). Two bases of the same points suit
        one `ArnoldiRatio`, whatever their degrees and weights.

    Raises:
        Unsupported: If a polynomial of this degree vanishes at all the weighted points.

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import polynomial_basis
        >>> basis, Q = polynomial_basis(np.linspace(0, 1, 50), 3)
        >>> len(basis), np.allclose(Q.T @ Q, np.eye(4))
        (4, True)
    """
    x = real_if_possible(as_numbers(x, "x"))
    x = x.reshape(len(x), -1)
    weights = np.ones(len(x)) if weights is None else as_numbers(weights, "weights")
    if weights.shape != (len(x),) or not weights.any():
        raise InputError(f"weights must have the shape ({len(x)},), and not all be zero")
    if isinstance(degree, tuple) and len(degree) != x.shape[1]:
        raise InputError(f"the degree is for {len(degree)} variables, and x has {x.shape[1]}")
    exponents = exponents_of(degree, [len(np.unique(column)) for column in x[weights != 0].T])
    center, scale = point_frame(x)
    t = (x - center) / scale
    W = np.empty((len(x), len(exponents)), np.result_type(t, weights), order="F")
    R = np.zeros((len(exponents), len(exponents)), W.dtype)
    R[0, 0] = norm(weights)
    W[:, 0] = weights / R[0, 0]
    for variable, parents, columns in Recurrence.stages(exponents):
        for parent, new in enumerate(range(columns.start, columns.stop), parents.start):
            column = t[:, variable] * W[:, parent]
            for _ in range(2):  # One pass of Gram-Schmidt leaves too much where it cancels.
                part = (column.conj() @ W[:, :new]).conj()
                column -= W[:, :new] @ part
                R[:new, new] += part
            R[new, new] = length = norm(column)
            if length <= (_DEPENDENT if x.shape[1] > 1 else 0):
                raise Unsupported(
                    "a polynomial of this degree vanishes at all the points; lower the degree, "
                    "or leave out a variable that depends on the others"
                )
            W[:, new] = column / length
    basis = Recurrence(exponents, R, center, scale)
    return basis, W / weights[:, None] if weights.all() else basis.evaluate(t)


def exponents_of(degree: PolynomialDegree, limits: list[int]) -> Array:
    """Return the exponents below `limits`, (N, d), in the order of Hokanson 2020, section 2.1.

    Args:
        degree: A total degree, or a maximum degree for each variable.
        limits: For each variable, the first power to leave out.

    Examples:
        >>> from ratbench.toolkit import exponents_of
        >>> exponents_of(2, [9, 2]).tolist()
        [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1]]
    """
    if isinstance(degree, tuple):
        ranges = (range(min(top + 1, limit)) for top, limit in zip(degree, limits, strict=True))
        return np.array(list(itertools.product(*ranges)))
    return np.array([each for total in range(degree + 1) for each in _summing_to(total, limits)])


def _summing_to(total: int, limits: list[int]) -> Iterator[tuple[int, ...]]:
    if len(limits) == 1:
        yield from [(total,)] if total < limits[0] else []
        return
    for first in reversed(range(min(total + 1, limits[0]))):
        yield from ((first, *rest) for rest in _summing_to(total - first, limits[1:]))
