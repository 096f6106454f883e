"""AAA's support points, and the errors of the barycentric form on them."""

import math

import numpy as np

from ratbench import Barycentric
from ratbench.toolkit import Array

from ..samples import Distinct
from .loewner_matrix import cauchy_columns, pole_offsets

_ON_SAMPLE = 1e-13
"""A pole is on a sample if it is this close to it, beside the support points around them."""

_NO_EFFECT = 1e-12
"""A term has no effect if it changes no other sample by this share of their largest value."""

_SMALL_WEIGHT = 1e-9
"""Among weights of unit norm, only one below this can put a pole on its support point."""


class Support:
    """The support points zⱼ and values fⱼ that have been taken from the samples so far.

    With `real`, the samples lie in the closed upper half-plane and stand for their conjugates too.
    A support point above the real axis is then followed by its conjugate.

    Attributes:
        x: (M,).
        y: (M,) for one output, and else (outputs, M).
        points: The zⱼ, with room for all of them. The first `size` are in use.
        values: The fⱼ, with the shape of y but one entry for each of `points`.
        cauchy: Room for the Cauchy matrix 1 / (xᵢ − zⱼ), transposed, which the algorithm fills.
        chosen: The samples that were taken.
        ends_free: Whether the last support point is no sample, so that its value is an unknown.
    """

    def __init__(self, samples: Distinct, most: int, *, real: bool = False) -> None:
        self.samples, self.real = samples, real
        x, y = samples.x, samples.y
        dtype = np.promote_types(x.dtype, y.dtype)
        self.x = x.astype(dtype, copy=False)
        self.y = np.ascontiguousarray(
            y.ravel() if y.size == len(x) else y.reshape(len(x), -1).T, dtype
        )
        self.points = np.empty(most, dtype)
        self.values = np.zeros((*self.y.shape[:-1], most), dtype)
        self.cauchy = np.empty((most, len(x)), dtype)
        self.size, self.ends_free = 0, False
        self.chosen = np.empty(0, np.intp)
        self._chosen = np.empty(most, np.intp)
        self._columns: list[int] = []
        self._sizes = np.empty(self.y.shape)

    def cost(self, sample: int) -> int:
        """Return how many support points this sample makes."""
        return 2 if self.real and self.x[sample].imag else 1

    def add(self, sample: int) -> None:
        """Make a sample a support point, and with `real` its conjugate too.

        Where there is room for one more point but not for a pair, a free point ends the support.
        """
        k, cost = self.size, self.cost(sample)
        if k + cost > len(self.points):
            self.add_free_point(near=sample)
            return
        self.points[k], self.values[..., k] = self.x[sample], self.y[..., sample]
        if cost == 2:
            self.points[k + 1], self.values[..., k + 1] = (
                self.points[k].conj(),
                self.values[..., k].conj(),
            )
        elif self.real:
            self.values[..., k] = self.values[..., k].real
        self._chosen[len(self._columns)] = sample
        self._columns.append(k)
        self.size, self.chosen = k + cost, self._chosen[: len(self._columns)]

    def add_free_point(self, near: int) -> None:
        """End with a real support point whose value is fitted too, since no sample gives it.

        Any point off the samples gives the same functions. One about as far from them as the
        sample `near` is from the real axis keeps its column at the size of the others.
        """
        x = self.x
        candidates = x[near].real + (x[near].imag or 1.0) * np.array([1, 0.618, -0.786, 2.058])
        self.points[self.size] = max(candidates, key=lambda each: np.abs(x - each).min())
        self.size, self.ends_free = self.size + 1, True

    def model(self, weights: Array) -> Barycentric:
        """Return the barycentric form with these weights."""
        points, values = self.points[: self.size], self.values[..., : self.size].T
        shape = (self.size, *self.samples.y.shape[1:])
        return Barycentric(
            points if self.samples.x.dtype.kind == "c" else points.real,
            values.reshape(shape),
            weights,
        )

    def errors(self, fitted: Array, weights: Array) -> tuple[Array, int, float]:
        """Turn the barycentric quotient at the samples into the weighted errors, in place.

        Also returns the worst sample that is not a support point, and the largest error. That
        includes the error at each support point of weight zero, which is not interpolated.
        """
        errors, chosen = np.subtract(self.y, fitted, fitted), self.chosen
        if self.samples.weights is not None:
            errors *= self.samples.weights
        errors.T[chosen] = 0
        sizes = np.abs(errors, self._sizes)
        at = sizes.argmax()
        worst, largest = int(at) % len(self.x), sizes.item(at)
        if not largest > 0:  # NaN comes from a pole on a sample, and 0 from an exact fit.
            others = np.setdiff1d(np.arange(len(self.x)), chosen)
            worst, largest = (worst, math.inf) if largest else (int(others[:1].sum()), 0.0)
        if self.real or 0 in weights.tolist():
            limits = self._limits(weights)
            errors.T[chosen] = (self._sample_weights(chosen) * (self.y[..., chosen] - limits)).T
            missed = np.abs(errors[..., chosen[weights[self._columns] == 0]]).max(initial=0)
            largest = math.inf if math.isnan(missed) else max(largest, missed)
        return errors, worst, largest

    def idle(self, weights: Array) -> list[int]:
        """Return the support points whose weight is zero, or is only rounding error.

        Such a weight puts a pole and a zero on its support point, and changes no other sample.
        """
        if min(map(abs, weights.tolist())) > _SMALL_WEIGHT:
            return []
        z = self.points[: self.size]
        spacing = np.maximum(1 / np.abs(cauchy_columns(z, z)).max(axis=0), np.abs(z))
        close = pole_offsets(z, weights) <= _ON_SAMPLE * spacing
        found = [k for k in self._columns if close[k] and self._has_no_effect(k, weights)]
        return found + [k + 1 for k in found if self.real and z[k].imag]

    def has_pole_on_sample(self, weights: Array, denominator: Array) -> bool:
        """Return whether the denominator, (M,), has a root on a sample that is not interpolated."""
        sizes = np.abs(denominator)
        sizes[self.chosen] = math.inf
        at, z = sizes.argmin(), self.points[: self.size]
        suspects = [self.x[at]] if sizes[at] < math.inf else []
        if 0 in weights.tolist():
            suspects += [z[k] for k in self._columns if not weights[k]]
            z, weights = z[weights != 0], weights[weights != 0]
        return any(_is_root(point, z, weights) for point in suspects)

    def _has_no_effect(self, k: int, weights: Array) -> bool:
        if not weights[k]:
            return True
        C, f = self.cauchy[: self.size], self.values[..., : self.size]
        denominator, factors = weights @ C, self._sample_weights(slice(None))
        change = (
            weights[k] * C[k] / denominator * (f[..., k, None] - (weights * f) @ C / denominator)
        )
        change[..., self.chosen] = 0
        others = np.delete(factors * self.y, self.chosen[self._columns.index(k)], axis=-1)
        return bool(
            np.abs(factors * change).max()
            <= _NO_EFFECT * (np.abs(others).max() or self.samples.largest)
        )

    def _limits(self, weights: Array) -> Array:
        """Return the values at the chosen samples, where a point of weight zero drops out."""
        f = self.values[..., : self.size]
        if weights.all():
            return f[..., self._columns]
        cauchy = cauchy_columns(self.points[: self.size], self.points[: self.size])
        return np.where(weights == 0, (weights * f) @ cauchy / (weights @ cauchy), f)[
            ..., self._columns
        ]

    def _sample_weights(self, samples: Array | slice) -> Array | float:
        return 1.0 if self.samples.weights is None else self.samples.weights[samples]


def _is_root(point: complex, support: Array, weights: Array) -> bool:
    """Return whether Σ wⱼ / (x − zⱼ) has a simple or a double root at the point."""
    differences = point - support
    # The terms of its Taylor series are taken over the distance to the nearest support point.
    reach = min(map(abs, differences.tolist())) / differences
    terms = weights * reach
    slope, curvature = abs(terms.dot(reach)), abs(terms.dot(reach * reach))
    return bool(abs(weights.dot(reach)) <= _ON_SAMPLE * (slope + curvature))
