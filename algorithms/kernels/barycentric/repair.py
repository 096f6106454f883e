"""The one repair of a barycentric fit that has a pole on a sample. It is in none of the papers."""

import math
from collections.abc import Callable

import numpy as np

from ratbench import Barycentric, Fit, Step
from ratbench.toolkit import Array

from ..levels import EXACT, SAME_FIT
from ..pole_on_sample import has_pole_on_sample, rounding_reach
from ..samples import Distinct
from .loewner_matrix import are_faint, cauchy_columns, faint_count, pole_offsets
from .support import Iterate, Support


def off_the_samples(
    model_of: Callable[[int], Barycentric], history: list[Step], samples: Distinct
) -> Fit:
    """Return the iterate that fits best once it has no pole on a sample, given each one's step.

    Of those that fit alike it takes the earliest. The history gains a step for the result.
    """
    # In one variable no fit is of use that is worse than a constant, as one at an outlier can be.
    best, least = None, SAME_FIT if samples.x.ndim == 1 else math.inf
    for k, step in reversed(list(enumerate(history))):
        if step.residual > SAME_FIT * least:
            continue
        with np.errstate(all="ignore"):
            model = _cleared(model_of(k), samples)
            residual = samples.residual(model(samples.x))
        if residual <= (SAME_FIT * least if best else least) and _is_clear(model, samples):
            last, least = Step(residual, condition=step.condition), min(residual, least)
            best = Fit(model, condition=step.condition, history=[*history, last])
    if best is None:
        constant = Barycentric(np.zeros(1), samples.mean.real[None], np.ones(1))
        condition = history[0].condition
        last = Step(samples.residual(samples.mean.real), condition=condition)
        return Fit(constant, condition=condition, history=[*history, last])
    return best


def _places(points: Array, x: Array) -> Array:
    """Return where the points stand among the sorted samples x, which `np.isin` would sort anew."""
    return np.asarray(x.searchsorted(points).clip(max=len(x) - 1))


def _is_clear(model: Barycentric, samples: Distinct) -> bool:
    """Return whether no pole is on a sample. On a grid, a support point always has its value."""
    x, y = samples.x, samples.y
    if x.ndim > 1:
        others = ~np.all(list(map(np.isin, x.T, model.support)), axis=0)
        x, y = x[others], y[others]
    return not has_pole_on_sample(model, x, y)


def is_suspect(support: Support, iterate: Iterate) -> bool:
    """Return whether the last iterate may need the repair, at far less than the cost of its poles.

    It may if its denominator cancels at a sample, or if a faint weight has a pole on one.
    """
    z, w, C = support.points[: support.size], iterate.weights, support.cauchy[: support.size]
    sizes = np.abs(w.dot(C))
    sizes[support.chosen] = math.inf
    at = sizes.argmin()
    if sizes[at] <= EXACT * np.abs(w).dot(np.abs(C[:, at])):
        return True
    if not faint_count(z, w):
        return False
    if iterate.step.residual > SAME_FIT:  # Zero fits better, so the repair has nothing to spoil.
        return True
    model = support.model(w)
    return _cleared(model, support.samples) is not model or not _is_clear(model, support.samples)


def _cleared(model: Barycentric, samples: Distinct) -> Barycentric:
    """Deal with the poles that faint weights put on their support points.

    If no other sample feels them, they serve only outliers, and their weights become zero. Else the
    data call for them, as a steep peak does, and each weight grows until its pole is just off the
    sample. That changes the fit no more than a few roundings of x would.
    """
    x, z, w = samples.x, model.support[0], model.weights
    if x.ndim > 1:
        return model
    # A real model has its support points in conjugate pairs, which must be treated alike.
    upper = np.where(x[_places(z, x)] == z, z, z.conj())
    place = _places(upper, x)
    first = (upper[:, None] == upper).argmax(axis=1)
    faint = (are_faint(z, w) & (x[place] == upper))[first]
    if not faint.any() or faint.all():
        return model
    without = Barycentric(z, model.values, np.where(faint, 0, w))
    felt = np.delete(np.abs(samples.weighted(model(x) - without(x))), place[faint], 0)
    sizes = np.abs(samples.weighted(samples.y))
    # Beside the largest value, nothing in the rest of a steep peak would count.
    if felt.max() <= 10 * EXACT * np.median(sizes[sizes > 0]):
        return without
    clearance = 2 * rounding_reach(x, samples.y)[place]
    growth = np.where(faint & (w != 0), np.maximum(clearance / pole_offsets(z, w), 1), 1)
    if not growth.max() > 1:
        return model
    # The other weights and values follow, so that the other poles stay where they are.
    C, f, growth = cauchy_columns(z, z), model.values.T, growth[first]
    moves = np.where(growth > 1, (growth - 1) * w / (w @ C), 0)
    values = f + (moves * f) @ C - f * (moves @ C)
    return Barycentric(z, values.T, w * (growth + moves @ C))
