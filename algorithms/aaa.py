"""The adaptive Antoulas-Anderson algorithm (Nakatsukasa, Sète and Trefethen 2018)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit
from ratbench.toolkit import Array, Bounds, are_spurious

from .kernels.barycentric.degrees import equal_degree
from .kernels.barycentric.growing_loewner import GrowingLoewner
from .kernels.barycentric.outcome import last_fit, with_verdict
from .kernels.barycentric.repair import is_suspect
from .kernels.barycentric.support import Iterate, Support
from .kernels.compression import compress_outputs
from .kernels.levels import EXACT
from .kernels.linalg.products import both_products
from .kernels.samples import Distinct, merge_repeats
from .kernels.symmetry import reflect_upward

_CLEANUP_LOSS = 10
"""Clean-up may cost a digit of the residual, or of an exact fit's."""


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
    degree is lower than asked if the error reaches rounding level first, or if that is the best
    way to keep a pole off a sample.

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
    outputs = y.ndim > 1 and compress_outputs(x, y, degree, weights, enabled=compress, real=real)
    values = outputs.y if outputs else y
    samples = merge_repeats(*(reflect_upward(x, values) if real else (x, values)), weights)
    support = Support.after(samples.mean, samples, points, real)
    fit = last_fit(support, iterates(support, sign=sign), tolerance)
    if cleanup:
        fit = _without_doublets(fit, support, sign)
    return with_verdict(outputs.restore(fit) if outputs else fit, x, y, weights, tolerance)


def iterates(support: Support, *, sign: bool = False) -> Iterator[Iterate]:
    """Yield the fit on the given support points, and then one for each that is added.

    C is the Cauchy matrix, held transposed. The Loewner matrix L has no rows at the support points,
    where C is infinite, so floating-point warnings must be off. The weights w are the last right
    singular vector of L, and the fit is N / D.
    """
    x, y, z, f, C = support.x, support.y, support.points, support.values, support.cauchy
    L = GrowingLoewner(support, column=lambda j: (y - f[..., j, None]) * C[j], blend=sign)
    m = 0
    while True:
        for j in range(m, m := support.size):
            np.reciprocal(x - z[j], C[j])
        w, condition = L.last_singular_vector()
        N, D = both_products(w * f[..., :m], w, C[:m])
        yield support.assess(N / D, w, condition)
        if m == len(z):
            return
        support.add(support.worst)


def _without_doublets(fit: Fit, taken: Support, sign: bool) -> Fit:
    """Drop the support point nearest each spurious pole and solve again, until there are none.

    Returns the last of these fits whose residual has not grown much.
    """
    samples, model, history = taken.samples, fit.model, list(fit.history)
    chosen = taken.chosen[np.isin(samples.x[taken.chosen], model.support_points)].tolist()
    acceptable = _CLEANUP_LOSS * max(history[-1].residual, EXACT)
    while len(poles := _spurious_poles(model, samples)):
        points = len(model.weights) - len(poles)
        support = Support(samples, points, real=taken.real)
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
            is_singular = is_suspect(support, iterate)
        model, history = support.model(iterate.weights), [*history, iterate.step]
        if iterate.step.residual <= acceptable and not is_singular:
            fit = replace(fit, model=model, condition=iterate.step.condition, history=history)
    return fit


def _spurious_poles(model: Barycentric, samples: Distinct) -> Array:
    poles = model.poles()
    return poles[are_spurious(poles, model.residues(), samples.x, samples.y, samples.weights)]
