"""Choosing the samples that are kept back to test a model."""

import math

import numpy as np

from ..core.arrays import Array
from ..core.problem import Problem

_FEWEST_SLICES = 5
_ROUNDING = 2e-14


def choose_held(problem: Problem, share: float, rng: np.random.Generator) -> Array:
    """Return a mask of about `share` of the samples. It is empty if none can be spared.

    Copies and conjugates of a point stay together, or the test would repeat the fit. The two ends
    of a line stay in the fit, so that the test never extrapolates. A grid loses whole slices, so
    that it remains a grid. A sample of weight zero is no test of anything, and a response's
    sample at s = 0 stays in the fit.
    """
    points = _folded(problem.x.reshape(len(problem.x), -1))
    points = _slicing_variable(points) if problem.variables > 1 else points
    group = _number_rows(points)
    count = int(group.max()) + 1
    candidates = np.unique(group if problem.weights is None else group[problem.weights > 0])
    if points.shape[1] == 1 and (np.ptp(points.real) == 0 or np.ptp(points.imag) == 0):
        candidates = candidates[1:-1]
    else:
        candidates = rng.permutation(candidates)[1:]
    if problem.frequency_response and problem.variables == 1:
        candidates = candidates[~np.isin(candidates, group[problem.x == 0])]
    chosen = rng.permutation(candidates)[: max(1, round(share * count))]
    return np.isin(group, chosen)


def snapped(points: Array) -> Array:
    """Return complex points in which parts whose sizes differ by rounding alone have one size.

    What is then found equal does not depend on the processor that computed the points.
    """
    parts = np.ascontiguousarray(points).view(float)
    sizes, where = np.unique(np.abs(parts).ravel(), return_inverse=True)
    begins = np.r_[True, np.diff(sizes) > _ROUNDING * sizes[1:]]
    first = sizes[begins][np.cumsum(begins) - 1]
    moved: Array = np.copysign(first[where].reshape(parts.shape), parts)
    return moved.view(complex)


def _folded(points: Array) -> Array:
    """Return the points with each conjugate pair, exact or up to rounding, made equal."""
    if not np.iscomplexobj(points):
        return points
    leading = points.imag[np.arange(len(points)), np.argmax(points.imag != 0, axis=1)]
    upper = np.where(leading[:, None] < 0, points.conj(), points)
    mantissa, exponent = np.frexp(snapped(upper).view(float))
    rounded: Array = np.ldexp(mantissa.round(11), exponent)
    return rounded.view(complex)


def _slicing_variable(points: Array) -> Array:
    """Return the finest variable of a tensor grid, (M, 1); or all, if the points are no grid."""
    sizes = [len(np.unique(variable)) for variable in points.T]
    is_grid = math.prod(sizes) == int(_number_rows(points).max()) + 1
    return points[:, [np.argmax(sizes)]] if is_grid and max(sizes) >= _FEWEST_SLICES else points


def _number_rows(points: Array) -> Array:
    """Number the distinct rows from 0, in ascending order."""
    order = np.lexsort(points.T)
    changes = (points[order[1:]] != points[order[:-1]]).any(axis=1)
    numbers = np.zeros(len(points), dtype=int)
    numbers[order[1:]] = np.cumsum(changes)
    return numbers
