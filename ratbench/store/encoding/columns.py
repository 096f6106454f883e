"""Rows as the dataset's variables and attributes, and back."""

import itertools
import json
import typing
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ...core.arrays import Array
from ..contents import Contents
from ..run import Run
from .migration import from_format_1

FORMAT_VERSION = 2

TYPES: Mapping[str, type] = {
    name: kind for name, kind in typing.get_type_hints(Run).items() if name != "history"
}
"""The variables along `run`, each str, int or float."""

MEANINGS = {
    "status": "ok, skipped, failed, timeout or crashed",
    "message": "why the run is not ok",
    "traceback": "where a failed run raised",
    "residual": "relative residual",
    "absolute_residual": "absolute residual",
    "max_error": "maximum error",
    "weighted_residual": "weighted relative residual",
    "weighted_max_error": "largest weight times absolute error",
    "lower_bound": "no function of this degree has a smaller (weighted) maximum error",
    "test_residual": "relative residual on the test points",
    "condition": "condition number",
    "seconds": "wall time of the algorithm's call, in seconds; the least of the repeats",
    "repeats": "how often the fit was timed",
    "seconds_spread": "interquartile range of the times, over their median",
    "cpu_seconds": "processor time of the algorithm's call, in seconds",
    "peak_memory": "peak memory of the algorithm's call, in bytes",
    "iterations": "iterations",
    "converged": "1 if the algorithm met its stopping test",
    "parameters": "real degrees of freedom",
    "spurious_poles": "spurious poles",
    "domain_poles": "poles in the domain",
    "unstable_poles": "poles in the right half-plane",
    "real_system": "1 if r(conj s) = conj r(s)",
    "max_gain": "largest singular value of S-parameters over all frequencies",
    "degree_checked": "1 if the model's degree was checked, 0 for a plain callable",
    "seed": "the sweep's seed",
    "host": "the machine that ran the fit",
    "cpu": "that machine's processor",
    "data_hash": "digest of the problem's samples",
    "code_hash": "digest of the algorithm's code and libraries",
    "libraries": "the versions of the libraries that ran the fit",
    "timeout": "the run's time limit, in seconds",
    "memory_limit": "the run's memory limit, in bytes",
    "saved": "what is saved beside the row: model, errors or nothing",
    "history_residual": "relative residual of each iterate",
    "history_step": "norm of the change in each iteration",
    "history_condition": "condition number of each iterate's solve",
}


def to_columns(runs: Collection[Run]) -> dict[str, Array]:
    """Return each variable along `run` as an array. Texts are objects."""
    fields = zip(*runs, strict=True) if runs else itertools.repeat(())
    return {
        name: np.array(values, dtype=object if kind is str else kind)
        for (name, kind), values in zip(TYPES.items(), fields, strict=False)
    }


def from_columns(columns: Mapping[str, Array], histories: list[bytes] | None) -> list[Run]:
    """Undo `to_columns`. The columns may be those of format 1."""
    fields = {name: columns[name].tolist() for name in TYPES if name in columns}
    if histories is not None:
        fields["history"] = histories
    rows = zip(*fields.values(), strict=True)
    if "repeats" in fields:
        return list(itertools.starmap(Run, rows))
    return [from_format_1(dict(zip(fields, row, strict=True))) for row in rows]


def to_attributes(contents: Contents) -> dict[str, Any]:
    """Return the dataset's attributes. NetCDF holds no dict, so the structured ones are JSON."""
    attributes: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "sweeps": json.dumps(contents.sweeps),
        "problems": json.dumps(contents.problems),
    }
    if contents.sweeps:
        newest = contents.sweeps[-1]
        plain = {key: newest[key] for key in ("command", "seed", "date") if key in newest}
        for key, value in (plain | newest.get("environment", {})).items():
            attributes[key] = value if type(value) is int else clean_text(_as_text(value))
    return attributes


def clean_text(text: str) -> str:
    """Escape what HDF5 and SQLite cannot hold: NUL, and the surrogates of undecodable bytes."""
    return text.replace("\0", "\\x00").encode(errors="backslashreplace").decode()


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
