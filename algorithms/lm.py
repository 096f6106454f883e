"""Nonlinear least squares by Levenberg-Marquardt (Hokanson 2020, section 3 and Figure 1)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds, InputError, random_start

from .kernels.polynomial.iterates import best_fit
from .kernels.polynomial.marquardt import TOLERANCE, descend, refine
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .ssk import iterates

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
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Levenberg-Marquardt on the true residual, from the best polynomial or a given start."""
    samples = prepare(x, y, degree, weights)
    if initial is not None:
        descent = refine(samples, _denominator_of(samples, initial), tolerance)
    elif rng is None:
        descent = descend(samples, samples.y, np.ones(1), tolerance)
    else:
        start = random_start(x, degree, rng, samples.y.shape[1])
        with np.errstate(all="ignore"):
            q = start.denominator(samples.x)
            p = start(samples.x).reshape(samples.y.shape) * q[:, None]
        descent = descend(samples, p, q, tolerance)
    return best_fit(samples, descent, iterations)


def _denominator_of(samples: PolynomialSamples, model: Callable[[Array], Array]) -> Array:
    """Return q on the samples, for the p/q of the degree asked for that reproduces a model.

    Fitting the model's values serves every form and degree, and makes it real if the data are.
    """
    if not callable(model):
        raise InputError(f"lm: initial must be a model, such as an earlier fit, not {model!r}")
    values = np.asarray(model(samples.x))
    shape = (len(samples.x), *samples.output_shape)
    if values.shape != shape or values.dtype.kind not in "biufc" or not np.isfinite(values).all():
        raise InputError(
            f"lm: initial must give finite values of shape {samples.output_shape} at each sample"
        )
    values = values.reshape(samples.y.shape) / samples.unit
    if np.isrealobj(samples.t) and np.isrealobj(samples.y):
        values = values.real
    copy = replace(samples, y=values, scatter=0.0)
    fit = best_fit(copy, iterates(copy, copy.weights, break_ties=True), _CONVERSION_ITERATIONS)
    return np.asarray(fit.model.denominator(samples.x))
