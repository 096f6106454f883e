"""Linearized rational approximation (Austin et al. 2019, section 3.1)."""

from collections.abc import Iterator

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array

from .kernels.linalg.null_vector import smallest_singular_vector
from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, best_fit, make_iterate
from .kernels.polynomial.linearization import reduce_orthonormal
from .kernels.polynomial.samples import PolynomialSamples, prepare


@ratbench.algorithm(
    "linearized",
    multivariate=True,
    vector_valued=True,
    reference="A. P. Austin, M. Krishnamoorthy, S. Leyffer, S. Mrenna, J. Müller and H. Schulz, "
    "Multivariate Rational Approximation, arXiv:1912.02272 (2019)",
)
def linearized(x: Array, y: Array, degree: Degree, *, weights: Array | None = None) -> Fit:
    """One linear solve for the smallest ‖p − yq‖₂, in orthonormal Arnoldi bases."""
    samples = prepare(x, y, degree, weights)
    return best_fit(samples, _solution(samples), 1)


def _solution(samples: PolynomialSamples) -> Iterator[RatioIterate]:
    """Yield b = argmin ‖(I − PP*) diag(y) Q b‖₂ with ‖b‖₂ = 1, and a = P* diag(y) Q b."""
    P, Q = weighted_bases(samples, samples.weights)
    reduced = reduce_orthonormal(P, Q, samples.y)
    b, condition = smallest_singular_vector(reduced.R)
    yield make_iterate(samples, samples.weights, (P, Q), (reduced.C @ b).T, b, condition)
