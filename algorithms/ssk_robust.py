"""The stabilized Sanathanan-Koerner iteration from several starts, refined by least squares.

Rational least squares has many local minima, and each way of starting misses the best one on some
kind of data. So several starts race, and the winner is refined to the end.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit, PoleResidue
from ratbench.toolkit import Array

from .aaa import aaa
from .kernels.compression import compress_outputs
from .kernels.levels import POLISHED
from .kernels.polynomial.racing import Search, Start, race, start_at
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .lm import refine
from .ssk import ITERATIONS, TOLERANCE, iterates, step
from .vf import vf

_RUNG_ITERATIONS = 3

_NEARLY_EXACT = 1e-9
"""A first iterate this good suggests that a lower degree is exact."""


@ratbench.algorithm(
    "ssk-robust",
    multivariate=True,
    vector_valued=True,
    reference="ratbench, docs/algorithms.md; after Hokanson, arXiv:2009.10803 (2020)",
)
def ssk_robust(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    compress: bool = True,
    weights: Array | None = None,
    frequency_response: bool = False,
) -> Fit:
    """S-SK from several starts, refined by least squares. It has nothing to tune.

    The starts are `ssk`, the poles of `aaa` and of `vf`, and unless these agree, a climb through
    lower degrees and a polynomial. Each descends toward a minimum of ‖y − p/q‖₂ as in
    `ssk-refined`, until it joins another or cannot catch the best. Of fits within 0.5 % of each
    other, it prefers one with no pole among real samples, or stable poles for a frequency response.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.
        frequency_response: Whether x is the Laplace variable of a stable system.

    Returns:
        A model that is no worse than those of `ssk`, `aaa` and `vf` from which it started, and
        of a lower degree if that is exact. It is an `ArnoldiRatio`, unless rounding keeps that
        form from matching the model of `aaa` or `vf`, which is then returned as it is. It has
        `converged` if it is exact or a minimum. In the history, a step of infinite residual
        marks a start that broke down.

    References:
        J. M. Hokanson, Multivariate Rational Approximation Using a Stabilized
        Sanathanan-Koerner Iteration, arXiv:2009.10803 (2020), sections 2 and 3.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 200)
        >>> fit = ratbench.fit("ssk-robust", x, 1 / (1 + 25 * x**2), 10)
        >>> str(fit.model.degree), np.sort(fit.model.poles().imag).round(8).tolist()
        ('2', [-0.2, 0.2])
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    search = Search(x, outputs.y, weights, frequency_response, samples, refine)
    return outputs.restore(race(search, STARTS))


def from_lower_degrees_first(search: Search) -> Start | None:
    """Climb at once if the degree looks too high. The climb then spares all the other starts."""
    search.first = step(search.samples, search.samples.weights)
    return from_lower_degrees(search) if search.first.residual <= _NEARLY_EXACT else None


