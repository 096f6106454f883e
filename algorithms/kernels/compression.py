"""Finding the poles of many outputs from a few combinations of them.

A shared denominator depends on the outputs only through their span, and a model whose numerator
has N terms covers N dimensions of it. So an algorithm can fit the leading singular vectors of the
weighted outputs, and every numerator is then one linear least-squares fit on all the data:

    outputs = compress_outputs(x, y, degree, weights, enabled=compress)
    fit = ...  # any fit of outputs.y
    return outputs.restore(fit)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.linalg

from ratbench import ArnoldiRatio, Barycentric, Degree, Fit, PoleResidue
from ratbench.toolkit import Array, norm, real_if_possible

from .levels import EPSILON
from .linalg.truncated_svd import truncated_svd
from .symmetry import conjugate_partners

_FEWEST_COMBINATIONS = 16
"""A low degree takes this many, so that it still has a choice among the features of the data."""

_LEAST_SAVING = 3
"""The outputs are compressed if they are at least this many times the combinations."""

_BLOCK_ROWS = 128


@dataclass(frozen=True, eq=False)
class Outputs:
    """The values that an algorithm fits, and the way back to all the outputs.

    Attributes:
        x: (M,) or (M, d). All the samples, in the user's order.
        whole: (M, ...). The user's values, with L outputs.
        weights: (M,), or None.
        mixing: (L, K), with orthonormal columns. None if the outputs are not compressed.
        real: Whether the function is real, f(conj x) = conj f(x), and so is `mixing`.
        lost: The share of the values' weighted norm that the combinations leave out.
    """

    x: Array
    whole: Array
    weights: Array | None
    mixing: Array | None = None
    real: bool = False
    lost: float = 0.0

    @cached_property
    def y(self) -> Array:
        """The values to fit: (M, K), or the user's own if they are not compressed."""
        return self.mix(self.whole)

    def mix(self, values: Array) -> Array:
        """Return the same combinations of any values in the form of the user's."""
        return values if self.mixing is None else values.reshape(len(values), -1) @ self.mixing

    def restore(self, fit: Fit) -> Fit:
        """Turn a fit of `y` into one of all the outputs, with least-squares numerators.

        The model keeps its form and its denominator, and a real model stays exactly real. Each
        residual of the history gains what the combinations leave out, so that it bounds from
        above the residual that the iterate's denominator gives on all the outputs.
        """
        if self.mixing is None:
            return fit
        coefficients, nodes, build = _linear_part(fit.model)
        start = coefficients @ self.mixing.conj().T
        is_real = self.real and _is_real(fit.model, self.x)
        partner = conjugate_partners(nodes, nodes) if is_real else None
        best = self._least_squares(build(np.eye(len(start)))(self.x), start, partner)
        kept = math.sqrt(max(1 - self.lost**2, 0))
        history = [
            replace(step, residual=math.hypot(kept * step.residual, self.lost))
            for step in fit.history
        ]
        return replace(fit, model=build(best.reshape(-1, *self.whole.shape[1:])), history=history)

    def _least_squares(self, basis: Array, start: Array, partner: Array | None) -> Array:
        """Return the C, (N, L), that minimises ‖weights · (whole − basis · C)‖₂.

        Where the basis, (M, N), does not determine C, it stays at `start`. With `partner`, C is
        that of a real function: C[partner] = conj C.
        """
        weights = _unit_weights(self.weights, len(basis))[:, None]
        basis = weights * np.where(weights > 0, basis, 0)
        pairing = np.eye(len(start)) if partner is None else _from_real_unknowns(partner)
        columns = basis @ pairing
        sizes = np.abs(columns).max(axis=0)
        sizes[sizes == 0] = 1
        columns /= sizes
        stacked = partner is not None and np.iscomplexobj(columns)
        rows = np.vstack([columns.real, columns.imag]) if stacked else columns
        U, s, Vh = scipy.linalg.svd(rows, full_matrices=False, lapack_driver="gesvd")
        rank = np.count_nonzero(s > len(s) * EPSILON * s[0])
        U = U[: len(basis), :rank] + 1j * U[len(basis) :, :rank] if stacked else U[:, :rank]
        error = (weights * U).conj().T @ self.whole.reshape(len(basis), -1)
        error = error - (U.conj().T @ basis) @ start
        change = (Vh[:rank].conj().T / s[:rank]) @ (error if partner is None else error.real)
        best = start + pairing @ (change / sizes[:, None])
        return real_if_possible(best if partner is None else (best + best[partner].conj()) / 2)


