"""RKFIT: pole relocation in a rational Krylov space (Berljafa and Güttel 2017)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.compression import compress_outputs
from .kernels.linalg.null_vector import smallest_singular_vector
from .kernels.polynomial.bases.weighted import weighted_bases
from .kernels.polynomial.iterates import RatioIterate, best_numerator, lift_zeros, make_iterate
from .kernels.polynomial.linearization import reduce_orthonormal
from .kernels.polynomial.samples import PolynomialSamples, prepare
from .kernels.polynomial.selection import best_fit


@ratbench.algorithm(
    "rkfit",
    vector_valued=True,
    reference="M. Berljafa and S. Güttel, The RKFIT algorithm for nonlinear rational "
    "approximation, SIAM J. Sci. Comput. 39 (2017), A2049",
)
def rkfit(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 10,
    compress: bool = True,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """RKFIT: relocate the poles, refit the numerator, and keep the best iterate.

    It differs from `ssk` in normalising only the denominator, and in giving each denominator its
    least-squares numerator. The toolbox's degree reduction is left out. The history has one step
    for each relocation, with the misfit after it.

    Args:
        x: Points, (M,).
        y: Values, (M,) or (M, ...) over one denominator.
        degree: m/n.
        iterations: The number of relocations.
        compress: Find the poles from a few combinations of the outputs, if there are many.
        weights: (M,). It then aims at the least ‖weights · (y − r(x))‖₂.
        rng: Start from a random denominator, and not with all poles at infinity.

    Examples:
        >>> import numpy as np, ratbench
        >>> x = np.linspace(-1, 1, 1000)
        >>> fit = ratbench.fit("rkfit", x, abs(x), 10)
        >>> print(f"{fit.history[0].residual:.4e} {fit.history[-1].residual:.4e}")
        9.5595e-04 1.2840e-04
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    weight = samples.starting_weight(x, degree, rng)
    return outputs.restore(best_fit(samples, iterates(samples, weight), iterations))


def iterates(samples: PolynomialSamples, weight: Array) -> Iterator[RatioIterate]:
    """Yield the fit after each relocation, from the weight 1/|q| of a starting denominator q.

    The target space T and the search space V are the polynomials of degree m and n, over q. The
    phase of q changes no norm, so their bases start from |q|.
    """
    T, V = weighted_bases(samples, weight, balanced=True)
    while True:
        # The member of V that y maps closest to T is the next denominator over this one.
        c, condition = smallest_singular_vector(reduce_orthonormal(T, V, samples.y).R)
        q = lift_zeros(V.combine(c), V.tilted(samples.weights)) / V.tilted(weight)
        weight = samples.weight_for(q)
        T, V = weighted_bases(samples, weight, balanced=True)
        a, b = best_numerator(samples, weight, (T, V), q)
        yield make_iterate(samples, weight, (T, V), a, b, condition)
