"""The samples as the polynomial-basis methods see them, and the way back to a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ratbench import ArnoldiRatio, Degree
from ratbench.toolkit import Array, Recurrence, exponents_of, norm, random_start, real_if_possible

from ..samples import fold_samples, value_scale
from .bases.fibers import Fibers, find_fibers
from .bases.panels import Panels, find_panels

_SMALLEST_WEIGHT = 1e-280
"""Relative to the largest. A basis polynomial can be as large as the weight is small."""

_WIDE = 1e3
"""The most accuracy that may be lost to weights that are heavy where y is small."""


@dataclass(frozen=True, eq=False)
class RatioSamples:
    """Weighted samples scaled to order one, and the terms of the two polynomials.

    Attributes:
        x: (M,) or (M, d). The points, as models take them.
        y: The values over `unit`.
        weights: (M,), positive.
        folded: Whether each sample stands for its conjugate too, so that coefficients are real.
        numerator: (N, d). The exponents of its terms, in the order of its basis.
        denominator: (K, d). Likewise.
    """

    x: Array
    y: Array
    weights: Array
    folded: bool
    numerator: Array
    denominator: Array
    center: Array
    scale: Array
    unit: float
    output_shape: tuple[int, ...]

    def weight_for(self, denominator: Array) -> Array:
        """Return the weight `weights` / |q| for values of q, (M,), scaled to at most one."""
        return over(self.weights, denominator)

    def recurrence(self, exponents: Array, R: Array) -> Recurrence:
        """Return a recurrence in (x − center) / scale as one in the user's x."""
        return Recurrence(exponents, R, self.center, self.scale)

    def model(self, P: Recurrence, a: Array, Q: Recurrence, b: Array) -> ArnoldiRatio:
        """Return the model with coefficients a, (N, L), and b, in the units of the user's y."""
        size = norm(b)
        return ArnoldiRatio(P, (a / size * self.unit).reshape(-1, *self.output_shape), Q, b / size)


@dataclass(frozen=True, eq=False)
class PolynomialSamples(RatioSamples):
    """Distinct, sorted samples for the least ‖weights · (y − r)‖₂, with y as (M, L).

    Attributes:
        t: (M, d). (x − center) / scale; real if each variable lies on a line along an axis.
        counts: (M,). The square root of the number of points that each one stands for.
        scatter: What repeated points add to any function's residual, in quadrature.
        wide: Whether the weights are heavy where y is far below its largest value, as relative
            weights are. It is then weights · y that is of order one.
    """

    t: Array
    counts: Array
    scatter: float
    wide: bool

    @property
    def is_real(self) -> bool:
        """Whether t and y are real arrays."""
        return np.isrealobj(self.t) and np.isrealobj(self.y)

    @cached_property
    def all_terms(self) -> Array | None:
        """The longer of the two lists of terms if the other is its start, so one basis serves."""
        shorter, longer = sorted([self.numerator, self.denominator], key=len)
        return longer if np.array_equal(shorter, longer[: len(shorter)]) else None

    @cached_property
    def fibers(self) -> Fibers | None:
        """The lines of a grid that the samples lie on, if using them saves work."""
        highest = np.vstack([self.numerator, self.denominator]).max(axis=0)
        return find_fibers(self.t, highest, self.folded)

    @cached_property
    def panels(self) -> Panels | None:
        """The runs of neighbouring samples along a line, if using them saves work."""
        return find_panels(self.t, self.y, max(len(self.numerator), len(self.denominator)))

    @cached_property
    def size(self) -> float:
        """The weighted norm of y, or 1 if that is zero."""
        return math.hypot(norm(self.weights[:, None] * self.y), self.scatter) or 1.0

    def residual(self, values: Array) -> float:
        """Return the relative weighted residual of values (M, L); infinite if one is not finite."""
        with np.errstate(all="ignore"):
            error = self.y - values
            if self.folded or not self._is_unweighted:
                error *= self.weights[:, None]
        absolute = math.hypot(norm(error), self.scatter)
        return absolute / self.size if absolute < math.inf else math.inf

    def distances(self, values: Array, others: Array) -> tuple[float, float]:
        """Return ‖values − others‖₂ in the user's units, and weighted like the residual."""
        with np.errstate(all="ignore"):
            change = values - others
            plain = norm(change * self.counts[:, None] if self.folded else change)
            weighted = plain if self._is_unweighted else norm(change * self.weights[:, None])
        return self.unit * plain, weighted / self.size

    @cached_property
    def _is_unweighted(self) -> bool:
        return np.array_equal(self.weights, self.counts)

    def starting_weight(self, x: Array, degree: Degree, rng: np.random.Generator | None) -> Array:
        """Return `weights`, over |q| of the random start if there is a generator."""
        if rng is None:
            return self.weights
        return self.weight_for(random_start(x, degree, rng).denominator(self.x))

    def values(self, model: Callable[[Array], Array]) -> Array:
        """Evaluate a model as the harness will, and return the values in the form of `y`."""
        with np.errstate(all="ignore"):
            return model(self.x).reshape(self.y.shape) / self.unit


def over(weights: Array | float, q: Array) -> Array:
    """Return weights / |q|, scaled to at most one."""
    magnitude = np.abs(q)
    np.maximum(magnitude, _SMALLEST_WEIGHT * magnitude.max(), out=magnitude)
    weight = weights * (magnitude.min() / magnitude)
    weight /= weight.max()
    return np.asarray(np.maximum(weight, _SMALLEST_WEIGHT, out=weight))


def prepare(x: Array, y: Array, degree: Degree, weights: Array | None = None) -> PolynomialSamples:
    """Merge, fold and scale an algorithm's arguments.

    Terms that the samples cannot tell from lower ones are left out: powers of a variable from its
    number of distinct values on, and all but the constant if y is constant.
    """
    half = fold_samples(x, y, weights, merge=True)
    whole, x, y = half.whole, half.x, half.y
    limits = [len(whole.x)] if x.ndim == 1 else [len(np.unique(column)) for column in whole.x.T]
    if (whole.y == whole.y[0]).all():
        limits = [1] * len(limits)
    center, scale = np.atleast_1d(half.center, half.scale)
    unit = value_scale(whole.y)
    heaviest, wide = 1.0, False
    if whole.weights is not None:
        heaviest = whole.weights.max()
        largest = float(np.abs(whole.y.T * (whole.weights / heaviest)).max())
        if wide := _SMALLEST_WEIGHT * unit < largest < unit / _WIDE:
            unit = largest
    t = (x.reshape(len(x), -1) - center) / scale
    if not half.folded and np.iscomplexobj(t):
        turn = np.where(t.real.any(axis=0), 1, 1j)
        t, scale = real_if_possible(t / turn), scale * turn
    numerator = exponents_of(degree.numerator, limits)
    square = degree.numerator == degree.denominator
    return PolynomialSamples(
        x=x,
        t=np.asfortranarray(t),
        y=np.asfortranarray(y.reshape(len(y), -1) / unit),
        weights=np.maximum(half.weights / heaviest, _SMALLEST_WEIGHT),
        counts=half.counts,
        folded=half.folded,
        scatter=whole.scatter / unit / heaviest,
        numerator=numerator,
        denominator=numerator if square else exponents_of(degree.denominator, limits),
        center=center,
        scale=scale,
        unit=unit,
        output_shape=y.shape[1:],
        wide=wide,
    )