def from_lower_degrees(search: Search) -> Start | None:
    """Climb to the degree in four rungs, each starting from the weight of the one below.

    A low degree is well conditioned with no weight at all, which a high one may not be. If a rung
    is exact, bisection finds the lowest degree that is. It is left out where the other starts
    agree on a sound fit.
    """
    if search.climbed or search.is_unanimous:
        return None
    search.climbed = True
    samples = search.samples
    top = int(max(samples.numerator.max(), samples.denominator.max()))
    rungs = sorted({top // 4, top // 2, 3 * top // 4, top} - {0}) or [0]
    below, exact, denominator = -1, top + 1, np.ones(len(samples.x))
    while below + 1 < exact:
        level = rungs.pop(0) if exact > top else (below + exact) // 2
        lowered = samples if level == top else _lowered(samples, level / top)
        steps = iterates(lowered, samples.weight_for(denominator), break_ties=True)
        rung, iterate = search.follow(steps, _RUNG_ITERATIONS)
        if rung.is_within(POLISHED):
            exact = level
        else:
            below, denominator = level, iterate.denominator
    return Start(lambda: denominator)


def from_ssk(search: Search) -> Start:
    """Run the paper's iteration as `ssk` does. No result may be worse than this one."""
    samples = search.samples
    first = search.first or step(samples, samples.weights)
    steps = itertools.chain([first], iterates(samples, samples.weight_for(first.denominator)))
    entry, iterate = search.follow(steps, ITERATIONS, TOLERANCE)
    search.ceilings.append(entry)
    search.settled = bool(entry.trail.converged)
    return start_at(iterate)


def from_aaa(search: Search) -> Start | None:
    """Take the poles of AAA, whose greedy choices find sharp features that averages miss."""
    return _from_rival(search, aaa, real=search.samples.folded)


def from_vector_fitting(search: Search) -> Start | None:
    """Take the poles of Vector Fitting, which start spread over all the samples."""
    return _from_rival(search, vf, any_numerator=True, stable=search.frequency_response)


def from_polynomial(search: Search) -> Start | None:
    """Start with no poles. Where a fit is poor, linearized methods put poles among the samples.

    This start is the slowest to descend, and is left out where the others agree on a sound fit.
    """
    return None if search.is_unanimous else Start(lambda: np.ones(len(search.samples.x)))


STARTS: tuple[Callable[[Search], Start | None], ...] = (
    from_lower_degrees_first,
    from_ssk,
    from_aaa,
    from_vector_fitting,
    from_lower_degrees,
    from_polynomial,
)


def _from_rival(
    search: Search, rival: Callable[..., Fit], *, any_numerator: bool = False, **options: object
) -> Start | None:
    """Start at the poles that a method in one variable finds.

    Its own fit enters the race too, if it is within the degree. The method takes the degree n/n,
    or with `any_numerator` every m/n with m ≥ n − 1.
    """
    samples = search.samples
    m, n = len(samples.numerator) - 1, len(samples.denominator) - 1
    above = m if any_numerator and m >= n - 1 else n
    determined = above + n < np.sum(samples.counts**2) - 0.5
    if search.x.ndim > 1 or n == 0 or not determined or search.is_exact:
        return None
    degree = Degree(above, n)
    fit = rival(search.x, search.y, degree, weights=search.weights, compress=False, **options)
    if above > m:
        return Start(lambda: _denominator(fit.model, samples))
    values = samples.values(fit.model)
    search.enter(fit, residual := samples.residual(values))
    return Start(lambda: _denominator(fit.model, samples), (values, residual))


def _denominator(model: Barycentric | PoleResidue, samples: PolynomialSamples) -> Array:
    """Return a model's q on the samples, as a real polynomial if the fit is to be real."""
    if isinstance(model, Barycentric):
        # Its poles cost more than the fit. Its value at a real point shows the factor's phase.
        q = model.denominator(np.append(samples.x, np.abs(samples.x).mean()))
        if np.isfinite(q).all() and q.all():
            return _real_if_due(q[:-1] / np.sign(q[-1]), samples)
    q = np.ones(len(samples.x), complex)
    for pole in model.poles():
        q *= samples.x - pole
        q *= 1 / np.abs(q).max()
    return _real_if_due(q, samples)


def _real_if_due(q: Array, samples: PolynomialSamples) -> Array:
    return np.asarray(q / q[np.abs(q).argmax()]).real if samples.is_real else q


def _lowered(samples: PolynomialSamples, share: float) -> PolynomialSamples:
    """Return the samples with its degrees, total or in each variable, cut to this share."""

    def cut(exponents: Array) -> Array:
        highest, totals = exponents.max(axis=0), exponents.sum(axis=1)
        if totals.max() == highest.sum():
            return exponents.compress((exponents <= np.round(share * highest)).all(axis=1), axis=0)
        return exponents.compress(totals <= round(share * totals.max()), axis=0)

    return replace(samples, numerator=cut(samples.numerator), denominator=cut(samples.denominator))
