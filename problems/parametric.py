"""Responses that depend on parameters, on tensor grids."""

import math
from typing import Annotated, TypeAlias

import numpy as np

import ratbench
from ratbench import Problem
from ratbench.toolkit import Array, Bounds

from .references import CARRACEDO, HOKANSON, PENZL
from .sampling import Points, grid, linear, logarithmic, sample

_Frequency: TypeAlias = Annotated[float, Bounds(1e-9, 1e9)]

_PAPER = f"{PENZL}; {HOKANSON}"


def _penzl(z: Array, *resonances: Array | float) -> Array:
    """Return Σₐ 200(z + 1)/((z + 1)² + a²) + Σₖ 1/(z + k), over resonances a and k = 1..1000."""
    distinct, inverse = np.unique(z, return_inverse=True)
    background = (1 / (distinct[:, None] + np.arange(1, 1001))).sum(axis=1)[inverse]
    return np.asarray(background + sum(200 * (z + 1) / ((z + 1) ** 2 + a**2) for a in resonances))


def _frequencies(low: float, high: float) -> Points:
    return logarithmic(math.log10(low), math.log10(high), 100).mapped(lambda omega: 1j * omega)


@ratbench.problem("penzl1")
def penzl1() -> Problem:
    """Penzl's model with one moving resonance, on a 100×30 grid."""
    points = grid(_frequencies(0.1, 1000), linear(10, 100, 30))
    return sample(
        "penzl1", lambda z, t: _penzl(z, t, 200, 400), points, degrees="8x8", reference=_PAPER
    )


@ratbench.problem("penzl2")
def penzl2(*, low: _Frequency = 0.1, high: _Frequency = 1000.0) -> Problem:
    """Penzl's model with two parameters, on a 100×10×10 grid.

    The default frequencies give Table 1 of Hokanson 2020, whose text says `low=1,high=2000`.
    """
    points = grid(_frequencies(low, high), linear(10, 100, 10), linear(150, 250, 10))
    return sample(
        "penzl2",
        lambda z, t, u: _penzl(z, t, u, 2 * u),
        points,
        degrees="6x6x4,7x6x5",
        reference=_PAPER,
    )


@ratbench.problem("ridges")
def ridges() -> Problem:
    """Two ridges on a 21×21 grid of [−1, 1] × [0, 1], exact at degree 4x3."""

    def function(s: Array, p: Array) -> Array:
        peaks = 1 / (1 + 25 * (s + p) ** 2) + 0.5 / (1 + 25 * (s - 0.5) ** 2)
        return np.asarray(peaks + 0.1 / (p + 25))

    points = grid(linear(-1, 1, 21), linear(0, 1, 21))
    return sample("ridges", function, points, degrees="2x2,3x2,4x2,4x3,5x4", reference=CARRACEDO)
