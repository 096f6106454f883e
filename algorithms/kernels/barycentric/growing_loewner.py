"""AAA's least-squares problem, updated in O(Mn) for each new support point."""

import math
from collections.abc import Callable

import numpy as np

from ratbench.toolkit import Array, norm

from ..linalg.growing_qr import GrowingQR
from .loewner_matrix import faint_count, paired_weights
from .support import Support
from .weights import WeightSolver, column_sizes

_FEW_ROWS = 100
"""Below this the SVD is most of a step, and the fastest is taken. Else it is SciPy's, so that the
two choose the same support points even where rounding decides."""


class GrowingLoewner:
    """The Loewner matrix L of the support points so far, held factored.

    It has one row for each output and each sample that is not a support point, times the sample's
    weight. For a real function, the unknowns are the real and imaginary parts of the weights.

    Args:
        support: The support points, which may grow between calls.
        column: Returns the unweighted column of a support point, in the shape of `support.y`.
        blend: See `WeightSolver`.
    """

    def __init__(self, support: Support, column: Callable[[int], Array], *, blend: bool) -> None:
        self._support, self._column, self._removed = support, column, 0
        self._solver = WeightSolver(blend=blend, one_sided=support.y.size < _FEW_ROWS)
        self._qr = self._factorization(self._fill)

    def last_singular_vector(self) -> tuple[Array, float]:
        """Return the w of unit norm that minimises ‖Lw‖₂, and its condition number.

        Where several tie to rounding, it takes their blend if that has fewer faint weights.
        The value of a free support point is fitted too, and is left in `support.values`.
        """
        support = self._support
        if support.size == 1 and not support.ends_free:
            return np.array([1], support.y.dtype), 1.0
        R, overlaps = self._without_free_column() if support.ends_free else (self._r(), None)
        sizes = self._paired_sizes(R, overlaps) if support.real else None
        unknowns, condition = self._solver.solve(R, sizes)
        weights = self._weights(unknowns)
        if self._solver.has_tie and (faint := faint_count(z := support.points[: len(R)], weights)):
            blend = self._solver.mixed()
            if faint_count(z, other := self._weights(blend)) < faint:
                unknowns, weights = blend, other
        if overlaps is not None and unknowns[-1]:
            support.values[..., -1] = unknowns @ overlaps / unknowns[-1]
        return weights, condition

    def _weights(self, unknowns: Array) -> Array:
        z = self._support.points
        return paired_weights(unknowns, z[: len(unknowns)]) if self._support.real else unknowns

    def _factorization(self, fill: Callable[[int, Array], None]) -> GrowingQR:
        y, real = self._support.y, self._support.real
        rows, dtype = (2 * y.size, np.dtype(float)) if real else (y.size, y.dtype)
        return GrowingQR(rows, len(self._support.points), dtype, fill)

    def _r(self) -> Array:
        support, count = self._support, len(self._support.x)
        for sample in support.chosen[self._removed :].tolist():
            if support.real:
                self._qr.remove(slice(2 * sample, None, 2 * count))
                self._qr.remove(slice(2 * sample + 1, None, 2 * count))
            else:
                self._qr.remove(slice(sample, None, count))
        self._removed = len(support.chosen)
        return self._qr.r(support.size)

    def _equations(self, column: Array) -> Array:
        """Weight a column in place, and zero it at the support points, which have no equation."""
        support = self._support
        column.T[support.chosen] = 0
        if support.samples.weights is not None:
            column *= support.samples.weights
        return column

    def _fill(self, start: int, out: Array) -> None:
        """Write columns from `start` on. Those of a conjugate pair combine as in `real_form`."""
        support = self._support
        columns = out.view(complex) if support.real else out
        if support.y.ndim > 1:
            columns = columns.reshape(-1, *support.y.shape)
        for k in range(len(columns)):
            columns[k] = self._column(start + k)
            column = self._equations(columns[k])
            if support.real and support.points[start + k].imag < 0:
                difference = (columns[k - 1] - column) * (1j * math.sqrt(0.5))
                columns[k - 1] += column
                columns[k - 1] *= math.sqrt(0.5)
                columns[k] = difference

    def _without_free_column(self) -> tuple[Array, Array]:
        """Project the last Cauchy column out of each output's rows, to eliminate its coefficient.

        Returns R of what is left, and the multiples that were taken out, (N,) or (N, outputs).
        """
        support = self._support
        free = self._equations(support.cauchy[-1].copy()).view(float)
        self._free_length = norm(free) or 1.0
        free /= self._free_length
        overlaps = np.empty(support.values.T.shape)

        def remainders(start: int, out: Array) -> None:
            self._fill(start, out)
            for k, column in enumerate(out.reshape(len(out), *support.y.shape[:-1], -1), start):
                overlaps[k] = column @ free
                column -= np.multiply.outer(overlaps[k], free)

        del self._qr  # The new factorization takes its memory.
        R = self._factorization(remainders).r(support.size)
        return R, overlaps / self._free_length

    def _paired_sizes(self, R: Array, overlaps: Array | None) -> Array:
        """Return the norms that the columns had before they were paired or projected.

        Either can cancel a column down to rounding error, which scaling must not lift.
        """
        if overlaps is not None:
            R = np.vstack([R, self._free_length * overlaps.T])
        sizes, upper = column_sizes(R), np.flatnonzero(self._support.points[: len(R.T)].imag > 0)
        sizes[upper] = sizes[upper + 1] = np.hypot(sizes[upper], sizes[upper + 1]) * math.sqrt(0.5)
        return sizes
