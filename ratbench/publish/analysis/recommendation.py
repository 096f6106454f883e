"""Which of a problem's stored runs to take, and why."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ...core.degree import DegreeLike, as_degree, count_unknowns, natural_order
from ...core.errors import InputError
from ...core.text import counted
from ...judge.accuracy import at_ceiling, check_tolerance
from ...judge.between import has_needless_pole
from ...judge.marks import is_unstable
from ...judge.response import has_plenty, may_be_active, unstable_data
from ...judge.subject import Finding, Subject
from ...judge.thresholds import FAR_BETTER, NEARLY_AS_GOOD, PLENTY_FOR_S, POOR, ROUNDING_LEVEL
from ...judge.verdict import FAULTS, Fault, Verdict, find
from ..wording import listing
from .metrics import choose_metric
from .remedies import BY_AUTO, alternative, top_degree
from .selection import RUN, Results, Source, select
from .subjects import subjects_of

_MARGIN = 1.1


@dataclass(frozen=True)
class Recommendation:
    """The run to take. The first four fields are the arguments of `load_model`.

    Attributes:
        reason: Why this run, in sentences for the user. It ends with the warnings.
        warnings: What to beware of, such as a model that is not passive or that fits badly.
        findings: The same, each as a `kind` and a `text`.
        grounds: The reason without the warnings.
    """

    problem: str
    algorithm: str
    degree: str
    start: int
    reason: str
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    grounds: str = ""


def recommend(
    results: Source,
    problem: str | None = None,
    algorithm: str | None = None,
    degree: DegreeLike | None = None,
    start: int | None = None,
    *,
    tolerance: float | None = None,
) -> Recommendation:
    """Choose the run of lowest degree whose test residual is within 10 % of the best.

    Without test points the weighted residual decides. Only runs whose model the folder holds take
    part, and for a frequency response only the stable real systems, if there are any such. A model
    that is unbounded, is not passive, misses a sample at 0 Hz, or has a needless pole among the
    samples is passed over where one without that fault is nearly as good. Otherwise it gets a
    warning.

    Args:
        results: A results folder, or its dataset.
        problem: May be left out if there is only one.
        algorithm: Consider only this algorithm's runs.
        degree: Consider only this degree.
        start: Consider only this start.
        tolerance: Take the lowest degree that reaches this relative residual, if one does.

    Returns:
        The run's `problem`, `algorithm`, `degree` and `start`, with the `reason` and `warnings`.

    Raises:
        ValueError: If no run that fits the arguments succeeded.

    Examples:
        >>> import numpy as np, ratbench
        >>> x = np.linspace(-1, 1, 50)
        >>> runge = ratbench.Problem("runge", x, 1 / (1 + 25 * x**2))
        >>> runs = ratbench.run([runge], "ssk", "1:4", workers=1, quiet=True)
        >>> ratbench.recommend(runs).degree
        '2'
    """
    degree = None if degree is None else as_degree(degree)
    found = judge_best(select(results, problem, algorithm, degree), start, tolerance)
    problem, algorithm, degree, start = (found.subject[name] for name in RUN)
    reason = " ".join([found.grounds, *found.warnings])
    texts = reason, tuple(found.warnings), found.findings, found.grounds
    return Recommendation(problem, algorithm, degree, int(start or 0), *texts)


def judge_best(
    results: Results, start: int | None = None, tolerance: float | None = None
) -> Verdict:
    """Return the verdict on the run to recommend."""
    check_tolerance(tolerance)
    problem, *others = results.labels("problem")
    if others:
        names = listing([problem, *others])
        raise InputError(f"these results hold several problems ({names}); name one, as with -p")
    if start is not None:
        results = results.where(_with_start(results.runs, start))
    runs = _succeeded(results.runs)
    everything, weighted = subjects_of(results), choose_metric(None, runs).name
    metric = "test_residual" if runs["test_residual"].notna().any() else weighted
    pool, remarks = _eligible(everything, results)
    if metric == "test_residual" and weighted == "weighted_residual":
        pool = _following_the_weights(pool)
    is_met = tolerance is not None and pool[0].error <= tolerance
    rule = _Rule(pool[0].parameter == "S", tolerance if is_met else None)
    run, best = rule.pick(pool, rule.avoidable_faults(pool, remarks))

    metric = metric.replace("_", " ")
    if len({each["degree"] for each in pool}) > 1:
        remarks.insert(0, rule.in_words(metric, best))
    elif run is pool[0]:
        remarks.insert(0, "No other run does better." if pool[1:] else "It is the only candidate.")
    grounds = " ".join([f"Its {metric} is {run.error:.3g}.", *remarks, *_merits(run)])
    return Verdict(run, tuple(_findings(run, pool, everything, rule, tolerance)), grounds)


def _findings(
    run: Subject,
    pool: Sequence[Subject],
    everything: Sequence[Subject],
    rule: "_Rule",
    tolerance: float | None,
) -> list[Finding]:
    """Return the judge's findings, with the ways out that the other runs show."""
    remedies = {} if run["algorithm"].partition("[")[0] == "auto" else dict(BY_AUTO)
    if run.parameter and (passive := [each for each in pool if not may_be_active(each)]):
        remedies["not-passive"] = f"Of the passive models, {alternative(rule.pick(passive)[0])}."
    best, further = pool[0].error, []
    unstable = [
        r for r in everything if is_unstable(r) and FAR_BETTER * max(r.error, rule.enough) < best
    ]
    if unstable and not is_unstable(run):
        real = [each for each in unstable if each["real_system"] == 1]
        other = rule.pick(real or unstable, (), NEARLY_AS_GOOD)[0]
        further.append(unstable_data(run.error, alternative(other)))
    elif best > 1e3 * ROUNDING_LEVEL and not rule.suffices(pool[0]):
        top, falling, higher = top_degree(pool)
        if best > POOR and higher:
            remedies["poor-fit"] = f"No run up to degree {top} does better; try -d {higher}."
        elif falling:
            further.append(at_ceiling(top, higher))
    return [*find(run, tolerance, remedies), *further]


