"""The samples of a frequency response, folded onto the upper half-plane and scaled."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ratbench.toolkit import Array, norm

from ..samples import binary_scale, merge_repeats
from ..symmetry import reflect_upward


@dataclass(frozen=True, eq=False)
class ResponseSamples:
    """A least-squares problem for a real function of s, whether or not the data were mirrored.

    Attributes:
        s: (M,), distinct and with Im s ≥ 0. The user's points are `scale` · s.
        y: (M, L), complex. The user's values are `size` · y.
        weights: (M,), positive.
        at_zero: (L,), real. The value that every model must have at s = 0, or None.
        observations: The real numbers in the data. A conjugate that repeats a sample adds none.
        scatter: What repeated points add to any function's residual, in quadrature.
        output_shape: The shape of one of the user's values.
    """

    s: Array
    y: Array
    weights: Array
    at_zero: Array | None
    observations: int
    scatter: float
    scale: float
    size: float
    output_shape: tuple[int, ...]

    @classmethod
    def of(cls, x: Array, y: Array, weights: Array | None, *, keep_zero: bool) -> Self:
        """Prepare the user's samples. With `keep_zero`, one at s = 0 is to be met exactly."""
        weights = np.ones(len(x)) if weights is None else weights / binary_scale(weights)
        merged = merge_repeats(*reflect_upward(x.astype(complex), y), weights)
        scale, size = binary_scale(merged.x), binary_scale(merged.y)
        values = merged.y.reshape(len(merged.x), -1).astype(complex) / size
        zero = np.flatnonzero(merged.x == 0)
        signs = np.sign(x.imag[weights > 0])
        numbers = 2 * max(np.sum(signs > 0), np.sum(signs < 0)) + np.sum(signs == 0)
        return cls(
            s=merged.x / scale,
            y=values,
            weights=np.asarray(merged.weights),
            at_zero=values[zero[0]].real if keep_zero and len(zero) else None,
            observations=values.shape[1] * int(max(numbers, 2 * np.count_nonzero(merged.x.imag))),
            scatter=merged.scatter / size,
            scale=scale,
            size=size,
            output_shape=y.shape[1:],
        )

    @cached_property
    def target(self) -> Array:
        """The weighted values as real equations, (2M, L)."""
        return self.equations(self.y.T)

    @cached_property
    def weighted_norm(self) -> float:
        """The weighted norm of y over all the copies, or 1 if that is zero."""
        return math.hypot(norm(self.target), self.scatter) or 1.0

    @cached_property
    def top(self) -> float:
        """The largest |s|, or 1 if the only sample is at 0."""
        return float(np.abs(self.s).max()) or 1.0

    def equations(self, functions: Array) -> Array:
        """Weight K functions at the points, (K, M), and split each value in two rows: (2M, K)."""
        return np.multiply(functions, self.weights, order="C", dtype=complex).view(float).T

    def mixed(self, mixing: Array) -> Self:
        """Return real combinations of the outputs, given as the columns of `mixing`, (L, K)."""
        at_zero = None if self.at_zero is None else self.at_zero @ mixing
        y = self.y.real @ mixing + 1j * (self.y.imag @ mixing)
        return replace(self, y=y, at_zero=at_zero, output_shape=mixing.shape[1:])

    def restrained(self, s: Array, cost: float) -> Self:
        """Return these samples followed by zeros at the points s, which hold a fit's gain down.

        A passive model pays at most the relative residual `cost` for missing the zeros.
        """
        ports = min(self.output_shape) if len(self.output_shape) == 2 else self.y.shape[1]
        weight = cost * self.weighted_norm * self.size / math.sqrt(len(s) * ports)
        return replace(
            self,
            s=np.concatenate([self.s, s]),
            y=np.concatenate([self.y, np.zeros((len(s), self.y.shape[1]))]),
            weights=np.concatenate([self.weights, np.full(len(s), weight)]),
        )
