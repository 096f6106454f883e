"""The Sanathanan-Koerner iteration in fixed bases (Hokanson 2020, section 1.1)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.compression import compress_outputs
from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, make_iterate
from .kernels.polynomial.linearization import reduce_scaled, solve_jointly
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit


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
    compress: bool = True,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Sanathanan-Koerner iteration in a fixed Arnoldi basis: the best of its iterates.

    Each step minimises ‖(p − yq) / q_old‖₂, as in `ssk`, but the weight 1/|q_old| scales the rows
    of one fixed basis. So it loses accuracy once q spans many orders of magnitude.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        iterations: The number of steps.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.
        rng: Start at the weight 1/|q| of a random denominator, and not at q = 1.

    Returns:
        The `ArnoldiRatio` of least residual. It has `converged` if the last step was below a
        thousandth of the error, and the model is at least as good as the last iterate.

    Raises:
        LinAlgError: If every iterate has a pole on a sample.

    References:
        C. K. Sanathanan and J. Koerner, Transfer function synthesis as a ratio of two complex
        polynomials, IEEE Trans. Automat. Control 8 (1963).

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 200)
        >>> fit = ratbench.fit("sk", x, 1 / (x - 2), 1)
        >>> fit.model.poles().real.round(8).tolist()
        [2.0]
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    weight = samples.starting_weight(x, degree, rng)
    return outputs.restore(best_fit(samples, _iterates(samples, weight), iterations))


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
