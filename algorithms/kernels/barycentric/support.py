"""AAA's support points, and the errors of the barycentric form on them."""

import math
from typing import NamedTuple, Self

import numpy as np

from ratbench import Barycentric, Step
from ratbench.toolkit import Array, norm

from ..linalg.lapack import blas
from ..samples import Distinct

_SHORT = 256
"""Up to this length BLAS has the faster norm: it is called at less cost, and sums more slowly."""


class Iterate(NamedTuple):
    """The fit on the support points so far.

    Attributes:
        weights: The wⱼ, (N,).
        error: The largest weighted error, over the largest weighted magnitude in y.
        step: Its entry in the history.
    """

    weights: Array
    error: float
    step: Step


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
        worst: The sample of largest error in the last iterate, among those not taken.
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
        self.size, self.worst, self.ends_free = 0, 0, False
        self.chosen = np.empty(0, np.intp)
        self._chosen = np.empty(most, np.intp)
        self._columns: list[int] = []
        self._sizes = np.empty(self.y.shape)
        self._errors: Array | None = None
        self._norm = blas("nrm2", dtype) if self.y.ndim == 1 and len(x) <= _SHORT else norm

    @classmethod
    def after(cls, constant: Array | float, samples: Distinct, most: int, real: bool) -> Self:
        """Start with the sample that a constant fits worst."""
        support, errors = cls(samples, most, real=real), samples.weighted(samples.y - constant)
        support.add(int(np.abs(errors).argmax()) // errors.shape[1])
        return support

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
        """Return the barycentric form with these weights on the first support points."""
        points, values = self.points[: len(weights)], self.values[..., : len(weights)].T
        return Barycentric(
            points if self.samples.x.dtype.kind == "c" else points.real,
            values.reshape(len(weights), *self.samples.y.shape[1:]),
            weights,
        )

    def assess(self, fitted: Array, weights: Array, condition: float) -> Iterate:
        """Return the iterate that has these values off the support points. They are overwritten."""
        samples, chosen, previous = self.samples, self.chosen, self._errors
        errors = self._errors = np.subtract(self.y, fitted, fitted)
        if samples.weights is not None:
            errors *= samples.weights
        errors.T[chosen] = 0
        sizes = np.abs(errors, self._sizes)
        at = int(sizes.argmax())
        self.worst, largest = at % len(self.x), sizes.item(at)
        if not largest:  # The fit is exact, and any other sample will do.
            self.worst = int(np.setdiff1d(np.arange(len(self.x)), chosen)[:1].sum())
        if self.real:  # On the real axis, it has only the real part of a sample's value.
            missed = self.y[..., chosen] - self.values[..., self._columns]
            errors.T[chosen] = (
                missed * (1 if samples.weights is None else samples.weights[chosen])
            ).T
        change = (
            math.nan if previous is None else self._norm(np.subtract(errors, previous, previous))
        )
        step = Step(samples.relative(self._norm(errors)), change, condition)
        return Iterate(weights, largest / samples.largest, step)
