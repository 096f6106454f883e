"""How well a model fits its samples, in words."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Array, norm
from ..core.errors import InputError
from ..core.problem import Problem
from ..models.base import RationalModel
from .subject import Finding, Line, Subject
from .thresholds import FAR_BETTER, POOR, ROUNDING_LEVEL

_WIDE_RANGE = 1e3
"""Data whose sizes span this factor hide their small values from a plain residual."""


def lines(subject: Subject) -> Iterator[Line]:
    """Yield the error: in the mean, on the test points, and at worst."""
    problem, test = subject.problem, subject["test_residual"]
    text = f"{subject['weighted_residual']:.2e} relative"
    text += ", with the weights" * bool(problem and problem.weights is not None)
    text += "" if math.isnan(test) else f" ({test:.2e} on the test points)"
    yield "Error", text + (f"; at worst {_worst(*subject.both)}" if subject.both else "")
    if not math.isnan(true := subject["true_max_error"]):
        is_estimate = subject.variables > 1 or subject["saved"] != "model"
        kind = "chordal error" if subject["domain_poles"] > 0 and true < math.inf else "error"
        yield (
            "Domain",
            f"the largest {kind} anywhere on it is {true:.2e}" + " (an estimate)" * is_estimate,
        )


def check_tolerance(tolerance: float | None) -> None:
    """Refuse a tolerance that no model can be held to."""
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"the tolerance is a relative residual above 0, not {tolerance}")


def poor_fit(subject: Subject, tolerance: float | None) -> Iterator[Finding]:
    """Yield the finding that the error is above the tolerance, or with none above `POOR`."""
    error = f"the {subject.measure} is {subject.error:.3g}"
    if tolerance and not subject.error <= tolerance:
        yield Finding("poor-fit", f"The tolerance {tolerance:g} is not met: {error}.")
    elif not tolerance and not subject.error <= POOR:
        yield Finding("poor-fit", f"It does not fit the data: {error}, above {POOR:g}.")


def at_ceiling(degree: object, higher: object) -> Finding:
    """Return the finding that the search ended too soon. `higher` is what to try, if anything."""
    way_out = f"try -d {higher}" if higher else "the samples are too few for a higher degree"
    return Finding("ceiling", f"The error is still falling at the top degree, {degree}; {way_out}.")


def findings(subject: Subject) -> Iterator[Finding]:
    """Yield what the residual hides: a bad fit of unseen points, or of the small values."""
    test, seen = subject["test_residual"], subject["residual"]
    if test > FAR_BETTER * max(seen, ROUNDING_LEVEL):
        yield Finding(
            "overfit",
            f"It overfits: its residual is {seen:.2e} on the samples, "
            f"but {test:.2e} on points that it never saw.",
        )
    if subject.error <= POOR and subject.both:
        yield from _small_values(*subject.both, subject.spec)


def _small_values(model: RationalModel, samples: Problem, spec: str) -> Iterator[Finding]:
    """Advise to weight by 1/|y| if the small values are fitted badly.

    Small values that are only noise, or that lie around a zero, are no reason for it.
    """
    if samples.weights is not None or samples.variables > 1:
        return
    order = np.lexsort((samples.x.real, samples.x.imag))
    y, errors = samples.y[order], point_sizes(samples.y - model(samples.x))[order]
    sizes = point_sizes(y)
    if not 0 < 1e-15 * sizes.max() < sizes.min() < sizes.max() / _WIDE_RANGE:
        return
    shares = errors / sizes
    bad = (shares > max(0.05, FAR_BETTER * norm(errors) / norm(sizes))) & (sizes < sizes.max() / 50)
    steps = (point_sizes(np.diff(y, axis=0)) / sizes[1:])[bad[1:]]
    if len(steps) < max(2, 0.04 * len(y)) or np.median(steps) > 0.7:
        return
    how = f"add the option weight=relative, as in {with_option(spec, 'weight=relative')}"
    yield Finding(
        "small-values",
        f"|y| spans {math.log10(sizes.max() / sizes.min()):.1f} decades, and the small values are "
        f"off by up to {percent(shares[bad].max())}; to fit them as closely as the large ones, "
        f"{how if spec else 'give the problem the weights 1/|y|'}.",
    )


def _worst(model: RationalModel, problem: Problem) -> str:
    """Return the largest error: in dB for S-parameters, and else in per cent."""
    errors = np.abs(problem.y - model(problem.x)).reshape(len(problem.x), -1)
    sizes = np.abs(problem.y).reshape(errors.shape).max(axis=1, keepdims=True)
    if problem.weights is not None:
        errors[problem.weights == 0] = 0
    if not errors.any():
        return "0 %"
    by_sample = problem.frequency_response and problem.parameter != "S" and sizes.all()
    shares = errors / (sizes if by_sample else sizes.max() or 1.0)
    sample, entry = np.unravel_index(shares.argmax(), shares.shape)
    where = place(problem, problem.x[sample])
    if problem.parameter != "S":
        whole = "|y|" if by_sample else "the largest |y|"
        return f"{percent(shares.max())} of {whole}, at {where}"
    if problem.y.ndim == 3:
        where += f" in {entry_name(problem, int(entry))}"
    return f"{20 * math.log10(errors.max()):.1f} dB, at {where}"


def entry_name(problem: Problem, index: int) -> str:
    """Write an output as S21, or else by its number."""
    if problem.y.ndim != 3 or not problem.parameter:
        return "the model" if problem.outputs == 1 else f"output {index + 1}"
    row, column = divmod(index, ports := problem.y.shape[2])
    return f"{problem.parameter}{row + 1}{'_' * (ports > 9)}{column + 1}"


def place(problem: Problem, point: Any) -> str:
    """Write a point by the names of its variables, and a frequency in hertz."""
    values = [each if each.imag else each.real for each in np.atleast_1d(point).tolist()]
    parts = [f"{name} = {value:.4g}" for name, value in zip(problem.names, values, strict=True)]
    if problem.frequency_response and not values[0].real:
        hertz = abs(values[0]) / (2 * math.pi)
        power = int(np.clip(math.log10(1.0001 * hertz or 1) // 3, 0, 4))
        parts[0] = f"{hertz / 1000**power:.4g} {('', 'k', 'M', 'G', 'T')[power]}Hz"
    return ", ".join(parts)


def percent(share: float) -> str:
    """Write a share in per cent, with two or three digits.

    >>> percent(0.0171), percent(8.04)
    ('1.7 %', '804 %')
    """
    return f"{100 * share:,.0f} %" if share >= 0.0995 else f"{100 * share:.2g} %"


def with_option(spec: str, option: str) -> str:
    """Add an option to a name or a file that may have some already.

    >>> with_option("a.csv", "y=2"), with_option("a.csv[x=1]", "y=2")
    ('a.csv[y=2]', 'a.csv[x=1,y=2]')
    """
    has_options = spec.endswith("]") and "=" in spec.rpartition("[")[2]
    return f"{spec[:-1]},{option}]" if has_options else f"{spec}[{option}]"


def point_sizes(values: Array) -> Array:
    """Return the 2-norm over the outputs at each point."""
    flat = np.abs(values).reshape(len(values), math.prod(values.shape[1:]))
    largest = flat.max(initial=0) or 1.0
    return np.asarray(largest * np.linalg.norm(flat / largest, axis=1))
