"""The stabilized Sanathanan-Koerner iteration from several starts, refined by least squares.

Rational least squares has many local minima, and each way of starting misses the best one on some
kind of data. So several starts race, and the winner is refined to the end.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array

from .aaa import aaa
from .kernels.polynomial.racing import EXACT, Search, Start, race
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .ssk import iterates
from .vf import vf

_SSK_ITERATIONS = 20
"""As `ssk` has by default, so that its answer is among the candidates."""

_RUNG_ITERATIONS = 3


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
    weights: Array | None = None,
    frequency_response: bool = False,
) -> Fit:
    """S-SK from several starts, refined by least squares. It has nothing to tune."""
    return race(Search(x, y, weights, frequency_response, prepare(x, y, degree, weights)), STARTS)


def from_lower_degrees(search: Search) -> Array:
    """Climb to the degree in four rungs, each starting from the weight of the one below.

    A low degree is well conditioned with no weight at all, which a high one may not be. If a rung
    is exact, bisection finds the lowest degree that is.
    """
    samples = search.samples
    top = int(max(samples.numerator.max(), samples.denominator.max()))
    rungs = sorted({top // 4, top // 2, 3 * top // 4, top} - {0}) or [0]
    below, exact, denominator = -1, top + 1, np.ones(len(samples.x))
    while below + 1 < exact:
        level = rungs.pop(0) if exact > top else (below + exact) // 2
        lowered = samples if level == top else _lowered(samples, level / top)
        steps = iterates(lowered, samples.weight_for(denominator), break_ties=True)
        rung = search.follow(steps, _RUNG_ITERATIONS)
        if rung.residual <= EXACT:
            exact = level
        else:
            below, denominator = level, search.denominator(rung)
    return denominator


def from_ssk(search: Search) -> Array:
    """Run the paper's iteration as it stands. No result may be worse than this one."""
    found = search.follow(iterates(search.samples, search.samples.weights), _SSK_ITERATIONS)
    search.ceiling = found.residual
    return search.denominator(found)


def from_aaa(search: Search) -> Array | None:
    """Take the poles of AAA, whose greedy choices find sharp features that averages miss."""
    return _from_rival(search, aaa, real=search.samples.folded)


def from_vector_fitting(search: Search) -> Array | None:
    """Take the poles of Vector Fitting, which start spread over all the samples."""
    return _from_rival(search, vf, stable=search.frequency_response)


def from_polynomial(search: Search) -> Array:
    """Start with no poles. Where a fit is poor, linearized methods put poles among the samples."""
    return np.ones(len(search.samples.x))


STARTS: tuple[Start, ...] = (
    from_lower_degrees,
    from_ssk,
    from_aaa,
    from_vector_fitting,
    from_polynomial,
)


def _from_rival(search: Search, rival: Callable[..., Fit], **options: object) -> Array | None:
    """Return the polynomial whose roots are the poles that a method in one variable finds."""
    samples, n = search.samples, len(search.samples.denominator) - 1
    if search.x.ndim > 1 or not 0 < 2 * n < np.sum(samples.counts**2) - 0.5:
        return None
    with contextlib.suppress(np.linalg.LinAlgError):
        fit = rival(search.x, search.y, Degree(n, n), weights=search.weights, **options)
        q = np.ones(len(samples.x), complex)
        for pole in fit.model.poles():
            q *= samples.x - pole
            q /= np.abs(q).max()
        if np.isrealobj(samples.t) and np.isrealobj(samples.y):
            return np.asarray(q / q[np.abs(q).argmax()]).real
        return q
    return None


def _lowered(samples: PolynomialSamples, share: float) -> PolynomialSamples:
    """Return the samples with its degrees, total or in each variable, cut to this share."""

    def cut(exponents: Array) -> Array:
        highest, totals = exponents.max(axis=0), exponents.sum(axis=1)
        if totals.max() == highest.sum():
            return exponents.compress((exponents <= np.round(share * highest)).all(axis=1), axis=0)
        return exponents.compress(totals <= round(share * totals.max()), axis=0)

    return replace(samples, numerator=cut(samples.numerator), denominator=cut(samples.denominator))
