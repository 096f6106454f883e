"""The iterates of the polynomial-basis methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ratbench import ArnoldiRatio
from ratbench.toolkit import Array, mixed_product, norm

from ..levels import EPSILON
from .bases.weighted import Basis, combine_both, weighted_bases
from .samples import PolynomialSamples

_KNOWN_TO, _SAFELY = 1e-6, 1e-8
_PROBES = 200
_CHUNK_ENTRIES = 1 << 17


@dataclass(frozen=True, eq=False)
class RatioIterate:
    """A rational function p/q on the samples of a `PolynomialSamples`.

    Attributes:
        build: Makes its model, which most iterates never need.
        values: (M, L). In the form of the samples' y. They come from the basis, and the model
            can lose accuracy against them.
        denominator: (M,). The values of the model's q, none of them zero.
        residual: The relative weighted residual of `values`.
        condition: The condition number of the solve that gave it.
        converged: Whether it meets its method's stopping test. If None, its step decides.
    """

    build: Callable[[], ArnoldiRatio]
    values: Array
    denominator: Array
    residual: float
    condition: float = math.nan
    converged: bool | None = None

    @cached_property
    def model(self) -> ArnoldiRatio:
        """The function, in the user's units."""
        return self.build()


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
    level = samples.weights
    if Q.tilt is not None:
        values, weight, level = values * Q.tilt[:, None], weight * Q.tilt, level * Q.tilt
    with np.errstate(all="ignore"):
        values = values / weighted[:, None]
    lift_zeros(weighted, level)
    above, below = P.coefficients(a), Q.coefficients(b)
    weighted /= weight
    weighted *= 1 / norm(below)
    build = partial(samples.model, P.recurrence, above, Q.recurrence, below)
    return RatioIterate(build, values, weighted, samples.residual(values), condition)


def lift_zeros(q: Array, weights: Array) -> Array:
    """Raise, in place, values of q that are rounding error and would swamp the next weight."""
    magnitude = np.abs(q)
    noise = EPSILON * magnitude.max()
    if not magnitude.min() >= 2 * noise:  # No weight is above √2.
        np.copyto(q, noise * weights, where=magnitude < noise * weights)
    return q


def floor_at_noise(
    samples: PolynomialSamples, iterate: RatioIterate, Q: Basis, b: Array
) -> RatioIterate:
    """Raise |q| at the samples where the recurrence gives q = Qb to fewer than six digits.

    A factor common to p and q can close in on samples, most readily on a plane of a grid. Their
    weight would then grow at each iteration, until no later model could be evaluated there.
    """
    q, b = iterate.denominator, Q.coefficients(b)
    b = b / norm(b)
    rows = max(256, _CHUNK_ENTRIES // len(b))
    with np.errstate(all="ignore"):
        # Such samples come in planes, or have the least |q|. A few show whether there are any.
        if samples.x.ndim > 1 and len(q) > 4 * _PROBES:
            spread = np.random.default_rng(0).integers(len(q), size=_PROBES)
            some = np.append(np.argsort(np.abs(q))[:_PROBES], spread)
            again = mixed_product(Q.recurrence.evaluate(samples.t[some]), b)
            if (np.abs(again - q[some]) <= _SAFELY * np.abs(q[some])).all():
                return iterate
        chunks = (samples.t[start : start + rows] for start in range(0, len(q), rows))
        again = np.concatenate([mixed_product(Q.recurrence.evaluate(t), b) for t in chunks])
        floor = np.abs(again - q) / _KNOWN_TO
        raised = np.isfinite(floor) & (floor > np.abs(q))
        if not raised.any():
            return iterate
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
    return P.project(weighted[:, None] * samples.y), Q.project(Q.tilted(weighted))


def best_polynomial(samples: PolynomialSamples) -> RatioIterate:
    """Return the least-squares fit with q = 1."""
    P, Q = weighted_bases(samples, samples.weights, plain=True)
    a = P.project(samples.weights[:, None] * samples.y)
    b = Q.recurrence.R[0, :1]
    return make_iterate(samples, samples.weights, (P, Q.leading(1)), a, b, 1.0)
