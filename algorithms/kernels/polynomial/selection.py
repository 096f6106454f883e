"""Following an iteration: when to stop it, which iterate to return, and whether it converged."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ratbench import Fit, Step

from .iterates import EPSILON, RESIDUAL_ROUNDING, RatioIterate
from .samples import PolynomialSamples

EXACT = 1e-14
"""A relative residual that counts as zero: a higher degree could only add spurious poles."""

_SETTLED = 1e-3
"""An iteration has converged when its last step is at most this share of its error."""

_LOCAL = 0.1
"""Steps foretell those to come only once they are below this share of the error."""

_STEADY = 1.5
"""Nor do they while the weight 1/|q| changes by more than this factor across the samples."""

_MANY_SAMPLES = 4096
"""From here on, finding the poles costs less than evaluating q on the samples."""


@dataclass(eq=False)
class Candidate:
    """A model that may be returned. It is built and evaluated only if it is asked for.

    Attributes:
        promised: The residual that its iteration reported.
    """

    samples: PolynomialSamples
    build: Callable[[], Any]
    promised: float
    condition: float

    @cached_property
    def model(self) -> Any:
        """The model, in the user's units."""
        return self.build()

    @cached_property
    def residual(self) -> float:
        """The residual of the model as the harness scores it; infinite with a pole on a sample."""
        residual = self.samples.residual(self.samples.values(self.model))
        if residual < math.inf and has_pole_on_sample(self.model, self.samples):
            return math.inf
        return residual


def candidate_of(samples: PolynomialSamples, fit: Fit) -> Candidate:
    """Return a finished fit as a candidate that is evaluated before any iterate."""
    return Candidate(samples, lambda: fit.model, -1.0, fit.condition)


def best_fit(
    samples: PolynomialSamples,
    iterates: Iterable[RatioIterate],
    most: int,
    *,
    after: Fit | None = None,
    tolerance: float = 0.0,
) -> Fit:
    """Take at most `most` iterates, and return the best model with the history of them all.

    An iteration that breaks down ends there, and has not converged. Nor has one whose model,
    evaluated afresh, is not as good as the iterate that met the stopping test.

    Args:
        samples: Those of the iterates.
        iterates: Any number of them.
        most: How many to take at most.
        after: An earlier fit, which begins the history and competes too.
        tolerance: Stop once further steps cannot lower the residual by this share of it.

    Raises:
        LinAlgError: If there is no iterate, or each one has a pole on a sample.
    """
    return follow(samples, iterates, most, after=after, tolerance=tolerance)[0]


def follow(
    samples: PolynomialSamples,
    iterates: Iterable[RatioIterate],
    most: int,
    *,
    after: Fit | None = None,
    tolerance: float = 0.0,
) -> tuple[Fit, float]:
    """Return `best_fit`, and the residual of its model."""
    history = list(after.history) if after else []
    candidates = [candidate_of(samples, after)] if after else []
    values = samples.values(after.model) if after else None
    moves, least, last, stopped, broken = [math.nan], math.inf, None, False, False
    try:
        for iterate in itertools.islice(iterates, most):
            step, least = math.nan, min(least, iterate.residual)
            if values is not None:
                step, move = samples.distances(iterate.values, values)
                moves.append(move)
            history.append(Step(iterate.residual, step, iterate.condition))
            candidates.append(
                Candidate(samples, iterate.build, iterate.residual, iterate.condition)
            )
            if tolerance and _is_spent(last, iterate, least, moves, tolerance):
                stopped = _confirmed(candidates).residual <= (1 + tolerance) * least + EXACT / 4
            last, values = iterate, iterate.values
            if stopped:
                break
    except np.linalg.LinAlgError:
        if not candidates:
            raise
        broken = True

    best = _confirmed(candidates)
    if best.residual == math.inf:
        raise np.linalg.LinAlgError(
            "the fit has a pole on a sample: lower the degree, look for an outlier among the "
            "samples, or take ssk-robust"
        )
    converged = False if broken or last is None else _converged(last, best, moves, stopped)
    fit = Fit(best.model, condition=best.condition, converged=converged, history=history)
    return fit, best.residual


