"""Polynomial bases that are defined by an Arnoldi recurrence (Hokanson 2020, section 2)."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs

from ..core.arrays import Array


class Stage(NamedTuple):
    """The basis polynomials `columns` come from those at `parents`, times one variable."""

    variable: int
    parents: slice
    columns: slice


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Polynomials φ₀, …, φ_{N−1} in the local variable t = (x − center) / scale.

    They follow from φ₀ = 1 / R[0, 0] and

        R[l, l] φ_l = t_j φ_k − Σ_{i<l} R[i, l] φ_i,

    where k is the first index such that exponents[l] is exponents[k] with entry j raised by one.

    Attributes:
        exponents: (N, d) integers. Row l is the monomial that φ_l adds to the span.
        R: (N, N), upper triangular.
        center: (d,).
        scale: (d,).

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import Recurrence
        >>> powers = Recurrence(np.arange(3)[:, None], np.eye(3), np.zeros(1), np.ones(1))
        >>> powers.evaluate(powers.local(np.array([3.0]))).tolist()
        [[1.0, 3.0, 9.0]]
    """

    exponents: Array
    R: Array
    center: Array
    scale: Array

    def __len__(self) -> int:
        return len(self.R)

    @staticmethod
    def stages(exponents: Array) -> tuple[Stage, ...]:
        """Group the steps of the recurrence into runs that level-3 BLAS can take at once."""
        return _stages(tuple(map(tuple, exponents.tolist())))

    def leading(self, count: int) -> "Recurrence":
        """Return the recurrence of the first `count` polynomials."""
        return Recurrence(self.exponents[:count], self.R[:count, :count], self.center, self.scale)

    def starts_with(self, other: "Recurrence") -> bool:
        """Return whether the other's polynomials are the first of these."""
        own = vars(self.leading(len(other)))
        return all(np.array_equal(array, getattr(other, name)) for name, array in own.items())

    def local(self, x: Array) -> Array:
        """Return t, (M, d), for points x. It is real where it can be, which saves arithmetic."""
        return real_if_possible((x.reshape(len(x), -1) - self.center) / self.scale)

    def evaluate(self, t: Array) -> Array:
        """Return the values of the polynomials, (M, N), at local points t (Algorithm 3)."""
        W = self._start(t)
        for stage, first in self._plan:
            self._advance(W, t, stage, first)
        return W

    def evaluate_scaled(self, t: Array) -> tuple[Array, Array]:
        """Return (W, powers) with `evaluate(t)` = W · 2^powers by rows, free of overflow."""
        W, powers = self._start(t), np.zeros(len(t), int)
        for stage, first in self._plan:
            self._advance(W, t, stage, first)
            growth = np.maximum(np.frexp(np.abs(W[:, stage.columns]).max(axis=1))[1], 0)
            W[:, : stage.columns.stop] *= np.ldexp(1.0, -growth)[:, None]
            powers += growth
        return W, powers

    @functools.cached_property
    def _plan(self) -> list[tuple[Stage, int]]:
        """Each stage, and the first polynomial that it needs: a three-term recurrence needs two."""
        first = (self.R != 0).argmax(axis=0)
        return [
            (stage, min(int(first[stage.columns].min()), stage.columns.start - 1))
            for stage in self.stages(self.exponents)
        ]

    def _start(self, t: Array) -> Array:
        W = np.empty((len(t), len(self)), np.result_type(t, self.R), order="F")
        W[:, 0] = 1 / self.R[0, 0]
        return W

    def _advance(self, W: Array, t: Array, stage: Stage, first: int) -> None:
        """Fill in the columns of one stage. BLAS works in place on contiguous columns."""
        variable, parents, columns = stage
        new, earlier = W[:, columns], W[:, first : columns.start]
        above, diagonal = self.R[first : columns.start, columns], self.R[columns, columns]
        np.multiply(t[:, variable, None], W[:, parents], out=new)
        gemv, gemm, trsm = get_blas_funcs(("gemv", "gemm", "trsm"), dtype=W.dtype)
        if len(diagonal) == 1:
            inverse = 1 / diagonal[0, 0]
            gemv(-inverse, earlier, above[:, 0], inverse, new[:, 0], overwrite_y=True)
        else:
            gemm(-1.0, earlier, above, 1.0, new, overwrite_c=True)
            trsm(1.0, diagonal, new, side=1, overwrite_b=True)


@functools.lru_cache(maxsize=128)
def _stages(exponents: tuple[tuple[int, ...], ...]) -> tuple[Stage, ...]:
    position = {exponent: index for index, exponent in enumerate(exponents)}
    found: list[Stage] = []
    for column, exponent in enumerate(exponents[1:], 1):
        parent, variable = min(
            (position[(*exponent[:j], power - 1, *exponent[j + 1 :])], j)
            for j, power in enumerate(exponent)
            if power
        )
        first_parent, first_column = parent, column
        if found and found[-1].variable == variable:
            _, parents, columns = found[-1]
            if parents.stop == parent < columns.start:
                first_parent, first_column = parents.start, columns.start
                found.pop()
        found.append(
            Stage(variable, slice(first_parent, parent + 1), slice(first_column, column + 1))
        )
    return tuple(found)


def real_if_possible(values: Array) -> Array:
    """Return a real array if no entry has an imaginary part, and else the array itself.

    Args:
        values: An array of any shape.

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import real_if_possible
        >>> real_if_possible(np.array([1 + 0j, 2 + 0j]))
        array([1., 2.])
    """
    is_real = values.dtype.kind == "c" and not np.count_nonzero(values.imag)
    return values.real.copy("K") if is_real else values


def mixed_product(A: Array, B: Array) -> Array:
    """Return A @ B. Where A is real and B complex, NumPy would make a complex copy of A.

    Args:
        A: (M, N).
        B: (N,) or (N, L).

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import mixed_product
        >>> mixed_product(np.array([[1.0, 2.0]]), np.array([3, 4j]))
        array([3.+8.j])
    """
    if A.dtype.kind == "c" or B.dtype.kind != "c":
        return np.asarray(A @ B)
    pairs = np.ascontiguousarray(B.reshape(len(B), -1)).view(float)
    return np.asarray(A @ pairs).view(complex).reshape(len(A), *B.shape[1:])
