"""The search among ratios of polynomials, in any number of variables."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ratbench import Degree, Fit, Unsupported
from ratbench.toolkit import (
    FAR_BETTER,
    NEARLY_AS_GOOD,
    POOR,
    Array,
    Ceiling,
    instability,
    overshoot,
)

from ..kernels.compression import compress_outputs
from ..kernels.degree_choice import Candidate, Climb
from ..kernels.levels import EXACT
from ..kernels.polynomial.ladder import RatioLadder
from ..kernels.polynomial.samples import prepare
from ..kernels.samples import fold_samples
from ..kernels.symmetry import mirrored
from ..lm import refine
from ..ssk import iterates as ssk_iterates
from ..ssk_robust import ssk_robust
from .boxes import Walk

_AMPLE = 1e-9
"""No use of a model needs a lower error than this, so a fault is never worth one."""

Test = Callable[[Candidate[Any]], bool]


def fit_function(
    x: Array,
    y: Array,
    degree: Degree,
    weights: Array | None,
    tolerance: float,
    *,
    is_response: bool = False,
    stable: bool | None = None,
) -> Fit:
    """Search ratios of polynomials, on a few combinations if the outputs are many."""
    if is_response:
        x, y, weights = _real_samples(x, y, weights)
    total = Degree(degree.total, degree.total) if isinstance(degree, Ceiling) else degree
    outputs = compress_outputs(x, y, total, weights, real=is_response)
    ladder = ratio_ladder(x, outputs.y, total, weights, y[0].size, outputs.lost)
    climb = Climb(ladder.observations, tolerance)

    def thoroughly(level: int) -> Any:
        return ssk_robust(x, outputs.y, ladder.degree(level), weights=weights).model

    def is_smooth(each: Candidate[Any]) -> bool:
        return overshoot(each.state, x, outputs.y, weights) is None

    @cache
    def is_stable(each: Candidate[Any]) -> bool:
        return (found := instability(each.state, x)) is not None and not found.poles

    if x.ndim == 1:
        _climb(ladder, climb, ladder.top, thoroughly)
        chosen = _soundest(climb, is_smooth, _bar(climb, FAR_BETTER))
        converged = climb.has_converged(ladder.top)
    else:
        price = math.inf if stable else NEARLY_AS_GOOD
        test = is_stable if is_response and stable is not False else None
        chosen, converged = _in_several_variables(ladder, climb, degree, thoroughly, test, price)
        # Nobody asked for this ceiling, so nobody need be told to raise it for more digits.
        converged |= isinstance(degree, Ceiling) and chosen.residual <= _AMPLE
        if stable and not is_stable(chosen):
            raise Unsupported("auto found no model that it can show to be stable; drop stable=true")
    fit = Fit(chosen.state, converged=climb.suffices(chosen) if tolerance else converged)
    return replace(outputs.restore(fit), history=climb.history)


def _in_several_variables(
    ladder: RatioLadder,
    climb: Climb,
    ceiling: Degree,
    thoroughly: Callable[[int], Any],
    is_stable: Test | None,
    price: float,
) -> tuple[Candidate[Any], bool]:
    """Choose among the ladder's degrees and a degree for each variable. Say if that converged."""
    boxes = Climb(climb.observations, climb.tolerance, history=climb.history)
    walk, top = Walk(ladder, ceiling, boxes), ladder.top
    first = walk.start_from_lines()
    # The ladder may be spared only for a fit that can be taken as it is.
    if first and (first.charge or (is_stable and price == math.inf and not is_stable(first))):
        first = None
    while first and boxes.suffices(first) and top and ladder.terms(top) >= len(first.state.a):
        top -= 1
    if not (first and walk.rules_out(ladder.degree(top), first.residual)):
        _climb(ladder, climb, top, None if first and boxes.suffices(first) else thoroughly)
        walk.rival = rival = climb.choice()
        if rival.is_noisy or climb.suffices(rival):
            walk.most_terms = ladder.terms(min(rival.level + 2 * rival.is_noisy, top))
        elif rival.residual < POOR / FAR_BETTER:
            walk.most_terms = ladder.terms(top)
        if ladder.samples.folded and walk.is_loose(rival):
            walk.most_terms = math.inf
            walk.run()
            enough = climb.tolerance or POOR / FAR_BETTER
            if boxes.candidates and boxes.choice().residual <= enough:
                climb.candidates = [each for each in climb.candidates if not walk.is_loose(each)]
                walk.rival = climb.choice()
    walk.run()
    both = replace(climb, candidates=climb.candidates + boxes.candidates)
    if is_stable is None and walk.rival and not walk.rival.charge:
        # A total degree did without a pole among the samples, so no box may have one.
        is_stable, price = (lambda each: not each.charge), math.inf
    chosen = both.choice()
    if is_stable and not is_stable(chosen):
        bar = _bar(both, price)
        sound = _soundest(both, is_stable, bar)
        if boxes.candidates:
            walk.retreat(is_stable, min(bar, sound.residual) if is_stable(sound) else bar)
        chosen = _soundest(
            replace(both, candidates=climb.candidates + boxes.candidates), is_stable, bar
        )
    if chosen in boxes.candidates:
        return chosen, boxes.suffices(chosen) or not walk.is_held(chosen)
    return chosen, climb.has_converged(ladder.top)


