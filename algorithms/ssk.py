"""The stabilized Sanathanan-Koerner iteration (Hokanson 2020, Algorithm 1)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, best_fit, floor_at_noise, make_iterate
from .kernels.polynomial.linearization import reduce_orthonormal, solve_jointly
from .kernels.polynomial.lowest_denominator import break_tie
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.starts import starting_weight

PAPER = (
    "J. M. Hokanson, Multivariate Rational Approximation Using a Stabilized Sanathanan-Koerner "
    "Iteration, arXiv:2009.10803 (2020)"
)


@ratbench.algorithm("ssk", multivariate=True, vector_valued=True, reference=PAPER)
def ssk(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 20,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Stabilized Sanathanan-Koerner iteration: the best of a fixed number of iterates."""
    samples = prepare(x, y, degree, weights)
    weight = starting_weight(samples, x, degree, rng)
    return best_fit(samples, iterates(samples, weight), iterations)


def iterates(
    samples: PolynomialSamples, weight: Array, *, break_ties: bool = False
) -> Iterator[RatioIterate]:
    """Yield the iterates from a starting weight, each weighted by 1/|q| of the one before."""
    while True:
        iterate = step(samples, weight, break_ties=break_ties)
        yield iterate
        weight = samples.weight_for(iterate.denominator)


def step(samples: PolynomialSamples, weight: Array, *, break_ties: bool = False) -> RatioIterate:
    """Minimise ‖Pa − diag(y) Q b‖₂ subject to ‖a‖² + ‖b‖² = 1.

    The weight is the Arnoldi starting vector, so the bases P and Q of the weighted numerators and
    denominators stay orthonormal however widely it varies. `break_ties` is not in the paper: it
    chooses among solutions that are equal to rounding error.
    """
    P, Q = weighted_bases(samples, weight)
    reduced = reduce_orthonormal(P, Q, samples.y)
    a, b, condition = solve_jointly(reduced)
    if break_ties and (simplest := break_tie(samples, Q, reduced, condition)) is not None:
        a, b = (reduced.C @ simplest).T, simplest
    iterate = make_iterate(samples, weight, (P, Q), a, b, condition)
    return iterate if Q.reproducible else floor_at_noise(samples, iterate)
