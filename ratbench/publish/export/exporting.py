"""A stored run's model, in a form that other programs can use."""

import math
import os
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.degree import DegreeLike, as_degree
from ...core.errors import InputError, RatbenchWarning, unknown_name
from ...core.problem import Problem
from ...models.base import RationalModel
from ...models.conversion import Conversion, state_space, to_pole_residue
from ...store.reading import load_model, load_samples
from ..analysis.metrics import ROUNDING_LEVEL
from ..analysis.recommendation import choose
from ..analysis.selection import RUN, Source, select
from ..saving import save
from .model_files import MARK, VERSION, WRITERS, to_json

FORMATS = ("json", "poles", "state-space")
_USUAL_FORMATS = {".json": "json", ".mat": "state-space", ".npz": "state-space"}

_HARMLESS = 0.1
"""A conversion error up to this share of the run's residual leaves the model as good as it was."""


def export(
    results: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    problem: str | None = None,
    algorithm: str | None = None,
    degree: DegreeLike | None = None,
    start: int | None = None,
    tolerance: float | None = None,
    format: str | None = None,
) -> dict[str, Any]:
    """Return a stored run's model as named arrays, and write them to `out` if it is given.

    What `problem`, `algorithm`, `degree` and `start` leave open, `recommend` decides, with
    `tolerance`. A conversion that loses accuracy on the samples gives a warning with the figure.

    Args:
        results: A results folder, or the dataset that was loaded from one.
        out: A .json, .mat or .npz file.
        problem: May be left out if there is only one.
        algorithm: Consider only this algorithm's runs.
        degree: Consider only this degree.
        start: Consider only this start.
        tolerance: Take the lowest degree that reaches this relative residual, if one does.
        format: "json" for the model exactly as it was fitted; "poles" for `poles`, `residues` and
            `polynomial`; "state-space" for real `A`, `B`, `C` and `D`. By default "state-space"
            for a .mat or .npz file, and otherwise "json".

    Returns:
        The arrays, with the run's labels, the `reason` for it, its `residual` and the
        `conversion_error`.

    Raises:
        ValueError: If there is no such run, or its model has no such form.
    """
    extension = ".json" if out is None else Path(out).suffix.lower()
    format = _format(format, extension)
    degree = None if degree is None else as_degree(degree)
    selected = select(results, problem, algorithm, degree)
    chosen = choose(selected, start, tolerance)
    key = chosen.problem, chosen.algorithm, chosen.degree, chosen.start
    model = load_model(selected.folder, *key)
    run = selected.runs[(selected.runs[RUN] == list(key)).all(axis=1)].iloc[0]

    fields = {MARK: VERSION, **asdict(chosen), "residual": float(run["residual"])}
    if format == "json":
        fields |= {"conversion_error": 0.0, "form": type(model).__name__, **model.to_arrays()}
    else:
        name = f"{chosen.algorithm} on {chosen.problem} at degree {chosen.degree}"
        samples = load_samples(selected.folder, chosen.problem)
        fitted = _Fitted(name, model, samples, run["weighted_residual"], run["real_system"] == 1)
        fields |= _as_poles(fitted) if format == "poles" else _as_state_space(fitted)
    if out is not None:
        save(out, (to_json if format == "json" else WRITERS.get(extension, to_json))(fields))
    return fields


def _format(format: str | None, extension: str) -> str:
    if format is None and extension not in _USUAL_FORMATS:
        raise InputError(
            f'cannot tell the format from the extension "{extension}"; '
            "use .json, .mat or .npz, or give --format"
        )
    if format is not None and format not in FORMATS:
        raise unknown_name("format", str(format), FORMATS)
    return format or _USUAL_FORMATS[extension]


@dataclass(frozen=True)
class _Fitted:
    """A run's model, with what a conversion is judged by."""

    name: str
    model: RationalModel
    samples: Problem
    residual: float
    real_system: bool

    def expanded(self, *, real: bool, proper: bool = False) -> Conversion:
        x, weights = self.samples.x, self.samples.weights
        return to_pole_residue(self.model, x, weights, real=real, proper=proper)

    def is_harmless(self, converted: Conversion) -> bool:
        return converted.error <= max(_HARMLESS * self.residual, ROUNDING_LEVEL)

    def checked(self, converted: Conversion, form: str) -> dict[str, Any]:
        if not math.isfinite(converted.error):
            raise InputError(
                f"{self.name} is not finite on its samples once converted; use --format json"
            )
        if not self.is_harmless(converted):
            message = (
                f"converting {self.name} loses accuracy: the result differs from the model by "
                f"{converted.error:.2e} on the samples, and the model's residual is "
                f"{self.residual:.2e}; --format json is exact"
            )
            warnings.warn(message, RatbenchWarning, stacklevel=4)
        return {"conversion_error": converted.error, "form": form}


def _as_poles(fitted: _Fitted) -> dict[str, Any]:
    if fitted.model.variables > 1:
        raise InputError(
            f"{fitted.name} has {fitted.model.variables} variables, and poles and residues are "
            "for one; use --format json"
        )
    real_values = np.isrealobj(fitted.model(fitted.samples.x[:1]))
    converted = fitted.expanded(real=fitted.real_system or real_values)
    return fitted.checked(converted, "PoleResidue") | converted.model.to_arrays()


def _as_state_space(fitted: _Fitted) -> dict[str, Any]:
    if not fitted.samples.frequency_response or fitted.model.variables > 1:
        way_out = "json" if fitted.model.variables > 1 else "poles"
        raise InputError(
            f"{fitted.samples.name} is not a frequency response in one variable, so it has no "
            f"state-space form; use --format {way_out}"
        )
    if not fitted.real_system:
        raise InputError(
            f"{fitted.name} is not a real system: r(conj s) is not conj r(s), so no real matrices "
            "give it; choose a run whose real_system is 1, or use --format poles"
        )
    converted = fitted.expanded(real=True, proper=True)
    if not fitted.is_harmless(converted):
        free = fitted.expanded(real=True)
        if len(free.model.polynomial) > 1 and free.error < _HARMLESS * converted.error:
            raise InputError(
                f"{fitted.name} grows with s, which C(sI - A)^-1 B + D cannot do; choose a run "
                "whose numerator has no higher degree than its denominator, or use --format poles"
            )
    return fitted.checked(converted, "StateSpace") | state_space(converted.model)
