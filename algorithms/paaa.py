"""Parametric AAA on tensor grids (Carracedo Rodriguez, Balicki and Gugercin 2023)."""

import functools
from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit, Step
from ratbench.toolkit import Array, Bounds, norm

from . import aaa
from .kernels.barycentric import support as line
from .kernels.barycentric.degrees import equal_degree, support_counts
from .kernels.barycentric.grid_loewner import Grid, Support
from .kernels.barycentric.outcome import last_fit, with_verdict
from .kernels.barycentric.repair import off_the_samples
from .kernels.barycentric.weights import WeightSolver
from .kernels.compression import compress_outputs
from .kernels.levels import RESIDUAL_ROUNDING
from .kernels.samples import Distinct, merge_repeats


@ratbench.algorithm(
    "paaa",
    multivariate=True,
    vector_valued=True,
    reference="Carracedo Rodriguez, Balicki and Gugercin, arXiv:2003.06536",
)
def paaa(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    tolerance: Annotated[float, Bounds(0, 1)] = 0.0,
    compress: bool = True,
    weights: Array | None = None,
) -> Fit:
    """Interpolate on a greedily grown subgrid, and fit the rest by linearized least squares.

    The model is the `Barycentric` form in several variables. From r = 0, each step adds the new
    coordinates of the worst sample to the support grid, and finds all the weights anew. The
    degrees are lower than asked if the error reaches rounding level first, or if the last step
    would leave a pole on a sample.

    Args:
        x: Points that fill a tensor grid, in any order: (M, d), or (M,).
        y: Values, (M, ...).
        degree: The maximum degree in each variable, the same above and below.
        tolerance: Stop at lower degrees once the largest error is this share of max |y|.
            `converged` says whether the returned model meets it at every sample.
        compress: Where the outputs far outnumber the support points, find the weights from a few
            combinations of them. The values are then fitted by least squares.
        weights: (M,). They scale both the least-squares rows and the errors that choose points.

    References:
        Carracedo Rodriguez, Balicki and Gugercin, "The p-AAA algorithm for data-driven modeling
        of parametric dynamical systems", arXiv:2003.06536.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.array([(s, t) for s in range(1, 6) for t in range(1, 6)])
        >>> fit = ratbench.fit("paaa", x, 1 / (x[:, 0] + 2 * x[:, 1]), "1x1")
        >>> round(float(fit([0.5, 0.75])), 10)
        0.5
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = merge_repeats(x, outputs.y, weights)
    if x.ndim == 1:
        support = line.Support.after(0.0, samples, equal_degree("paaa", degree) + 1, real=False)
        fit = last_fit(support, aaa.iterates(support), tolerance)
    else:
        fit = _fit_on_grid(samples, degree, tolerance)
    return with_verdict(outputs.restore(fit), x, y, weights, tolerance)


def _fit_on_grid(samples: Distinct, degree: Degree, tolerance: float) -> Fit:
    """Iterate to the degree or the tolerance, and repair a fit that has a pole on a sample."""
    grid, goal = Grid.of(samples), max(tolerance, RESIDUAL_ROUNDING) * samples.largest
    history, trail, previous = [], [], np.full(1, np.nan)
    for support, w, errors, condition in iterates(grid, _most_points(degree, grid)):
        history.append(Step(samples.relative(norm(errors)), norm(errors - previous), condition))
        trail.append((support, w, samples.y.shape[1:]))
        if np.abs(previous := errors).max() <= goal:
            break
    if grid.is_suspect(support, w):
        return off_the_samples(lambda k: grid.model(*trail[k]), history, samples)
    return Fit(grid.model(*trail[-1]), condition=history[-1].condition, history=history)


def iterates(grid: Grid, caps: list[int]) -> Iterator[tuple[Support, Array, Array, float]]:
    """Yield the support, weights, weighted errors and condition number of each step, from r = 0."""
    support: Support = [[] for _ in caps]
    errors, solver = grid.weights * grid.y, WeightSolver()
    while any(len(places) < cap for places, cap in zip(support, caps, strict=True)):
        support = _grown(support, caps, np.abs(errors).max(axis=-1))
        weights, condition = solver.solve(grid.loewner_r(support))
        weights = weights.reshape([len(places) for places in support])
        errors = grid.weights * (grid.y - grid.evaluate(support, weights))
        yield support, weights, errors, condition


def _grown(support: Support, caps: list[int], errors: Array) -> Support:
    """Take the worst point that has a new coordinate below its cap, and add all that it has."""
    is_open = [
        np.isin(np.arange(length), places, invert=True) & (len(places) < cap)
        for places, cap, length in zip(support, caps, errors.shape, strict=True)
    ]
    candidates = np.where(functools.reduce(np.logical_or.outer, is_open), errors, -1)
    worst = np.unravel_index(candidates.argmax(), errors.shape)
    return [
        [*places, int(place)] if opening[place] else places
        for places, place, opening in zip(support, worst, is_open, strict=True)
    ]


def _most_points(degree: Degree, grid: Grid) -> list[int]:
    """Return the support points that the degree allows in each variable."""
    counts = support_counts("paaa", degree, len(grid.axes))
    # With a whole axis as support points, nothing would tie its slices of weights together.
    highest = tuple(max(len(axis) - 2, 0) for axis in grid.axes)
    if any(count > limit + 1 for count, limit in zip(counts, highest, strict=True)):
        raise ratbench.Unsupported(
            f"paaa needs a grid line that is not a support line in each variable; the highest "
            f"degree possible is {Degree(highest, highest)}"
        )
    return counts
