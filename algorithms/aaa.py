"""The adaptive Antoulas-Anderson algorithm (Nakatsukasa, Sète and Trefethen 2018)."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds, are_spurious, norm

from .kernels.barycentric.growing_loewner import GrowingLoewner
from .kernels.barycentric.loewner_matrix import LEAST_USEFUL_ERROR
from .kernels.barycentric.support import Support
from .kernels.compression import compress_outputs
from .kernels.linalg.products import both_products
from .kernels.samples import Distinct, merge_repeats
from .kernels.symmetry import reflect_upward

_AT_POLE = 1e13
"""An error this many times max |y| comes from a pole that is on a sample but for rounding."""

_CLEANUP_LOSS, _CLEANUP_FLOOR = 10, 1e-13
"""Clean-up may raise the residual to _CLEANUP_LOSS · max(residual, _CLEANUP_FLOOR)."""


class BarycentricIterate(NamedTuple):
    """The fit on the support points so far.

    Attributes:
        weights: The wⱼ, (N,).
        denominator: Σ wⱼ / (x − zⱼ) at the samples, (M,). The next step overwrites it.
        error: The largest weighted error, over the largest weighted magnitude in y.
        step: Its entry in the history.
    """

    weights: Array
    denominator: Array
    error: float
    step: Step


@ratbench.algorithm(
    "aaa",
    vector_valued=True,
    reference="Nakatsukasa, Sète and Trefethen, SIAM J. Sci. Comput. 40 (2018), A1494",
)
def aaa(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    real: bool = False,
    cleanup: bool = False,
    sign: bool = False,
    tolerance: Annotated[float, Bounds(0, 1)] = 0.0,
    compress: bool = True,
    weights: Array | None = None,
) -> Fit:
    """Interpolate at greedily chosen samples, and fit the rest by linearized least squares.

    The model is the `Barycentric` form r(x) = Σ wⱼ fⱼ / (x − zⱼ) / Σ wⱼ / (x − zⱼ). Each step makes
    the worst sample a support point zⱼ, with its value fⱼ, and finds all the weights wⱼ anew. The
    degree is lower than asked if the error reaches rounding level first, or if the last support
    point would leave a pole on a sample.

    Args:
        x: Points, (M,).
        y: Values, (M, ...). All outputs share the support points and the weights.
        degree: n, above and below, which takes n + 1 support points.
        real: Take support points in conjugate pairs, so that r(conj x) = conj r(x).
        cleanup: Remove Froissart doublets at the end, which lowers the degree.
        sign: Blend all the singular vectors into the weights, for data that take two values.
        tolerance: Stop at a lower degree once the largest error is this share of max |y|.
            `converged` says whether the returned model meets it at every sample.
        compress: Where the outputs far outnumber the degree, find the weights from a few
            combinations of them. The fⱼ are then fitted by least squares, and do not interpolate.
        weights: (M,). They scale both the least-squares rows and the errors that choose points.

    References:
        Nakatsukasa, Sète and Trefethen, "The AAA algorithm for rational approximation",
        arXiv:1612.00337. For `sign`: Trefethen and Wilber, "Computation of Zolotarev rational
        functions", arXiv:2408.14092.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 100)
        >>> fit = ratbench.fit("aaa", x, np.tan(x), 20, tolerance=1e-12)
        >>> fit.converged, round(float(np.abs(fit.model.poles()).min()), 6)
        (True, 1.570796)
    """
    points = equal_degree("aaa", degree) + 1
    real = real and (np.iscomplexobj(x) or np.iscomplexobj(y))
    outputs = compress_outputs(x, y, degree, weights, enabled=compress, real=real)
    samples = merge_repeats(*(reflect_upward(x, outputs.y) if real else (x, outputs.y)), weights)
    fit, chosen = greedy_fit(samples, points, samples.mean, tolerance, real=real, sign=sign)
    if cleanup:
        fit = _without_doublets(fit, samples, chosen.tolist(), real, sign)
    return with_verdict(outputs.restore(fit), x, y, weights, tolerance)


def iterates(support: Support, *, sign: bool = False) -> Iterator[BarycentricIterate]:
    """Yield the fit on the given support points, and then one for each that is added.

    With the Cauchy matrix Cᵢⱼ = 1 / (xᵢ − zⱼ), the Loewner matrix is Lᵢⱼ = (yᵢ − fⱼ) Cᵢⱼ, without
    the rows of the support points. The weights w are its last right singular vector. C is held
    transposed, and is infinite at the support points, so floating-point warnings must be off.
    """
    x, y, z, f, C = support.x, support.y, support.points, support.values, support.cauchy

    def loewner_column(j: int, out: Array) -> None:
        np.multiply(np.subtract(y, f[..., j, None], out), C[j], out)

    L = GrowingLoewner(support, loewner_column, blend=sign)
    numerator, denominator, previous = np.empty_like(y), np.empty_like(x), np.empty_like(y)
    samples, done = support.samples, 0
    while True:
        for j in range(done, n := support.size):
            np.reciprocal(np.subtract(x, z[j], C[j]), C[j])
        w, condition = L.minimiser()
        both_products(w * f[..., :n], w, C[:n], numerator, denominator)
        r = np.divide(numerator, denominator, numerator)
        errors, worst, error = support.errors(r, w)

        change = norm(np.subtract(errors, previous, previous)) if done else math.nan
        step = Step(samples.relative(norm(errors)), change, condition)
        yield BarycentricIterate(w, denominator, error / samples.largest, step)
        if n == len(z):
            return
        support.add(worst)
        done, previous, numerator = n, errors, previous


def greedy_fit(
    samples: Distinct,
    points: int,
    start: Array | float,
    tolerance: float,
    *,
    real: bool = False,
    sign: bool = False,
) -> tuple[Fit, Array]:
    """Iterate from the constant `start`, to this many support points or to the tolerance.

    Returns the fit, and the samples that it took as support points.
    """
    support, history = Support(samples, points, real=real), []
    errors = np.abs(samples.weighted(samples.y - start))
    support.add(int(errors.argmax()) // errors.shape[1])
    with np.errstate(all="ignore"):
        for iterate in iterates(support, sign=sign):
            history.append(iterate.step)
            if iterate.error <= tolerance or iterate.error <= LEAST_USEFUL_ERROR:
                break
        is_singular = _has_pole_on_sample(support, iterate)
    if is_singular:
        return greedy_fit(samples, support.size - 1, start, tolerance, real=real, sign=sign)
    fit = Fit(support.model(iterate.weights), condition=iterate.step.condition, history=history)
    return fit, support.chosen


def equal_degree(name: str, degree: Degree) -> int:
    """Return n for a degree n/n in one variable, which is all that the barycentric form has."""
    if degree.numerator != degree.denominator or not isinstance(degree.numerator, int):
        raise ratbench.Unsupported(f"{name} needs equal degrees above and below, not {degree}")
    return degree.numerator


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


def _has_pole_on_sample(support: Support, iterate: BarycentricIterate) -> bool:
    return support.size > 1 and (
        iterate.error > _AT_POLE or support.has_pole_on_sample(iterate.weights, iterate.denominator)
    )


def _without_doublets(
    fit: Fit, samples: Distinct, chosen: list[int], real: bool, sign: bool
) -> Fit:
    """Drop the support point nearest each spurious pole and solve again, until there are none.

    Returns the last of these fits whose residual has not grown much.
    """
    model, history = fit.model, list(fit.history)
    acceptable = _CLEANUP_LOSS * max(history[-1].residual, _CLEANUP_FLOOR)
    while len(poles := _spurious_poles(model, samples)):
        points = len(model.weights) - len(poles)
        support = Support(samples, points, real=real)
        # In a real model the upper poles go first, and each takes a conjugate pair with it.
        for pole in poles[np.argsort(-poles.imag)]:
            if sum(map(support.cost, chosen)) > points:
                chosen.pop(np.abs(samples.x[chosen] - pole).argmin())
        for sample in chosen:
            support.add(sample)
        if support.size < points:
            support.add_free_point(near=chosen[-1] if chosen else 0)
        with np.errstate(all="ignore"):
            iterate = next(iterates(support, sign=sign))
            is_singular = _has_pole_on_sample(support, iterate)
        model, history = support.model(iterate.weights), [*history, iterate.step]
        if iterate.step.residual <= acceptable and not is_singular:
            fit = replace(fit, model=model, condition=iterate.step.condition, history=history)
    return fit


def _spurious_poles(model: Barycentric, samples: Distinct) -> Array:
    poles = model.poles()
    return poles[are_spurious(poles, model.residues(), samples.x, samples.y, samples.weights)]
