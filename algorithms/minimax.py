"""The fit of least maximum error, with a lower bound that proves how near it is to the best.

The fit comes from linearized steps (Osborne and Watson 1969), and the bound from the dual problem
of Zhang, Yang, Yang and Zhang (arXiv:2308.06991).
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

import ratbench
from ratbench import Degree, Fit, Interval, Step, Unsupported
from ratbench.toolkit import (
    FAR_BETTER,
    NEARLY_AS_GOOD,
    Array,
    Bounds,
    are_demanded,
    are_on_domain,
    norm,
    real_if_possible,
)

from .aaa_lawson import aaa_lawson
from .kernels.levels import EXACT, SAME_FIT
from .kernels.pole_on_sample import has_pole_on_sample
from .kernels.polynomial.samples import over
from .kernels.polynomial.uniform import UniformSamples, dual_value, linearized_step, lower_bound
from .kernels.samples import Distinct, merge_repeats
from .ssk_robust import ssk_robust

_MET = 1 + 1e-6
"""Within this factor, the search ends."""

_ROUNDING_LEVEL = 2 * EXACT
"""Below this share of the largest |y|, an error is mostly rounding, and a bound means nothing."""

_MOST_WORK = 1.5e8
"""The limit on outputs × terms³, which keeps a step to seconds."""

_DUAL_STEPS = 40

_GRAZING = 1e-3
"""No sample tells a pole from one on the interval if it is off by this share of their distance."""


@ratbench.algorithm(
    "minimax",
    multivariate=True,
    vector_valued=True,
    reference="ratbench, docs/algorithms.md; the bound is from L.-H. Zhang, L. Yang, W. H. Yang "
    "and Y.-N. Zhang, arXiv:2308.06991 (2023)",
)
def minimax(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    iterations: Annotated[int, Bounds(1)] = 40,
    weights: Array | None = None,
    frequency_response: bool = False,
) -> Fit:
    """The least maximum error, with a proven lower bound on that of any fit of this degree.

    It starts from `ssk-robust`, and while the bound is not met also from `aaa-lawson`, and is never
    worse than those, unless they have a pole among real samples that the data do not show. It has
    none, and takes a lower degree if it must. `converged` says that the error is within 1 % of
    `lower_bound`. At rounding level there is no bound. Complex data get a complex model, whatever
    their symmetry.

    Args:
        x: Points, (M,) or (M, d).
        y: Values, (M,) or (M, ...). The maximum is over all outputs.
        degree: m/n.
        iterations: The most steps from each start.
        weights: (M,). It then minimises, and bounds, max |weights · (y − r(x))|.
        frequency_response: Passed on to `ssk-robust`. The result need not be real or stable.

    Examples:
        >>> import numpy as np, ratbench
        >>> x = np.linspace(-1, 1, 1001) ** 3
        >>> fit = ratbench.fit("minimax", x, abs(x), 4)
        >>> print(f"{fit.lower_bound:.3e} <= {abs(fit(x) - abs(x)).max():.3e}")
        8.501e-03 <= 8.501e-03
    """
    samples = UniformSamples.of(x, y, degree, weights)
    terms = len(samples.numerator) + len(samples.denominator)
    if len(samples.y) * terms**3 > _MOST_WORK:
        raise Unsupported(
            f"minimax takes at most {_MOST_WORK:.1e} for outputs × terms³, and this fit has "
            f"{len(samples.y)} × {terms}³; lower the degree"
        )
    search = Search(samples)
    start = ssk_robust(x, y, degree, weights=weights, frequency_response=frequency_response)
    with np.errstate(all="ignore"):
        search.descend(start.model, iterations)
        if (
            not search.within(_MET)
            and x.ndim == y.ndim == 1
            and degree.numerator == degree.denominator
        ):
            rival = search.offer(aaa_lawson(x, y, degree, weights=weights).model)
            if not search.within(SAME_FIT) or rival is search.best:
                search.descend(rival.model, iterations)
        for model in search.other_starts():
            search.descend(model, iterations)
        if x.ndim == 1 and search.best:
            distinct = merge_repeats(x, y, weights)
            count = _count_unshown_poles(search.best.model, distinct, FAR_BETTER)
            if count:
                # The samples gain a little by such a pole where the best fit has a lower degree.
                n = max(len(samples.denominator) - 1 - (count + 1) // 2, 0)
                lower = Degree(len(samples.numerator) - 1, n)
                search.offer(minimax(x, y, lower, iterations=iterations, weights=weights).model)
            search.give_up_stray_poles(distinct)
            if count:
                search.try_without_poles(distinct, iterations)
    if search.best is None:
        raise np.linalg.LinAlgError("no start of minimax is finite on the samples")
    proven = search.best.largest > _ROUNDING_LEVEL and 0 < search.bound <= search.best.largest
    heaviest = 1.0 if weights is None else weights.max()
    return Fit(
        search.best.model,
        converged=search.within(SAME_FIT),
        history=search.history,
        lower_bound=search.bound * samples.unit * heaviest if proven else math.nan,
    )


def _are_among(model: Any, samples: Distinct) -> Array:
    """Return, for each pole, whether it lies between two real samples."""
    if samples.x.imag.any() or len(x := samples.x.real) < 2:
        return np.zeros(0, bool)
    poles = model.poles()
    gaps = x.searchsorted(poles.real).clip(1, len(x) - 1)
    room = np.minimum(poles.real - x[gaps - 1], x[gaps] - poles.real)
    grazing = np.abs(poles.imag) < _GRAZING * room
    return np.asarray(are_on_domain(poles, Interval(x[0], x[-1])) | grazing)


def _count_unshown_poles(model: Any, samples: Distinct, doubt: float = 1.0) -> int:
    """Count the poles between real samples that those beside them do not show, above some doubt."""
    if not (on := _are_among(model, samples)).any():
        return 0
    x, poles = samples.x.real, model.poles()
    y = samples.y.reshape(len(x), -1)
    errors = (np.abs(y - model(x).reshape(y.shape)) + _ROUNDING_LEVEL * np.abs(y)).max(axis=1)
    shown = are_demanded(poles, model.residues(), x, doubt * errors, samples.weights)
    return int((on & ~shown).sum())


def _why_not_by_default(problem: ratbench.Problem) -> str | None:
    return "is slow on problems with several outputs" if problem.outputs > 1 else None


minimax.why_not_by_default = _why_not_by_default  # type: ignore[attr-defined]


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model, its weighted errors at all the samples, and the largest of those."""

    model: Any
    errors: Array
    largest: float


