"""The least maximum error of p/q: linearized steps toward it, and a lower bound on it.

Samples are not merged here, since copies of a point each count in a maximum. Nor are they folded,
but within a costly step: on conjugate-symmetric samples a complex fit can beat every real one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ratbench import ArnoldiRatio, Degree
from ratbench.toolkit import Array, Recurrence, exponents_of, point_frame, real_if_possible

from ..levels import EPSILON
from ..linalg.linear_minimax import solve_minimax
from ..linalg.products import real_rows
from ..linalg.qr import tall_r
from ..samples import value_scale
from ..symmetry import conjugate_partners
from .bases.arnoldi import arnoldi
from .samples import RatioSamples

_COSTLY = 1e6
"""From this product of further outputs and terms³ on, a step from a real fit is folded. A cheaper
one is not, since its rounding errors can grow into a better, complex fit."""

_MIRRORED = 1e-6
"""A fit is real if its errors and its denominator are conjugate-symmetric to this share."""


@dataclass(frozen=True, eq=False)
class UniformSamples(RatioSamples):
    """The problem min max |weights · (y − p/q)|, with y as (outputs, M).

    In one real variable the points are sorted. The largest |weights · y| is 1, unless y is zero.
    """

    @classmethod
    def of(cls, x: Array, y: Array, degree: Degree, weights: Array | None) -> Self:
        """Prepare the user's samples. Those of weight zero are dropped."""
        weights = np.ones(len(x)) if weights is None else weights / weights.max()
        x, kept = real_if_possible(x), np.flatnonzero(weights)
        if x.ndim == 1 and np.isrealobj(x):
            kept = kept[np.argsort(x[kept], kind="stable")]
        x, weights, y = x[kept], weights[kept], real_if_possible(y[kept])
        values = y.reshape(len(x), -1)
        points, unit = x.reshape(len(x), -1), value_scale(weights * values.T)
        limits = [len(np.unique(column)) for column in points.T]
        above, below = (
            exponents_of(side, limits) for side in (degree.numerator, degree.denominator)
        )
        center, scale = point_frame(points)
        return cls(
            x, values.T / unit, weights, False, above, below, center, scale, unit, y.shape[1:]
        )

    def at(self, index: Array) -> Self:
        """Return the problem on some of the samples."""
        return replace(self, x=self.x[index], y=self.y[:, index], weights=self.weights[index])

    def errors(self, model: Callable[[Array], Array]) -> Array:
        """Return weights · (y − r), (outputs, M), from the model as the harness evaluates it."""
        values = real_if_possible(model(self.x)).reshape(len(self.x), -1).T
        return np.asarray(self.weights * (self.y - values / self.unit))

    def basis(self, weight: Array, exponents: Array) -> tuple[Recurrence, Array]:
        """Return polynomials, and their values times `weight`, which are orthonormal columns."""
        t = (self.x.reshape(len(self.x), -1) - self.center) / self.scale
        W, R = arnoldi(t, weight, exponents, self.folded)
        return self.recurrence(exponents, R), W

    def bases(self, weight: Array) -> tuple[Recurrence, Array, Recurrence, Array]:
        """Return `basis` for the numerator, and then for the denominator."""
        above = self.basis(weight, self.numerator)
        same = np.array_equal(self.numerator, self.denominator)
        return *above, *(above if same else self.basis(weight, self.denominator))


class Direction(NamedTuple):
    """The solution of one linearized problem.

    Attributes:
        model: Gives the model at a share of the whole step.
        level: The largest error that the linearization promises for the whole step.
        multipliers: (outputs, M). How much each error limits that level.
    """

    model: Callable[[float], ArnoldiRatio]
    level: float
    multipliers: Array


