"""The two least-squares problems of vector fitting, once they are small and triangular."""

import math
from typing import NamedTuple, Self

import numpy as np

from ratbench.toolkit import Array, norm

from ..levels import EPSILON, MILD
from ..linalg.lapack import lapack, singular_values, svd

_ONE = np.ones(1)

_REGULAR = 1e13
"""Below this amplification no direction is lost to rounding, and substitution solves a system."""


class PoleSystem(NamedTuple):
    """What the solves need of W[Φ, diag(y)Ψ], for the weights W and every output y.

    Ψ holds the n partial fractions and the constant 1, and Φ the same fractions and K powers.

    Attributes:
        triangle: R of WΦ = QR, (n + K, n + K).
        projections: Q*Wy for each output, (n + K, outputs).
        remainder: R of (I − QQ*) W diag(y) Ψ, all outputs stacked, (n + 1, n + 1).
        basis_sizes: The norms of the columns of WΦ, (n + K,).
        sizes: The norms of the stacked columns of W diag(y) Ψ, (n + 1,).
        amplification: The norm of the inverse of the whole system's R, with columns of unit norm.
        has_mild_parts: Whether Gram matrices would do for Φ and for the remainder, each by itself.
            This is found for several outputs only.
    """

    triangle: Array
    projections: Array
    remainder: Array
    basis_sizes: Array
    sizes: Array
    amplification: float
    has_mild_parts: bool = False

    @classmethod
    def of_one(cls, R: Array, terms: int) -> Self:
        """Take the parts from R of the whole system, for one output and this many terms in Φ."""
        sizes, k = np.sqrt(_squares(R)), terms
        amplification = norm(_inverse(R).T * sizes)
        return cls(R[:k, :k], R[:k, -1:], R[k:, k:], sizes[:k], sizes[k:], amplification)

    @classmethod
    def of_several(cls, triangle: Array, overlaps: Array, remainder: Array) -> Self:
        """Complete the parts, given Q*W diag(y) Ψ for each output, (outputs, n + K, n + 1)."""
        basis_sizes, left = np.sqrt(_squares(triangle)), _squares(remainder)
        sizes = np.sqrt(_squares(overlaps.reshape(-1, len(remainder))) + left)
        first, last = basis_sizes[:, None] * _inverse(triangle), _inverse(remainder)
        of_basis, of_remainder = norm(first), norm(last.T * np.sqrt(left))
        whole = math.hypot(of_basis, norm(first @ overlaps @ last), norm(last.T * sizes))
        # What the projection leaves of Φ, about ε · of_basis, must be small beside the remainder.
        mild_parts = of_basis * whole < MILD**2 and of_remainder < MILD
        projections = overlaps[..., -1].T
        return cls(triangle, projections, remainder, basis_sizes, sizes, whole, mild_parts)

    @property
    def is_mild(self) -> bool:
        """Whether the system is so well conditioned that its Gram matrix would do."""
        return self.amplification < MILD

    def coefficients(self, with_condition: bool) -> tuple[Array, float]:
        """Return the least-squares coefficients of y in Φ, and the condition number of WΦ."""
        R = self.triangle
        if not self.amplification < _REGULAR:
            return solve_scaled(R, self.projections, self.basis_sizes)
        s = singular_values(R / self.basis_sizes) if with_condition else np.full(1, np.nan)
        return lapack("trtrs", R.dtype)(R, self.projections)[0], s.item(0) / s.item(-1)

    def sigma(self, offsets: Array) -> tuple[Array, complex]:
        """Return c and d of the σ = Ψ·(c, d) that minimises ‖(I − QQ*) Wσy‖₂.

        The constraint is d + offsets · c = 1.
        """
        R, sizes = self.remainder, self.sizes
        if self.amplification < _REGULAR:
            constraint = np.concatenate((offsets, _ONE))
            unknowns = lapack("potrs", R.dtype)(R, constraint.conj())[0]
            unknowns /= constraint.dot(unknowns)
            return unknowns[:-1], unknowns[-1]
        columns = R[:, :-1] - R[:, -1:] * offsets
        c = solve_scaled(columns, -R[:, -1:], sizes[:-1] + sizes[-1] * np.abs(offsets))[0][:, 0]
        return c, 1 - offsets @ c

    def misfit(self, c: Array, d: complex) -> float:
        """Return ‖(I − QQ*) Wσy‖₂ for the σ with these coefficients."""
        return norm(self.remainder @ np.concatenate((c, d * _ONE)))


def solve_scaled(A: Array, B: Array, sizes: Array) -> tuple[Array, float]:
    """Return the least-squares X of AX = B, and the condition number of A / sizes.

    Each column of A is known only to rounding in its size. Directions below that are left out.
    """
    sizes = np.where(sizes > 0, sizes, 1)
    U, s, Vh = svd(A / sizes)
    rank = np.count_nonzero(s > EPSILON)
    X = Vh[:rank].conj().T @ (U[:, :rank].conj().T @ B / s[:rank, None])
    return X / sizes[:, None], float(s[0] / s[-1]) if s[-1] else np.inf


def _squares(A: Array) -> Array:
    """Return the squared norm of each column."""
    squares: Array = np.vecdot(A.T, A.T).real
    return squares


def _inverse(R: Array) -> Array:
    inverse, is_singular = lapack("trtri", R.dtype)(R)
    return np.full_like(R, np.nan) if is_singular else np.asarray(inverse)