@dataclass(frozen=True)
class _Rule:
    """How one run is picked from a list that is sorted by error. A `tolerance` here is met."""

    is_scattering: bool
    tolerance: float | None

    @property
    def enough(self) -> float:
        """The error below which all runs are equally good."""
        return self.tolerance or (PLENTY_FOR_S if self.is_scattering else ROUNDING_LEVEL)

    def suffices(self, run: Subject) -> bool:
        """Return whether no lower error is needed."""
        is_small = run.error <= self.enough
        return has_plenty(run) if self.is_scattering and not self.tolerance else is_small

    def avoidable_faults(self, pool: Sequence[Subject], remarks: list[str]) -> list[Fault]:
        """Return the faults that a run near the best is free of, the gravest having precedence."""
        avoided: list[Fault] = []
        for fault in FAULTS:
            # An active model is as dangerous in Y or Z as in S; growth with s may be a coil's.
            is_grave = self.is_scattering or (pool[0].parameter and fault.applies is may_be_active)
            leader, harmless = next(_without(pool, avoided)), fault.sound_for_s * bool(is_grave)
            bar = self.tolerance or max(NEARLY_AS_GOOD * leader.error, harmless, self.enough)
            if any(_without([run for run in pool if run.error <= bar], [*avoided, fault])):
                avoided.append(fault)
                if leader is pool[0] and leader.error > self.enough and fault.applies(leader):
                    name = f"{leader['algorithm']} at degree {leader['degree']}"
                    remarks.append(f"{name} ({leader.error:.3g}) is passed over, as {fault.words}.")
        return avoided

    def pick(
        self, pool: Sequence[Subject], faults: Sequence[Fault] = (), margin: float = _MARGIN
    ) -> tuple[Subject, float]:
        """Return the best run of the lowest degree that will do, and the least error of any."""
        best = next(_without(pool, faults)).error
        is_met = self.tolerance and best <= self.enough
        limit = self.enough if is_met else max(margin * best, self.enough)

        @functools.cache
        def size(label: str) -> tuple[object, ...]:
            """Counting coefficients puts total and per-variable degrees on one scale."""
            return count_unknowns(as_degree(label), pool[0].variables), natural_order(label)

        good = sorted((run for run in pool if run.error <= limit), key=lambda r: size(r["degree"]))
        close = margin * best
        return next(r for r in _without(good, faults) if r.error <= close or self.suffices(r)), best

    def in_words(self, metric: str, best: float) -> str:
        """Return the rule that applied, as a sentence."""
        if self.tolerance:
            return f"It has the lowest degree that meets the tolerance {self.tolerance:g}."
        if _MARGIN * best >= self.enough:
            return f"It has the lowest degree within 10 % of the best {metric}, {best:.3g}."
        if self.is_scattering:
            return (
                f"It has the lowest degree below {self.enough:g}, which is plenty for S-parameters "
                "once their Y and Z are within 1 %, or as close as any run brings them."
            )
        return f"It has the lowest degree at rounding level (below {self.enough:g})."


