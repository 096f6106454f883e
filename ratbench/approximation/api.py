"""From data to a judged model, and from anybody's model to its verdict."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..core.capacity import highest_degree, search_ceiling, why_not_determined
from ..core.degree import DegreeLike, as_degree
from ..core.domain import as_domain
from ..core.errors import InputError
from ..core.fit import Fit
from ..core.plugins import callers_plugins
from ..core.problem import Problem
from ..core.registry import Registry, load_registry
from ..core.variant import Variant
from ..judge.accuracy import check_tolerance
from ..judge.verdict import Verdict, find
from ..readers.loading import resolve_problems
from ..store.run import Run
from ..writers.model_files import read_model
from .attempts import attempt, scored
from .causes import explained
from .functions import SPARING, approximate_function, approximate_sparingly
from .result import Approximation
from .slices import check_slice


def approximate(
    data: object,
    domain: Any = None,
    *,
    algorithm: str | Callable[..., Any] | None = None,
    degree: DegreeLike | None = None,
    tolerance: float | None = None,
    at: Mapping[str, float] | None = None,
    plugins: Sequence[str | os.PathLike[str]] = (),
) -> Approximation:
    """Fit one model, and judge it, as `ratbench fit` does.

    Args:
        data: A file or a problem's name, with any options in brackets; a `Problem`; a
            `pandas.DataFrame`; or a `skrf.Network`. Or a function, which takes an array of points.
        domain: A function's: a pair (a, b), an `Interval`, a `Circle`, a `Band`, a list of those,
            or a `Box`.
        algorithm: A name, with any options in brackets, or a function. By default "auto" for
            data, and an adaptive algorithm for a function. "greedy-loewner" is for a costly one,
            which is then called at no other points than those that it chooses.
        degree: For "auto" a ceiling, which the samples set by default. Any other algorithm gets
            this degree, or by default the one that "auto" finds.
        tolerance: Take the lowest degree that reaches this relative residual. For a function it
            bounds the largest error on the domain, over max |f|.
        at: The values of all the variables but one, by name. The model in that one is judged anew.
        plugins: Files that declare algorithms or problems.

    Returns:
        The result. It evaluates like its `model`, prints its verdict, and has `scores`,
        `findings`, `export` and `plot`. A model that does not fit has the finding `poor-fit`.

    Raises:
        ValueError: For bad input; `Unsupported` for a case that the algorithm does not cover.

    Examples:
        >>> import numpy as np, ratbench
        >>> x = np.linspace(-1, 1, 50)
        >>> result = ratbench.approximate(ratbench.Problem("runge", x, 1 / (1 + 25 * x**2)))
        >>> round(float(result(0.2)), 9), result.findings
        (0.5, [])
        >>> ratbench.approximate(np.abs, (-1, 1), tolerance=1e-6).scores["true_max_error"] < 1e-6
        True
    """
    if callable(data):
        result = _of_function(data, domain, algorithm, degree, tolerance, plugins)
    elif domain is not None:
        raise InputError("a domain goes with a function; for data, leave it out")
    else:
        request = Request(data, algorithm, degree, tolerance, plugins)
        check_slice(request.problem, at, "json")
        result = request.fit()
    return result if at is None else result.at(at)


def _of_function(
    data: Callable[..., Any],
    domain: Any,
    algorithm: str | Callable[..., Any] | None,
    degree: DegreeLike | None,
    tolerance: float | None,
    plugins: Sequence[str | os.PathLike[str]],
) -> Approximation:
    if domain is None:
        raise InputError("give the function's domain, as in approximate(f, (-1, 1))")
    check_tolerance(tolerance)
    registry, given = _registry(plugins), None if degree is None else as_degree(degree)
    variant = None if algorithm is None else registry.variant(algorithm)
    name = getattr(data, "__name__", "f").replace("<lambda>", "f")
    if variant and variant.algorithm.name == SPARING and variant.algorithm.adaptive:
        return approximate_sparingly(name, data, as_domain(domain), variant, given, tolerance)
    problem = Problem.from_function(name, data, domain)
    if variant and not given and not _chooses_degree(variant):
        return Request(problem, algorithm, None, tolerance, plugins).fit()
    return approximate_function(problem, registry, variant, given, tolerance)


class Request:
    """The arguments of `approximate`, checked, and its data, read. Nothing is fitted yet."""

    def __init__(
        self,
        data: object,
        algorithm: str | Callable[..., Any] | None,
        degree: DegreeLike | None,
        tolerance: float | None,
        plugins: Sequence[str | os.PathLike[str]],
    ) -> None:
        check_tolerance(tolerance)
        self._registry = _registry(plugins)
        self._variant = self._registry.variant(algorithm or "auto")
        self._degree, self._tolerance = None if degree is None else as_degree(degree), tolerance
        self.problem, self.note, self._spec = _read(data, self._registry)

    def fit(self) -> Approximation:
        """Fit and judge."""
        problem, registry, variant = self.problem, self._registry, self._variant
        given, tolerance, is_auto = self._degree, self._tolerance, variant.algorithm.name == "auto"
        if variant.algorithm.adaptive:
            return approximate_function(problem, registry, variant, given, tolerance)
        asked = {} if tolerance is None else {"tolerance": tolerance}
        ceiling = given or search_ceiling(problem)
        if is_auto:
            variant = replace(variant, options={**variant.options, **asked})
            tolerance = variant.options.get("tolerance")
            if ceiling.variables is None and why_not_determined(problem, ceiling):
                ceiling = as_degree(highest_degree(problem))
        elif given is None:
            chosen = attempt(problem, registry.variant("auto", **asked), ceiling)
            own = chosen.model.degree
            ceiling = own if own.variables else as_degree(chosen.order)
        found = attempt(problem, variant, ceiling, self._spec)
        findings = explained(problem, found, ceiling, tolerance, registry, is_auto)
        how = f", of at most {ceiling}" if is_auto else "" if given else ", as auto chose it"
        origin = ("Read", self.note), ("Degree", f"{found.model.degree}{how} ({variant.label})")
        return Approximation(problem, found.model, Verdict(found.subject, tuple(findings)), origin)


def assess(problem: object, model: Any) -> Approximation:
    """Judge anybody's model, as `approximate` judges its own.

    Args:
        problem: The data, in any form that `approximate` takes.
        model: One of the forms, a `Fit`, the path of an exported JSON file, or any callable from
            points to values. A plain callable has unknown poles, and the finding `unchecked`.

    Returns:
        The same kind of result as `approximate` returns.

    Raises:
        ValueError: If the model does not give a finite value of the right shape at each sample.

    Examples:
        >>> import numpy as np, ratbench
        >>> s = 1j * np.linspace(0.1, 5, 40)
        >>> data = ratbench.Problem("lead", s, 1 / (s - 1), frequency_response=True)
        >>> result = ratbench.assess(data, ratbench.PoleResidue([1], [1]))
        >>> [finding.kind for finding in result.findings]
        ['unstable']
    """
    samples, note, spec = _read(problem, _registry(()))
    model = read_model(model) if isinstance(model, str | os.PathLike) else model
    model = model.model if isinstance(model, Approximation) else model
    fit = model if isinstance(model, Fit) else Fit(model)
    found = scored(samples, fit, None, Run(samples.name, "model", "", 0, "ok"), spec)
    origin = ("Read", note), ("Degree", found.subject["degree"] or "unknown")
    verdict = Verdict(found.subject, tuple(find(found.subject)))
    return Approximation(samples, found.model, verdict, origin)


def _registry(plugins: Sequence[str | os.PathLike[str]]) -> Registry:
    files = [plugins] if isinstance(plugins, str | os.PathLike) else plugins
    return load_registry(files, callers_plugins())


def _chooses_degree(variant: Variant) -> bool:
    return variant.algorithm.adaptive or variant.algorithm.name == "auto"


def _read(data: object, registry: Registry) -> tuple[Problem, str, str]:
    """Return the problem, a line on how it was read, and the text that names it, if any does."""
    sources = resolve_problems([data], registry)
    if len(sources) != 1:
        raise InputError(f'"{data}" stands for {len(sources)} problems; name one file')
    problem, note = sources[0].build()
    spec = os.fspath(data) if isinstance(data, str | os.PathLike) else ""
    return problem, note or f"{problem.name}: {len(problem.x):,} samples", spec
