"""The weight from which an iteration in polynomial bases starts."""

import numpy as np

from ratbench import Degree
from ratbench.toolkit import Array, random_start

from .samples import PolynomialSamples


def starting_weight(
    samples: PolynomialSamples, x: Array, degree: Degree, rng: np.random.Generator | None
) -> Array:
    """Return the samples' own weights, over |q| of the random start if there is a generator."""
    if rng is None:
        return samples.weights
    return samples.weight_for(random_start(x, degree, rng).denominator(samples.x))
