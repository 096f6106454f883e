"""The fits of a frequency response at one degree after another."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ratbench import Degree
from ratbench.toolkit import POOR, Array, norm

from ..compression import compress_outputs
from ..degree_choice import NEAR_POLE_CHARGE, Candidate, are_near, noise_share
from ..fraction_samples import FractionSamples
from ..levels import EXACT
from ..linalg.truncated_svd import truncated_svd
from .fixed_poles import PoleFit, fit_residues
from .networks import Passivity
from .passivity import with_zeros
from .poles import FEW_POLES, admissible, blunted, grown, polished, pruned

Relocation = Callable[[FractionSamples, Array | int, int, bool], Array]
"""Returns better poles, given starting poles or their number, the powers of s, and `stable`."""

_PROGRESS = logging.getLogger("ratbench.progress")

_FRESH_STARTS_UP_TO = 20
"""Up to this degree, where it costs little, each rung also starts from scratch."""

_HOPELESS = 3 * POOR
"""No polish makes a fit of this residual useful; the next rung moves its poles anyway."""

_RELOCATED_OUTPUTS = 8
"""Relocation costs a QR for each output, so it sees at most this many random combinations."""

_TESTED_OUTPUTS = 50
"""This many outputs are enough to tell whether an error is noise."""

_HARMLESS = 1.05
"""If passivity costs no more than this factor, better poles are not sought."""

_RESTRAINT = 0.3
"""In that search, a gain of 1 outside the band costs this share of the residual to be beaten."""

_IMITATION = 1e-3
"""Far poles imitate an exact polynomial part at least this well."""

_DOMINANT = 0.3
"""A term in s is needed if it is this share of the response at the highest frequency."""


@dataclass(frozen=True, eq=False)
class ResponseLadder:
    """Fits real partial fractions with one more pole at each level.

    Attributes:
        most_poles: The ceiling's denominator degree.
        most_zeros: The ceiling's numerator degree.
        passivity: What to enforce, if anything.
        may_grow: Whether a term in s may take the place of a pole.
    """

    samples: FractionSamples
    most_zeros: int
    most_poles: int
    stable: bool
    passivity: Passivity | None
    may_grow: bool
    relocate: Relocation
    _mixtures: dict[int, FractionSamples] = field(default_factory=dict)

    @property
    def top(self) -> int:
        """The highest level."""
        m, n = self.most_zeros, self.most_poles
        highest = max(min(n, m + 1), min(m, n + 1) if self.may_grow else 0)
        return highest if self.samples.x.any() else 0

    def __call__(
        self, level: int, below: PoleFit | None, above: PoleFit | None
    ) -> Iterator[Candidate[PoleFit]]:
        """Yield the bounded fit with `level` poles, and one with a term in s if that is needed."""
        powers, few = int(level <= self.most_zeros), self._mixture(level)
        starts: list[Array | int] = []
        if above is not None and len(above.fractions) >= level:
            starts.append(pruned(fit_residues(few, self._bounded(above), powers), level))
        if below is not None and (not starts or level <= _FRESH_STARTS_UP_TO):
            starts.append(grown(fit_residues(few, self._bounded(below), 1), level))
        if not starts or level <= _FRESH_STARTS_UP_TO or level == self.top:
            starts.append(level)
        # What is left of many poles that fit well needs polish, and gains nothing by relocation.
        settled = above is not None and level > FEW_POLES and above.residual < POOR
        bounded = self._best(few, starts, level, powers, relocate=not settled)
        if bounded is None:
            return
        if level <= self.most_poles:
            yield self._candidate(level, bounded)
        if self.may_grow and powers and (growing := self._with_slope(few, bounded)):
            yield self._candidate(level, growing)

    def _bounded(self, fit: PoleFit) -> Array:
        """Return the poles of a fit, with a distant one for each power of s."""
        return np.append(fit.fractions.poles, -100 * self.samples.top * np.arange(1, fit.powers))

    def _mixture(self, level: int) -> FractionSamples:
        """Return as few combinations of the outputs as decide the poles at this level."""
        samples, outputs = self.samples, len(self.samples.y)
        count = min(2 ** math.ceil(math.log2(max(level + 2, 16))), outputs)
        if count not in self._mixtures:
            degree = Degree(max(count - 2, 0), 0)
            mixing = compress_outputs(
                samples.x, samples.y.T, degree, samples.weights, real=True
            ).mixing
            if mixing is None:
                # This drops at least the outputs that repeat others, as in a reciprocal network.
                mixing = truncated_svd(samples.equations(samples.weighted_y), count)[2]
            self._mixtures[count] = (
                samples.mixed(mixing) if outputs > 1 and mixing.size else samples
            )
        return self._mixtures[count]

    def _best(
        self,
        few: FractionSamples,
        starts: list[Array | int],
        count: int,
        powers: int,
        *,
        relocate: bool = True,
    ) -> PoleFit | None:
        """Relocate each start, polish the best, and fit all the outputs with its poles."""
        fits, outputs = [], len(few.y)
        sketch, most = few, _RELOCATED_OUTPUTS // (1 if count <= FEW_POLES else 2)
        if outputs > most:
            sketch = few.mixed(np.random.default_rng(0).normal(size=(outputs, most)))
        for start in starts if count else [np.zeros(0)]:
            with contextlib.suppress(np.linalg.LinAlgError):
                if not isinstance(start, int):
                    fits.append(fit_residues(few, admissible(start, few, self.stable), powers))
                if count and (relocate or isinstance(start, int)):
                    poles = self.relocate(sketch, start, powers, self.stable)
                    spare = -few.top * 10.0 ** np.linspace(2, 3, count - len(poles))
                    poles = admissible(np.append(poles, spare), few, self.stable)
                    fits.append(fit_residues(few, poles, powers))
        if not fits:
            return None
        best = min(fits, key=lambda each: each.residual)
        if count <= _FRESH_STARTS_UP_TO or best.residual < _HOPELESS or count >= self.top - 1:
            best = blunted(polished(best, self.stable, 20, 3e-3))
        return (
            best
            if few is self.samples
            else fit_residues(self.samples, best.fractions.poles, powers)
        )

    def _with_slope(self, few: FractionSamples, bounded: PoleFit) -> PoleFit | None:
        """Trade the farthest pole for a term in s, if there is a far one and the term matters."""
        poles, samples = bounded.fractions.poles, self.samples
        near = poles[~samples.are_far(poles)]
        if len(near) == len(poles):
            return None
        if len(poles) - len(near) > 1 and bounded.residual < _IMITATION:
            # Higher powers are no circuit's, so only exact data can demand them.
            fit = self._best(few, [near], len(near), 1 + len(poles) - len(near))
            if fit is not None and fit.residual <= EXACT:
                return fit
        farthest = poles[np.abs(poles).argmax()]
        rest = np.delete(poles, np.abs(poles).argmax())
        rest[rest == farthest.conjugate()] = -abs(farthest)
        fit = self._best(few, [rest], len(rest), 2)
        if fit is None:
            return None
        highest = norm(samples.y[:, np.abs(samples.x).argmax()])
        dominant = norm(fit.coefficients[-1]) >= _DOMINANT * highest
        return fit if dominant or fit.residual <= EXACT < bounded.residual else None

    @cached_property
    def _neighbour(self) -> Array:
        order = np.argsort(np.abs(self.samples.x))
        return np.roll(order, 1)[np.argsort(order)]

    def _candidate(self, level: int, fit: PoleFit, *, finished: bool = False) -> Candidate[PoleFit]:
        samples, poles, fit = self.samples, fit.fractions.poles, fit.evaluated()
        some = fit.error[:, :: 1 + fit.error.shape[1] // _TESTED_OUTPUTS]
        near = are_near(poles.real + 1j * np.abs(poles.imag), samples.x)
        return Candidate(
            level,
            fit,
            fit.residual,
            fit.coefficients.size + len(poles),
            NEAR_POLE_CHARGE * near.sum(),
            noise_share(some[::2] + 1j * some[1::2], samples.magnitudes.real, self._neighbour),
            partial(self._passive, level, fit) if self.passivity and not finished else None,
        )

    def _passive(self, level: int, fit: PoleFit, worst: float) -> Iterator[Candidate[PoleFit]]:
        """Yield the nearest passive fit, and if that costs accuracy, one with better poles.

        Least squares puts poles outside the band, with any gain there. So the second fit finds
        its poles with the gain outside the band held down.
        """
        assert self.passivity is not None
        _PROGRESS.info("degree %d: making it passive", level)
        scattering, nearest = self.passivity.scattering, self.passivity.nearest
        if level and not scattering:  # Zero is a passive rival, of residual 1.
            worst = min(worst, 1.0)
        if passive := nearest(fit, worst):
            yield (found := self._candidate(level, passive, finished=True))
            worst = min(worst, found.residual)
        if not level or worst <= _HARMLESS * fit.residual:
            return
        frequencies = np.abs(self.samples.x)
        below = frequencies.min() * np.linspace(0, 1, 20, endpoint=False)
        outside = 1j * np.unique([*below, *self.samples.top / np.linspace(0.01, 1, 50, False)])
        few = with_zeros(self._mixture(level), outside, min(worst, 1) * _RESTRAINT, scattering)
        count = len(fit.fractions)
        starts: list[Array | int] = [fit.fractions.poles, *[count] * (count <= FEW_POLES)]
        tamed = self._best(few, starts, count, fit.powers)
        if tamed and (passive := nearest(tamed, worst)):
            yield self._candidate(level, passive, finished=True)
