"""Orthonormal bases of a weight times polynomials, each built by the fastest path that holds."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ratbench import Unsupported
from ratbench.toolkit import Array, Recurrence

from ...linalg.products import combine, inner, triangular_product
from ..samples import PolynomialSamples
from .arnoldi import arnoldi, operator_arnoldi
from .fibers import FiberFrames, fiber_frames
from .lanczos import lanczos
from .panels import PanelFrames, Panels, panel_frames

Frames: TypeAlias = FiberFrames | PanelFrames
"""Orthonormal columns, far fewer than the samples, whose span holds a basis."""

_DEPENDENT = 1e-12
"""A new direction this short, among points scaled to order one, is rounding error."""


@dataclass(frozen=True, eq=False)
class Basis:
    """The orthonormal matrix `frames` · `columns` · `correction`, (M, N), never formed.

    Attributes:
        recurrence: Of the polynomials whose weighted values `columns` holds.
        columns: On the samples, or in the coordinates of `frames` if there are any.
        folded: Whether the rows of `columns` are folded.
        correction: (N, N), upper triangular. None stands for the identity.
        frames: None stands for the identity.
        tilt: (M,). The factor by which its weight differs from the one asked for, or None.
    """

    recurrence: Recurrence
    columns: Array
    folded: bool
    correction: Array | None = None
    frames: Frames | None = None
    tilt: Array | None = None

    @property
    def reproducible(self) -> bool:
        """Whether a model's values are known to match the columns, as corrected ones do."""
        return self.correction is not None

    @property
    def is_real(self) -> bool:
        """Whether its coordinates are real whatever the values, since the samples are folded."""
        return self.folded or (isinstance(self.frames, FiberFrames) and self.frames.fibers.folded)

    def coefficients(self, coordinates: Array) -> Array:
        """Turn coordinates in the orthonormal basis into coefficients for the recurrence."""
        T = self.correction
        return coordinates if T is None else triangular_product(T, coordinates)

    def corrected(self, products: Array) -> Array:
        """Turn inner products with `columns` into those with the orthonormal basis."""
        T = self.correction
        return products if T is None else triangular_product(T.conj().T, products, lower=True)

    def in_coordinates(self, matrix: Array) -> Array:
        """Turn a matrix that acts on coefficients into one that acts on coordinates."""
        T = self.correction
        return matrix if T is None else triangular_product(T, matrix, right=True)

    def tilted(self, values: Array) -> Array:
        """Turn a polynomial's values, (M,), from the weight asked for to that of this basis."""
        return values if self.tilt is None else values * self.tilt

    def combine(self, coordinates: Array) -> Array:
        """Multiply coordinates, (N, ...), by the basis."""
        values = combine(self.columns, self.coefficients(coordinates))
        return values if self.frames is None else self.frames.expand(values)

    def project(self, values: Array) -> Array:
        """Multiply values on the samples, (M, ...), by the adjoint of the basis."""
        values = values if self.frames is None else self.frames.compress(values)
        return self.corrected(inner(self.columns, values, self.folded))

    def leading(self, count: int) -> "Basis":
        """Return the basis of the first `count` terms."""
        if count == len(self.recurrence):
            return self
        return replace(
            self,
            recurrence=self.recurrence.leading(count),
            columns=self.columns[:, :count],
            correction=None if self.correction is None else self.correction[:count, :count],
        )


def combine_both(P: Basis, a: Array, Q: Basis, b: Array) -> tuple[Array, Array]:
    """Return Pa and Qb for bases of one weight, reading their frames only once."""
    p, q = combine(P.columns, P.coefficients(a)), combine(Q.columns, Q.coefficients(b))
    if P.frames is None:
        return p, q
    both = P.frames.expand(np.column_stack([p, q]))
    return both[:, :-1], both[:, -1].copy()


def weighted_bases(
    samples: PolynomialSamples, weight: Array, *, plain: bool = False, balanced: bool = False
) -> tuple[Basis, Basis]:
    """Return the bases P and Q of the numerator and the denominator, for a positive weight.

    If `plain`, they have no frames: their `columns` are on the samples.

    Where the samples are `wide`, q at the light ones is lost in the rounding of Qb, though their
    errors count as much as any. If `balanced`, Q then has a `tilt` that takes the samples' own
    weights out of it again, so that q has the same relative accuracy everywhere.

    Raises:
        Unsupported: If the points lie on a curve or surface where a polynomial vanishes.
        LinAlgError: If the weight leaves too few points for the degree.
    """
    tilt = samples.counts / samples.weights if balanced and samples.wide else None
    plain = plain or tilt is not None
    frames = None if plain or not samples.fibers else fiber_frames(samples.fibers, weight)

    def basis(start: Array, exponents: Array) -> Basis:
        if samples.t.shape[1] > 1:
            return _in_several_variables(samples, start, exponents, frames)
        fast = _by_three_terms(samples, start, exponents, None if plain else samples.panels)
        return fast or _by_arnoldi(samples, start, exponents)

    above, below = samples.numerator, samples.denominator
    if tilt is not None:
        return basis(weight, above), replace(basis(weight * tilt, below), tilt=tilt)
    if samples.all_terms is None:
        return basis(weight, above), basis(weight, below)
    both = basis(weight, samples.all_terms)
    return both.leading(len(above)), both.leading(len(below))


def _by_arnoldi(
    samples: PolynomialSamples, weight: Array, exponents: Array, frames: FiberFrames | None = None
) -> Basis:
    folded = samples.folded and not (frames and frames.fibers.folded)
    if frames is None:
        W, R = arnoldi(samples.t, weight, exponents, folded)
    else:
        W, R = operator_arnoldi(frames.multiply, frames.start, exponents, folded)
    return Basis(samples.recurrence(exponents, R), W, folded, None, frames)


def _by_three_terms(
    samples: PolynomialSamples, weight: Array, exponents: Array, panels: Panels | None
) -> Basis | None:
    """Try Lanczos on panels, keeping the points of those that fail it, and then on all points."""

    def basis(t: Array, start: Array, frames: Frames | None) -> Basis | None:
        if (found := lanczos(t, start, len(exponents), samples.folded)) is None:
            return None
        W, R, correction = found
        return Basis(samples.recurrence(exponents, R), W, samples.folded, correction, frames)

    frames = panels and panel_frames(panels, weight)
    while frames and (trial := basis(frames.points, frames.start, frames)):
        if (frames := frames.resolving(trial.columns)) is trial.frames:
            return trial
    return basis(samples.t[:, 0], weight, None)


def _in_several_variables(
    samples: PolynomialSamples, weight: Array, exponents: Array, frames: FiberFrames | None
) -> Basis:
    """Run Arnoldi. Where it all but breaks down, find out if the points are to blame."""
    try:
        basis = _by_arnoldi(samples, weight, exponents, frames)
    except np.linalg.LinAlgError:
        _require_independent(samples, exponents)
        raise
    if _nearly_dependent(basis.recurrence.R):
        _require_independent(samples, exponents)
    return basis


def _require_independent(samples: PolynomialSamples, exponents: Array) -> None:
    try:
        R = arnoldi(samples.t, np.ones(len(samples.t)), exponents, samples.folded)[1]
        dependent = _nearly_dependent(R)
    except np.linalg.LinAlgError:
        dependent = True
    if dependent:
        raise Unsupported(
            "a polynomial of this degree vanishes at all the points, so they do not determine a "
            "model; lower the degree, or leave out a variable that depends on the others"
        )


def _nearly_dependent(R: Array) -> bool:
    return bool((abs(R.diagonal()[1:]) < _DEPENDENT).any())