def _climb(
    ladder: RatioLadder, climb: Climb, top: int, thoroughly: Callable[[int], Any] | None
) -> None:
    climb.run(ladder, top)
    # The climb's few starts can miss the best minimum, so the thorough search gets a turn, and
    # goes on climbing for as long as it wins.
    level = -1
    while thoroughly and level < top and not climb.suffices(chosen := climb.choice()):
        if chosen.level < level or (chosen.is_noisy and chosen.level == level):
            break
        level = min(chosen.level + (0 if chosen.is_noisy else max(2, level // 4)), top)
        with contextlib.suppress(np.linalg.LinAlgError):
            climb.add([ladder.candidate(level, thoroughly(level))])


def _bar(climb: Climb, price: float) -> float:
    """Return the residual that is worth taking to be rid of a fault. A tolerance stays met."""
    residual = climb.choice().residual
    if residual <= climb.tolerance and price < math.inf:
        return climb.tolerance
    return max(price * max(residual, EXACT), _AMPLE)


def _soundest(climb: Climb, is_sound: Test, bar: float) -> Candidate[Any]:
    """Return the choice among the sound fits up to this residual, or with none among all fits."""
    rest = replace(climb, candidates=[each for each in climb.candidates if each.residual <= bar])
    while rest.candidates:
        if is_sound(chosen := rest.choice()):
            return chosen
        rest.candidates.remove(chosen)
    return climb.choice()


def _real_samples(x: Array, y: Array, weights: Array | None) -> tuple[Array, Array, Array | None]:
    """Return samples of a parametric response that pair with their conjugates exactly."""
    y = np.where(x[:, 0].imag == 0, y.real.T, y.T).T
    is_folded = fold_samples(x, y, weights, merge=True).folded
    return (x, y, weights) if is_folded else mirrored(x, y, weights)


def ratio_ladder(
    x: Array, y: Array, degree: Degree, weights: Array | None, outputs: int, lost: float = 0.0
) -> RatioLadder:
    """Set up the ladder for y, which stands for `outputs` outputs but for the share `lost`."""
    samples = prepare(x, y, degree, weights)
    if lost:
        left_out = samples.size * lost / math.sqrt(1 - lost**2)
        samples = replace(samples, scatter=math.hypot(samples.scatter, left_out))
    count = len(x) if weights is None else int(np.count_nonzero(weights))
    return RatioLadder(
        samples, degree, count, outputs, partial(ssk_iterates, break_ties=True), refine
    )
