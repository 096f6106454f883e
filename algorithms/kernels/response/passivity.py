"""The passive model of S-parameters that has given poles and lies nearest to the data.

With the poles fixed this is a convex problem. For unit vectors u and v and any frequency, a
passive model has Re(u* S(iω) v) ≤ 1, which is exactly linear in its coefficients. Each round takes
u and v from the singular vectors wherever the gain exceeds 1, adds these cuts to the earlier ones
that still bind, and moves the least-squares fit as little as all of them allow.
"""

import math
from dataclasses import replace

import numpy as np

from ratbench.toolkit import Array, gain_curve, norm

from ..fraction_samples import FractionSamples
from ..levels import EPSILON, SAME_FIT
from .cuts import MARGIN, MOST_NEW_CUTS, MOST_ROUNDS, Cuts, least_change, violations
from .fixed_poles import PoleFit, fit_residues

_LEAST_MARGIN = 1e-7
"""An exact fit has no error to take a share of, and starts from this margin."""

SLACK_AT_ZERO = 3e-7
"""A kept sample at 0 Hz can have a gain of exactly 1, so the gain beside it gets this much room."""

WILD = 3.0
"""From this gain on, a fit is restrained before it is cut."""

CALIBRATION, _MOST_NOISE = 0.05, 0.25
"""Data of a passive part may exceed 1 by the first, and by up to the second more if noisy."""


def nearest_passive(fit: PoleFit, worst: float = math.inf) -> PoleFit | None:
    """Return the best passive function with the poles of a bounded, stable least-squares fit.

    None is returned as soon as its residual is known to exceed `worst`, and if the rounds do not
    end while a value at 0 Hz is kept. Otherwise what gain is left after them is scaled away.
    """
    samples, current, cuts = fit.samples, fit, None
    limit = 1.0 if samples.at_zero is None else 1 + SLACK_AT_ZERO
    for number in range(MOST_ROUNDS):
        frequencies, gain = gain_curve(current.model(), above=1)
        if gain.max() <= limit:
            return current
        if not np.isfinite(gain).all() or not fit.directions.shape[1]:
            return None
        if not number and gain.max() > WILD:
            current = fit = restrained(fit, 1j * frequencies[::2] / samples.scale, True)
            continue
        # No passive function beats `current`, so one that comes this close ends the search.
        scaled = _scaled(current, gain.max())
        if samples.at_zero is None and scaled.residual <= SAME_FIT * current.residual:
            return scaled
        typical = norm(current.error) / norm(samples.weights) / len(samples.y) ** 0.25
        margin = max(MARGIN * typical * samples.size, _LEAST_MARGIN * 1.2**number)
        s = violations(1j * frequencies / samples.scale, gain, limit, fit.fractions.poles)
        new = _cuts_at(fit, current, s, min(margin, 0.01))
        cuts = new if cuts is None else cuts.joined(new)
        lasting = _cuts_beside_zero(fit)
        if (solved := least_change(cuts.joined(lasting) if lasting else cuts)) is None:
            break
        current, cuts = fit.moved(solved[0]), cuts.taken(solved[1][: len(cuts.room)])
        if current.residual > worst:
            return None
    return (
        _scaled(current, gain_curve(current.model())[1].max()) if samples.at_zero is None else None
    )


def _scaled(fit: PoleFit, gain: float) -> PoleFit:
    """Return a function whose largest gain is `gain`, scaled to be passive."""
    factor, target = min(1, (1 - 1e-6) / gain), fit.samples.equations(fit.samples.weighted_y)
    error = target - factor * (target - fit.error)
    return replace(fit, coefficients=factor * fit.coefficients, error=error)


def passive_at_zero(samples: FractionSamples) -> FractionSamples:
    """Replace a kept value at 0 Hz whose gain exceeds 1 by the nearest one whose gain does not."""
    if samples.at_zero is None:
        return samples
    U, sigma, Vh = np.linalg.svd(_matrices(samples, samples.at_zero[None])[0], full_matrices=False)
    if sigma[0] * samples.size <= 1 + SLACK_AT_ZERO / 10:
        return samples
    clipped = (U * np.minimum(sigma, 1 / samples.size)) @ Vh
    return replace(samples, at_zero=clipped.ravel() if _is_matrix(samples) else clipped.diagonal())


def amplifies(samples: FractionSamples) -> bool:
    """Return whether the data's gain exceeds 1 by more than calibration and noise can explain."""
    bends = np.linalg.norm(np.diff(samples.y, 2), axis=0)
    noise = samples.size * float(np.median(bends)) / math.sqrt(6) if len(bends) else 0.0
    level = (1 + CALIBRATION + min(3 * noise, _MOST_NOISE)) / samples.size
    if not _is_matrix(samples):
        return bool(np.abs(samples.y).max() > level)
    S = _matrices(samples, samples.y.T)
    try:
        np.linalg.cholesky(level**2 * np.eye(S.shape[2]) - S.conj().transpose(0, 2, 1) @ S)
    except np.linalg.LinAlgError:
        return True
    return False


