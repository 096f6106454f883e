"""The passive model of Y, Z, G or H that has given poles and lies nearest to the data.

For every unit vector u, such a model has Re(u* r(iω) u) ≥ 0, so the cutting planes of S-parameters
serve. A term in s and a pole on the axis show in no such cut. They are made passive first.
"""

import math
from dataclasses import replace

import numpy as np

from ratbench.toolkit import Array, norm, real_part_curve

from ..fraction_samples import FractionSamples
from ..levels import EXACT, SAME_FIT
from .cuts import MARGIN, MOST_NEW_CUTS, MOST_ROUNDS, Cuts, least_change, violations
from .fixed_poles import PoleFit
from .passivity import CALIBRATION, SLACK_AT_ZERO, WILD, restrained

_TRIAL_ROUNDS, _FAR_FROM_DONE = 5, 100
"""After so many rounds, a violation of this many times the error shrinks only slowly. With many
ports that have no loss it takes thousands of cuts, at a cost that grows with their cube."""

_ON_THE_AXIS = 1e-8
"""No sample tells a pole's damping from none if it is this share of their distance."""


def nearest_positive_real(fit: PoleFit, worst: float = math.inf) -> PoleFit | None:
    """Return the best passive function with the poles of a stable least-squares fit.

    None is returned as soon as its residual is known to exceed `worst`, or, with such a rival, once
    the rounds are costly and far from done. What negative real part is left after the rounds is
    added to the constant; None if that is held, or there is none.
    """
    if fit.powers > 2:
        return None
    samples, cuts = fit.samples, None
    start = current = _with_passive_reactances(fit)
    rounding = EXACT / 2 * np.abs(samples.y).max()
    for number in range(MOST_ROUNDS):
        for sure in (False, True):
            s, least = _curve(current, sure)
            ended = current if least.min() >= -rounding else _raised(current, -least.min())
            if not (is_done := ended and ended.residual <= SAME_FIT * current.residual):
                break
        if is_done:
            return ended
        if not np.isfinite(least).all() or not start.directions.shape[1]:
            return None
        outside = (np.abs(s) < np.abs(samples.x).min()) | (np.abs(s) > samples.top)
        if not number and least[outside].min() < -WILD:
            start = current = _with_passive_reactances(restrained(fit, s[outside], False))
            continue
        is_costly = number >= _TRIAL_ROUNDS and cuts and len(cuts.room) > MOST_NEW_CUTS
        typical = norm(current.error) / norm(samples.weights)
        if is_costly and worst < math.inf and least.min() < -_FAR_FROM_DONE * typical:
            return None
        new = _cuts_at(start, current, violations(s, -least, rounding, fit.fractions.poles))
        cuts = new if cuts is None else cuts.joined(new)
        if (solved := least_change(cuts)) is None:
            break
        current, cuts = start.moved(solved[0]), cuts.taken(solved[1])
        if current.residual > worst:
            return None
    return _raised(current, max(-_curve(current, True)[1].min(), 0))


def is_active(samples: FractionSamples) -> bool:
    """Return whether the data's real part is negative by more than calibration and noise explain.

    Each port is measured in units of its own diagonal entry, since G and H mix ohms with siemens.
    """
    r = _matrices(samples.y.T)
    doubt = CALIBRATION * np.abs(r)
    if len(r) > 4:
        # Fourth differences have √70 times the noise, which may vary along the band.
        rough = np.pad(np.abs(np.diff(r, 4, axis=0)), [(6, 6), (0, 0), (0, 0)], "edge")
        windows = np.lib.stride_tricks.sliding_window_view(rough, 9, axis=0)
        doubt += 3 * windows.max(axis=3) / math.sqrt(70)
    roots = np.sqrt(np.abs(r.diagonal(axis1=1, axis2=2)) + EXACT)
    units = roots[:, :, None] * roots[:, None]
    slack = (_hermitian(doubt) / units).max(axis=2) + EXACT / roots**2
    lenient = _hermitian(r) / units + slack[:, None] * np.eye(r.shape[1])
    return bool(np.linalg.eigvalsh(lenient).min() < 0)


