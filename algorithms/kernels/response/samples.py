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
        scatter: What repeated points add to any function's residual, in quadrature.
        output_shape: The shape of one of the user's values.
    """

    s: Array
    y: Array
    weights: Array
    at_zero: Array | None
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
        return cls(
            s=merged.x / scale,
            y=values,
            weights=np.asarray(merged.weights),
            at_zero=values[zero[0]].real if keep_zero and len(zero) else None,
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

    def extended(self, s: Array, y: Array, weights: Array) -> Self:
        """Return these samples followed by more, which are in the same units."""
        return replace(
            self,
            s=np.concatenate([self.s, s]),
            y=np.concatenate([self.y, y]),
            weights=np.concatenate([self.weights, weights]),
        )
