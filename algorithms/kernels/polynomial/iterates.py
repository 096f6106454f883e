"""The iterates of the polynomial-basis methods, and the choice of the best one."""

import contextlib
import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ratbench import ArnoldiRatio, Fit, Step
from ratbench.toolkit import Array, norm

from .bases.weighted import Basis, combine_both, weighted_bases
from .samples import PolynomialSamples

EPSILON = float(np.finfo(float).eps)
RESIDUAL_ROUNDING = 8 * EPSILON
"""A relative residual, or a change in one, that is no more than rounding error."""

_KNOWN_TO = 1e-6

_SETTLED = 1e-3
"""An iteration has converged when its last step is at most this share of its error."""


@dataclass(frozen=True, eq=False)
class RatioIterate:
    """A rational function p/q on the samples of a `PolynomialSamples`.

    Attributes:
        model: The function, in the user's units.
        values: (M, L). In the form of the samples' y. They come from the basis, and the model
            can lose accuracy against them.
        denominator: (M,). The values of the model's q, none of them zero.
        residual: The relative weighted residual of `values`.
        condition: The condition number of the solve that gave it.
        converged: Whether it meets its method's stopping test. If None, its step decides.
    """

    model: ArnoldiRatio
    values: Array
    denominator: Array
    residual: float
    condition: float = math.nan
    converged: bool | None = None


def make_iterate(
    samples: PolynomialSamples,
    weight: Array,
    bases: tuple[Basis, Basis],
    a: Array,
    b: Array,
    condition: float = math.nan,
) -> RatioIterate:
    """Return the iterate with coordinates a, (N, L), and b in the bases for this weight."""
    P, Q = bases
    values, weighted = combine_both(P, a, Q, b)
    with np.errstate(all="ignore"):
        values = values / weighted[:, None]
    # Below this, q is rounding error or exactly zero, and would swamp the next weight.
    magnitude = np.abs(weighted)
    floor = EPSILON * magnitude.max() * samples.weights
    np.copyto(weighted, floor, where=magnitude < floor)
    model = samples.model(P.recurrence, P.coefficients(a), Q.recurrence, Q.coefficients(b))
    weighted /= weight
    weighted *= 1 / norm(Q.coefficients(b))
    return RatioIterate(model, values, weighted, samples.residual(values), condition)


def floor_at_noise(samples: PolynomialSamples, iterate: RatioIterate) -> RatioIterate:
    """Raise |q| at the samples where the model gives it to fewer than six digits.

    A factor common to p and q can close in on samples, most readily on a plane of a grid. Their
    weight would then grow at each iteration, until no later model could be evaluated there.
    """
    q = iterate.denominator
    with np.errstate(all="ignore"):
        floor = np.abs(iterate.model.denominator(samples.x) - q) / _KNOWN_TO
        raised = np.isfinite(floor) & (floor > np.abs(q))
        return replace(iterate, denominator=np.where(raised, floor * np.sign(q), q))


def best_numerator(
    samples: PolynomialSamples, weight: Array, bases: tuple[Basis, Basis], denominator: Array
) -> tuple[Array, Array]:
    """Return the coordinates (a, b) of a denominator and of its least-squares numerators.

    The weight of the bases must be `samples.weight_for(denominator)`.
    """
    P, Q = bases
    weighted = weight * denominator
    weighted *= samples.weights.max() / np.abs(weighted).max()
    return P.project(weighted[:, None] * samples.y), Q.project(weighted)


def best_polynomial(samples: PolynomialSamples) -> RatioIterate:
    """Return the least-squares fit with q = 1."""
    P, Q = weighted_bases(samples, samples.weights, plain=True)
    a = P.project(samples.weights[:, None] * samples.y)
    b = Q.recurrence.R[0, :1]
    return make_iterate(samples, samples.weights, (P, Q.leading(1)), a, b, 1.0)


def best_fit(
    samples: PolynomialSamples,
    iterates: Iterable[RatioIterate],
    most: int,
    *,
    after: Fit | None = None,
) -> Fit:
    """Take at most `most` iterates, and return the best model with the history of them all.

    `after` is an earlier fit, which begins the history and competes too. An iteration that breaks
    down ends there. If no model is finite on the samples, the best polynomial stands in.
    """
    history = list(after.history) if after else []
    candidates = [(-1.0, after)] if after else []
    previous = samples.values(after.model) if after else None
    converged = None
    with contextlib.suppress(np.linalg.LinAlgError):
        for iterate in itertools.islice(iterates, most):
            step = math.nan if previous is None else samples.distance(iterate.values, previous)
            history.append(Step(iterate.residual, step, iterate.condition))
            candidates.append((iterate.residual, Fit(iterate.model, condition=iterate.condition)))
            converged, previous = iterate.converged, iterate.values
    if converged is None and previous is not None and len(history) > 1:
        error, size = (samples.distance(samples.y, each) for each in (previous, np.zeros(1)))
        converged = history[-1].step <= _SETTLED * error + RESIDUAL_ROUNDING * size
    best = _confirmed(samples, candidates) or Fit(best_polynomial(samples).model, condition=1.0)
    return replace(best, converged=converged, history=history)


def _confirmed(samples: PolynomialSamples, candidates: list[tuple[float, Fit]]) -> Fit | None:
    """Evaluate models, the most promising first, until no other can be noticeably better."""
    best, smallest = None, math.inf
    for promised, fit in sorted(candidates, key=lambda each: each[0]):
        if best and not promised + EPSILON < smallest:
            break
        if (residual := samples.residual(samples.values(fit.model))) < smallest:
            best, smallest = fit, residual
    return best
