"""The random start that all algorithms share (Hokanson 2020, Figure 1)."""

from dataclasses import replace

import numpy as np

from ..core.arrays import Array
from ..core.degree import Degree, PolynomialDegree
from .arnoldi_ratio import ArnoldiRatio
from .polynomial_basis import polynomial_basis
from .recurrence import Recurrence, real_if_possible
from .scaling import point_frame

_POINT_ROUNDING = 64 * np.finfo(float).eps
"""How far, relative to its size, a point may lie from the conjugate of its partner."""


def random_start(
    x: Array, degree: Degree, rng: np.random.Generator, outputs: int = 1
) -> ArnoldiRatio:
    """Return a random p/q with real coefficients, for values of order one at the points x.

    In a sweep, every algorithm gets an equal `rng` for one problem, degree and start. So those
    that call this before they draw anything else begin at the same function.

    On a real interval, p and q take N(0, 1) values at equispaced points, one for each coefficient.
    Elsewhere they have N(0, 1) coefficients in the orthonormal basis of the points. The denominator
    is drawn first, so it does not depend on the number of outputs.

    Args:
        x: Points, (M,) or (M, d).
        degree: Of p and q.
        rng: The generator that the algorithm was given.
        outputs: The number of numerators.

    Examples:
        >>> import numpy as np
        >>> from ratbench import Degree
        >>> from ratbench.toolkit import random_start
        >>> start = random_start(np.linspace(0, 1, 50), Degree(3, 2), np.random.default_rng(0))
        >>> len(start.zeros()), len(start.poles())
        (3, 2)
    """
    x = real_if_possible(x)
    x = np.sort(x) if x.ndim == 1 else x[np.lexsort(x.T[::-1])]
    if x.ndim == 1 and np.isrealobj(x):
        Q, b = _random_interpolant(x, degree.denominator, rng, 1)
        P, a = _random_interpolant(x, degree.numerator, rng, outputs)
    else:
        Q = _basis(x, degree.denominator)
        P = Q if degree.numerator == degree.denominator else _basis(x, degree.numerator)
        b, a = rng.standard_normal((len(Q), 1)), rng.standard_normal((len(P), outputs))
    return ArnoldiRatio(P, a[:, 0] if outputs == 1 else a, Q, b[:, 0])


def _random_interpolant(
    x: Array, degree: PolynomialDegree, rng: np.random.Generator, outputs: int
) -> tuple[Recurrence, Array]:
    """Return a polynomial with N(0, 1) values at equispaced points of the interval of x."""
    count = min(int(np.sum(degree)) + 1, len(np.unique(x)))
    # The last point has no weight. It only gives the bases of all degrees one center and scale.
    nodes = np.append(np.linspace(x[0], x[-1], count), x[-1])
    basis, values = polynomial_basis(nodes, count - 1, np.append(np.ones(count), 0.0))
    draws = rng.standard_normal((count, outputs))
    return basis, np.linalg.lstsq(values[:-1], draws)[0]


def _basis(x: Array, degree: PolynomialDegree) -> Recurrence:
    """Return the orthonormal basis, exactly real if the points are closed under conjugation."""
    points = x.reshape(len(x), -1)
    if x.ndim == 1 and _is_mirrored(x):
        basis = polynomial_basis(x, degree)[0]
        return replace(basis, R=basis.R.real.copy(), center=basis.center.real)
    # A variable along the imaginary axis is taken as i times a real one.
    turn = real_if_possible(np.where((points - point_frame(points)[0]).real.any(axis=0), 1, 1j))
    basis = polynomial_basis(points / turn, degree)[0]
    return replace(basis, center=basis.center * turn, scale=basis.scale * turn)


def _is_mirrored(x: Array) -> bool:
    """Return whether the points are closed under conjugation, up to rounding."""
    # Sorted along an irrational slope, points of a line, circle or grid do not tie.
    own, mirrored = (z[np.argsort(z.real + 2**0.5 * z.imag)] for z in (x, x.conj()))
    return bool((np.abs(own - mirrored) <= _POINT_ROUNDING * np.abs(own)).all())
