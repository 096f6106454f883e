"""The Sanathanan-Koerner iteration in fixed bases (Hokanson 2020, section 1.1)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, best_fit, make_iterate
from .kernels.polynomial.linearization import reduce_scaled, solve_jointly
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.starts import starting_weight


@ratbench.algorithm(
    "sk",
    multivariate=True,
    vector_valued=True,
    reference="C. K. Sanathanan and J. Koerner, Transfer function synthesis as a ratio of two "
    "complex polynomials, IEEE Trans. Automat. Control 8 (1963)",
)
def sk(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 20,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Sanathanan-Koerner iteration in a fixed Arnoldi basis: the best of its iterates."""
    samples = prepare(x, y, degree, weights)
    weight = starting_weight(samples, x, degree, rng)
    return best_fit(samples, _iterates(samples, weight), iterations)


def _iterates(samples: PolynomialSamples, weight: Array) -> Iterator[RatioIterate]:
    """Minimise ‖diag(1/|q|) (Pa − diag(y) Q b)‖₂ subject to ‖a‖² + ‖b‖² = 1, q being the last Qb.

    P and Q are orthonormal before their rows are scaled, and ill-conditioned after it.
    """
    P, Q = weighted_bases(samples, samples.weights, plain=True)
    while True:
        a, b, condition = solve_jointly(reduce_scaled(P, Q, weight / samples.weights, samples.y))
        iterate = make_iterate(samples, samples.weights, (P, Q), a, b, condition)
        yield iterate
        weight = samples.weight_for(iterate.denominator)
