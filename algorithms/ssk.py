"""The stabilized Sanathanan-Koerner iteration (Hokanson 2020, Algorithm 1)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.compression import compress_outputs
from .kernels.polynomial.bases.reweighted import Reweighting
from .kernels.polynomial.bases.weighted import Basis, weighted_bases
from .kernels.polynomial.iterates import RatioIterate, floor_at_noise, make_iterate
from .kernels.polynomial.linearization import reduce_orthonormal, solve_jointly
from .kernels.polynomial.lowest_denominator import break_tie
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit

PAPER = (
    "J. M. Hokanson, Multivariate Rational Approximation Using a Stabilized Sanathanan-Koerner "
    "Iteration, arXiv:2009.10803 (2020)"
)

ITERATIONS = 20
TOLERANCE = 1e-4
"""The default stops where more steps cannot change the residual's first four digits."""


@ratbench.algorithm("ssk", multivariate=True, vector_valued=True, reference=PAPER)
def ssk(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = ITERATIONS,
    tolerance: Annotated[float, Bounds(0, 1)] = TOLERANCE,
    compress: bool = True,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Stabilized Sanathanan-Koerner iteration: the best of its iterates.

    Each step minimises ‖(p − yq) / q_old‖₂ for p = Pa and q = Qb with ‖a‖² + ‖b‖² = 1, in bases P
    and Q that are orthonormal for the weight 1/|q_old|. Its fixed points are close to
    least-squares fits, but are not minima of ‖y − p/q‖₂.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        iterations: The most steps.
        tolerance: Stop once further steps cannot lower the residual by this share of it. With 0
            it takes all the steps, as the paper does.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.
        rng: Start at the weight 1/|q| of a random denominator, and not at q = 1.

    Returns:
        The `ArnoldiRatio` of least residual. It has `converged` if the iteration has settled, and
        the model is at least as good as the fixed point.

    Raises:
        LinAlgError: If every iterate has a pole on a sample.

    References:
        J. M. Hokanson, Multivariate Rational Approximation Using a Stabilized
        Sanathanan-Koerner Iteration, arXiv:2009.10803 (2020), Algorithm 1.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 200)
        >>> fit = ratbench.fit("ssk", x, np.exp(x), 3)
        >>> round(float(fit(0.5)), 5), fit.converged, len(fit.history) < 20
        (1.64872, True, True)
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    weight = samples.starting_weight(x, degree, rng)
    fit = best_fit(samples, iterates(samples, weight), iterations, tolerance=tolerance)
    return outputs.restore(fit)


def iterates(
    samples: PolynomialSamples, weight: Array, *, break_ties: bool = False
) -> Iterator[RatioIterate]:
    """Yield the iterates from a starting weight, each weighted by 1/|q| of the one before."""
    source, least = Reweighting(samples), 0.0
    while True:
        iterate = step(samples, weight, source.bases(weight, least), least, break_ties=break_ties)
        yield iterate
        weight, least = samples.weight_for(iterate.denominator), min(least or 1, iterate.residual)


def step(
    samples: PolynomialSamples,
    weight: Array,
    bases: tuple[Basis, Basis] | None = None,
    residual: float = 0.0,
    *,
    break_ties: bool = False,
) -> RatioIterate:
    """Minimise ‖Pa − diag(y) Q b‖₂ subject to ‖a‖² + ‖b‖² = 1.

    The weight is the Arnoldi starting vector, so the bases P and Q of the weighted numerators and
    denominators stay orthonormal however widely it varies. `break_ties` is not in the paper: it
    chooses among solutions that are equal to rounding error. A `residual` from earlier steps tells
    the kernels how much rounding does no harm.
    """
    P, Q = bases or weighted_bases(samples, weight, balanced=True)
    reduced = reduce_orthonormal(P, Q, samples.y, residual)
    a, b, condition = solve_jointly(reduced)
    if break_ties and (simplest := break_tie(samples, Q, reduced, condition)) is not None:
        a, b = (reduced.C @ simplest).T, simplest
    iterate = make_iterate(samples, weight, (P, Q), a, b, condition)
    return iterate if Q.reproducible else floor_at_noise(samples, iterate, Q, b)
