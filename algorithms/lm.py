"""Nonlinear least squares by Levenberg-Marquardt (Hokanson 2020, section 3 and Figure 1)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds, InputError, random_start

from .kernels.compression import Outputs, compress_outputs
from .kernels.polynomial.marquardt import TOLERANCE, descend, refine
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit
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
    if np.isrealobj(samples.t) and np.isrealobj(samples.y):
        values = values.real
    copy = replace(samples, y=values, scatter=0.0)
    fit = best_fit(copy, iterates(copy, copy.weights, break_ties=True), _CONVERSION_ITERATIONS)
    return np.asarray(fit.model.denominator(samples.x))
