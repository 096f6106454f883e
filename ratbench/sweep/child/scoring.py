"""The harness as judge: every error in a row comes from evaluating the model here."""

import math
from collections.abc import Callable
from math import inf, nan
from typing import Any

import numpy as np

from ...core.arrays import Array, as_numbers, norm
from ...core.errors import InputError
from ...core.fit import Fit
from ...core.problem import Problem
from ...models.base import RationalModel
from ...models.poles import are_on_interval, are_spurious, are_unstable, changes_sign
from ...store.packing import can_pack, pack_errors, pack_model
from ...store.run import Outcome, Run

LONGEST_HISTORY = 1000
"""Later steps are counted in `iterations` but not kept, since all rows share the dimension."""

_THINNED_ERRORS = 512
_SYMMETRY_SAMPLES = 2000


def score(problem: Problem, fit: Fit, run: Run) -> Outcome:
    """Fill in an `ok` row from the fit, and pack what is saved beside it.

    Raises:
        InputError: If the model gives the wrong shape, or a value that is not finite.
    """
    with np.errstate(all="ignore"):
        values = _evaluate(fit.model, problem.x, problem.y)
        if not (finite := np.isfinite(values)).all():
            count = np.sum(~finite.reshape(len(values), -1).all(axis=1))
            raise InputError(f"the model gives NaN or Inf at {count} of {len(values)} samples")
        errors = problem.y - values
        pointwise = np.abs(errors).reshape(len(errors), -1).max(axis=1)
        fields = _residuals(problem, fit.model, errors) | _reported(fit)
        fields["max_error"] = float(pointwise.max())
        savable = can_pack(fit.model)
        real = (savable or problem.frequency_response) and _is_real(problem, fit.model, values)
        if problem.frequency_response:
            fields["real_system"] = float(real)
        if not savable:
            return Outcome(run._replace(saved="errors", **fields), pack_errors(*_thin(pointwise)))
        fields["parameters"] = float(fit.model.coefficient_count * (1 if real else 2))
        fields |= _count_poles(problem, fit.model)
        return Outcome(run._replace(saved="model", **fields), pack_model(fit.model))


def _evaluate(model: Callable[[Array], Any], x: Array, y: Array) -> Array:
    values = as_numbers(model(x.view()), "what the model returns")
    if values.shape != y.shape:
        raise InputError(f"the model returns shape {values.shape} where y has shape {y.shape}")
    return values


def _relative(errors: Array, y: Array) -> float:
    """Return ‖errors‖ / ‖y‖, absolute if y is zero, and inf for errors that are not finite."""
    ratio = norm(errors) / (norm(y) or 1.0)
    return inf if math.isnan(ratio) else ratio


def _residuals(problem: Problem, model: Callable[[Array], Any], errors: Array) -> dict[str, Any]:
    residual = weighted = _relative(errors, problem.y)
    if problem.weights is not None:
        weights = problem.weights.reshape(-1, *(1,) * (errors.ndim - 1))
        weighted = _relative(weights * errors, weights * problem.y)
    test = nan
    if problem.test_x is not None and problem.test_y is not None:
        predicted = _evaluate(model, problem.test_x, problem.test_y)
        test = _relative(problem.test_y - predicted, problem.test_y)
    return {
        "residual": residual,
        "absolute_residual": norm(errors),
        "weighted_residual": weighted,
        "test_residual": test,
    }


def _reported(fit: Fit) -> dict[str, Any]:
    """Return what only the algorithm can know."""
    steps = [(each.residual, each.step, each.condition) for each in fit.history[:LONGEST_HISTORY]]
    return {
        "condition": nan if fit.condition is None else float(fit.condition),
        "converged": nan if fit.converged is None else float(bool(fit.converged)),
        "iterations": float(len(fit.history)) or nan,
        "history": np.array(steps, "<f8").tobytes(),
    }


def _is_real(problem: Problem, model: Callable[[Array], Any], values: Array) -> bool:
    """Whether r(conj x) = conj r(x) to a tenth of the residual, or to rounding."""
    if np.isrealobj(problem.x) and np.isrealobj(values):
        return True
    some = slice(None, None, math.ceil(len(values) / _SYMMETRY_SAMPLES))
    x, y, values = problem.x[some], problem.y[some], values[some]
    asymmetry = norm(_evaluate(model, x.conj(), y) - values.conj())
    return asymmetry <= max(0.1 * norm(y - values), 1e-12 * norm(y))


def _count_poles(problem: Problem, model: RationalModel) -> dict[str, float]:
    x = problem.x.real if not problem.x.imag.any() else problem.x
    if problem.variables > 1:
        changes = changes_sign(model, x) if np.isrealobj(x) else None
        return {} if changes is None else {"domain_poles": float(changes)}
    poles = model.poles()
    counts = {"spurious_poles": are_spurious(poles, model.residues(), x, problem.y)}
    if np.isrealobj(x):
        counts["domain_poles"] = are_on_interval(poles, x)
    if problem.frequency_response:
        counts["unstable_poles"] = are_unstable(poles)
    return {name: float(flags.sum()) for name, flags in counts.items()}


def _thin(errors: Array) -> tuple[Array, Array]:
    """Keep the worst sample of each stretch, so that no peak is lost from a plot."""
    stretch = math.ceil(len(errors) / _THINNED_ERRORS)
    padded = np.concatenate([errors, np.full(-len(errors) % stretch, -1.0)])
    index = padded.reshape(-1, stretch).argmax(axis=1) + np.arange(0, len(padded), stretch)
    return index, errors[index]
