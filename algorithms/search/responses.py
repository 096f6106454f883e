"""The search for a frequency response in one variable."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ratbench import ArnoldiRatio, Degree, Fit, PoleResidue, Unsupported
from ratbench.toolkit import (
    NEARLY_AS_GOOD,
    Array,
    are_unstable,
    gain_curve,
    is_plenty,
    missed_trend,
    norm,
    real_part_curve,
)

from ..kernels.degree_choice import Candidate, Climb
from ..kernels.fraction_samples import FractionSamples
from ..kernels.levels import EXACT
from ..kernels.polynomial.ladder import RatioLadder
from ..kernels.response.fixed_poles import PoleFit
from ..kernels.response.ladder import ResponseLadder
from ..kernels.response.networks import Passivity, passivity_of
from ..kernels.response.poles import FEW_POLES
from ..kernels.samples import sides
from ..kernels.symmetry import mirrored
from ..kernels.vector_fitting.solver import PoleSolver
from ..kernels.vector_fitting.starting_poles import spread_poles
from ..vf import iterates as vf_iterates
from .functions import ratio_ladder


def fit_response(
    x: Array,
    y: Array,
    degree: Degree,
    weights: Array | None,
    tolerance: float | None,
    stable: bool,
    passive: bool | None,
    parameter: str | None,
) -> Fit:
    """Climb through real partial fractions, whose poles can be kept stable."""
    m, n = sides(degree)
    samples = FractionSamples.of_response(x, y, weights, keep_zero=True)
    passivity = _passivity(samples, stable, passive, parameter)
    samples = passivity.at_zero(samples) if passivity else samples
    may_grow = parameter != "S" and not (passivity and passivity.scattering)
    ladder = ResponseLadder(samples, m, n, stable, passivity, may_grow, _relocate)
    data = (x, y) if weights is None else (x[weights > 0], y[weights > 0])
    climb = Climb(_observations(x, weights, samples), tolerance or 0.0, patience=2)
    if parameter == "S" and tolerance is None:
        climb.is_plenty = cache(lambda each: is_plenty(each.residual, _model(each), *data))
    climb.run(ladder, top := ladder.top)
    if max(n, m * may_grow) > top and not climb.suffices(climb.choice()):
        # Where the ceiling's two degrees differ by more than one, ratios of polynomials take over.
        if not np.array_equal(np.sort(x), np.sort(x.conj())):
            x, y, weights = mirrored(x, y, weights)
        ratios = ratio_ladder(x, y, degree, weights, y[0].size)
        if ratios.top > top:
            climb.run(partial(_admitted_ratios, ratios, ladder), ratios.top, top + 1)
            top = ratios.top
    converged, chosen = climb.has_converged(top), _true_at_zero(climb, ladder, *data)
    return Fit(_model(chosen), converged=converged, history=climb.history)


def _passivity(
    samples: FractionSamples, stable: bool, passive: bool | None, parameter: str | None
) -> Passivity | None:
    """Return what to enforce: by default, passivity on a network whose data are not active."""
    if passive:
        return passivity_of(parameter, samples.output_shape)
    if passive is None and stable and parameter:
        with contextlib.suppress(Unsupported):
            passivity = passivity_of(parameter, samples.output_shape)
            return None if passivity.is_active(samples) else passivity
    return None


def _model(candidate: Candidate[Any]) -> PoleResidue | ArnoldiRatio:
    state: PoleFit | ArnoldiRatio = candidate.state
    return state.model() if isinstance(state, PoleFit) else state


def _true_at_zero(climb: Climb, ladder: ResponseLadder, x: Array, y: Array) -> Candidate[Any]:
    """Return the choice, or if it leaves the data's trend below the band, a rival that keeps it.

    The rivals are the other fits, and new ones that are held to that trend at 0 Hz.
    """
    chosen = climb.choice()
    if chosen.residual <= EXACT or (trend := missed_trend(_model(chosen), x, y)) is None:
        return chosen
    is_met = chosen.residual <= climb.tolerance
    bar = climb.tolerance if is_met else NEARLY_AS_GOOD * chosen.residual
    if isinstance(chosen.state, PoleFit):
        samples = replace(ladder.samples, at_zero=trend.ravel() / ladder.samples.size)
        samples = ladder.passivity.at_zero(samples) if ladder.passivity else samples
        held = replace(ladder, samples=samples, _mixtures={})
        for level in {chosen.level, min(chosen.level + 2, ladder.top)}:
            for each in held(level, chosen.state, None):
                climb.add(each.finish(bar) if each.finish else [each])
    near = (each for each in climb.candidates if each.residual <= bar or climb.is_plenty(each))
    sound = [each for each in near if not each.finish and missed_trend(_model(each), x, y) is None]
    return replace(climb, candidates=sound).choice() if sound else chosen


def _observations(s: Array, weights: Array | None, samples: FractionSamples) -> int:
    """Count the real numbers in a response. A conjugate that repeats a sample adds none."""
    signs = np.sign(s.imag if weights is None else s.imag[weights > 0])
    numbers = 2 * max(np.sum(signs > 0), np.sum(signs < 0)) + np.sum(signs == 0)
    return len(samples.y) * int(max(numbers, 2 * np.count_nonzero(samples.x.imag)))


def _admitted_ratios(
    ratios: RatioLadder,
    demands: ResponseLadder,
    level: int,
    below: ArnoldiRatio | None,
    above: ArnoldiRatio | None,
) -> Iterator[Candidate[ArnoldiRatio]]:
    """Yield a rung of ratios, and rule out those that lack what a response is promised."""
    for candidate in ratios(level, below, above):
        model, kept = candidate.state, demands.samples.at_zero
        is_exact = demands.may_grow and candidate.residual <= EXACT
        admitted = is_exact or len(model.poles()) >= len(model.a) - 1
        if kept is not None:
            wanted = demands.samples.size * kept.reshape(model.output_shape)
            with np.errstate(all="ignore"):
                factors = np.where(wanted == 0, 1, wanted / model(0.0).real)
            model = replace(model, a=model.a * np.nan_to_num(factors, posinf=1, neginf=1))
            admitted &= norm(model(0.0) - wanted) <= 1e-12 * demands.samples.size
            candidate = ratios.candidate(level, model)
        admitted &= not (demands.stable and are_unstable(model.poles(), ratios.samples.x).any())
        if demands.passivity and demands.passivity.scattering:
            admitted &= gain_curve(model)[1].max() <= 1
        elif demands.passivity:
            is_bounded = len(model.poles()) >= len(model.a) - 1
            admitted &= is_bounded and real_part_curve(model, ratios.samples.x)[1].min() >= 0
        yield candidate if admitted else replace(candidate, charge=math.inf)


def _relocate(samples: FractionSamples, start: Array | int, powers: int, stable: bool) -> Array:
    """Return the best poles of a few steps of Vector Fitting, from poles or from their number."""
    poles, most = (spread_poles(samples, start), 8) if isinstance(start, int) else (start, 4)
    # A sample off the real axis counts for its conjugate too, as it does in `vf`.
    doubled = replace(samples, weights=samples.weights * samples.fold)
    solver, trail = PoleSolver(doubled, len(poles) + powers, with_condition=False), []
    with np.errstate(all="ignore"):
        for fit in vf_iterates(solver, poles, most, 0.05, stable):
            trail.append(fit)
            # Among many poles a step is costly, and two that each lose ground are enough.
            residuals = [each.step.residual for each in trail[-3:]]
            if len(poles) > FEW_POLES and len(trail) > 2 and residuals == sorted(residuals):
                break
    return min(trail[1:] or trail, key=lambda each: each.step.residual).fractions.poles
