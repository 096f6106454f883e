"""The barycentric weights that a factored Loewner matrix gives."""

import numpy as np

from ratbench.toolkit import Array, norm

from ..levels import EPSILON
from ..linalg.lapack import svd
from ..linalg.null_vector import last_singular_pairs, vector_condition


class WeightSolver:
    """Finds the weights of one step after another, from R of each step's Loewner matrix.

    Once R is singular to working precision, its columns are scaled to unit norm first, in that
    step and in all later ones, as in SciPy's AAA.

    Args:
        blend: Take `blended_vector` in place of the last singular vector.
        one_sided: See `last_singular_pairs`.

    Attributes:
        has_tie: Whether several singular vectors minimised the last ‖Rw‖₂ but for rounding.
    """

    def __init__(self, *, blend: bool = False, one_sided: bool = False) -> None:
        self._blend, self._one_sided = blend, one_sided
        self._scaled = self.has_tie = False

    def solve(self, R: Array, sizes: Array | None = None) -> tuple[Array, float]:
        """Return the w of unit norm that minimises ‖Rw‖₂, and its condition number.

        `sizes` replace the norms of the columns in the scaling.
        """
        divisors = None
        if self._scaled:
            sizes = column_sizes(R) if sizes is None else sizes
            R = R / (divisors := np.where(sizes > 0, sizes, 1))
        s, Vh = last_singular_pairs(R, one_sided=self._one_sided)
        if not self._scaled and not s[-1] > 3 * EPSILON * s[0]:
            self._scaled = True
            return self.solve(R, sizes)
        self._last, rounding = (R, s, Vh, divisors), EPSILON * s[0]
        self.has_tie = len(s) > 1 and s[-2] - max(s[-1], rounding) <= len(R) * rounding
        vector = self._blended(1.0) if self._blend else self._unscaled(Vh[-1].conj())
        return vector, vector_condition(s)

    def mixed(self) -> Array:
        """Return a blend of the vectors that tie. One alone can have zeros where that has none."""
        return self._blended(len(self._last[0]) * EPSILON)

    def _blended(self, within: float) -> Array:
        R, s, Vh, _ = self._last
        pairs = (np.array(s), Vh) if len(Vh) == len(R) else svd(R)[1:]
        return self._unscaled(blended_vector(*pairs, within))

    def _unscaled(self, vector: Array) -> Array:
        if (divisors := self._last[-1]) is None:
            return vector
        weights: Array = vector / divisors
        return weights / norm(weights)


def column_sizes(A: Array) -> Array:
    """Return the 2-norm of each column, with no overflow in the squares."""
    sizes: Array = np.hypot.reduce(np.abs(A), axis=0)
    return sizes


def blended_vector(s: Array, Vh: Array, within: float = 1.0) -> Array:
    """Return Σ vₖ / sₖ² over the singular values and right vectors of R, scaled to unit norm.

    On data with two values, R falls apart into two blocks, and each singular vector is zero on the
    support points of one value. The blend has weight on both (Trefethen and Wilber 2024). It
    takes the vectors with sₖ − s_N ≤ `within` · s₁.
    """
    s = np.maximum(s, EPSILON * s[0] or 1.0)
    shares = np.where(s - s[-1] <= within * s[0], (s[-1] / s) ** 2, 0)
    vector: Array = (shares @ Vh).conj()
    return vector / norm(vector)
