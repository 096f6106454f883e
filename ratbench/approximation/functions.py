"""A judged model of a function on a domain. Its error is the largest there, over max |f|."""

import contextlib
from dataclasses import replace

import numpy as np

from ..core.capacity import Ceiling, default_ceiling, higher_ceiling, is_at_ceiling, search_ceiling
from ..core.degree import Degree, as_degree
from ..core.domain import Box, Domain, are_inside, count_variables, is_band
from ..core.errors import Unsupported
from ..core.function import Counted, Function, evaluate
from ..core.problem import Problem
from ..core.registry import Registry
from ..core.text import counted
from ..core.variant import Variant
from ..judge.accuracy import at_ceiling
from ..judge.subject import Line
from ..judge.thresholds import FAR_BETTER, ROUNDING_LEVEL
from ..judge.verdict import Verdict, find
from ..models.barycentric import Barycentric
from ..readers.conjugates import mirror
from ..store.run import Run
from .attempts import Attempt, attempt, checked, order_of, scored, timed
from .progress import showing_progress
from .result import Approximation

SPARING = "greedy-loewner"
"""The algorithm for a costly function, on which the judge spends no evaluation of its own."""

_CEILINGS = 200, 40
"""The default ceiling in one variable, and for each of several."""

_TRIES = 3
"""An algorithm's own estimate can be too low, so it may get a tighter tolerance this often."""

_EXACT = FAR_BETTER * ROUNDING_LEVEL
"""With no tolerance, an error this small leaves nothing for a second algorithm to gain."""

_LAST_PREDICTIONS = 3


def approximate_function(
    problem: Problem,
    registry: Registry,
    variant: Variant | None,
    degree: Degree | None,
    tolerance: float | None,
) -> Approximation:
    """Fit a problem that has a function, by this algorithm or the best of those that suit."""
    if variant:
        variants = [variant]
    elif problem.frequency_response:
        # Only auto keeps a model real and stable, and it needs samples that show each resonance.
        variants = [registry.variant("auto")]
        if not isinstance(problem.domain, Box):
            problem = _resolved(problem, registry.variant("aaa-continuum"), tolerance)
    else:
        names = (
            ["decoupled-loewner", "separable-aaa"] if problem.variables > 1 else ["aaa-continuum"]
        )
        variants = list(map(registry.variant, names))
    results, refusals = [], []
    for each in variants:
        ceiling = degree or _ceiling(problem, each)
        try:
            results.append(
                _result(
                    problem, _to_tolerance(problem, each, ceiling, tolerance), ceiling, tolerance
                )
            )
        except Unsupported as refusal:
            refusals.append(refusal)
        if results and results[-1].verdict.subject.error <= (tolerance or _EXACT):
            break
    if not results:
        raise refusals[0]
    return min(results, key=lambda result: result.verdict.subject.error)


def approximate_sparingly(
    name: str,
    function: Function,
    domain: Domain,
    variant: Variant,
    degree: Degree | None,
    tolerance: float | None,
) -> Approximation:
    """Fit a costly function, and judge the model by the samples that the algorithm took."""
    if count_variables(domain) > 1 and not variant.algorithm.multivariate:
        raise Unsupported(f"{variant.label} takes one variable; for a Box, name no algorithm")
    f, ceiling = Counted(function, domain, remember=True), degree or as_degree(_CEILINGS[0])
    variant = _with_tolerance(variant, tolerance)
    with showing_progress():
        fit, seconds = timed(variant, ceiling, f, lambda: variant.adapt(f, domain, ceiling))
    problem = _of_samples(name, f, domain)
    run = Run(name, variant.label, "", 0, "ok", seconds=seconds)
    found = checked(scored(problem, fit, ceiling, run, "", f))
    misses = [step.residual for step in fit.history[-_LAST_PREDICTIONS:]]
    error = float(np.nanmax([*misses, found.subject["max_error"] / _size(problem, found.model)]))
    subject = replace(found.subject, error=error, measure="estimated error over max |f|")
    note = (
        f"{error:.2e} of max |f|, an estimate from how well the model foretold its last samples; "
        "f was not called to check it"
    )
    return _result(problem, replace(found, subject=subject), ceiling, tolerance, ("Domain", note))


