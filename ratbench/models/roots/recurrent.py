"""Polynomials that are combinations of the terms of a recurrence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from ...core.arrays import Array, norm
from .arithmetic import EPSILON, dot, matrix_product, product
from .polynomials import Leading, Polynomials, Values


@dataclass(frozen=True, eq=False)
class RecurrentSum(Polynomials):
    """Σ coefficients[l] φ_l, with φ₀ = 1 / R[0, 0] and R[l, l] φ_l = x φ_{l−1} − Σ R[i, l] φ_i.

    Attributes:
        R: (N, N), upper triangular. The sum over i is of those below l.
        coefficients: (N, L).
    """

    R: Array
    coefficients: Array

    @property
    def real(self) -> bool:
        """Whether the recurrence and the coefficients are real."""
        return not (self.R.imag.any() or self.coefficients.imag.any())

    def at(self, x: Array, *, precise: bool) -> Values:
        """Evaluate at complex points."""
        return run_recurrence(self.R, 1, self.coefficients, x, precise=precise)

    @cached_property
    def leading(self) -> Leading:
        """The highest terms whose coefficients are not zero."""
        places = np.arange(len(self.R))
        degrees = np.where(self.coefficients.T != 0, places, -1).max(axis=1)
        sizes, powers = product(np.where(places <= places[:, None], np.diagonal(self.R), 1))
        highest = self.coefficients[degrees, np.arange(len(degrees))]
        return Leading(degrees, highest / sizes[degrees], -powers[degrees])

    def estimates(self) -> Array:
        """Solve the pencil that the recurrence becomes where the sum eliminates the last φ."""
        c = np.trim_zeros(self.coefficients[:, 0], "b")
        R, c = self.R[: len(c), : len(c)], c / norm(c)
        A = R[:-1, 1:].astype(np.result_type(R, c))
        last = R[-1, -1] * c[:-1] / c[-1]
        if np.isfinite(last).all():
            # Unlike the pencil's solver, this one balances, which graded coefficients need.
            A[:, -1] -= last
            return np.linalg.eigvals(A)
        A[:, -1] = c[-1] * A[:, -1] - R[-1, -1] * c[:-1]
        return np.asarray(scipy.linalg.eigvals(A, np.diag(np.append(np.ones(len(A) - 1), c[-1]))))


def run_recurrence(R: Array, lag: int, coefficients: Array, x: Array, *, precise: bool) -> Values:
    """Return Σ coefficients[l] φ_l, where R[l, l] φ_l = x φ_{l−lag} − Σ_{i<l} R[i, l] φ_i.

    Three sequences obey the recurrence: the rounded φ; made-up rounding errors, whose growth
    measures the noise; and, if `precise`, the true rounding errors, which are added at the end.
    Each φ has its own power of two at each point, so none overflows.
    """
    terms = np.zeros((2 + precise, len(x), len(R)), complex)
    powers = np.zeros((len(x), len(R)), np.intc)
    terms[0, :, 0] = 1 / R[0, 0]
    firsts, columns = (R != 0).argmax(axis=0).tolist(), -R.T.astype(complex)
    errors = EPSILON * np.exp(1j * np.arange(len(R)) ** 2)
    for step in range(1, len(R)):
        band = slice(max(0, min(firsts[step], step - lag)), step)
        previous, diagonal = powers[:, step - 1], R[step, step]
        earlier = terms[:, :, band] * np.ldexp(1.0, powers[:, band] - previous[:, None])
        column = columns[step, band]
        back, factor = (-lag, x) if step >= lag else (-1, np.zeros_like(x))
        raised = factor * earlier[:, :, back]
        new = (raised + earlier @ column) / diagonal
        size = (np.abs(raised[0]) + np.abs(earlier[0]) @ np.abs(column)) / abs(diagonal)
        new[1] += errors[step] * size
        if precise:
            left = np.column_stack([earlier[0], new[0], earlier[0, :, back]])
            right = np.empty_like(left)
            right[:, :-1], right[:, -1] = columns[step, band.start : step + 1], factor
            new[2] += dot(left, right) / diagonal
        growth = np.maximum(np.frexp(size)[1], -1000)
        terms[:, :, step], powers[:, step] = new * np.ldexp(1.0, -growth), previous + growth

    used = np.flatnonzero(coefficients.any(axis=1)) if coefficients.any() else [0]
    coefficients, top = coefficients[used], powers[:, used].max(axis=1)
    terms = terms[:, :, used] * np.ldexp(1.0, powers[:, used] - top[:, None])
    noise = np.abs(terms[1] @ coefficients) + EPSILON * np.abs(terms[0]) @ np.abs(coefficients)
    if not precise:
        return Values(terms[0] @ coefficients, noise, top)
    values = matrix_product(terms[0], coefficients) + terms[2] @ coefficients
    return Values(values, len(R) * EPSILON * noise, top)
