"""The real least-squares fit that has given poles."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import scipy.linalg

from ratbench import PoleResidue
from ratbench.toolkit import Array, PartialFractions, norm

from ..fraction_samples import FractionSamples
from ..linalg.lapack import gram, lapack

_MANY, _MILD = 24, 1e6
"""From so many columns on, a Gram matrix is tried, and kept if R⁻¹ is below this. Q is then
orthonormal to about 1e-4, and a second projection squares that error."""

_RIDGE = 2e-15
"""The penalty on the coefficients of unit columns, which keeps equal poles from being singular."""


class Span(NamedTuple):
    """The orthonormal basis Q = columns · factor, which costs more to form than to apply."""

    columns: Array
    factor: Array

    def coordinates(self, B: Array) -> Array:
        """Return QᵀB."""
        return np.asarray(self.factor.T @ (B.T @ self.columns).T)

    def combined(self, C: Array) -> Array:
        """Return QC, column-major."""
        return np.asarray((self.factor @ C).T @ self.columns.T).T


@dataclass(frozen=True, eq=False)
class PoleFit:
    """A function Σ cⱼφⱼ(s), where the φⱼ are n partial fractions and then powers of s.

    Attributes:
        powers: 0 for a function that decays, 1 for a constant, 2 for a term in s too, and so on.
        coefficients: (n + powers, L), real.
        error: (2M, L). The weighted error, as real equations.
        Q: (2M, K). An orthonormal basis of the changes to the weighted values that are allowed.
        directions: (n + powers, K). The change of coefficients behind each column of Q.
    """

    samples: FractionSamples
    fractions: PartialFractions
    powers: int
    coefficients: Array
    error: Array
    Q: Span
    directions: Array

    @property
    def residual(self) -> float:
        """The relative weighted residual over all the user's samples."""
        return math.hypot(norm(self.error), self.samples.scatter) / self.samples.weighted_norm

    def basis(self, s: Array) -> Array:
        """Return the functions φⱼ at any points, (n + powers, len(s))."""
        return self.samples.basis(self.fractions, len(self.coefficients), s)

    def moved(self, change: Array) -> Self:
        """Return the function whose weighted values differ from these by Q · change."""
        coefficients = self.coefficients + self.directions @ change
        return replace(self, coefficients=coefficients, error=self.error - self.Q.combined(change))

    def holding(self, rows: Array, values: Array) -> Self:
        """Return the best function that has these values in these rows of its coefficients."""
        sizes = np.linalg.norm(self.directions[rows], axis=1, keepdims=True) + np.finfo(float).tiny
        held, wanted = self.directions[rows] / sizes, (values - self.coefficients[rows]) / sizes
        fit = self.moved(np.linalg.lstsq(held, wanted)[0])
        free = np.linalg.qr(held.T, mode="complete").Q[:, len(rows) :]
        directions = self.directions @ free
        fit.coefficients[rows], directions[rows] = values, 0
        return replace(fit, Q=self.Q._replace(factor=self.Q.factor @ free), directions=directions)

    def evaluated(self) -> Self:
        """Return it with its model's own error. Huge coefficients cancel only in formulas."""
        samples = self.samples
        with np.errstate(all="ignore"):
            values = self.model()(samples.scale * samples.x).reshape(len(samples.x), -1)
        error = np.ascontiguousarray(samples.weights * (samples.y - values.T / samples.size))
        return replace(self, error=samples.equations(error))

    def model(self) -> PoleResidue:
        """Return the function in the user's units."""
        return self.samples.model(self.fractions, self.coefficients)


def fit_residues(samples: FractionSamples, poles: Array, powers: int) -> PoleFit:
    """Return the best function with these poles, which are closed under conjugation.

    Raises:
        LinAlgError: If a pole lies on a sample.
    """
    fractions = PartialFractions.of(poles, real=True)
    count, outputs = len(fractions) + powers, len(samples.y)
    with np.errstate(all="ignore"):
        basis = samples.basis(fractions, count, samples.x)
        columns = samples.equations(np.multiply(basis, samples.typed_weights, out=basis))
        sizes = np.sqrt(np.vecdot(columns.T, columns.T))
    if not np.isfinite(sizes).all():
        raise np.linalg.LinAlgError("a pole lies on a sample")
    free, start = np.eye(count), np.zeros((count, outputs))
    target = samples.equations(samples.weighted_y)
    if samples.at_zero is not None:
        # One function takes the value at 0, and a share of it makes every other vanish there.
        at_zero = samples.basis(fractions, count, np.zeros(1))[:, 0]
        pivot = len(fractions) if powers else int(np.abs(at_zero / sizes).argmax())
        start[pivot] = samples.at_zero / at_zero[pivot]
        free[pivot] = -at_zero / at_zero[pivot]
        free = np.delete(free, pivot, axis=1)
        target = target - np.outer(columns[:, pivot], start[pivot])
        columns = np.delete(columns, pivot, axis=1) + np.outer(columns[:, pivot], free[pivot])
        sizes = np.delete(sizes, pivot)
    sizes[sizes == 0] = 1
    if Q := _by_gram(columns, sizes):
        projected = Q.coordinates(target)
        projected += Q.coordinates(target - Q.combined(projected))
        solution, directions = Q.factor @ projected, free @ Q.factor
    else:
        Q, R = _by_reflections(columns * (1 / sizes))
        solve = partial(scipy.linalg.solve_triangular, R, check_finite=False)
        solution = solve(Q.columns.T @ target) / sizes[:, None]
        directions = solve((free / sizes).T, trans="T").T
    error = target - columns @ solution
    return PoleFit(samples, fractions, powers, start + free @ solution, error, Q, directions)


def _by_gram(A: Array, sizes: Array) -> Span | None:
    """Return a nearly orthonormal basis from the Gram matrix, in a tenth of the time of a QR."""
    if len(sizes) < _MANY:
        return None
    R, failed = lapack("potrf", A.dtype)(gram(A) / sizes / sizes[:, None], overwrite_a=True)
    if failed or not norm(inverse := lapack("trtri", A.dtype)(R)[0]) < _MILD:
        return None
    return Span(A, inverse / sizes[:, None])


def _by_reflections(A: Array) -> tuple[Span, Array]:
    """Return Q and R of a matrix with unit columns."""
    rows, count = A.shape
    stacked = np.empty((rows + count, count), order="F")
    stacked[:rows], stacked[rows:] = A, _RIDGE * np.eye(count)
    Q, R = scipy.linalg.qr(stacked, mode="economic", overwrite_a=True, check_finite=False)
    return Span(Q[:rows], np.eye(count)), R
