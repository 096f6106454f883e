"""The choice of a denominator where the linearized problem has many solutions."""

import numpy as np

from ratbench.toolkit import Array

from ..linalg.null_vector import nearest_null_vector, shortest_null_vector
from .bases.weighted import Basis
from .linearization import LinearizedSystem
from .samples import PolynomialSamples

_TIED = 1e14
"""From this condition number on, rounding decides among several singular vectors."""

_NOISE = 4e-15
"""Safely above the singular values that rounding leaves in the reduced problem of one output."""


def break_tie(
    samples: PolynomialSamples, Q: Basis, reduced: LinearizedSystem, condition: float
) -> Array | None:
    """Choose among the denominators b that solve the problem to rounding error, if there are any.

    Most of them share factors with the numerator, whose roots would draw the next weight. The one
    of lowest degree does not. It can still have a root among real samples, as an odd degree may
    force: then it gets one term more, to come as near as it can to the last denominator.
    """
    noise = _NOISE * len(reduced.C) ** 0.5
    lowest = shortest_null_vector(reduced.R, noise) if condition > _TIED else None
    if lowest is None or np.iscomplexobj(samples.t) or np.iscomplexobj(lowest):
        return lowest
    q = Q.combine(lowest)
    if q.min() > 0 or q.max() < 0:
        return lowest
    terms = slice(np.flatnonzero(lowest)[-1] + 2)
    nearest = np.zeros_like(lowest)
    nearest[terms] = nearest_null_vector(
        reduced.R[terms, terms], Q.project(Q.tilted(samples.weights))[terms], noise
    )
    return nearest if 0 < np.linalg.norm(reduced.R @ nearest) <= 2 * noise else lowest
