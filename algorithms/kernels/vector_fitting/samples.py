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
    def typed_weights(self) -> Array:
        """The weights in the type of x, which spares NumPy a conversion in every product."""
        return self.weights.astype(self.x.dtype)

    @cached_property
    def magnitudes(self) -> Array:
        """The norm of the weighted values over the outputs, (M,), in the type of x."""
        return np.asarray(np.linalg.norm(self.weighted_y, axis=0), self.x.dtype)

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

    @cached_property
    def _shares(self) -> Array:
        return np.asarray(self.fold**2 / self.fold.dot(self.fold), self.x.dtype)

    @cached_property
    def _is_unweighted(self) -> bool:
        return np.array_equal(self.weights, self.fold)

    def relative(self, difference: Array) -> float:
        """Return the weighted norm of `difference`, (outputs, M), over that of y."""
        return norm(self.typed_weights * difference) / self._norm

    def norms(self, difference: Array) -> tuple[float, float]:
        """Return the plain norm of `difference` in the user's units, and its `relative` one."""
        relative = self.relative(difference)
        plain = relative * self._norm if self._is_unweighted else norm(self.fold * difference)
        return self.size * plain, relative

    def mean(self, functions: Array) -> Array:
        """Return the mean of each row of `functions`, (n, M), over the samples before folding."""
        means: Array = functions.dot(self._shares)
        return means.real if self.real else means

    def fractions(self, poles: Array) -> PartialFractions:
        """Return the basis of `poles`, rounded as the model will store them, and off the points."""
        if self.center:  # The scale is a power of two, and rounds nothing.
            poles = (self.center + self.scale * poles - self.center) / self.scale
        # Only a pole on the real line can be on a real sample, and real keys are found far faster.
        keys = poles if self.x.dtype.kind == "c" else poles.real
        on_sample = self.x.take(self.x.searchsorted(keys), mode="clip") == poles
        if np.count_nonzero(on_sample):
            sizes = np.maximum(np.abs(self.center / self.scale + poles), np.finfo(float).eps)
            poles = np.where(on_sample, poles - 4 * np.spacing(sizes), poles)
        return PartialFractions.of(poles, real=self.real)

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
