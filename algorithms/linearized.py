"""Linearized rational approximation (Austin et al. 2021)."""

from collections.abc import Iterator

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array

from .kernels.compression import compress_outputs
from .kernels.linalg.null_vector import smallest_singular_vector
from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, make_iterate
from .kernels.polynomial.linearization import reduce_orthonormal
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit


@ratbench.algorithm(
    "linearized",
    multivariate=True,
    vector_valued=True,
    reference="Austin et al., Practical algorithms for multivariate rational approximation, "
    "Comput. Phys. Commun. 261 (2021) 107663",
)
def linearized(
    x: Array, y: Array, degree: Degree, *, compress: bool = True, weights: Array | None = None
) -> Fit:
    """One linear solve for the smallest ‖p − yq‖₂, in orthonormal Arnoldi bases.

    That is the error y − p/q weighted by q, so the samples near a pole count for little.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.

    Returns:
        An `ArnoldiRatio`, with the condition number of the solve.

    Raises:
        LinAlgError: If the solution has a pole on a sample.

    References:
        Austin et al., Practical algorithms for multivariate rational approximation, Comput. Phys.
        Commun. 261 (2021) 107663; arXiv:1912.02272.

    Examples:
        >>> import ratbench
        >>> x = [[s, t] for s in range(5) for t in range(5)]
        >>> fit = ratbench.fit("linearized", x, [s / (1 + s + t) for s, t in x], 1)
        >>> round(float(fit([0.5, 0.5])), 10)
        0.25
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    return outputs.restore(best_fit(samples, _solution(samples), 1))


def _solution(samples: PolynomialSamples) -> Iterator[RatioIterate]:
    """Yield b = argmin ‖(I − PP*) diag(y) Q b‖₂ with ‖b‖₂ = 1, and a = P* diag(y) Q b."""
    P, Q = weighted_bases(samples, samples.weights)
    reduced = reduce_orthonormal(P, Q, samples.y)
    b, condition = smallest_singular_vector(reduced.R)
    yield make_iterate(samples, samples.weights, (P, Q), (reduced.C @ b).T, b, condition)
