"""The least-squares solves of vector fitting, for one set of poles after another."""

import math
from typing import NamedTuple

import numpy as np

from ratbench import Step
from ratbench.toolkit import Array, PartialFractions, norm

from ..fraction_samples import FractionSamples
from .cauchy import reduce_system
from .pole_system import PoleSystem


class PoleIterate(NamedTuple):
    """The least-squares fit that has the poles of `fractions`.

    Attributes:
        coefficients: (terms, outputs), of the fractions and then of the powers.
        moved: Its weighted distance from the fit before, relative to y; NaN for the first.
        system: Its reduced system, from which σ can be had.
        sigma: c and d of the relaxed σ, if the iteration could go on from here.
        converged: Whether the iteration has settled here.
    """

    fractions: PartialFractions
    coefficients: Array
    step: Step
    moved: float
    system: PoleSystem
    sigma: tuple[Array, complex] | None = None
    converged: bool = False


class PoleSolver:
    """Holds the memory of a basis Φ of `terms` functions, and the last fit in it.

    A condition number costs an SVD, and is NaN unless it is asked for.
    """

    def __init__(self, samples: FractionSamples, terms: int, with_condition: bool = True) -> None:
        self.samples, self.terms, self._with_condition = samples, terms, with_condition
        self._basis = np.empty((terms, len(samples.x)), samples.x.dtype)
        self._last: tuple[PoleSystem, Array] | None = None
        self._shares = np.asarray(samples.fold**2 / samples.fold.dot(samples.fold), samples.x.dtype)
        self._is_unweighted = np.array_equal(samples.weights, samples.fold)

    def fit(self, poles: Array, *, with_sigma: bool = False) -> PoleIterate:
        """Minimise ‖W(y − Φa)‖₂. With `with_sigma`, one QR of W[Φ, yΦ] serves σ as well."""
        samples, fractions = self.samples, self.samples.fractions(poles)
        basis = samples.basis(fractions, self.terms, samples.x, self._basis)
        system, before = self._last or (None, None)
        system = reduce_system(basis, len(fractions) * with_sigma, samples, system)
        a, condition = system.coefficients(self._with_condition)
        values = a.T.dot(basis.view(a.dtype)).view(basis.dtype)  # Real arithmetic for a real a.
        self._last = system, values
        change, moved = (math.nan, math.nan) if before is None else self._norms(values - before)
        step = Step(samples.relative(samples.y - values), change, condition)
        return PoleIterate(fractions, a, step, moved, system)

    def means(self, n: int) -> Array:
        """Return the means of the last fit's n fractions, over the samples before folding."""
        means: Array = self._basis[:n].dot(self._shares)
        return means.real if self.samples.real else means

    def _norms(self, difference: Array) -> tuple[float, float]:
        """Return the plain norm of `difference` in the user's units, and its relative one."""
        samples, relative = self.samples, self.samples.relative(difference)
        if self._is_unweighted:
            return samples.size * relative * samples.weighted_norm, relative
        return samples.size * norm(samples.fold * difference), relative
