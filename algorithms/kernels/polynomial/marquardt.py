"""Levenberg-Marquardt on the true residual ‖weights · (y − Pa / Qb)‖₂ (Hokanson 2020)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratbench.toolkit import Array, norm

from ..linalg.lapack import lapack
from ..linalg.qr import tall_r
from .bases.weighted import Basis, weighted_bases
from .iterates import EPSILON, RatioIterate, best_numerator, make_iterate
from .linearization import LinearizedSystem, joint_condition, reduce_orthonormal, reduce_scaled
from .samples import PolynomialSamples

TOLERANCE = 1e-10
"""The default for the relative decrease in the sum of squares at which to stop."""

_FIRST_DAMPING = 1e-2
_LEAST_DAMPING = 1e-12
_MOST_ATTEMPTS = 14
"""After this many rejected steps the damping has grown by 2⁹¹, so a step is lost in rounding."""


class _Point(NamedTuple):
    """Coordinates a, (N, L), and b in the bases for one weight, and the function that they give."""

    weight: Array
    bases: tuple[Basis, Basis]
    a: Array
    b: Array
    iterate: RatioIterate

    def scaling(self, samples: PolynomialSamples) -> Array:
        """Return the factors, (M,), on the rows of [P, −diag(r) Q] that make it the Jacobian."""
        size = norm(self.bases[1].coefficients(self.b))
        return np.asarray(samples.weights / (size * self.weight * self.iterate.denominator))

    def moved(self, samples: PolynomialSamples, da: Array, db: Array) -> "_Point":
        return _point(samples, self.weight, self.bases, self.a + da, self.b + db)


def _point(
    samples: PolynomialSamples, weight: Array, bases: tuple[Basis, Basis], a: Array, b: Array
) -> _Point:
    return _Point(weight, bases, a, b, make_iterate(samples, weight, bases, a, b))


def descend(
    samples: PolynomialSamples, p: Array, q: Array, tolerance: float = TOLERANCE
) -> Iterator[RatioIterate]:
    """Yield the iterates in the fixed, unweighted bases, from the polynomials nearest to p and q.

    Those are values on the samples: p, (M, L), in the form of the samples' y, and q, (M,).
    """
    weight = samples.weights
    P, Q = bases = weighted_bases(samples, weight, plain=True)
    a, b = P.project(weight[:, None] * p), Q.project(weight * q)
    point, damping = _point(samples, weight, bases, a, b), _FIRST_DAMPING
    while not point.iterate.converged:
        scaling = point.scaling(samples)
        jacobian = reduce_scaled(P, Q, scaling, point.iterate.values)
        point, damping = _iterate(samples, point, jacobian, damping, tolerance)
        yield point.iterate


def refine(
    samples: PolynomialSamples, denominator: Array, tolerance: float = TOLERANCE
) -> Iterator[RatioIterate]:
    """Yield the iterates in bases that are rebuilt each time with the weight 1/|q|.

    The start is a denominator's values, (M,). In such bases the Jacobian is [P, −diag(r) Q] but
    for phases, and the best numerator for q is a projection, so only q needs damping.
    """
    damping, converged = _FIRST_DAMPING, False
    while not converged:
        iterate, damping = _refine_once(samples, denominator, damping, tolerance)
        denominator, converged = iterate.denominator, bool(iterate.converged)
        yield iterate


def _refine_once(
    samples: PolynomialSamples, denominator: Array, damping: float, tolerance: float
) -> tuple[RatioIterate, float]:
    weight = samples.weight_for(denominator)
    bases = weighted_bases(samples, weight, balanced=True)
    point = _point(samples, weight, bases, *best_numerator(samples, weight, bases, denominator))
    jacobian = reduce_orthonormal(*bases, point.iterate.values)
    point, damping = _iterate(samples, point, jacobian, damping, tolerance)
    return point.iterate, damping


def _iterate(
    samples: PolynomialSamples,
    point: _Point,
    jacobian: LinearizedSystem,
    damping: float,
    tolerance: float,
) -> tuple[_Point, float]:
    """Raise the damping until a step lowers the residual, or can promise no more than `tolerance`.

    The damping is relative to (residual / ‖b‖)², so it vanishes where the fit becomes exact
    (Yamashita and Fukushima 2001), and follows the gain ratio as in Nielsen 1999.
    """
    residual = point.iterate.residual
    if not (np.isfinite(residual) and np.isfinite(jacobian.R).all()):
        raise np.linalg.LinAlgError("the denominator vanishes at a sample")
    negligible = tolerance * residual**2 + 2 * EPSILON * (residual + EPSILON)
    condition = joint_condition(jacobian)

    def ending(at: _Point, converged: bool) -> _Point:
        return at._replace(iterate=replace(at.iterate, condition=condition, converged=converged))

    step = _damped_step(jacobian, *_gradient(samples, point), fixed=int(abs(point.b).argmax()))
    for attempt in range(_MOST_ATTEMPTS if residual > EPSILON else 0):
        da, db, decrease = step(damping * (residual * samples.size / norm(point.b)) ** 2)
        promised = decrease / samples.size**2
        if not promised > negligible:
            break
        trial = point.moved(samples, da, db)
        gain = (residual - trial.iterate.residual) * (residual + trial.iterate.residual) / promised
        if gain > 0:
            damping *= max(0.1, 1 - (2 * min(gain, 1) - 1) ** 3)
            return ending(trial, False), max(damping, _LEAST_DAMPING)
        damping *= 2 ** (attempt + 1)
    return ending(point, True), damping


def _gradient(samples: PolynomialSamples, point: _Point) -> tuple[Array, Array]:
    """Return J*e in two parts, for the weighted error e and the Jacobian J of the weighted fit."""
    (P, Q), values = point.bases, point.iterate.values
    error = (point.scaling(samples).conj() * samples.weights)[:, None] * (samples.y - values)
    along = (values.conj() * error).sum(axis=1)
    return P.project(error), -Q.project(along if Q.tilt is None else along / Q.tilt)


def _damped_step(
    jacobian: LinearizedSystem, gradient_a: Array, gradient_b: Array, fixed: int
) -> Callable[[float], tuple[Array, Array, float]]:
    """Return a function from λ to (da, db) and the decrease in the sum of squares that it promises.

    It solves (J*J + λ) d = J*e with db[fixed] = 0, which removes the common scale of a and b.
    With S = UΣV*, each output's da is eliminated on its own, and J*J is never formed.
    """
    free = np.flatnonzero(np.arange(len(gradient_b)) != fixed)
    C, R = jacobian.C[:, :, free], jacobian.R[:, free]
    damps_a, V, sigma = jacobian.S is not None, None, np.ones((len(gradient_a), 1))
    if jacobian.S is not None:
        U, sigma[:, 0], Vh = np.linalg.svd(jacobian.S)
        C, V, gradient_a = U.conj().T @ C, Vh.conj().T, Vh @ gradient_a
    stacked = C.reshape(len(C) * len(sigma), len(free))

    def step(damping: float) -> tuple[Array, Array, float]:
        damping_a = damping * damps_a
        pivots = sigma**2 + damping_a
        coupled = list(np.sqrt(damping_a / pivots) * C) if damps_a else []
        T = tall_r(np.vstack([R, *coupled, np.sqrt(damping) * np.eye(len(free))]))
        right = gradient_b[free] + stacked.conj().T @ (sigma / pivots * gradient_a).T.ravel()
        db = np.zeros(len(gradient_b), right.dtype)
        if len(free):
            db[free] = lapack("potrs", db.dtype)(T, right)[0]
        da = (gradient_a + sigma * (C @ db[free]).T) / pivots
        slope = (np.vdot(gradient_a, da) + np.vdot(gradient_b, db)).real
        decrease = slope + damping_a * norm(da) ** 2 + damping * norm(db) ** 2
        return da if V is None else V @ da, db, float(decrease)

    return step
