"""The stabilized Sanathanan-Koerner iteration, refined to a local optimum (Hokanson 2020)."""

from typing import Annotated

import numpy as np

import ratbench
from ratbench import Degree, Fit
from ratbench.toolkit import Array, Bounds

from .kernels.polynomial.iterates import best_fit
from .kernels.polynomial.marquardt import TOLERANCE, refine
from .kernels.polynomial.samples import prepare
from .kernels.polynomial.starts import starting_weight
from .ssk import PAPER, iterates


@ratbench.algorithm("ssk-refined", multivariate=True, vector_valued=True, reference=PAPER)
def ssk_refined(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 20,
    refinements: Annotated[int, Bounds(1)] = 50,
    tolerance: Annotated[float, Bounds(0, 1)] = TOLERANCE,
    weights: Array | None = None,
    rng: np.random.Generator | None = None,
) -> Fit:
    """Stabilized Sanathanan-Koerner iteration, then Levenberg-Marquardt in weighted bases."""
    samples = prepare(x, y, degree, weights)
    weight = starting_weight(samples, x, degree, rng)
    start = best_fit(samples, iterates(samples, weight), iterations)
    refined = refine(samples, start.model.denominator(samples.x), tolerance)
    return best_fit(samples, refined, refinements, after=start)
