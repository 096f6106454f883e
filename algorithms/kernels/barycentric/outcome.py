"""What the barycentric methods share: when they stop, and their verdict."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ratbench import Fit
from ratbench.toolkit import Array

from ..levels import RESIDUAL_ROUNDING
from .repair import is_suspect, off_the_samples
from .support import Iterate, Support


def last_fit(support: Support, iterates: Iterable[Iterate], tolerance: float = 0.0) -> Fit:
    """Iterate to the tolerance, and return the last fit, repaired if it has a pole on a sample.

    An iterate that needs the repair does not end the iteration, since a later one may need none.
    """
    trail, goal = [], max(tolerance, RESIDUAL_ROUNDING)
    with np.errstate(all="ignore"):
        for iterate in iterates:
            trail.append(iterate)
            is_last = iterate.error <= goal or support.size == len(support.points)
            if is_last and not is_suspect(support, iterate):
                model, history = support.model(iterate.weights), [each.step for each in trail]
                return Fit(model, condition=iterate.step.condition, history=history)
    steps = [each.step for each in trail]
    return off_the_samples(lambda k: support.model(trail[k].weights), steps, support.samples)


def with_verdict(fit: Fit, x: Array, y: Array, weights: Array | None, tolerance: float) -> Fit:
    """Say whether the model itself meets the tolerance at every sample, if there is one."""
    if not tolerance:
        return fit
    factors = np.ones(len(x)) if weights is None else weights
    error = largest = 0.0
    # A share of the samples at a time keeps the memory small where the outputs are many.
    for part in np.array_split(np.flatnonzero(factors), min(1 + y.size // 2**18, len(x))):
        error = np.abs(factors[part] * (y[part] - fit(x[part])).T).max(initial=error)
        largest = np.abs(factors[part] * y[part].T).max(initial=largest)
    return replace(fit, converged=bool(error <= tolerance * largest))