def agree(residual: float, other: float) -> bool:
    """Return whether two residuals are those of one fit, but for rounding."""
    return abs(residual - other) <= _SETTLED * min(residual, other) + EXACT


def _is_spent(
    before: RatioIterate | None,
    last: RatioIterate,
    least: float,
    moves: list[float],
    tolerance: float,
) -> bool:
    """Return whether no later iterate can come below (1 − tolerance) times the least residual.

    A step changes the residual by no more than its own length. The steps to come are taken to
    shrink as the last one did, and to add up to no less than it. The values can rest for a while
    as the poles travel on, so the denominator must have settled too.
    """
    move = moves[-1]
    if least <= RESIDUAL_ROUNDING or (least <= EXACT and move <= RESIDUAL_ROUNDING):
        return True
    if before is None or not move <= _LOCAL * last.residual + RESIDUAL_ROUNDING:
        return False
    if move > RESIDUAL_ROUNDING:
        to_come = move * max(1, move / (moves[-2] - move)) if move < moves[-2] else math.inf
        if last.residual - to_come < (1 - tolerance) * least - RESIDUAL_ROUNDING:
            return False
    with np.errstate(all="ignore"):
        change = np.abs(last.denominator / before.denominator)
        return bool(change.max() <= _STEADY * change.min())


def _converged(
    last: RatioIterate, best: Candidate, moves: list[float], stopped: bool
) -> bool | None:
    """Return whether the returned model meets the stopping test, or None if there was none.

    A descent must return the minimum that it ended in. A fixed point is no minimum, so an
    iteration that has settled may return an earlier iterate that is better.
    """
    same = agree(best.residual, last.residual)
    if last.converged is not None:
        return last.converged and same
    if len(moves) == 1 and not stopped:
        return None
    settled = stopped or moves[-1] <= _SETTLED * last.residual + RESIDUAL_ROUNDING
    return settled and (same or best.residual < last.residual < math.inf)


def _confirmed(candidates: list[Candidate]) -> Candidate:
    """Evaluate models, the most promising first, until no other can be noticeably better."""
    best, *others = sorted(candidates, key=lambda each: each.promised)
    for other in others:
        if best.residual < math.inf and not other.promised + EPSILON < best.residual:
            break
        if other.residual < best.residual:
            best = other
    return best


def has_pole_on_sample(model: Any, samples: PolynomialSamples) -> bool:
    """Return whether a pole equals a sample but for rounding. Poles are points in one variable.

    At a sample at 0, rounding is relative to the distance to the next sample. It is that much
    less as the data rise toward 0, since they then call for a pole that near.
    """
    x = samples.x
    if x.ndim > 1 or len(samples.denominator) == 1:
        return False
    sizes = np.abs(x)
    if len(x) > 1 and not sizes.all():
        zero, beside = np.argpartition(sizes, 1)[:2]
        high, low = (np.abs(samples.y[each]).max() for each in (zero, beside))
        sizes[zero] = sizes[beside] * (low / high if high > low else 1)
    if len(x) < _MANY_SAMPLES:
        # A little way off a root, |q| is many times larger.
        q = np.abs(model.denominator(np.concatenate([x, x + 1e-9 * sizes])))
        with np.errstate(all="ignore"):
            if (q[len(x) :] / q[: len(x)] < 10).all():
                return False
    poles, reach = model.poles(), RESIDUAL_ROUNDING * sizes
    # The samples are sorted by their real parts, and on a vertical line by their imaginary parts.
    along, at = (x.imag, poles.imag) if x[0].real == x[-1].real else (x.real, poles.real)
    margin = 2 * RESIDUAL_ROUNDING * sizes.max()
    windows = map(slice, np.searchsorted(along, at - margin), np.searchsorted(along, at + margin))
    return any(
        (np.abs(x[near] - pole) <= reach[near]).any()
        for pole, near in zip(poles, windows, strict=True)
    )