@dataclass(eq=False)
class Search:
    """The best fit and the best bound so far, in the units of `samples`.

    The linear problems take only the samples in `working`. A sample joins them when the error
    peaks there, so a bound from them holds for all, and a fit is judged on all.
    """

    samples: UniformSamples
    best: Candidate | None = None
    bound: float = 0.0
    history: list[Step] = field(default_factory=list)

    def __post_init__(self) -> None:
        samples, count = self.samples, len(self.samples.x)
        self._terms = len(samples.numerator) + len(samples.denominator)
        spread = np.arange(max(200, 4 * self._terms)) * (5**0.5 - 1) / 2 % 1
        self._offers: list[tuple[float, Any]] = []
        few = count <= 2 * len(spread)
        self.working = np.arange(count) if few else np.unique((spread * count).astype(int))

    def within(self, factor: float) -> bool:
        """Return whether the best error is within this factor of the bound, or is rounding."""
        best = self.best
        return best is not None and best.largest <= max(factor * self.bound, _ROUNDING_LEVEL)

    def offer(self, model: Any) -> Candidate:
        """Evaluate a model on all the samples, and keep it if it is the best."""
        errors = self.samples.errors(model)
        found = Candidate(
            model, errors, float(np.nan_to_num(np.abs(errors).max(), nan=math.inf, posinf=math.inf))
        )
        if found.largest < (self.best.largest if self.best else math.inf):
            self.best = found
        self._offers.append((found.largest, model))
        return found

    def give_up_stray_poles(self, samples: Distinct) -> None:
        """Make `best` the best model offered with no pole on a sample, nor unshown between two."""
        for largest, model in sorted(self._offers, key=lambda offer: offer[0]):
            if largest < math.inf and not (
                has_pole_on_sample(model, samples.x, samples.y)
                or _count_unshown_poles(model, samples)
            ):
                self.best = Candidate(model, self.samples.errors(model), largest)
                return
        self.best = None

    def try_without_poles(self, samples: Distinct, iterations: int) -> None:
        """Take a fit with no pole among the samples if it is nearly as good, or find a better one.

        In a wide gap the samples seem to show almost any pole, so it must also halve the error.
        """
        if self.best is None:
            return
        has_poles = _are_among(self.best.model, samples).any()
        second = Search(self.samples, bound=self.bound)
        if has_poles or not self.within(SAME_FIT):
            with contextlib.suppress(np.linalg.LinAlgError):
                second.descend(second._polynomial(), iterations)
        limit = self.best.largest * (NEARLY_AS_GOOD if has_poles else 1 / SAME_FIT)
        for largest, model in sorted(self._offers + second._offers, key=lambda offer: offer[0]):
            if largest < limit and not _are_among(model, samples).any():
                self.best = Candidate(model, self.samples.errors(model), largest)
                return

    def descend(self, model: Any, iterations: int) -> None:
        """Step from a model until the bound is met, or the error no longer falls."""
        fit, tolerance = self.offer(model), 1e-2
        levels: list[float] = []
        self._record(fit)
        # A breakdown ends this descent only. The bound and `converged` show what it left open.
        with contextlib.suppress(np.linalg.LinAlgError):
            while len(levels) < iterations and fit.largest < math.inf and not self.within(_MET):
                self._add_peaks(fit, 0.0)
                index = self.working
                part, errors = self.samples.at(index), fit.errors[:, index]
                q = real_if_possible(fit.model.denominator(part.x))
                step = linearized_step(part, errors, q, tolerance)
                promise = 1 - step.level / fit.largest
                if promise < 0.05 or len(levels) % 5 == 4:
                    self._prove(part, np.sqrt(step.multipliers) * over(1.0, q))
                for share in 0.5 ** np.arange(12):
                    trial = self.offer(step.model(share))
                    if trial.largest < fit.largest:
                        fit = trial
                        break
                    if share == 1:
                        self._add_peaks(trial, fit.largest)
                self._record(fit)
                levels.append(fit.largest)
                tolerance = min(max(promise / 100, 1e-8), tolerance)
                stalled = len(levels) > 4 and levels[-5] < 1.001 * fit.largest
                if stalled or (self.within(1.001) and np.iscomplexobj(errors)):
                    return
                if len(errors) > 1 and self._is_hopeless(levels, iterations - len(levels)):
                    return

    def _is_hopeless(self, levels: list[float], steps: int) -> bool:
        """Whether twice its recent pace would not take a descent to the best fit in so many steps.

        Only with several outputs is a step costly enough to be worth this risk.
        """
        if len(levels) < 5 or self.best is None:
            return False
        return levels[-1] * math.pow(levels[-1] / levels[-5], steps / 2) > self.best.largest

    def other_starts(self) -> Iterator[Any]:
        """While the gap is open, raise the bound by Lawson's iteration, and yield new starts."""
        if self.best is None or self.within(SAME_FIT):
            return
        part = self.samples.at(self.working)
        q = real_if_possible(self.best.model.denominator(part.x))
        roots = best_roots = np.tile(over(1.0, q), (len(part.y), 1))
        highest, least, start = 0.0, math.inf, None
        with contextlib.suppress(np.linalg.LinAlgError):
            for _ in range(_DUAL_STEPS):
                value, errors, q = dual_value(part, roots)
                sizes = np.abs(errors)
                if value > highest:
                    highest, best_roots = value, roots
                if not np.isfinite(sizes).all():
                    break
                if sizes.max() < least:
                    least, start = sizes.max(), (errors, q)
                roots = roots * np.maximum(sizes / sizes.max(), 1e-8) ** 0.25
                roots = np.maximum(roots / roots.max(), 1e-250)
            self._prove(part, best_roots)
            if start and not self.within(SAME_FIT):
                yield linearized_step(part, *start, 1e-2).model(0)
        if not self.within(SAME_FIT):
            # The best fit can be degenerate, with no pole at all, as that of T₄₀ at degree 10 is.
            yield self._polynomial()

    def _polynomial(self) -> Any:
        part = self.samples.at(self.working)
        return linearized_step(part, part.weights * part.y, np.ones(len(part.x)), 1e-2).model(0)

    def _prove(self, part: UniformSamples, roots: Array) -> None:
        self.bound = lower_bound(part, np.maximum(roots, 1e-250), self.bound)

    def _add_peaks(self, fit: Candidate, above: float) -> None:
        """Add the highest local maxima of the error, among those above a level, to `working`."""
        sizes = np.pad(np.abs(fit.errors).max(axis=0), 1)
        peaks = np.flatnonzero(
            (sizes[1:-1] >= np.maximum(sizes[:-2], sizes[2:])) & (sizes[1:-1] > above)
        )
        highest = peaks[np.argsort(-sizes[1:-1][peaks])[: 2 * self._terms]]
        self.working = np.union1d(self.working, highest)

    def _record(self, fit: Candidate) -> None:
        size = norm(self.samples.weights * self.samples.y) or 1.0
        self.history.append(Step(norm(fit.errors) / size))
