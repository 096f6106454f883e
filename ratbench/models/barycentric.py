"""The barycentric form, in one variable and on tensor grids in several."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array, as_numbers, read_only
from ..core.degree import Degree
from ..core.errors import InputError
from .base import QuotientModel
from .recurrence import real_if_possible
from .roots.cauchy import CauchySum
from .roots.quotient import Quotient

_CANCELLED = 1e-14
"""A sum this small beside its terms is zero but for rounding."""


@dataclass(frozen=True, eq=False, init=False)
class Barycentric(QuotientModel):
    """The rational function r(x) = Σ wⱼ fⱼ / (x − zⱼ) / Σ wⱼ / (x − zⱼ).

    It takes the value fⱼ at the support point zⱼ, unless wⱼ is zero. The values need not be data:
    a numerator Σ αⱼ / (x − zⱼ) has fⱼ = αⱼ / wⱼ. In d variables j runs over a tensor grid, and
    x − zⱼ stands for the product of the differences in each variable.

    Args:
        support: The support points: (n + 1,), or one such array for each variable. The field is
            always a tuple with one array for each variable.
        values: The fⱼ, with the shape of `weights` followed by that of the outputs.
        weights: The wⱼ, (n + 1,) or (n₁ + 1, ..., n_d + 1).

    Examples:
        >>> from ratbench import Barycentric
        >>> r = Barycentric([0, 1], [1, 0.5], [1, -2])  # 1 / (1 + x)
        >>> r([0, 1, 3]).tolist(), r.poles().real.round(12).tolist()
        ([1.0, 0.5, 0.25], [-1.0])
    """

    support: tuple[Array, ...]
    values: Array
    weights: Array

    def __init__(
        self, support: ArrayLike | Sequence[ArrayLike], values: ArrayLike, weights: ArrayLike
    ) -> None:
        values, weights = as_numbers(values, "values"), as_numbers(weights, "weights")
        axes = _as_axes(support)
        shapes, grid = [axis.shape for axis in axes], weights.shape
        if shapes != list(zip(grid)) or values.shape[: len(grid)] != grid:
            raise InputError(
                f"a barycentric model has support points {shapes}, values {values.shape} and "
                f"weights {grid}; give one value and one weight for each point of the support grid"
            )
        if not np.count_nonzero(weights):
            raise InputError("a barycentric model needs a weight that is not zero")
        for axis in axes:
            if len(set(axis.tolist())) < len(axis):
                raise InputError("a barycentric model has a repeated support point; give each once")
        vars(self).update(
            support=tuple(map(read_only, axes)),
            values=read_only(values),
            weights=read_only(weights),
        )

    @property
    def variables(self) -> int:
        """The number of variables, d."""
        return len(self.support)

    @property
    def output_shape(self) -> tuple[int, ...]:
        """The shape of the value at one point: () for one output."""
        return self.values.shape[self.variables :]

    @property
    def degree(self) -> Degree:
        """One less than the number of support points in each variable, above and below."""
        degrees = tuple(len(axis) - 1 for axis in self.support)
        return Degree(degrees, degrees)

    @property
    def support_points(self) -> Array:
        """Every point of the support grid, shaped like samples: (n + 1,), or (N, d)."""
        if self.variables == 1:
            return self.support[0]
        return np.stack(np.meshgrid(*self.support, indexing="ij"), -1).reshape(-1, self.variables)

    def used_exponents(self) -> tuple[Array, Array]:
        """Return the highest monomials that the support points with a weight allow."""
        if self.variables == 1:
            return super().used_exponents()
        corner = np.array([[len(axis) - 1 for axis in self._axes]])
        return corner, corner

    def without_unused(self) -> "Barycentric":
        """Return the same function without the support points that have no weight."""
        used = np.ix_(*self._used)
        return Barycentric(self._axes, self.values[used], self.weights[used])

    def along(self, k: int, point: Array) -> "Barycentric":
        """Return the function of variable k alone, with the others as they are in `point`, (d,)."""
        with np.errstate(all="ignore"):
            factors = [_bounded_cauchy(d)[0] for d in self._differences(point[None])]
        del factors[k]
        sums = _contract(factors, np.moveaxis(self._coefficients, k, -2))
        sums = real_if_possible(sums.reshape(len(self._axes[k]), -1))
        weights = np.where(sums[:, -1], sums[:, -1], _CANCELLED * np.abs(sums[:, -1]).max())
        values = (sums[:, :-1] / weights[:, None]).reshape(-1, *self.output_shape)
        return Barycentric(real_if_possible(self._axes[k]), values, weights)

    def to_arrays(self) -> dict[str, Array]:
        """Return `values`, `weights`, and `support_0`, `support_1`, ... for the variables."""
        axes = {f"support_{k}": axis for k, axis in enumerate(self.support)}
        return {**axes, "values": self.values, "weights": self.weights}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        """Rebuild the model exactly."""
        axes = [arrays[f"support_{k}"] for k in range(arrays["weights"].ndim)]
        return cls(axes, arrays["values"], arrays["weights"])

    @cached_property
    def _used(self) -> list[Array]:
        """For each variable, the support points that have a weight. The rest cancel out of r."""
        if self.variables == 1:
            return list(np.nonzero(self.weights))
        used, axes = self.weights != 0, set(range(self.variables))
        return [np.flatnonzero(used.any(axis=tuple(axes - {k}))) for k in sorted(axes)]

    @cached_property
    def _axes(self) -> list[Array]:
        return [axis[used] for axis, used in zip(self.support, self._used, strict=True)]

    @cached_property
    def _coefficients(self) -> Array:
        """The grid of wⱼ fⱼ for each output, and last of wⱼ."""
        weights = self.weights[..., None] / math.ldexp(
            0.5, math.frexp(np.abs(self.weights).max())[1]
        )
        numerators = weights * self.values.reshape(*self.weights.shape, -1)
        coefficients: Array = np.concatenate([numerators, weights], -1)[np.ix_(*self._used)]
        return coefficients

    @cached_property
    def _quotient(self) -> Quotient:
        above, below = np.split(self._coefficients, [-1], axis=1)
        return Quotient(CauchySum(self._axes[0], above), CauchySum(self._axes[0], below))

    @property
    def _width(self) -> int:
        shape = self._coefficients.shape
        return math.prod(shape[_leading(shape) :]) + sum(map(len, self._axes))

    @cached_property
    def _used_weights(self) -> Array:
        return self.weights[np.ix_(*self._used)][..., None]

    def _values(self, x: Array) -> Array:
        differences = self._differences(x)
        sums = _contract([np.reciprocal(d, out=d) for d in differences], self._coefficients)
        values: Array = sums[:-1] / sums[-1]
        doubtful = np.flatnonzero(~(np.isfinite(values).all(axis=0) & np.isfinite(sums[-1])))
        if len(doubtful):
            values[:, doubtful] = self._careful_values(x[doubtful])
        return values.T

    def _limits(self, x: Array) -> Array:
        if self.variables == 1:
            return super()._limits(x)
        return self._careful_values(np.where(np.isinf(x), np.inf, x)).T

    def _careful_values(self, x: Array) -> Array:
        """Evaluate where the plain formula breaks down, as (outputs, C)."""
        factors = [_bounded_cauchy(d)[0] for d in self._differences(x)]
        sums = _contract(factors, self._coefficients)
        limits: Array = sums[:-1] / sums[-1]
        if self.variables == 1:
            # On symmetric data a pole and a zero can cancel exactly, on a sample: l'Hôpital's rule.
            terms = np.abs(self._coefficients.T) @ np.abs(factors[0])
            cancels = (np.abs(sums) <= _CANCELLED * terms).all(axis=0) & np.isfinite(x)
            if cancels.any():
                slopes = _slopes(x[cancels], self._axes[0], self._coefficients)
                limits[:, cancels] = slopes[:-1] / slopes[-1]
        # At a grid point of zero weight the limit depends on the direction: take the value there.
        on_grid = np.all([np.count_nonzero(factor, axis=0) == 1 for factor in factors], axis=0)
        index = tuple(
            used[np.abs(factor[:, on_grid]).argmax(axis=0)]
            for used, factor in zip(self._used, factors, strict=True)
        )
        limits[:, on_grid] = self.values.reshape(*self.weights.shape, -1)[index].T
        return limits

    def _denominator(self, x: Array) -> Array:
        factors = []
        for axis, differences in zip(self._axes, self._differences(x), strict=True):
            factor, nearest = _bounded_cauchy(differences)
            # A quarter of an interval's length is its capacity, which keeps long products in range.
            differences /= np.abs(axis - axis[0]).max() / 4 or 1
            differences[nearest] = 1
            factors.append(factor * differences.prod(axis=0))
        denominator: Array = _contract(factors, self._used_weights)[0]
        return denominator

    def _differences(self, x: Array) -> list[Array]:
        """Return x − zⱼ for each variable, as (n + 1, C)."""
        columns = x.reshape(len(x), -1).T
        return [column - axis[:, None] for column, axis in zip(columns, self._axes, strict=True)]


def _as_axes(support: ArrayLike | Sequence[ArrayLike]) -> list[Array]:
    if isinstance(support, list | tuple) and len(support) and np.ndim(support[0]):
        return [as_numbers(axis, "support") for axis in support]
    return [as_numbers(np.asarray(support), "support")]


def _leading(shape: tuple[int, ...]) -> int:
    """Return how many variables one matrix product sums over. A square one needs least memory."""
    if len(shape) <= 3:
        return 1
    return min(range(1, len(shape)), key=lambda k: math.prod(shape[:k]) + math.prod(shape[k:]))


def _contract(factors: list[Array], coefficients: Array) -> Array:
    """Sum coefficients (n₁, ..., n_d, K) against one factor (nₖ, C) a variable, giving (K, C)."""
    count, product = min(_leading(coefficients.shape), len(factors)), factors[0]
    for factor in factors[1:count]:
        product = (product[:, None] * factor).reshape(-1, factor.shape[1])
    sums: Array = coefficients.reshape(len(product), -1).T @ product
    for factor in factors[count:]:
        sums = np.einsum("jkc,jc->kc", sums.reshape(len(factor), -1, factor.shape[1]), factor)
    return sums


def _bounded_cauchy(differences: Array) -> tuple[Array, tuple[Array, Array]]:
    """Return (x − zₖ) / (x − zⱼ) for the support point zₖ nearest each x, and the index of those.

    The common factor x − zₖ cancels in r, and leaves entries of at most 1 that have a limit
    everywhere.
    """
    nearest = np.abs(differences).argmin(axis=0), np.arange(differences.shape[1])
    factor = differences[nearest] / differences
    factor[nearest] = 1
    factor[:, np.isinf(differences[nearest])] = 1
    return factor, nearest


def _slopes(x: Array, support: Array, coefficients: Array) -> Array:
    """Return the derivative of (x − zₖ) Σ cⱼ / (x − zⱼ), with zₖ the nearest support point."""
    differences = x - support[:, None]
    nearest = _bounded_cauchy(differences)[1]
    slopes = (support[nearest[0]] - support[:, None]) / differences / differences
    slopes[nearest] = 0
    return np.asarray(coefficients.T @ slopes)