def compress_outputs(
    x: Array,
    y: Array,
    degree: Degree,
    weights: Array | None = None,
    *,
    enabled: bool = True,
    real: bool = False,
) -> Outputs:
    """Compress the outputs if they far outnumber the terms of the numerator, and else keep them.

    Samples of a real function get real combinations, which are again samples of a real function.

    Args:
        x: Points, (M,) or (M, d).
        y: Values, (M, ...).
        degree: The degree of the fit, or the highest one if there are several.
        weights: (M,), or None.
        enabled: The algorithm's option `compress`.
        real: Whether the model is to be real even if the samples are not symmetric.
    """
    count = max(_numerator_terms(degree, x) + 1, _FEWEST_COMBINATIONS)
    if not enabled or y[0].size < _LEAST_SAVING * count:
        return Outputs(x, y, weights)
    values = real_if_possible(y.reshape(len(y), -1))
    factors = _unit_weights(weights, len(x))
    used = np.flatnonzero(factors)
    # Random real combinations are symmetric only if every output is.
    probe = values @ np.random.default_rng(0).standard_normal((values.shape[1], 2))
    partner = conjugate_partners(x[used], probe[used], factors[used])
    if partner is not None:
        order = np.arange(len(used))
        factors[used[partner > order]] *= math.sqrt(2)
        used = used[partner >= order]
    real = real or partner is not None or (np.isrealobj(x) and np.isrealobj(values))
    A = _weighted_rows(values, factors, used, real)
    mixing = truncated_svd(A, count, rough=True)[2] if A.any() else np.eye(A.shape[1], 1)
    lost = math.hypot(*(norm(A[rows] - A[rows] @ mixing @ mixing.conj().T) for rows in _blocks(A)))
    return Outputs(x, y, weights, mixing, real, lost / (norm(A) or 1))


def _numerator_terms(degree: Degree, x: Array) -> int:
    if isinstance(degree.numerator, tuple):
        return math.prod(each + 1 for each in degree.numerator)
    return math.comb(degree.numerator + x[0].size, degree.numerator)


def _unit_weights(weights: Array | None, count: int) -> Array:
    return np.ones(count) if weights is None else weights / weights.max()


def _blocks(A: Array) -> list[slice]:
    return [slice(start, start + _BLOCK_ROWS) for start in range(0, len(A), _BLOCK_ROWS)]


def _weighted_rows(values: Array, factors: Array, used: Array, real: bool) -> Array:
    """Return the used rows times their factors; if `real`, imaginary parts are rows too."""
    split = real and np.iscomplexobj(values)
    A = np.empty((1 + split, len(used), values.shape[1]), float if split else values.dtype)
    for rows in _blocks(A[0]):
        block = factors[used[rows], None] * values[used[rows]]
        for target, part in zip(A, (block.real, block.imag) if split else (block,), strict=True):
            target[rows] = part
    return A.reshape(-1, values.shape[1])


def _linear_part(model: object) -> tuple[Array, Array, Callable[[Array], Callable[..., Array]]]:
    """Return the coefficients, (N, K), in which a model is linear, their nodes, and a builder.

    A coefficient's node is its pole or its support point, and else any real number. The builder
    makes the same model with other coefficients, (N, ...).
    """
    if isinstance(model, ArnoldiRatio):
        return model.a, np.zeros(len(model.a)), lambda a: replace(model, a=a)
    if isinstance(model, Barycentric):
        grid, points = model.weights.shape, model.support_points
        return (
            model.values.reshape(len(points), -1),
            points if points.ndim == 1 else np.zeros(len(points)),
            lambda f: Barycentric(model.support, f.reshape(*grid, *f.shape[1:]), model.weights),
        )
    if isinstance(model, PoleResidue):
        poles, center, scale = model.poles(), model.center, model.scale
        return (
            np.vstack([model.residues(), model.polynomial]),
            np.append(poles, np.zeros(len(model.polynomial))),
            lambda c: PoleResidue(poles, *np.split(c, [len(poles)]), center=center, scale=scale),
        )
    raise TypeError(f"the numerators of a {type(model).__name__} cannot be fitted again")


def _is_real(model: Callable[[Array], Array], x: Array) -> bool:
    """Return whether r(conj x) = conj r(x) at some of the points, as plain AAA's model is not."""
    points = x[:: 1 + len(x) // 16]
    values = model(points)
    return norm(model(points.conj()) - values.conj()) <= 1e-8 * norm(values)


def _from_real_unknowns(partner: Array) -> Array:
    """Return T such that c = Tz has c[partner] = conj c for every real z."""
    order = np.arange(len(partner))
    same, swapped = np.eye(len(order)), np.eye(len(order))[partner]
    return real_if_possible(np.where(partner >= order, same + swapped, 1j * (same - swapped)))
