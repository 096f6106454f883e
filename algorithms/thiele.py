"""Greedy Thiele continued fractions (Salazar Celis 2021; Driscoll and Zhou 2025)."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import numpy as np

import ratbench
from ratbench import ContinuedFraction, Degree, Fit, Step, Unsupported
from ratbench.toolkit import Array, Bounds

from .kernels.samples import binary_scale, merge_repeats

_EVALUATION_ERROR = 1e-13
"""The relative error that rounding may add in evaluating a sound fraction."""

_RESCALE_EVERY = 6
"""In so many nodes, the recurrence neither overflows nor underflows for samples of order one."""


@ratbench.algorithm(
    "thiele",
    reference="O. Salazar Celis, arXiv:2109.10529 (2021); T. A. Driscoll and Y. Zhou, "
    "arXiv:2510.07295 (2025)",
)
def thiele(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    tolerance: Annotated[float, Bounds(0)] = 2e-15,
    weights: Array | None = None,
) -> Fit:
    """A Thiele continued fraction that interpolates at greedily chosen samples.

    The model is r = w₁ + (x − z₁)/(w₂ + (x − z₂)/(w₃ + …)). Each new node z is the sample of
    largest error, and costs O(M). Convergence is erratic, so the result is the leading part of
    the fraction that has the least residual.

    Args:
        x: Points, (M,).
        y: Values, (M,).
        degree: n, which takes 2n + 1 nodes, or (n + 1)/n, which takes 2n + 2.
        tolerance: Stop once the largest error is this share of the largest |y|.
        weights: (M,). They scale the errors that choose the nodes and the result.

    Examples:
        >>> import numpy as np, ratbench
        >>> x = np.linspace(0, 1, 50)
        >>> ratbench.fit("thiele", x, (3 * x + 1) / (x + 2), 1).model.poles().real.round(9)
        array([-2.])
    """
    m, n = (
        side if isinstance(side, int) else side[0]
        for side in (degree.numerator, degree.denominator)
    )
    if m - n not in (0, 1):
        raise Unsupported(f"a continued fraction has the degree n or (n + 1)/n, not {degree}")
    samples = merge_repeats(x, y, weights)
    width, unit = binary_scale(samples.x - samples.x[0]), binary_scale(samples.y)
    enough = tolerance * samples.largest / unit
    nodes, terms, residuals, largest = [], [], [], []
    with np.errstate(all="ignore"):
        found = convergents(samples.x / width, samples.y / unit, samples.weights)
        for node, term, error, worst in islice(found, m + n + 1):
            nodes.append(node)
            terms.append(term)
            residuals.append(samples.relative(unit * error))
            largest.append(worst)
            if worst <= enough:
                break
    count = len(nodes) if largest[-1] <= enough else residuals.index(min(residuals)) + 1
    w = np.array(terms[:count])
    w[::2] *= unit
    w[1::2] *= width / unit
    model = ContinuedFraction(samples.x[nodes[:count]], w)
    if converged := largest[-1] <= enough:
        # Evaluating the fraction can cancel where the recurrence did not.
        errors = np.abs(samples.weighted(samples.y - model(samples.x)))
        converged = bool(errors.max() <= max(tolerance, _EVALUATION_ERROR) * samples.largest)
    return Fit(model, converged=converged, history=list(map(Step, residuals)))


def convergents(
    x: Array, y: Array, weights: Array | None
) -> Iterator[tuple[int, complex, float, float]]:
    """Yield each node's index and w, and the 2-norm and the maximum of the weighted error after it.

    The convergent p/q obeys pₖ = wₖ pₖ₋₁ + (x − zₖ₋₁) pₖ₋₂, and so do q and d = yq − p. Its error
    is d/q, and wₖ is what makes dₖ zero at the new node. This is the inverse difference of the
    papers. Found from d, it stays finite where equal values of y would make that infinite.
    """
    node = int(np.abs(y).argmin())
    w = y[node]
    previous, current = np.zeros((2, 2, len(x)), np.result_type(x, y))  # Rows d and q.
    previous[0], current[0], current[1] = -1, y - w, 1
    for count in range(1, len(x) + 1):
        errors = np.abs(current[0] / current[1])
        if weights is not None:
            errors *= weights
        size = math.sqrt(errors.dot(errors))
        if not size < math.inf:  # This convergent has a pole, or is 0/0, at a sample.
            size, errors[current[0] == 0] = math.inf, 0
        worst = int(errors.argmax())
        yield node, w, size, float(errors[worst]) if size < math.inf else size
        if not errors[worst] > 0:
            return
        previous *= x - x[node]
        node, w = worst, -previous[0, worst] / current[0, worst]
        previous += w * current
        previous[0, node] = 0
        previous, current = current, previous
        if count % _RESCALE_EVERY == 0:
            scale = 1 / np.abs(np.concatenate([previous, current])).max(axis=0)
            previous *= scale
            current *= scale