def _without(runs: Sequence[Subject], faults: Sequence[Fault]) -> Iterator[Subject]:
    return (run for run in runs if not any(fault.applies(run) for fault in faults))


def _merits(run: Subject) -> Iterator[str]:
    if run.model is not None and str(run.model.degree) != run["degree"]:
        yield f"The model itself has degree {run.model.degree}."
    if run["unstable_poles"] == 0 and run.parameter and not may_be_active(run):
        yield "It is passive."
    if run["domain_poles"] > 0 and not has_needless_pole(run):
        poles = counted(run["domain_poles"], "pole")
        yield f"The data demand its {poles} among the samples."


def _with_start(runs: pd.DataFrame, start: int) -> "pd.Series[bool]":
    if not (chosen := runs["start"] == start).any():
        held = listing([str(each) for each in sorted(runs["start"].unique())], 12)
        raise InputError(f"no run to choose from has start {start}; they have {held}")
    return chosen


def _succeeded(runs: pd.DataFrame) -> pd.DataFrame:
    if not (ok := runs["status"] == "ok").any():
        run = runs.iloc[0]
        raise InputError(
            f"{run['problem']}: no run to choose from succeeded; {run['algorithm']} at degree "
            f"{run['degree']} has the status {run['status']}: {run['message']}"
        )
    return runs[ok]


def _eligible(runs: list[Subject], results: Results) -> tuple[list[Subject], list[str]]:
    """Return the runs that take part, and sentences on those that do not."""
    remarks = []
    saved = [run for run in runs if run["saved"] == "model"]
    if 0 < len(saved) < len(runs):
        names = listing(sorted({run["algorithm"] for run in runs if run["saved"] != "model"}))
        remarks.append(f"Runs with no saved model cannot be checked, and are left out ({names}).")
        runs = saved
    if results.dataset.encoding.get("folder") and any(s.get("against") for s in results.sweeps):
        is_held = [tuple(run[name] for name in RUN) in results.held() for run in runs]
        if any(is_held) and not all(is_held):
            remarks.append("The study's runs are left out, since the folder lacks their models.")
            if not is_held[0]:
                best = f"{runs[0]['algorithm']} at degree {runs[0]['degree']}"
                remarks.append(f"To take its {best} ({runs[0].error:.3g}), make that run here.")
            runs = list(itertools.compress(runs, is_held))
    # Only the runs on a frequency response have these two figures.
    sound = [run for run in runs if run["real_system"] == 1 and run["unstable_poles"] == 0]
    if len(sound) == len(runs):
        remarks.append("It is a stable real system.")
    elif sound:
        remarks.append(f"Only the stable real systems count: {len(sound)} of {len(runs)} runs.")
    elif any(run["real_system"] in (0, 1) for run in runs):
        remarks.append("No run to choose from gave a stable real system.")
    return sound or runs, remarks


def _following_the_weights(pool: list[Subject]) -> list[Subject]:
    """Drop the runs that fit the weighted samples far worse than another run that predicts well.

    The test residual has no weights, so it sees only the largest values.
    """
    bar = max(3 * pool[0].error, ROUNDING_LEVEL)
    least = min(run["weighted_residual"] for run in pool if not run.error > bar)
    return [run for run in pool if not run["weighted_residual"] > max(1.5 * least, ROUNDING_LEVEL)]
