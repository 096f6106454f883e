"""The stabilized Sanathanan-Koerner iteration, refined to a local optimum (Hokanson 2020)."""

from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.compression import compress_outputs
from .kernels.polynomial.samples import prepare
from .kernels.polynomial.selection import best_fit
from .lm import TOLERANCE, refine
from .ssk import ITERATIONS, PAPER, iterates
from .ssk import TOLERANCE as SSK_TOLERANCE


@ratbench.algorithm("ssk-refined", multivariate=True, vector_valued=True, reference=PAPER)
def ssk_refined(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = ITERATIONS,
    refinements: Annotated[int, Bounds(1)] = 50,
    tolerance: Annotated[float, Bounds(0, 1)] = TOLERANCE,
    compress: bool = True,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Stabilized Sanathanan-Koerner iteration, then Levenberg-Marquardt in weighted bases.

    The fit of `ssk` descends to the nearest minimum of ‖y − p/q‖₂. Each step rebuilds the bases
    for the weight 1/|q|, which keeps the Jacobian well conditioned.

    Args:
        x: Points, (M,) in one variable and (M, d) in d.
        y: Values, (M,) or (M, ...). All outputs share the denominator.
        degree: Of the numerator and the denominator: total, or a maximum for each variable.
        iterations: The most steps of `ssk`.
        refinements: The most steps of Levenberg-Marquardt.
        tolerance: Stop once a step promises to lower the sum of squares by no more than this
            share. With 0, `ssk` too takes all its steps, as in the paper.
        compress: Where the outputs far outnumber the degree, find the poles from a few
            combinations of them, and then fit each numerator by least squares.
        weights: (M,). The residual is then ‖weights · (y − r(x))‖₂.
        rng: Start at the weight 1/|q| of a random denominator, and not at q = 1.

    Returns:
        An `ArnoldiRatio` that is never worse than that of `ssk`. It has `converged` if it is the
        minimum in which the descent ended.

    Raises:
        LinAlgError: If every iterate of `ssk` has a pole on a sample.

    References:
        J. M. Hokanson, Multivariate Rational Approximation Using a Stabilized
        Sanathanan-Koerner Iteration, arXiv:2009.10803 (2020), section 3.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 200)
        >>> plain, refined = (ratbench.fit(name, x, abs(x), 4) for name in ("ssk", "ssk-refined"))
        >>> bool(np.linalg.norm(abs(x) - refined(x)) < np.linalg.norm(abs(x) - plain(x)))
        True
    """
    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    samples = prepare(x, outputs.y, degree, weights)
    steps = iterates(samples, samples.starting_weight(x, degree, rng))
    start = best_fit(samples, steps, iterations, tolerance=SSK_TOLERANCE if tolerance else 0.0)
    refined = refine(samples, start.model.denominator(samples.x), tolerance)
    return outputs.restore(best_fit(samples, refined, refinements, after=start))
