"""Adding, dropping and polishing the poles of a real fit."""

import contextlib
from collections.abc import Iterator

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, PartialFractions, norm

from ..fraction_samples import FractionSamples
from ..levels import EPSILON, RESIDUAL_ROUNDING
from .fixed_poles import PoleFit, fit_residues

FEW_POLES = 60
"""With up to so many poles a fit is quick, and is spared no step."""

_FARTHEST = 1e6
"""No pole lies further out than this many times the highest frequency."""

_LEAST_DAMPING = 1e-15
"""A pole on the imaginary axis has infinite gain, so it keeps this share of its size away."""

_BLUNTING = 1.05
"""This factor on the residual is a fair price for a model without spikes between its samples."""


def admissible(poles: Array, samples: FractionSamples, stable: bool) -> Array:
    """Return the poles within reach, off the imaginary axis, and if `stable` to the left of it."""
    sizes = np.abs(poles)
    poles = poles / np.maximum(sizes / (_FARTHEST * samples.top), 1)
    lowest = np.abs(samples.x[samples.x != 0]).min(initial=samples.top)
    damping = np.maximum(np.abs(poles.real), _LEAST_DAMPING * np.maximum(np.abs(poles), lowest))
    unstable = (poles.real > 0) & (not stable)
    return np.asarray(np.where(unstable, damping, -damping) + 1j * poles.imag)


