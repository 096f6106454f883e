"""The partial fractions of a set of poles, with real coefficients for conjugate pairs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.arrays import Array


@dataclass(frozen=True, eq=False)
class PartialFractions:
    """A basis of the strictly proper rational functions that have given simple poles.

    A single pole a gives 1/(x − a). A pair α ± iβ gives (x − α)/((x − α)² + β²) and
    β/((x − α)² + β²), so that real coefficients make a real function. The order is: the single
    poles, the first function of each pair, and then the second of each.

    Attributes:
        single: Float64 in a real basis, and complex128 otherwise.
        paired: α + iβ with β > 0. Empty unless the basis is real.

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import PartialFractions
        >>> fractions = PartialFractions.of(np.array([-2, 1j, -1j]), real=True)
        >>> fractions.at(np.array([2.0])).ravel().tolist()  # 1/(x + 2), x/(x² + 1), 1/(x² + 1)
        [0.25, 0.4, 0.2]
    """

    single: Array
    paired: Array

    @classmethod
    def of(cls, poles: Array, *, real: bool) -> Self:
        """Return the basis of `poles`. If `real`, they must be closed under conjugation."""
        poles = poles.astype(complex)
        if real:
            return cls(poles[poles.imag == 0].real, poles[poles.imag > 0])
        return cls(poles, poles[:0])

    def __len__(self) -> int:
        return len(self.single) + 2 * len(self.paired)

    @property
    def real(self) -> bool:
        """Whether every function of the basis is real on the real line."""
        return self.single.dtype.kind == "f"

    @property
    def poles(self) -> Array:
        """All n poles, complex."""
        return np.concatenate([self.single, self.paired, self.paired.conj()])

    def at(self, x: Array, out: Array | None = None) -> Array:
        """Return the n functions at the points x, one to a row: (n, M)."""
        if out is None:
            out = np.empty((len(self), len(x)), np.result_type(x, self.single))
        singles, first, second = self._split(out)
        np.subtract(x, self.single[:, None], out=singles)
        np.reciprocal(singles, out=singles)
        pole = self.paired[:, None]
        # Operands of one type spare NumPy a conversion of every entry.
        alpha, beta = pole.real.astype(out.dtype), pole.imag.astype(out.dtype)
        if out.dtype.kind == "c":
            # The sum of squares would cancel at a resonance, where x − α is close to iβ.
            np.subtract(x, pole, out=second)
            second *= np.subtract(x, pole.conj(), out=first)
            np.subtract(x, alpha, out=first)
        else:
            np.square(np.subtract(x, alpha, out=first), out=second)
            second += beta**2
        np.reciprocal(second, out=second)
        first *= second
        second *= beta
        return out

    def residues(self, coefficients: Array) -> Array:
        """Return the residues at `poles` of the function with these coefficients, (n, ...)."""
        singles, first, second = self._split(coefficients)
        upper = (first - 1j * second) / 2
        return np.concatenate([singles, upper, upper.conj()])

    def realization(self) -> tuple[Array, Array]:
        """Return A (n, n) and b (n,) for which (xI − A)⁻¹b holds the n functions at x."""
        singles, first, second = self._split(np.arange(len(self)))
        A = np.zeros((len(self), len(self)), self.single.dtype)
        A[singles, singles] = self.single
        A[first, first] = A[second, second] = self.paired.real
        A[second, first], A[first, second] = self.paired.imag, -self.paired.imag
        b = np.ones(len(self))
        b[second] = 0
        return A, b

    def _split(self, rows: Array) -> tuple[Array, Array, Array]:
        start, pairs = len(self.single), len(self.paired)
        return rows[:start], rows[start : start + pairs], rows[start + pairs :]
