"""The search for a degree in each variable. Such a degree is a *box* of exponents."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ratbench import Degree, Unsupported
from ratbench.toolkit import FAR_BETTER, POOR, Array, Ceiling, mirror, norm

from ..aaa import aaa
from ..kernels.degree_choice import Candidate, Climb
from ..kernels.levels import EXACT
from ..kernels.polynomial.ladder import RatioLadder
from ..kernels.polynomial.samples import PolynomialSamples

Box = tuple[int, ...]

_RANKS = np.array([0, 0.04, 0.2, 0.6])
_HIGHEST_ON_A_LINE = 60
_ABOVE_THE_FLOOR = 3.0
"""AAA's error falls by about this factor as it goes on to fit a line's noise."""

_GAIN = 1.1
"""Where the error is not noise, any higher degree lowers it a little. A step must gain this."""

_STRIDES = 1, 2, 4, 8, 16
"""A resonance needs two degrees, and one that moves needs them in several variables at once. The
last two are for a poor fit: an oscillation yields only to as many degrees as it has turns."""


@dataclass(eq=False)
class Walk:
    """Fits of boxes, each started from a neighbour's.

    Attributes:
        climb: Holds them, and judges them.
        most_terms: Beyond this, a box is tried only while boxes do better than their rival.
        rival: The best fit of a total degree, once there is one.
    """

    ladder: RatioLadder
    ceiling: Degree
    climb: Climb
    most_terms: float = math.inf
    rival: Candidate[Any] | None = None
    fits: dict[Box, Candidate[Any] | None] = field(default_factory=dict)

    def start_from_lines(self) -> Candidate[Any] | None:
        """Fit the box that single lines call for, if there are lines along every variable."""
        return self._fit(self._guess(), None) if all(map(len, self._errors)) else None

    def rules_out(self, degree: Degree, residual: float) -> bool:
        """Return whether lines show that this degree stays far above the residual."""
        most = np.maximum(degree.numerator, degree.denominator) * np.ones(len(self._errors), int)
        bar = FAR_BETTER * max(residual, self.climb.tolerance, EXACT)
        return any(n < len(e) and e[n] > bar for n, e in zip(most, self._errors, strict=True))

    def run(self) -> None:
        """Raise one variable at a time for as long as that pays, and then lower what can be."""
        if not self._fit(box := self._guess(), None):
            return
        while higher := self._ascend(box):
            box = higher
        lowered = None
        while (chosen := self.climb.choice()) is not lowered:
            box, lowered = self._box_of(chosen), chosen
            for k, n in enumerate(box):
                if n and not self._earns(k, n, chosen):
                    self._fit(_with(box, k, n - 1), box)

    def retreat(self, is_sound: Callable[[Candidate[Any]], bool], bar: float) -> None:
        """Lower the best box until a fit is sound, or above the bar. Spare terms make bad poles."""
        box = self._box_of(self.climb.choice())
        for _ in range(3 + len(box)):
            lowers = [_with(box, k, n - 1) for k, n in enumerate(box) if n]
            lowers = [each for each in lowers if not self.rules_out(Degree(each, each), bar)]
            found = [
                fit for each in lowers if (fit := self._fit(each, None)) and fit.residual <= bar
            ]
            if not found or is_sound(best := min(found, key=self.climb.score)):
                return
            box = self._box_of(best)

    def is_held(self, fit: Candidate[Any]) -> bool:
        """Return whether the ceiling or the samples kept a step from this fit from being tried."""
        steps = self._above(self._box_of(fit), 1)
        return not fit.is_noisy and not all(map(self._is_within_ceiling, steps))

    def is_loose(self, fit: Candidate[Any]) -> bool:
        """Return whether a total degree fits each value of a parameter on its own.

        The scale of p and q at each is then free, and decides the model between them. Such a fit
        can be exact at the samples, and a fifth off halfway.
        """
        counts = np.array([len(np.unique(column)) for column in self.ladder.samples.x.T[1:]])
        fewest = counts.min(where=counts > 2, initial=fit.level + 1)
        return bool(np.any(fit.state.degree.denominator) and fit.level >= fewest)

    def _ascend(self, box: Box) -> Box | None:
        """Return the neighbour that gains most for its terms, if any gains."""
        now, climb = self.fits[box], self.climb
        if now is None or climb.suffices(now):
            return None
        for stride in _STRIDES[: 2 if now.is_noisy else 3 if now.residual < POOR else None]:
            steps, gains = [*self._above(box, stride)], dict[Box, float]()
            for step in [*steps, tuple(np.max([box, *steps], axis=0).tolist())]:
                if step in steps or not gains:
                    fit = self._fit(step, box)
                    if fit and climb.suffices(fit):
                        return step
                    pays = fit and (fit.is_noisy or _GAIN * fit.residual < now.residual)
                    if fit and pays and (gain := climb.score(now) - climb.score(fit)) > 0:
                        gains[step] = gain / math.log(_terms(step) / _terms(box))
            if gains:
                return max(gains, key=gains.__getitem__)
        return None

    def _above(self, box: Box, stride: int) -> Iterator[Box]:
        """Yield a step in each variable, but for those in which the lines are exact already."""
        for k, (n, errors) in enumerate(zip(box, self._errors, strict=True)):
            is_exact = 0 < n < len(errors) and errors[n] <= EXACT < errors[n - 1] / 1e4
            step = max(1, (n + 2) // 4)
            if n < len(errors):  # No further than lines need for a clear gain.
                step = min(step, int(np.sum(errors[n:] > errors[n] / FAR_BETTER)) or 1)
            if n < self._highest[k] and not is_exact:
                yield _with(box, k, min(n + stride * step, self._highest[k]))

    def _earns(self, variable: int, n: int, fit: Candidate[Any]) -> bool:
        """Return whether lines show that a variable needs its last degree."""
        errors, tolerance = self._errors[variable], self.climb.tolerance
        if n >= len(errors) or (fit.is_noisy and errors[n - 1] < FAR_BETTER * fit.residual):
            return False
        return bool(errors[n - 1] > max(_GAIN * errors[n], FAR_BETTER * tolerance, EXACT))

    def _fit(self, box: Box, near: Box | None) -> Candidate[Any] | None:
        if box not in self.fits and self._is_within_ceiling(box) and self._is_worthwhile(box):
            self.fits[box], start = None, self.fits[near] if near else None
            with contextlib.suppress(np.linalg.LinAlgError, Unsupported):
                fit = self.ladder.fit_box(box, start.state if start else None)
                self.climb.add([fit])
                self.fits[box] = fit if math.isfinite(fit.residual) else None
        return self.fits.get(box)

    def _box_of(self, fit: Candidate[Any]) -> Box:
        return next(box for box, each in self.fits.items() if each is fit)

    def _is_within_ceiling(self, box: Box) -> bool:
        ladder, ceiling = self.ladder, self.ceiling
        if isinstance(ceiling, Ceiling) and _terms(box) > ceiling.terms:
            return False
        allowed = all(
            np.all(np.less_equal(box if np.ndim(side) else sum(box), side))
            for side in (ceiling.numerator, ceiling.denominator)
        )
        return allowed and 2 * (ladder.outputs + 1) * _terms(box) <= ladder.count * ladder.outputs

    def _is_worthwhile(self, box: Box) -> bool:
        if _terms(box) <= self.most_terms or self.rival is None:
            return True
        return any(each.residual < self.rival.residual for each in self.climb.candidates)

    def _guess(self) -> Box:
        """Raise the variable whose lines have the largest error, until that is low or must stay.

        A line can choose its own coefficients, which a box cannot, so its error is too low where it
        falls steeply. Until it is exact, the mean with that of the degree below counts.
        """
        errors = [
            np.where(e > EXACT, np.sqrt(e * np.append(e[:1], e[:-1])), e) for e in self._errors
        ]
        box = tuple(0 if len(e) else min(1, n) for e, n in zip(errors, self._highest, strict=True))
        while True:
            now = [e[n] if len(e) else 0 for n, e in zip(box, errors, strict=True)]
            k = int(np.argmax(now))
            if now[k] <= max(self.climb.tolerance, EXACT) or box[k] + 1 == len(errors[k]):
                return box
            is_noise = box[k] and now[k] <= _ABOVE_THE_FLOOR * errors[k][-1]
            if is_noise or not self._is_within_ceiling(higher := _with(box, k, box[k] + 1)):
                return box
            box = higher

    @cached_property
    def _highest(self) -> list[int]:
        """For each variable, the degree that its distinct values pin down between them."""
        samples = self.ladder.samples
        counts = [len(np.unique(column)) for column in samples.x.T]
        counts[0] *= 1 + samples.folded
        return [max((n - 1) // 2, min(n - 2, 3), min(n - 1, 1)) for n in counts]

    @cached_property
    def _errors(self) -> list[Array]:
        return [line_errors(self.ladder.samples, k) for k in range(len(self._highest))]


def line_errors(samples: PolynomialSamples, variable: int) -> Array:
    """Return the relative error of AAA at degree 0, 1, … on a few lines along one variable.

    Each line has its own poles, so each gets its own fit. Without lines, the result is empty.
    """
    others = np.delete(samples.x, variable, axis=1)
    order = np.lexsort(others.T)
    firsts = np.flatnonzero(np.append(True, np.diff(others[order], axis=0).any(axis=1)))
    lengths = np.diff(firsts, append=len(order))
    long = np.flatnonzero(lengths >= max(4, lengths.max() / 2))
    if 2 * lengths[long].sum() < len(order):
        return np.empty(0)
    is_half = samples.folded and variable == 0
    count = int(lengths[long].min()) * (1 + is_half)
    top = min(max(min(count // 2 - 1, 8), count // 3), _HIGHEST_ON_A_LINE)
    errors, sizes = [], []
    # Few lines may cross a resonance, so the roughest are taken, and some of the others.
    bends = (
        np.linalg.norm(np.diff(samples.y[order], 3, axis=0), axis=1) * samples.weights[order[3:]]
    )
    long = long[np.argsort([-bends[firsts[k] : firsts[k] + lengths[k] - 3].sum() for k in long])]
    for line in long[np.unique((_RANKS * len(long)).astype(int))]:
        rows = order[firsts[line] : firsts[line] + lengths[line]]
        x, y, weights = samples.x[rows, variable], samples.y[rows], samples.weights[rows]
        if is_half:
            x, y, weights = (mirror(x, each) for each in (x, y, weights))
        with contextlib.suppress(np.linalg.LinAlgError):
            fit = aaa(x, y, Degree(top, top), weights=weights)
            found = np.fmin.accumulate([1.0, *(step.residual for step in fit.history)])[1:]
            sizes.append(norm(weights[:, None] * y))
            errors.append(sizes[-1] * found[np.arange(top + 1).clip(max=len(found) - 1)])
    return np.linalg.norm(errors, axis=0) / norm(np.array(sizes)) if any(sizes) else np.empty(0)


def _with(box: Box, variable: int, degree: int) -> Box:
    return (*box[:variable], degree, *box[variable + 1 :])


def _terms(box: Box) -> int:
    return math.prod(n + 1 for n in box)