def positive_at_zero(samples: FractionSamples) -> FractionSamples:
    """Replace a kept value at 0 Hz that is active by the nearest one that is not."""
    if samples.at_zero is None:
        return samples
    r = _matrices(samples.at_zero[None])
    return replace(samples, at_zero=(r + (_semidefinite(r) - _hermitian(r))).ravel())


def _curve(fit: PoleFit, sure: bool) -> tuple[Array, Array]:
    samples = fit.samples
    with np.errstate(all="ignore"):
        s, least = real_part_curve(fit.model(), samples.scale * samples.x, sure=sure)
    return s / samples.scale, least / samples.size


def _with_passive_reactances(fit: PoleFit) -> PoleFit:
    """Hold the term in s, and each residue on the axis, at the nearest semidefinite matrix."""
    poles, n, pairs = fit.fractions.poles, len(fit.fractions), len(fit.fractions.paired)
    distances = np.abs(poles[:, None] - fit.samples.x).min(axis=1)
    on_axis = np.flatnonzero((-poles.real <= _ON_THE_AXIS * distances)[: n - pairs])
    singles, first = on_axis[on_axis < n - 2 * pairs], on_axis[on_axis >= n - 2 * pairs]
    real = np.append(singles, np.arange(n + 1, n + fit.powers))
    if not len(rows := np.concatenate([real, first, first + pairs])):
        return fit
    C = _matrices(fit.coefficients)
    upper = _semidefinite(C[first] - 1j * C[first + pairs])
    values = np.concatenate([_semidefinite(C[real]), upper.real, -upper.imag])
    return fit.holding(rows, values.reshape(len(rows), -1))


def _raised(fit: PoleFit, amount: float) -> PoleFit | None:
    """Return the function with a little more than `amount` added to its diagonal, if it may be."""
    samples, coefficients = fit.samples, fit.coefficients.copy()
    room = math.inf if samples.at_zero is None else SLACK_AT_ZERO * norm(samples.at_zero)
    if not (fit.powers and amount <= room):
        return None
    change = SAME_FIT * amount * np.eye(math.isqrt(len(samples.y))).ravel()
    coefficients[len(fit.fractions)] += change
    error = fit.error - samples.equations(np.outer(change, samples.typed_weights))
    return replace(fit, coefficients=coefficients, error=error)


def _cuts_at(start: PoleFit, current: PoleFit, s: Array) -> Cuts:
    """Return a cut on a change of `start` for each negative eigenvalue of `current` at s."""
    basis = start.basis(s).T
    eigenvalues, U = np.linalg.eigh(_hermitian(_matrices(basis @ current.coefficients)))
    place, order = (each[:MOST_NEW_CUTS] for each in np.nonzero(eigenvalues < 0))
    a, u = basis[place] @ start.directions, U[place, :, order]
    # Where the fit can hardly move, as beside a kept value at 0 Hz, a margin would cost too much.
    reach = np.linalg.norm(a.real, axis=1) / math.sqrt(a.shape[1])
    typical = norm(current.error) / len(start.samples.y) ** 0.25
    margins = MARGIN * typical * np.minimum(reach, 1 / norm(start.samples.weights))
    values = _matrices(basis[place] @ start.coefficients)
    return Cuts(a, u, -u, np.einsum("ci,cij,cj->c", u.conj(), values, u).real - margins)


def _matrices(values: Array) -> Array:
    ports = math.isqrt(values.shape[1])
    return values.reshape(len(values), ports, ports)


def _hermitian(r: Array) -> Array:
    return np.asarray((r + r.conj().transpose(0, 2, 1)) / 2)


def _semidefinite(r: Array) -> Array:
    """Return the nearest Hermitian matrices that have no negative eigenvalue."""
    eigenvalues, U = np.linalg.eigh(r := _hermitian(r))
    return _hermitian(r - (U * eigenvalues.clip(max=0)[:, None]) @ U.conj().transpose(0, 2, 1))