def with_zeros(
    samples: FractionSamples, s: Array, cost: float, scattering: bool
) -> FractionSamples:
    """Return the samples followed by zeros at the points s, which hold a fit's gain down.

    A passive model pays at most the relative residual `cost` for missing the zeros. One of Y or Z
    has no bound, and is taken to rise from its largest sample as a coil or a capacitor would.
    """
    ports = min(samples.output_shape) if _is_matrix(samples) else len(samples.y)
    lowest = np.abs(samples.x[samples.x != 0]).min(initial=samples.top)
    rise = np.maximum(lowest / (np.abs(s) + EPSILON * lowest), np.abs(s) / samples.top).clip(1)
    weight = cost * samples.weighted_norm / math.sqrt(len(s) * ports)
    weight = weight * (samples.size if scattering else 1 / rise)
    x, weights = np.append(samples.x, s), np.append(samples.weights, np.full(len(s), weight))
    return replace(samples, x=x, y=np.pad(samples.y, [(0, 0), (0, len(s))]), weights=weights)


def restrained(fit: PoleFit, s: Array, scattering: bool) -> PoleFit:
    """Fit again with a small penalty on the values at the points s, which cover all frequencies.

    Outside the band the samples may leave a gain of 1e12, and cuts would be lost in rounding.
    The penalty is lowered until a passive model pays only a hundredth of its sum of squares.
    """
    samples, cost = fit.samples, 0.1
    while True:
        found = fit_residues(
            with_zeros(samples, s, cost, scattering), fit.fractions.poles, fit.powers
        )
        rows = slice(len(fit.error))
        Q = found.Q._replace(columns=found.Q.columns[rows])
        found = replace(found, samples=samples, error=found.error[rows], Q=Q)
        if cost <= max(0.1 * found.residual, _LEAST_MARGIN):
            return found
        cost = 0.07 * found.residual


def _is_matrix(samples: FractionSamples) -> bool:
    return len(samples.output_shape) == 2


def _matrices(samples: FractionSamples, values: Array) -> Array:
    """Shape values (C, L) as matrices. Single entries go on a diagonal, where each counts alone."""
    if _is_matrix(samples):
        return values.reshape(len(values), *samples.output_shape)
    return np.asarray(values[:, :, None] * np.eye(values.shape[1]))


def _cuts_at(fit: PoleFit, current: PoleFit, s: Array, margin: float) -> Cuts:
    """Return a cut for each singular value of `current` at the points s that is too large."""
    samples, basis = fit.samples, fit.basis(s).T
    values = samples.size * _matrices(samples, basis @ current.coefficients)
    margins = np.full(len(s), margin)
    if samples.at_zero is not None:
        # The gain is even in ω, so the margin must vanish at 0 as ω² does.
        margins *= np.minimum(1, np.abs(s) / np.abs(fit.fractions.poles).min(initial=1)) ** 2
    U, sigma, Vh = np.linalg.svd(values, full_matrices=False)
    place, order = np.nonzero(sigma > 1 - margins[:, None] / 2)
    worst = np.argsort(-sigma[place, order])[:MOST_NEW_CUTS]
    place, order = place[worst], order[worst]
    return _cuts(fit, s[place], U[place, :, order], Vh[place, order].conj(), margins[place])


def _cuts_beside_zero(fit: PoleFit) -> Cuts | None:
    """Return cuts that keep singular values of 1 at 0 Hz from splitting as the frequency rises.

    Unless the slope at 0 is symmetric on their vectors, one of them rises in proportion to ω.
    These cuts come in opposite pairs that say so, which single violations would only approach.
    """
    samples = fit.samples
    if samples.at_zero is None or not _is_matrix(samples):
        return None
    U, sigma, Vh = np.linalg.svd(_matrices(samples, samples.at_zero[None])[0], full_matrices=False)
    first, second = np.nonzero(np.triu(np.ones((np.sum(sigma * samples.size > 1 - 1e-6),) * 2), 1))
    if not len(first):
        return None
    u, v = (
        np.vstack([each[first] + turn * each[second] for turn in (1j, -1j)]) / math.sqrt(2)
        for each in (U.T, Vh)
    )
    s = np.full(len(u), 1e-5j * np.abs(fit.fractions.poles).min(initial=1))
    return _cuts(fit, s, u, v, np.full(len(u), -1e-12))


def _cuts(fit: PoleFit, s: Array, u: Array, v: Array, margins: Array) -> Cuts:
    """Return the conditions Re(u* S(s) v) ≤ 1 − margin on a change of the fit."""
    samples, basis = fit.samples, fit.basis(s).T
    start = samples.size * _matrices(samples, basis @ fit.coefficients)
    room = 1 - margins - np.einsum("ci,cij,cj->c", u.conj(), start, v).real
    if not _is_matrix(samples):
        u, v = u * v.conj(), np.ones((len(u), 1))
    return Cuts(samples.size * basis @ fit.directions, u, v, room)
