"""Greedy Thiele continued fractions (Salazar Celis 2021; Driscoll and Zhou 2025)."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Annotated

import numpy as np

import ratbench
from ratbench import ContinuedFraction, Degree, Fit, Step, Unsupported
from ratbench.toolkit import Array, Bounds, norm

from .kernels.levels import EXACT, SAME_FIT
from .kernels.pole_on_sample import beside, has_pole_on_sample
from .kernels.samples import Distinct, binary_scale, merge_repeats, sides

_JUMP = 1e-6
"""A change of this share of the largest |y| right beside a node hints at a pole on it."""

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
    the fraction that has the least residual and no pole on a sample.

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
    count, samples = count_nodes(degree), merge_repeats(x, y, weights)
    width, unit = binary_scale(samples.x - samples.x[0]), binary_scale(samples.y)
    enough = tolerance * samples.largest / unit
    nodes, terms, residuals, largest = [], [], [], []
    with np.errstate(all="ignore"):
        found = convergents(samples.x / width, samples.y / unit, samples.weights)
        for node, term, error, worst in islice(found, count):
            nodes.append(node)
            terms.append(term)
            residuals.append(samples.relative(unit * error))
            largest.append(worst)
            if worst <= enough:
                break
    w = np.array(terms)
    w[::2] *= unit
    w[1::2] *= width / unit
    lengths = 1 + np.argsort(residuals, kind="stable")
    met = bool(largest[-1] <= enough)
    for length in [len(nodes)] * met + lengths.tolist():
        # The fraction of length 1 is a constant, so one of them has no pole on a sample.
        model = ContinuedFraction(samples.x[nodes[:length]], w[:length])
        if (errors := _errors(model, samples, nodes[:length])).max() < math.inf:
            break
    if samples.relative(norm(errors)) > SAME_FIT * residuals[length - 1] + EXACT:
        # Evaluating the fraction cancels where the recurrence did not.
        other = _nearest_first(samples, nodes[:length]) or model
        if norm(others := _errors(other, samples, nodes[:length])) < norm(errors):
            model, errors = other, others
        residuals.append(samples.relative(norm(errors)))
    met &= bool(errors.max() <= max(tolerance, EXACT) * samples.largest)
    return Fit(model, converged=met, history=list(map(Step, residuals)))


def count_nodes(degree: Degree) -> int:
    """Return the number of nodes in a continued fraction of this degree."""
    m, n = sides(degree)
    if m - n not in (0, 1):
        raise Unsupported(f"a continued fraction has the degree n or (n + 1)/n, not {degree}")
    return m + n + 1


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


def _errors(model: ContinuedFraction, samples: Distinct, nodes: list[int]) -> Array:
    """Return the sizes of the model's own weighted errors; infinite with a pole on a sample."""
    x, y = samples.x, samples.y
    values = model(np.concatenate([x, beside(x, y)[nodes]]))
    values, nearby = values[: len(x)], values[len(x) :]
    is_smooth = np.abs(nearby - y[nodes]).max() <= _JUMP * np.abs(y).max()
    if not np.isfinite(values).all() or (not is_smooth and has_pole_on_sample(model, x, y)):
        return np.full(len(x), math.inf)
    return np.abs(samples.weighted(y - values)).ravel()


def _nearest_first(samples: Distinct, nodes: list[int]) -> ContinuedFraction | None:
    """Return the same interpolant with its nodes in the order of their size, if that one exists.

    On points that span many decades, x − z rounds a small x away at each large node z. That does
    no harm below the levels of the small nodes.
    """
    order = np.array(nodes)[np.abs(samples.x[nodes]).argsort(kind="stable")]
    z, w = samples.x[order], samples.y[order].astype(np.result_type(samples.x, samples.y))
    with np.errstate(all="ignore"):
        for k in range(1, len(z)):
            w[k:] = (z[k:] - z[k - 1]) / (w[k:] - w[k - 1])
    return ContinuedFraction(z, w) if np.isfinite(w).all() and w[1:].all() else None
