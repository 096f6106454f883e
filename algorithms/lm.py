"""Nonlinear least squares by Levenberg-Marquardt (Hokanson 2020, section 3 and Figure 1)."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds, InputError, norm, random_start

from .kernels.compression import Outputs, compress_outputs
from .kernels.levels import EPSILON
from .kernels.polynomial.bases.reweighted import Reweighting
from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, best_numerator
from .kernels.polynomial.linearization import (
    LinearizedSystem,
    joint_condition,
    reduce_orthonormal,
    reduce_scaled,
)
from .kernels.polynomial.marquardt import Point, damped_step
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit
from .ssk import iterates

TOLERANCE = 1e-10
"""The default for the relative decrease in the sum of squares at which to stop."""

_FIRST_DAMPING = 1e-2
_LEAST_DAMPING = 1e-12
_MOST_ATTEMPTS = 14
"""After this many rejected steps the damping has grown by 2⁹¹, so a step is lost in rounding."""

_CONVERSION_ITERATIONS = 10


@ratbench.algorithm(
    "lm",
    multivariate=True,
    vector_valued=True,
    reference="D. W. Marquardt, An algorithm for least-squares estimation of nonlinear "
    "parameters, J. Soc. Indust. Appl. Math. 11 (1963)",
)
def lm(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 100,
    tolerance: Annotated[float, Bounds(0, 1)] = TOLERANCE,
    initial: Any = None,
    compress: bool = True,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Levenberg-Marquardt on the true residual, from the best polynomial or a given start.

    It minimises ‖y − Pa / Qb‖₂ in fixed orthonormal bases P and Q. With r = Pa / Qb, the Jacobian
    is diag(1 / Qb) [P, −diag(r) Q], and the largest entry of b is held to fix the common scale.
    It ends in the nearest local minimum, which can be a poor one.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        iterations: The most steps.
        tolerance: Stop once a step promises to lower the sum of squares by no more than this share.
        initial: A model or a fit to start from, of any form and degree. It is refined as in
            `ssk-refined`, in bases that follow its denominator.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.
        rng: Start at a random p/q.

    Returns:
        An `ArnoldiRatio`. It has `converged` if it is the minimum in which the descent ended.

    Raises:
        LinAlgError: If every iterate has a pole on a sample.

    References:
        D. W. Marquardt, An algorithm for least-squares estimation of nonlinear parameters,
        J. Soc. Indust. Appl. Math. 11 (1963).

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(0, 1, 100)
        >>> start = ratbench.fit("aaa", x, np.sqrt(x), 4)
        >>> fit = ratbench.fit("lm", x, np.sqrt(x), 4, initial=start)
        >>> fit.converged, fit.history[-1].residual < start.history[-1].residual
        (True, True)
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    if initial is not None:
        descent = refine(samples, _denominator_of(samples, outputs, initial), tolerance)
    elif rng is None:
        descent = descend(samples, samples.y, np.ones(1), tolerance)
    else:
        start = random_start(x, degree, rng, samples.y.shape[1])
        with np.errstate(all="ignore"):
            q = start.denominator(samples.x)
            p = start(samples.x).reshape(samples.y.shape) * q[:, None]
        descent = descend(samples, p, q, tolerance)
    return outputs.restore(best_fit(samples, descent, iterations))


def descend(
    samples: PolynomialSamples, p: Array, q: Array, tolerance: float
) -> Iterator[RatioIterate]:
    """Yield the iterates in the fixed, unweighted bases, from the polynomials nearest to p and q.

    Those are values on the samples: p, (M, L), in the form of the samples' y, and q, (M,).
    """
    weight = samples.weights
    P, Q = bases = weighted_bases(samples, weight, plain=True)
    a, b = P.project(weight[:, None] * p), Q.project(weight * q)
    point, damping = Point.at(samples, weight, bases, a, b), _FIRST_DAMPING
    while not point.iterate.converged:
        J = reduce_scaled(P, Q, point.scaling(), point.iterate.values)
        point, damping = step(point, J, damping, tolerance)
        yield point.iterate


def refine(
    samples: PolynomialSamples, q: Array, tolerance: float = TOLERANCE
) -> Iterator[RatioIterate]:
    """Yield the iterates in bases that are rebuilt each time with the weight 1/|q|.

    The start is a denominator's values, (M,). In such bases the Jacobian is [P, −diag(r) Q] but
    for phases, and the best numerator for q is a projection, so only q needs damping.
    """
    damping, source, residual = _FIRST_DAMPING, Reweighting(samples), 0.0
    while True:
        weight = samples.weight_for(q)
        bases = source.bases(weight, residual)
        point = Point.at(samples, weight, bases, *best_numerator(samples, weight, bases, q))
        J = reduce_orthonormal(*bases, point.iterate.values)
        point, damping = step(point, J, damping, tolerance)
        iterate, q, residual = point.iterate, point.iterate.denominator, point.iterate.residual
        del bases, point, J  # The next bases take their memory.
        yield iterate
        if iterate.converged:
            return


def step(
    point: Point, J: LinearizedSystem, damping: float, tolerance: float
) -> tuple[Point, float]:
    """Solve (J*J + λ) d = J*e for the error e, and raise λ until the step d lowers the residual.

    It has converged once d can promise no more than `tolerance`. λ is the damping times (‖e‖/‖b‖)²,
    so it vanishes where the fit becomes exact (Yamashita and Fukushima 2001). The damping follows
    the gain ratio as in Nielsen 1999.
    """
    residual, size = point.iterate.residual, point.samples.size
    if not (np.isfinite(residual) and np.isfinite(J.R).all()):
        raise np.linalg.LinAlgError("the denominator vanishes at a sample")
    negligible = tolerance * residual**2 + 2 * EPSILON * (residual + EPSILON)
    condition = joint_condition(J)
    solve = damped_step(J, *point.gradient(), fixed=int(abs(point.b).argmax()))
    for attempt in range(_MOST_ATTEMPTS if residual > EPSILON else 0):
        da, db, decrease = solve(damping * (residual * size / norm(point.b)) ** 2)
        promised = decrease / size**2
        if not promised > negligible:
            break
        trial = point.moved(da, db)
        gain = (residual - trial.iterate.residual) * (residual + trial.iterate.residual) / promised
        if gain > 0:
            damping *= max(0.1, 1 - (2 * min(gain, 1) - 1) ** 3)
            return trial.marked(condition, converged=False), max(damping, _LEAST_DAMPING)
        damping *= 2 ** (attempt + 1)
    return point.marked(condition, converged=True), damping


def _denominator_of(
    samples: PolynomialSamples, outputs: Outputs, model: Callable[[Array], Array]
) -> Array:
    """Return q on the samples, for the p/q of the degree asked for that reproduces a model.

    Fitting the model's values serves every form and degree, and makes it real if the data are.
    """
    if not callable(model):
        raise InputError(f"lm: initial must be a model, such as an earlier fit, not {model!r}")
    values, shape = np.asarray(model(samples.x)), outputs.whole.shape[1:]
    fits = values.shape == (len(samples.x), *shape) and values.dtype.kind in "biufc"
    if not (fits and np.isfinite(values).all()):
        raise InputError(f"lm: initial must give finite values of shape {shape} at each sample")
    values = outputs.mix(values).reshape(samples.y.shape) / samples.unit
    if samples.is_real:
        values = values.real
    copy = replace(samples, y=values, scatter=0.0)
    fit = best_fit(copy, iterates(copy, copy.weights, break_ties=True), _CONVERSION_ITERATIONS)
    return np.asarray(fit.model.denominator(samples.x))