def grown(fit: PoleFit, count: int) -> Array:
    """Return the fit's poles and more, `count` in all, placed as densely as its squared error."""
    samples, more = fit.samples, count - len(fit.fractions)
    order = np.argsort(np.abs(samples.x))
    order = order[samples.x[order] != 0]
    frequencies = np.abs(samples.x[order])
    squares = np.square(fit.error).reshape(len(samples.x), -1).sum(axis=1)[order]
    shares = np.cumsum(squares + 1e-3 * squares.mean() + np.finfo(float).tiny)
    marks = np.interp(np.linspace(0, shares[-1], more // 2 * 2 + 1), shares, frequencies)
    middles = frequencies[squares.argmax(keepdims=True)] if more // 2 == 1 else marks[1::2]
    upper = 1j * middles - np.clip(0.1 * np.diff(marks[::2]), 1e-3 * middles, 0.1 * middles)
    odd = np.full(more % 2, -1.1 * np.interp(shares[-1] / 2, shares, frequencies))
    return np.concatenate([fit.fractions.poles, upper, upper.conj(), odd])


def pruned(fit: PoleFit, count: int) -> Array:
    """Return `count` poles, by dropping one by one those that the fit misses least."""
    poles, singles, pairs = (
        fit.fractions.poles,
        len(fit.fractions.single),
        len(fit.fractions.paired),
    )
    D, C, left = (
        fit.directions[: len(poles)],
        fit.coefficients[: len(poles)],
        np.ones(len(poles), bool),
    )
    first = np.arange(singles + pairs)
    second = np.where(first < singles, first, first + pairs)
    while (excess := left.sum() - count) > 0:
        # The least change of the weighted values that makes a pole's coefficients vanish.
        with np.errstate(all="ignore"):
            squares = np.square(D[first]).sum(axis=1)
            overlap = ((D[first] * D[second]).sum(axis=1) / squares)[:, None]
            rest = [np.square(each[second] - overlap * each[first]).sum(axis=1) for each in (C, D)]
            losses = np.square(C[first]).sum(axis=1) / squares
            losses = np.where(first < singles, losses, (losses + rest[0] / rest[1]) / 2)
        least = first[left[first]][np.nan_to_num(losses[left[first]], nan=np.inf).argmin()]
        if least >= singles and excess == 1:
            # Where only one pole is to go, a real pole takes the place of the pair.
            poles[least], left[second[least]] = -abs(poles[least]), False
            break
        for row in {least, second[least]}:
            shares = D @ D[row] / (D[row] @ D[row] or 1.0)
            D, C, left[row] = D - np.outer(shares, D[row]), C - np.outer(shares, C[row]), False
    return np.asarray(poles[left])


def polished(fit: PoleFit, stable: bool, most: int, tolerance: float) -> PoleFit:
    """Move the poles to lower the true residual, by Levenberg-Marquardt with variable projection.

    The coefficients are eliminated, so that the unknowns are the poles alone (Golub and Pereyra
    1973, with Kaufman's Jacobian). It ends once a step gains less than the share `tolerance`.
    """
    damping = 1e-4
    for _ in range(most if len(fit.fractions) else 0):
        before = fit.residual
        if before <= RESIDUAL_ROUNDING:
            break
        for trial, used in _trials(fit, stable, damping):
            if trial.residual < before:
                fit, damping = trial, max(used / 10, 1e-14)
                break
        if fit.residual > (1 - tolerance) * before:
            break
    return fit


def blunted(fit: PoleFit) -> PoleFit:
    """Damp each resonance that hides between two samples as much as those samples allow.

    They hardly show its width, and least squares may leave it a spike that the system lacks.
    """
    samples, single, paired = fit.samples, fit.fractions.single, fit.fractions.paired
    widest = np.abs(1j * paired.imag[:, None] - samples.x).min(axis=1) / 4
    inside = (np.abs(samples.x).min() < paired.imag) & (paired.imag < samples.top)
    if not (sharp := inside & (paired.real < 0) & (-2 * paired.real < widest)).any():
        return fit
    matrix, gradient = normal_equations(fit)
    rows = len(single) + np.flatnonzero(sharp)
    # A step δ to the left adds aδ² + 2bδ to the sum of squares.
    a, b = matrix.diagonal()[rows], gradient[rows]
    allowed = (_BLUNTING - 1) * norm(fit.error) ** 2 / len(rows)
    with np.errstate(all="ignore"):
        steps = np.fmin(allowed / (b + np.sqrt(b**2 + a * allowed)), widest[sharp])
    moved = paired.copy()
    moved[sharp] -= np.where(steps > -paired.real[sharp], steps, 0)
    if (moved == paired).all():
        return fit
    found = fit_residues(samples, PartialFractions(single, moved).poles, fit.powers)
    return found if found.residual <= _BLUNTING * fit.residual else fit


def normal_equations(fit: PoleFit, slack: float = 0.0) -> tuple[Array, Array]:
    """Return JᵀJ and Jᵀe for the real poles, and the real and imaginary parts of the pairs.

    Moving a pole adds derivatives of its own one or two fractions, times their coefficients. So
    the derivatives are projected once, whatever the number of outputs. JᵀJ may err by the share
    `slack` of its diagonal.
    """
    samples, n = fit.samples, len(fit.fractions)
    singles, pairs = len(fit.fractions.single), len(fit.fractions.paired)
    single, first, second = np.split(np.arange(n), [singles, singles + pairs])
    s = np.append(samples.x, 0)
    with np.errstate(all="ignore"):
        phi = fit.basis(s)
        H = np.square(phi[:n])
        upper, lower = slice(singles, singles + pairs), slice(singles + pairs, n)
        H[upper] -= H[lower]
        np.multiply(phi[upper], 2 * phi[lower], out=H[lower])
    if samples.at_zero is not None:
        pivot = phi[n if fit.powers else np.abs(phi[:, -1]).argmax()]
        H -= np.outer(H[:, -1] / pivot[-1], pivot)
    H = samples.equations(H[:, :-1] * samples.typed_weights)
    G, slopes = _projected_products(fit, H, slack)
    C, other = fit.coefficients, np.concatenate([single, second, first])
    # Column j of the Jacobian is H[:, j] ⊗ own[j] + H[:, other[j]] ⊗ crossed[j].
    own = np.vstack([C[single], C[first], -C[first]])
    crossed = np.vstack([0 * C[single], C[second], C[second]])
    mixed = G[:, other] * (own @ crossed.T)
    matrix = G * (own @ own.T) + mixed + mixed.T + G[np.ix_(other, other)] * (crossed @ crossed.T)
    return matrix, (slopes * own + slopes[other] * crossed).sum(axis=1)


def _projected_products(fit: PoleFit, H: Array, slack: float) -> tuple[Array, Array]:
    """Return HᵀH and Hᵀe for the part of H outside the span of the fit."""
    Q, P = fit.Q, fit.Q.coordinates(H)
    if slack and len(P) > FEW_POLES:
        # A difference of Gram matrices saves a product, but rounds in the size of its terms.
        G, sizes = H.T @ H - P.T @ P, np.sqrt(np.vecdot(Q.columns.T, Q.columns.T))
        terms = sizes @ np.abs(Q.factor @ P)
        if (EPSILON * terms**2 < slack * G.diagonal()).all():
            return G, H.T @ fit.error - P.T @ Q.coordinates(fit.error)
    H -= Q.combined(P)
    return H.T @ H, H.T @ fit.error


def _trials(fit: PoleFit, stable: bool, damping: float) -> Iterator[tuple[PoleFit, float]]:
    """Yield the fits after ever more damped steps, each with its damping."""
    matrix, gradient = normal_equations(fit, damping / 1000)
    if not np.isfinite(matrix).all():
        return
    sizes = np.sqrt(np.maximum(matrix.diagonal(), np.finfo(float).tiny))
    single, paired = fit.fractions.single, fit.fractions.paired
    real = np.concatenate([single, paired.real])
    for _ in range(6):
        with contextlib.suppress(np.linalg.LinAlgError):
            damped = matrix / sizes / sizes[:, None] + damping * np.eye(len(sizes))
            step = scipy.linalg.cho_solve(scipy.linalg.cho_factor(damped), gradient / sizes) / sizes
            moved = real + step[: len(real)]
            if stable:
                moved = np.minimum(moved, real / 4)
            heights = np.maximum(paired.imag + step[len(real) :], paired.imag / 4)
            poles = PartialFractions(
                moved[: len(single)], moved[len(single) :] + 1j * heights
            ).poles
            yield (
                fit_residues(fit.samples, admissible(poles, fit.samples, stable), fit.powers),
                damping,
            )
        damping = max(30 * damping, 1e-8)
