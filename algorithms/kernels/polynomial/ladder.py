"""Ratios of polynomials at one degree after another, each started from the one before."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ratbench import ArnoldiRatio, Degree
from ratbench.toolkit import Array, are_demanded, changes_sign, exponents_of

from ..degree_choice import NEAR_POLE_CHARGE, Candidate, are_near, noise_share
from ..levels import EXACT, POLISHED
from .iterates import RatioIterate, best_polynomial
from .samples import PolynomialSamples
from .selection import best_fit

_LINEAR_ITERATIONS = 4
_REFINEMENTS = 25
_TOLERANCE = 1e-4
_BOX_ITERATIONS, _BOX_TOLERANCE = 10, 0.05
"""Boxes are many, and their linearized fits need only be good enough to tell them apart."""


@dataclass(frozen=True, eq=False)
class RatioLadder:
    """At level k, every degree of the ceiling is cut to at most k.

    Attributes:
        samples: With the terms of the ceiling.
        count: The samples of positive weight, with all their copies and conjugates.
        outputs: The outputs that the samples' own stand for.
        iterates: Yields linearized fits from a starting weight.
        refine: Yields a descent from a denominator's values, to a tolerance.
    """

    samples: PolynomialSamples
    ceiling: Degree
    count: int
    outputs: int
    iterates: Callable[[PolynomialSamples, Array], Iterator[RatioIterate]]
    refine: Callable[[PolynomialSamples, Array, float], Iterator[RatioIterate]]

    @property
    def top(self) -> int:
        """The highest level."""
        return int(max(each.max() for each in self._levels))

    @property
    def observations(self) -> int:
        """The real numbers in the data."""
        return self.count * self.outputs * self._parts

    def degree(self, level: int) -> Degree:
        """Return the degree at a level."""
        sides = self.ceiling.numerator, self.ceiling.denominator
        return Degree(*(np.minimum(side, level).tolist() for side in sides))

    def terms(self, level: int) -> int:
        """Return the terms of the longer polynomial at a level."""
        return max(int(np.count_nonzero(each <= level)) for each in self._levels)

    def __call__(
        self, level: int, below: ArnoldiRatio | None, above: ArnoldiRatio | None
    ) -> Iterator[Candidate[ArnoldiRatio]]:
        """Yield the best polynomial, and least-squares ratios from one or two starts."""
        whole = self.samples
        above_terms, below_terms = (each <= level for each in self._levels)
        samples = replace(
            whole,
            numerator=whole.numerator[above_terms],
            denominator=whole.denominator[below_terms],
        )
        with contextlib.suppress(np.linalg.LinAlgError):
            plain = best_polynomial(replace(samples, denominator=samples.denominator[:1]))
            yield self.candidate(level, plain.model)
            if len(samples.denominator) == 1 or plain.residual <= EXACT:
                return
        start = np.ones(len(samples.x)) if below is None else below.denominator(samples.x)
        with contextlib.suppress(np.linalg.LinAlgError):
            steps = self.iterates(samples, samples.weight_for(start))
            linear = best_fit(samples, steps, _LINEAR_ITERATIONS).model
            yield (first := self._refined(level, samples, linear))
            before = math.inf if below is None else whole.residual(whole.values(below))
            if not first.charge and first.residual <= max(before / 2, EXACT):
                return
        # Linearized fits of noise often put a pole among the samples. A descent from the
        # denominator below cannot carry one across them.
        with contextlib.suppress(np.linalg.LinAlgError):
            steps = self.refine(samples, start, _TOLERANCE)
            yield self.candidate(level, best_fit(samples, steps, _REFINEMENTS).model)

    def fit_box(self, box: tuple[int, ...], near: ArnoldiRatio | None) -> Candidate[ArnoldiRatio]:
        """Fit one degree for each variable, from the denominator of a similar fit or from none."""
        terms = exponents_of(box, [n + 1 for n in box])
        samples = replace(self.samples, numerator=terms, denominator=terms)
        weight = samples.weight_for(near.denominator(samples.x)) if near else samples.weights
        steps, most = (
            self.iterates(samples, weight),
            _LINEAR_ITERATIONS if near else _BOX_ITERATIONS,
        )
        found = self.candidate(
            sum(box), best_fit(samples, steps, most, tolerance=_BOX_TOLERANCE).model
        )
        if found.residual <= EXACT:
            plain = best_polynomial(replace(samples, denominator=terms[:1]))
            return self.candidate(sum(box), plain.model) if plain.residual <= EXACT else found
        # Only where the error is noise does the little that a descent gains decide between boxes.
        if not found.is_noisy:
            return found
        steps = self.refine(samples, found.state.denominator(samples.x), _TOLERANCE)
        better = self.candidate(sum(box), best_fit(samples, steps, _LINEAR_ITERATIONS).model)
        return min(found, better, key=lambda each: each.residual)

    def _refined(
        self, level: int, samples: PolynomialSamples, model: ArnoldiRatio
    ) -> Candidate[ArnoldiRatio]:
        residual = samples.residual(samples.values(model))
        if residual > POLISHED:
            steps = self.refine(samples, model.denominator(samples.x), _TOLERANCE)
            better = best_fit(samples, steps, _REFINEMENTS).model
            model = better if samples.residual(samples.values(better)) < residual else model
        return self.candidate(level, model)

    def candidate(self, level: int, model: Any) -> Candidate[Any]:
        """Judge a model of the samples, in any form."""
        samples = self.samples
        values = samples.values(model)
        residual = samples.residual(values)
        terms = len(model.a) if isinstance(model, ArnoldiRatio) else model.degree.numerator + 1
        further = terms * (self.outputs - samples.y.shape[1])
        unknowns = (model.coefficient_count + further) * self._parts
        if not math.isfinite(residual):
            return Candidate(level, model, math.inf, unknowns, math.inf, 0.0)
        error = samples.weights[:, None] * (samples.y - values)
        sizes = samples.weights * np.linalg.norm(samples.y, axis=1)
        noise = noise_share(error, sizes, self._neighbour)
        return Candidate(level, model, residual, unknowns, self._charge(model, error), noise)

    @property
    def _parts(self) -> int:
        """The real numbers in one coefficient."""
        return 1 if self.samples.folded or self.samples.is_real else 2

    @cached_property
    def _levels(self) -> tuple[Array, Array]:
        """The level at which each term of the numerator, and of the denominator, comes in."""

        def of(exponents: Array, degree: int | tuple[int, ...]) -> Array:
            return np.asarray(exponents.max(axis=1) if np.ndim(degree) else exponents.sum(axis=1))

        samples, ceiling = self.samples, self.ceiling
        above = of(samples.numerator, ceiling.numerator)
        return above, of(samples.denominator, ceiling.denominator)

    @cached_property
    def _neighbour(self) -> Array:
        """The index of a nearest other sample, for each sample."""
        t = self.samples.t
        if len(t) < 2 or (t.shape[1] == 1 and np.isrealobj(t)):
            return np.roll(np.arange(len(t)), 1)
        from scipy.spatial import KDTree

        points = np.hstack([t.real, t.imag])
        return np.asarray(KDTree(points).query(points, [2])[1])[:, 0]

    def _charge(self, model: Any, error: Array) -> float:
        x, N = self.samples.x, self.observations
        if not np.any(model.degree.denominator):
            return 0.0
        if x.ndim > 1:
            # A surface of poles passes many samples, so a true one at least halves the residual.
            halving = N * math.log(4) / math.log(N + 1)
            vanishes = np.isrealobj(x) and changes_sign(model, x)
            return max(NEAR_POLE_CHARGE, halving) if vanishes else 0.0
        samples, poles = self.samples, model.poles()
        near = are_near(poles.real + 1j * np.abs(poles.imag) if samples.folded else poles, x)
        if np.isrealobj(x):
            # Between unevenly spaced samples, a pole can be far from all of them.
            near |= (
                (np.abs(poles.imag) <= 1e-9 * np.ptp(x))
                & (x[0] < poles.real)
                & (poles.real < x[-1])
            )
        if np.isrealobj(x) and near.any():
            errors = np.linalg.norm(error, axis=1) + EXACT * samples.size / math.sqrt(len(x))
            errors *= samples.unit / samples.weights
            if not are_demanded(poles, model.residues(), x, errors, samples.weights)[near].all():
                return math.inf
        return NEAR_POLE_CHARGE * float(near.sum())
