"""Preparing samples: sorting them, merging repeated points, scaling, and folding conjugates."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ratbench import Degree
from ratbench.toolkit import Array, norm, point_frame, real_if_possible

from .symmetry import conjugate_partners, parametric_partners


def sides(degree: Degree) -> tuple[int, int]:
    """Return m and n of a degree m/n in one variable, where a `Degree` holds no tuples."""
    return cast(tuple[int, int], (degree.numerator, degree.denominator))


def value_scale(y: Array) -> float:
    """Return the largest magnitude in y, or 1 if y is zero."""
    sizes = np.abs(y).ravel("K")
    return float(sizes.item(sizes.argmax())) or 1.0  # Of few values, `max` takes longer.


def binary_scale(values: Array) -> float:
    """Return the power of two just below the largest magnitude. Dividing by it rounds nothing."""
    return math.ldexp(0.5, math.frexp(value_scale(values))[1])


@dataclass(frozen=True, eq=False)
class Distinct:
    """Samples at different points, sorted, that pose the same least-squares problem as all copies.

    Attributes:
        x: (K,) or (K, d).
        y: (K, ...). The weighted mean of the copies.
        weights: (K,), positive: the 2-norm of the copies' weights. None stands for all ones.
        scatter: The weighted norm of the copies about their means. Over all the copies, a
            function's weighted residual is hypot(scatter, its weighted residual here).
    """

    x: Array
    y: Array
    weights: Array | None
    scatter: float = 0.0

    def weighted(self, values: Array) -> Array:
        """Return values at the points, (K, ...), times the weights, as (K, outputs)."""
        values = values.reshape(len(self.x), -1)
        return values if self.weights is None else self.weights[:, None] * values

    def relative(self, residual: float) -> float:
        """Return the relative residual over all the copies, given the weighted residual here."""
        return math.hypot(residual, self.scatter) / self._norm

    def residual(self, fitted: Array) -> float:
        """Return the relative residual over all the copies of these values at the points."""
        return self.relative(norm(self.weighted(self.y - fitted)))

    @cached_property
    def mean(self) -> Array:
        """The constant that fits best, in the shape of one value."""
        if self.weights is None:
            return np.asarray(np.add.reduce(self.y) / len(self.y))
        shares = (self.weights / self.weights.max()) ** 2
        return np.asarray((self.y.T * shares).sum(axis=-1).T / shares.sum())

    @cached_property
    def largest(self) -> float:
        """The largest weighted magnitude in y, or 1 if y is zero."""
        return value_scale(self.weighted(self.y))

    @cached_property
    def _norm(self) -> float:
        return math.hypot(norm(self.weighted(self.y)), self.scatter) or 1.0


def merge_repeats(x: Array, y: Array, weights: Array | None = None) -> Distinct:
    """Sort the samples, drop those of zero weight, and merge those at the same point."""
    x, y, weights = _sorted(x, y, weights)
    changes = x[1:] != x[:-1] if x.ndim == 1 else (x[1:] != x[:-1]).any(axis=1)
    if np.count_nonzero(changes) == len(changes):
        return Distinct(x, y, weights)

    is_first = np.concatenate([[True], changes])
    first, group = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    weights = np.ones(len(x)) if weights is None else weights
    merged = np.hypot.reduceat(weights, first)
    values = y.reshape(len(y), -1)
    # Averaging the offsets from the first copy leaves equal copies exactly as they are.
    offsets = values - values[first][group]
    shift = np.add.reduceat((weights / merged[group])[:, None] ** 2 * offsets, first)
    scatter = norm(weights[:, None] * (offsets - shift[group]))
    return Distinct(x[first], (values[first] + shift).reshape(-1, *y.shape[1:]), merged, scatter)


def _sorted(x: Array, y: Array, weights: Array | None) -> tuple[Array, Array, Array | None]:
    """Return the samples of positive weight, in the order of their points."""
    if weights is not None and not weights.all():
        x, y, weights = x[weights > 0], y[weights > 0], weights[weights > 0]
    order = x.argsort(kind="stable") if x.ndim == 1 else np.lexsort(x.T[::-1])
    return x.take(order, 0), y.take(order, 0), None if weights is None else weights[order]


@dataclass(frozen=True, eq=False)
class Folded:
    """Sorted samples of positive weight, with one sample for each conjugate pair if all have one.

    A real function has the same weighted residual here as on all the samples, but for an imaginary
    part of y on the real axis, which it cannot fit.

    Attributes:
        whole: The samples before folding. Repeated points are merged only if that was asked for.
        x: (M,) or (M, d).
        y: (M, ...). Like x, it is a real array if no entry has an imaginary part.
        weights: (M,). The samples' own, times `counts`.
        counts: (M,). √2 for a sample that also stands for its conjugate, else 1.
        partner: Where the conjugate of each sample of `whole` stands, or None if not folded.
        center: With `scale`, in the shape of one point, it brings x to order one.
        scale: See `center`.
    """

    whole: Distinct
    x: Array
    y: Array
    weights: Array
    counts: Array
    partner: Array | None
    center: Array
    scale: Array

    @property
    def folded(self) -> bool:
        """Whether the samples were folded, so that a fit's coefficients are real."""
        return self.partner is not None


def fold_samples(x: Array, y: Array, weights: Array | None, *, merge: bool) -> Folded:
    """Sort the samples, find their scale, and fold them if they are conjugate-symmetric."""
    x, y = real_if_possible(x), real_if_possible(y)
    whole = merge_repeats(x, y, weights) if merge else Distinct(*_sorted(x, y, weights))
    x, y, ones = whole.x, whole.y, np.ones(len(whole.x))
    weights = ones if whole.weights is None else whole.weights
    center, scale = point_frame(x)
    pair = conjugate_partners if x.ndim == 1 else parametric_partners
    may_fold = x.dtype.kind == "c" and (x.ndim == 1 or merge)
    if not may_fold or (partner := pair(x, y, whole.weights)) is None:
        return Folded(whole, x, y, weights, ones, None, center, scale)
    on_axis = partner == np.arange(len(x))
    kept = (on_axis | (x.reshape(len(x), -1)[:, 0].imag > 0)).nonzero()[0]
    x, y, on_axis = x[kept], y.take(kept, 0).astype(complex, copy=False), on_axis[kept]
    x[on_axis], y[on_axis] = x[on_axis].real, y[on_axis].real
    counts = np.where(on_axis, 1, math.sqrt(2))
    return Folded(whole, x, y, counts * weights[kept], counts, partner, center.real, scale)