def linearized_step(
    samples: UniformSamples, errors: Array, q: Array, tolerance: float
) -> Direction:
    """Minimise the largest error to first order, from a fit with these errors and denominator.

    With P and Q orthonormal bases of weights · polynomials / q, a neighbour of r changes the
    weighted error by −J (da, db), for J = [P, −diag(r) Q]. `tolerance` is relative to the error.
    """
    if not samples.folded and (step := _folded_step(samples, errors, q, tolerance)):
        return step
    weight, largest, folded = samples.weight_for(q), np.abs(errors).max(), samples.folded
    above, P, below, Q = samples.bases(weight)
    r = samples.y - errors / samples.weights
    phase = np.sign(np.where(q == 0, 1, q))
    P, Q = P / phase[:, None], Q / phase[:, None]
    a, b = (samples.weights * r) @ P.conj(), samples.weights @ Q.conj()
    a, b = (a.real, b.real) if folded else (a, b)

    # J is as ill-conditioned as the fit is accurate, so the solver gets an orthonormal basis of
    # its range. That leaves out the common scale of p and q, and any common factor.
    products = r[..., None] * Q
    inside = (P.conj().T @ products).real if folded else P.conj().T @ products
    remainder = real_rows((products - P @ inside).reshape(r.size, -1), folded)
    U, sigma, Vh = np.linalg.svd(remainder, full_matrices=False)
    U = U[::2] + 1j * U[1::2] if folded else U
    rank = min(int((sigma > 4 * EPSILON * np.abs(r).max()).sum()), len(b) - 1)
    shared = U[:, :rank].reshape(*r.shape, rank)
    J = np.concatenate([np.broadcast_to(P, (len(r), *P.shape)), shared], axis=2)
    d, level, multipliers = solve_minimax(errors / largest, J, P.shape[1], tolerance, folded)

    db = -largest * (d[0, P.shape[1] :] / sigma[:rank]) @ Vh[:rank].conj()
    db -= np.vdot(b, db) / np.vdot(b, b) * b
    da = largest * d[:, : P.shape[1]] + inside @ db

    def model(share: float) -> ArnoldiRatio:
        return samples.model(above, (a + share * da).T, below, b + share * db)

    return Direction(model, level * largest, multipliers)


def _folded_step(
    samples: UniformSamples, errors: Array, q: Array, tolerance: float
) -> Direction | None:
    """Return a costly step from a real fit of a real system, or None if it is no such step.

    That step is real too. So half of the samples and of the unknowns give it, in an eighth of the
    operations.
    """
    x, y, terms = samples.x, samples.y, len(samples.numerator) + len(samples.denominator)
    if np.isrealobj(x) or (len(y) - 1) * terms**3 < _COSTLY:
        return None
    if (partner := conjugate_partners(x, y.T, samples.weights)) is None:
        return None
    q = q / np.sqrt(np.sign(q[0]) * np.sign(q[partner[0]]) + 0j)
    if not all(
        (np.abs(each[..., partner] - each.conj()) <= _MIRRORED * size).all()
        for each, size in [(q, np.abs(q)), (errors, np.abs(errors).max())]
    ):
        return None
    kept, index = np.unique(np.minimum(partner, np.arange(len(x))), return_inverse=True)
    half = replace(samples.at(kept), center=samples.center.real, folded=True)
    step = linearized_step(half, errors[:, kept], q[kept], tolerance)
    return step._replace(multipliers=(step.multipliers / np.bincount(index))[:, index])


def dual_value(samples: UniformSamples, roots: Array) -> tuple[float, Array, Array]:
    """Return the lower bound for the dual weights w = roots², (outputs, M), all positive.

    If p/q has the largest error E, then Σ w |weights · (yq − p)|² ≤ E² Σ w |q|². So the least
    ratio of those two sums, a singular value, is at most E² (Zhang, Yang, Yang and Zhang,
    arXiv:2308.06991). The p/q that attains it follows: its weighted errors, and q.
    """
    total = np.hypot.reduce(roots, axis=0)
    _, Q = samples.basis(total, samples.denominator)
    blocks = []
    for root, y in zip(roots, samples.y, strict=True):
        _, P = samples.basis(root * samples.weights, samples.numerator)
        block = (root / total * samples.weights * y)[:, None] * Q
        for _ in range(2):
            block -= P @ (P.conj().T @ block)
        blocks.append(block)
    remainder = np.stack(blocks)
    _, sigma, Vh = np.linalg.svd(tall_r(np.vstack(blocks)))
    q = Q @ Vh[-1].conj() / total
    return float(sigma[-1]), remainder @ Vh[-1].conj() / (roots * q), q


def lower_bound(samples: UniformSamples, roots: Array, known: float = 0.0) -> float:
    """Return `dual_value`, less a margin for rounding, or a `known` bound if that is higher.

    The value is computed twice, with different rounding errors. The margin is four times the
    difference, and never less than a singular value's own error.
    """
    if (first := dual_value(samples, roots)[0]) <= known:
        return known
    turned = samples.at(np.arange(len(samples.x))[::-1])
    second = dual_value(replace(turned, scale=0.7 * samples.scale), roots[:, ::-1] / 3)[0]
    bound = min(first, second) - 4 * abs(first - second) - 16 * EPSILON
    return max(bound, known) if math.isfinite(bound) else known
