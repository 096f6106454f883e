"""A ratio of two polynomials, each in an Arnoldi basis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from ..core.arrays import Array, as_numbers, read_only
from ..core.degree import Degree, PolynomialDegree
from ..core.errors import InputError
from .base import RationalModel
from .recurrence import Recurrence, mixed_product
from .roots import Factored, factor


@dataclass(frozen=True, eq=False)
class ArnoldiRatio(RationalModel):
    """r(x) = Σ a[k] φ_k(x) / Σ b[k] ψ_k(x), in any number of variables.

    Attributes:
        numerator_basis: The recurrence of the N polynomials φ.
        a: (N,) + the shape of the output.
        denominator_basis: The recurrence of the K polynomials ψ, with the same center and scale.
        b: (K,).
    """

    numerator_basis: Recurrence
    a: Array
    denominator_basis: Recurrence
    b: Array

    def __post_init__(self) -> None:
        a, b = read_only(as_numbers(self.a, "a")), read_only(as_numbers(self.b, "b"))
        P, Q = self.numerator_basis, self.denominator_basis
        if a.shape[:1] != (len(P),) or b.shape != (len(Q),):
            raise InputError(
                f"a has shape {a.shape} and b {b.shape}; "
                f"their bases need ({len(P)}, ...) and ({len(Q)},)"
            )
        if not (np.array_equal(P.center, Q.center) and np.array_equal(P.scale, Q.scale)):
            raise InputError("the two bases of an ArnoldiRatio must share their center and scale")
        vars(self).update(a=a, b=b)

    def __repr__(self) -> str:
        return f"ArnoldiRatio(degree {self.degree}, output shape {self.output_shape})"

    @property
    def variables(self) -> int:
        """The number of variables, d."""
        return len(self.denominator_basis.center)

    @property
    def output_shape(self) -> tuple[int, ...]:
        """The shape of the value at one point."""
        return self.a.shape[1:]

    @property
    def degree(self) -> Degree:
        """The degrees of the two bases."""
        return Degree(_degree_of(self.numerator_basis), _degree_of(self.denominator_basis))

    @property
    def coefficient_count(self) -> int:
        """The entries of a and b, less their common scale."""
        return self.a.size + self.b.size - 1

    def poles(self) -> Array:
        """Return the roots of the denominator."""
        return self._points(self._factored_denominator.roots)

    def zeros(self) -> Array:
        """Return the roots of the numerator."""
        self._require_one_variable("zeros")
        self._require_one_output("zeros")
        return self._points(factor(self.numerator_basis, self.a.ravel()).roots)

    def residues(self) -> Array:
        """Return p / q′ at each pole, which is its residue if the pole is simple."""
        q = self._factored_denominator
        if len(q.roots) == 0:
            return np.empty((0, *self.output_shape), complex)
        with np.errstate(all="ignore"):
            local = q.over_slope(self.numerator_basis, self._numerators)
        return np.asarray(local * self.denominator_basis.scale).reshape(-1, *self.output_shape)

    def to_arrays(self) -> dict[str, Array]:
        """Return a, b, center, scale, and each basis's exponents and R.

        A basis that is the start of the other one has no R of its own.
        """
        P, Q = self.numerator_basis, self.denominator_basis
        arrays = {"a": self.a, "b": self.b, "center": Q.center, "scale": Q.scale}
        arrays |= {"numerator_exponents": P.exponents, "denominator_exponents": Q.exponents}
        if self._common_basis is None:
            return arrays | {"numerator_R": P.R, "denominator_R": Q.R}
        return arrays | {"R": self._common_basis.R}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        """Rebuild the model exactly."""

        def basis(side: str) -> Recurrence:
            exponents = np.asarray(arrays[f"{side}_exponents"], int)
            R = arrays["R" if "R" in arrays else f"{side}_R"][: len(exponents), : len(exponents)]
            return Recurrence(exponents, R, arrays["center"], arrays["scale"])

        return cls(basis("numerator"), arrays["a"], basis("denominator"), arrays["b"])

    def _values(self, x: Array) -> Array:
        t = self.denominator_basis.local(x)
        P, Q = self.numerator_basis, self.denominator_basis
        if self._common_basis is None:
            p, q = (
                mixed_product(P.evaluate(t), self._numerators),
                mixed_product(Q.evaluate(t), self.b),
            )
        else:
            W = self._common_basis.evaluate(t)
            p, q = (
                mixed_product(W[:, : len(P)], self._numerators),
                mixed_product(W[:, : len(Q)], self.b),
            )
        values = p / q[:, None]
        if not np.isfinite(values.sum() + q.sum()):
            overflowed = ~(np.isfinite(values).all(axis=1) & np.isfinite(q))
            values[overflowed] = self._far_values(t[overflowed])
        return values.astype(np.result_type(x, self._dtype), copy=False)

    def _far_values(self, t: Array) -> Array:
        """Evaluate where p or q is out of the range of floating point, though p / q may not be."""
        if len(t) == 0:
            return np.empty((0, self._numerators.shape[1]))
        (P, up), (Q, down) = (basis.evaluate_scaled(t) for basis in self._bases)
        ratio = mixed_product(P, self._numerators) / mixed_product(Q, self.b)[:, None]
        return np.asarray(ratio * np.ldexp(1.0, up - down)[:, None])

    def _denominator(self, x: Array) -> Array:
        Q = self.denominator_basis
        q = mixed_product(Q.evaluate(Q.local(x)), self.b)
        return q.astype(np.result_type(x, self._dtype), copy=False)

    @property
    def _width(self) -> int:
        return max(map(len, self._bases)) + math.prod(self.output_shape)

    @property
    def _bases(self) -> tuple[Recurrence, Recurrence]:
        return self.numerator_basis, self.denominator_basis

    @property
    def _numerators(self) -> Array:
        return self.a.reshape(len(self.a), -1)

    @cached_property
    def _dtype(self) -> np.dtype:
        arrays = (getattr(basis, each.name) for basis in self._bases for each in fields(basis))
        return np.result_type(self.a, self.b, *arrays)

    @cached_property
    def _common_basis(self) -> Recurrence | None:
        """The longer basis if the shorter is its start, so that one evaluation serves both."""
        shorter, longer = sorted(self._bases, key=len)
        return longer if longer.starts_with(shorter) else None

    @cached_property
    def _factored_denominator(self) -> Factored:
        self._require_one_variable("poles")
        return factor(self.denominator_basis, self.b)

    def _points(self, t: Array) -> Array:
        return np.asarray(self.denominator_basis.center + self.denominator_basis.scale * t)


def _degree_of(basis: Recurrence) -> PolynomialDegree:
    highest = basis.exponents.max(axis=0)
    fills_box = len(basis) == np.prod(highest + 1.0) > 1
    return tuple(highest.tolist()) if fills_box else int(basis.exponents.sum(axis=1).max())