def _ceiling(problem: Problem, variant: Variant) -> Degree:
    if variant.algorithm.name == "auto":
        return search_ceiling(problem)
    if not variant.algorithm.adaptive:
        return as_degree(default_ceiling(problem))
    each = (_CEILINGS[problem.variables > 1],) * problem.variables
    return Degree(each, each)


def _with_tolerance(variant: Variant, tolerance: float | None) -> Variant:
    if tolerance is None or "tolerance" not in variant.algorithm.options.defaults:
        return variant
    return replace(variant, options={"tolerance": tolerance, **variant.options})


def _to_tolerance(
    problem: Problem, variant: Variant, ceiling: Degree, tolerance: float | None
) -> Attempt:
    """Fit until the judge finds the tolerance met, or the algorithm can do no better."""
    tried, asked = [], tolerance
    for _ in range(_TRIES):
        own = _with_tolerance(variant, asked)
        found = attempt(problem, own, ceiling)
        error = found.subject["true_max_error"]
        # Beside the function's own poles the error is chordal, and so relative already.
        error /= 1 if found.subject["domain_poles"] > 0 else _size(problem, found.model)
        subject = replace(found.subject, error=error, measure="largest error over max |f|")
        tried.append(replace(found, subject=subject))
        if not (asked and tolerance and error > tolerance and subject["converged"] == 1):
            break
        if own.options == variant.options:
            break
        asked = float(f"{asked * max(tolerance / error / 2, 1e-3):.2g}")
    return min(tried, key=lambda each: each.subject.error)


def _result(
    problem: Problem, found: Attempt, ceiling: Degree, tolerance: float | None, *more: Line
) -> Approximation:
    subject, top = found.subject, order_of(ceiling)
    findings, how = find(subject, tolerance), subject["algorithm"]
    if subject["converged"] == 0 and not (tolerance and subject.error <= tolerance):
        how += ", which did not converge"
        if isinstance(ceiling, Ceiling) and is_at_ceiling(own := found.model.degree, ceiling):
            findings.append(at_ceiling(ceiling, higher_ceiling(problem, own, ceiling)))
        elif found.order >= top - 1:
            findings.append(at_ceiling(ceiling, 2 * top))
    origin = [
        ("Read", f"{problem.name}: {counted(subject['evaluations'], 'evaluation')}"),
        ("Degree", f"{subject['degree']}, of at most {ceiling} ({how})"),
        *more,
    ]
    return Approximation(problem, found.model, Verdict(subject, tuple(findings)), origin)


def _resolved(problem: Problem, explorer: Variant, tolerance: float | None) -> Problem:
    """Return the problem with the samples that an adaptive algorithm finds it to need."""
    assert problem.function is not None
    assert problem.domain is not None
    f = Counted(problem.function, problem.domain, remember=True)
    with contextlib.suppress(Unsupported):
        _with_tolerance(explorer, tolerance).adapt(f, problem.domain, as_degree(_CEILINGS[0]))
        found = _of_samples(problem.name, f, problem.domain)
        return replace(problem, x=found.x, y=found.y, weights=None)
    return problem


def _of_samples(name: str, f: Counted, domain: Domain) -> Problem:
    x, y = f.samples()
    if is_band(domain):
        x, y = mirror(x, x), mirror(x, y)
    return Problem(name, x, y, domain=domain)


def _size(problem: Problem, model: object) -> float:
    """Return max |f| as far as it was seen. In many variables the samples miss the corners."""
    size = float(np.abs(problem.y).max())
    if isinstance(model, Barycentric) and isinstance(problem.domain, Box) and problem.function:
        top = np.abs(model.values).reshape(model.weights.size, -1).max(axis=1).argmax()
        index = np.unravel_index(top, model.weights.shape)
        point = np.array([[axis[k] for axis, k in zip(model.support, index, strict=True)]])
        if are_inside(point, problem.domain)[0]:
            size = max(size, float(np.abs(evaluate(problem.function, point)).max()))
    return size or 1.0
