"""A race between starting denominators, each refined for as long as it can still win."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ratbench import Fit, Step
from ratbench.toolkit import Array, are_unstable, changes_sign

from .iterates import RatioIterate, best_fit
from .marquardt import refine
from .samples import PolynomialSamples

_RACE_ITERATIONS = 40
_RACE_GRACE = 4
_RACE_TOLERANCE = 1e-4
_FINAL_ITERATIONS = 60

EXACT = 1e-14
"""A residual at which a higher degree could only add spurious poles."""

_NEGLIGIBLE = 1e-13
"""All residuals below this are equally good."""

_TIE = 1.005
"""Residuals within this factor of the least one are equally good."""


@dataclass(frozen=True)
class Candidate:
    """A fit, and the residual of its re-evaluated model."""

    fit: Fit
    residual: float


@dataclass
class Search:
    """The arguments of one call, and all that has been tried on them.

    `ceiling` is a residual that the result must not exceed for the sake of better poles.
    """

    x: Array
    y: Array
    weights: Array | None
    frequency_response: bool
    samples: PolynomialSamples
    candidates: list[Candidate] = field(default_factory=list)
    history: list[Step] = field(default_factory=list)
    ceiling: float = np.inf

    @property
    def best(self) -> Candidate:
        """The candidate with the least residual."""
        return min(self.candidates, key=lambda each: each.residual)

    def follow(self, steps: Iterable[RatioIterate], most: int) -> Candidate:
        """Take at most this many iterates, and keep the best as a candidate."""
        fit = best_fit(self.samples, steps, most)
        self.history += fit.history
        self.candidates.append(
            Candidate(fit, self.samples.residual(self.samples.values(fit.model)))
        )
        return self.candidates[-1]

    def denominator(self, candidate: Candidate) -> Array:
        """Return the values of a candidate's q on the samples."""
        return np.asarray(candidate.fit.model.denominator(self.samples.x))


Start = Callable[[Search], Array | None]
"""Returns the values of a denominator to refine, or None if it does not suit the data."""


def race(search: Search, starts: Iterable[Start]) -> Fit:
    """Refine each start while it can still win, then the winner to the end, and choose."""
    for start in starts:
        denominator = start(search)
        if search.candidates and search.best.residual <= EXACT:
            break
        if denominator is not None:
            steps = refine(search.samples, denominator, _RACE_TOLERANCE)
            search.follow(_while_promising(steps, search), _RACE_ITERATIONS)
    converged = True
    if search.best.residual > EXACT:
        steps = refine(search.samples, search.denominator(search.best))
        converged = bool(search.follow(steps, _FINAL_ITERATIONS).fit.converged)
    return replace(choose(search).fit, converged=converged, history=search.history)


def choose(search: Search) -> Candidate:
    """Of the candidates that tie for the least residual, prefer one with no harmful pole.

    Then prefer the lowest degree if the fit is exact, and otherwise the least residual.
    """
    bar = max(min(_TIE * search.best.residual, search.ceiling), _NEGLIGIBLE)
    tied = [each for each in search.candidates if each.residual <= bar]
    tied.sort(key=lambda each: (max(each.residual, EXACT), len(each.fit.model.b), each.residual))
    return next((each for each in tied if not _has_harmful_pole(each, search)), tied[0])


def _while_promising(steps: Iterable[RatioIterate], search: Search) -> Iterator[RatioIterate]:
    """End an iteration that would not catch the best candidate at its recent rate."""
    residuals: list[float] = []
    for iterate in steps:
        yield iterate
        residuals.append(iterate.residual)
        if len(residuals) >= _RACE_GRACE and search.candidates:
            rate = (residuals[-1] / residuals[-_RACE_GRACE]) ** (1 / (_RACE_GRACE - 1))
            if residuals[-1] * rate ** (_RACE_ITERATIONS - len(residuals)) > search.best.residual:
                return


def _has_harmful_pole(candidate: Candidate, search: Search) -> bool:
    model, x = candidate.fit.model, search.samples.x
    if search.frequency_response and x.ndim == 1:
        return bool(are_unstable(model.poles()).any())
    return np.isrealobj(x) and bool(changes_sign(model, x.reshape(len(x), -1)))
