"""Whether a model has a pole on one of its samples, where only rounding makes its value finite."""

from typing import Any

import numpy as np

from .iterates import RESIDUAL_ROUNDING
from .samples import PolynomialSamples

_MANY_SAMPLES = 4096
"""From here on, finding the poles costs less than evaluating q on the samples."""


def has_pole_on_sample(model: Any, samples: PolynomialSamples) -> bool:
    """Return whether a pole equals a sample but for rounding. Poles are points in one variable.

    At a sample at 0, rounding is relative to the distance to the next sample. It is that much
    less as the data rise toward 0, since they then call for a pole that near.
    """
    x = samples.x
    if x.ndim > 1 or len(samples.denominator) == 1:
        return False
    sizes = np.abs(x)
    if len(x) > 1 and not sizes.all():
        zero, beside = np.argpartition(sizes, 1)[:2]
        high, low = (np.abs(samples.y[each]).max() for each in (zero, beside))
        sizes[zero] = sizes[beside] * (low / high if high > low else 1)
    if len(x) < _MANY_SAMPLES:
        # A little way off a root, |q| is many times larger.
        q = np.abs(model.denominator(np.concatenate([x, x + 1e-9 * sizes])))
        with np.errstate(all="ignore"):
            if (q[len(x) :] / q[: len(x)] < 10).all():
                return False
    poles, reach = model.poles(), RESIDUAL_ROUNDING * sizes
    # The samples are sorted by their real parts, and on a vertical line by their imaginary parts.
    along, at = (x.imag, poles.imag) if x[0].real == x[-1].real else (x.real, poles.real)
    margin = 2 * RESIDUAL_ROUNDING * sizes.max()
    windows = map(slice, np.searchsorted(along, at - margin), np.searchsorted(along, at + margin))
    return any(
        (np.abs(x[near] - pole) <= reach[near]).any()
        for pole, near in zip(poles, windows, strict=True)
    )
