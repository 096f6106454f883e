"""A race between starting denominators, each refined for as long as it can still win."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ratbench import ArnoldiRatio, Fit, Step
from ratbench.toolkit import Array, are_unstable, changes_sign

from .iterates import RatioIterate
from .marquardt import refine
from .samples import PolynomialSamples
from .selection import EXACT, agree, candidate_of, follow

_RACE_ITERATIONS = 40
_RACE_GRACE = 4
_RACE_TOLERANCE = 1e-4
_FINAL_ITERATIONS = 60

_NEGLIGIBLE = 1e-13
"""All residuals below this are equally good."""

_TIE = 1.005
"""Residuals within this factor of the least one are equally good."""

_BASIN = 0.3
"""A descent this near a known minimum, beside that minimum's error, may be bound for it."""

_RISE = 0.7
"""It is, if its sum of squares exceeds the minimum's by this share of their squared distance."""


@dataclass(frozen=True, eq=False)
class Entry:
    """A fit in the race, and the residual of its re-evaluated model."""

    fit: Fit
    residual: float
    search: "Search"

    @property
    def rank(self) -> float:
        """The residual. A model in another form must be better by more than rounding."""
        own = isinstance(self.fit.model, ArnoldiRatio)
        return self.residual if own else self.residual * (1 + 1e-9) + EXACT

    @cached_property
    def has_harmful_pole(self) -> bool:
        """Whether it is an unstable frequency response, or q changes sign among real samples."""
        model, x = self.fit.model, self.search.samples.x
        if self.search.frequency_response and x.ndim == 1:
            return bool(are_unstable(model.poles(), x).any())
        return np.isrealobj(x) and bool(changes_sign(model, x.reshape(len(x), -1)))


@dataclass
class Search:
    """The arguments of one call, and all that has been tried on them.

    Attributes:
        ceiling: A residual that the result must not exceed for the sake of better poles.
        minima: The last iterate of each descent that converged.
        descents: How many there were.
        joined: How many of them were bound for a minimum that was known already.
    """

    x: Array
    y: Array
    weights: Array | None
    frequency_response: bool
    samples: PolynomialSamples
    entries: list[Entry] = field(default_factory=list)
    history: list[Step] = field(default_factory=list)
    ceiling: float = math.inf
    minima: list[RatioIterate] = field(default_factory=list)
    descents: int = 0
    joined: int = 0

    @property
    def best(self) -> Entry:
        """The entry with the least residual."""
        return min(self.entries, key=lambda each: each.rank)

    @property
    def is_exact(self) -> bool:
        """Whether a fit is exact already."""
        return any(each.rank <= EXACT for each in self.entries)

    @property
    def is_unanimous(self) -> bool:
        """Whether several starts have all led to one minimum, and it has no harmful pole."""
        return 0 < self.joined == self.descents - 1 and not self.best.has_harmful_pole

    def follow(self, steps: Iterable[RatioIterate], most: int, tolerance: float = 0.0) -> Entry:
        """Take at most this many iterates, and enter the best."""
        fit, residual = follow(self.samples, steps, most, tolerance=tolerance)
        self.history += fit.history
        self.entries.append(Entry(fit, residual, self))
        return self.entries[-1]

    def enter(self, fit: Fit) -> None:
        """Enter another algorithm's fit, so that the result is no worse."""
        residual = candidate_of(self.samples, fit).residual
        self.history.append(Step(residual, condition=fit.condition))
        if residual < math.inf:
            self.entries.append(Entry(replace(fit, converged=False), residual, self))
            self.ceiling = min(self.ceiling, self.entries[-1].rank)

    def note_breakdown(self) -> None:
        """Record, as a step of infinite residual, that a start gave no model."""
        self.history.append(Step(math.inf))

    def denominator(self, entry: Entry) -> Array:
        """Return the values of an entry's q on the samples."""
        return np.asarray(entry.fit.model.denominator(self.samples.x))


Start = Callable[[Search], Array | None]
"""Returns the values of a denominator to refine, or None if it does not suit the data."""


def race(search: Search, starts: Iterable[Start]) -> Fit:
    """Refine each start while it can still win, then the winner to the end, and choose.

    Raises:
        LinAlgError: If every start breaks down.
    """
    for start in starts:
        try:
            denominator = start(search)
            if denominator is not None and not search.is_exact:
                steps = refine(search.samples, denominator, _RACE_TOLERANCE)
                search.follow(_while_promising(steps, search), _RACE_ITERATIONS)
        except np.linalg.LinAlgError:
            search.note_breakdown()
        if search.is_exact:
            break
    if not search.entries:
        raise np.linalg.LinAlgError("every start broke down, or led to a pole on a sample")
    last = _finish(search)
    chosen = choose(search)
    minimal = last is not None and last.fit.converged and agree(chosen.residual, last.residual)
    converged = chosen.residual <= EXACT or bool(minimal or chosen.fit.converged)
    return replace(chosen.fit, converged=converged, history=search.history)


def _finish(search: Search) -> Entry | None:
    """Refine the best ratio of polynomials to the end, unless it is exact."""
    own = [each for each in search.entries if isinstance(each.fit.model, ArnoldiRatio)]
    if search.is_exact or not own:
        return None
    denominator = search.denominator(min(own, key=lambda each: each.residual))
    try:
        return search.follow(refine(search.samples, denominator), _FINAL_ITERATIONS)
    except np.linalg.LinAlgError:
        search.note_breakdown()
        return None


def choose(search: Search) -> Entry:
    """Of the entries that tie for the least residual, prefer one with no harmful pole.

    Then prefer the lowest degree if the fit is exact, and otherwise the least residual.
    """
    bar = max(min(_TIE * search.best.rank, search.ceiling), _NEGLIGIBLE)
    tied = [each for each in search.entries if each.rank <= bar]
    tied.sort(key=lambda each: (max(each.rank, EXACT), each.fit.model.coefficient_count, each.rank))
    if len(tied) == 1:
        return tied[0]
    return next((each for each in tied if not each.has_harmful_pole), tied[0])


def _while_promising(steps: Iterable[RatioIterate], search: Search) -> Iterator[RatioIterate]:
    """End a descent that is bound for a known minimum, or would not catch the best at its rate."""
    residuals: list[float] = []
    search.descents += 1
    for iterate in steps:
        yield iterate
        if any(_is_bound_for(each, iterate, search.samples) for each in search.minima):
            search.joined += 1
            return
        if iterate.converged:
            search.minima.append(iterate)
        residuals.append(iterate.residual)
        if len(residuals) >= _RACE_GRACE and search.entries:
            rate = (residuals[-1] / residuals[-_RACE_GRACE]) ** (1 / (_RACE_GRACE - 1))
            if residuals[-1] * rate ** (_RACE_ITERATIONS - len(residuals)) > search.best.residual:
                return


def _is_bound_for(minimum: RatioIterate, iterate: RatioIterate, samples: PolynomialSamples) -> bool:
    """Return whether an iterate lies in the bowl around a minimum.

    There the minimum's error is orthogonal to their difference, so by Pythagoras the sum of
    squares rises by the square of their distance. Toward another minimum it rises by less.
    """
    distance, least = samples.distances(iterate.values, minimum.values)[1], minimum.residual
    rise = iterate.residual**2 - least**2 + 2 * _RACE_TOLERANCE * least**2
    return distance <= _BASIN * least and rise >= _RISE * distance**2
