"""Samples scaled to order one, and folded onto the upper half-plane if they are symmetric."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ratbench import PoleResidue
from ratbench.toolkit import Array, PartialFractions, norm

from ..samples import binary_scale, fold_samples


@dataclass(frozen=True, eq=False)
class FractionSamples:
    """A least-squares problem in one variable, as a fit by partial fractions takes it.

    Attributes:
        x: (M,), sorted. The user's points are `center` + `scale` · x.
        y: (outputs, M). The user's values are `size` · y.
        weights: (M,), positive.
        fold: (M,). √2 for a sample that also stands for its conjugate, else 1.
        real: Whether the samples are those of a real function, so that the unknowns are real.
        output_shape: The shape of one of the user's values.
    """

    x: Array
    y: Array
    weights: Array
    fold: Array
    real: bool
    center: complex
    scale: float
    size: float
    output_shape: tuple[int, ...]

    @classmethod
    def of(cls, x: Array, y: Array, weights: Array | None) -> Self:
        """Prepare the user's samples. Those of weight zero are dropped."""
        weights = None if weights is None else weights / binary_scale(weights)
        half = fold_samples(x, y, weights, merge=False)
        center, scale, size = half.center.item(), half.scale.item(), binary_scale(half.whole.y)
        kind = np.result_type(half.x, half.y)
        x, y = (half.x.astype(kind) - center) / scale, half.y.astype(kind)
        values = np.ascontiguousarray(y.reshape(len(y), -1).T) / size
        real = half.folded or kind.kind == "f"
        return cls(x, values, half.weights, half.counts, real, center, scale, size, y.shape[1:])

    @cached_property
    def weighted_y(self) -> Array:
        """The values times the weights, (outputs, M)."""
        return np.asarray(self.weights * self.y)

    @cached_property
    def disc(self) -> tuple[complex, float]:
        """The center and the radius of a disc that holds the points and those they stand for."""
        middle = (self.x.real.min() + self.x.real.max()) / 2
        if not self.real:
            middle = middle + 1j * (self.x.imag.min() + self.x.imag.max()) / 2
        return middle, float(np.abs(self.x - middle).max()) or 1.0

    @cached_property
    def _norm(self) -> float:
        return norm(self.weighted_y) or 1.0

    def relative(self, difference: Array) -> float:
        """Return the weighted norm of `difference`, (outputs, M), over that of y."""
        return norm(self.weights * difference) / self._norm

    def mean(self, functions: Array) -> Array:
        """Return the mean of each row of `functions`, (n, M), over the samples before folding."""
        copies = self.fold**2
        means: Array = functions @ (copies / copies.sum())
        return means.real if self.real else means

    def fractions(self, poles: Array) -> PartialFractions:
        """Return the basis of `poles`, rounded as the model will store them, and off the points."""
        stored = self.center + self.scale * poles
        poles = (stored - self.center) / self.scale
        nearest = self.x[np.searchsorted(self.x, poles).clip(max=len(self.x) - 1)]
        nudge = 4 * np.spacing(np.maximum(np.abs(stored) / self.scale, np.finfo(float).eps))
        return PartialFractions.of(np.where(nearest == poles, poles - nudge, poles), real=self.real)

    def model(self, fractions: PartialFractions, coefficients: Array) -> PoleResidue:
        """Return a fit in the user's units.

        The rows of `coefficients` go with `fractions`, then with the powers of the variable that
        maps `disc` to the unit disc.
        """
        terms = self.size * coefficients.reshape(-1, *self.output_shape)
        middle, radius = self.disc
        return PoleResidue(
            self.center + self.scale * fractions.poles,
            self.scale * fractions.residues(terms[: len(fractions)]),
            terms[len(fractions) :],
            center=self.center + self.scale * middle,
            scale=self.scale * radius,
        )
