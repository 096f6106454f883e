"""Rows as the dataset's variables and attributes, and back."""

import json
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from ..contents import Contents
from ..run import Run, RunKey
from .histories import HISTORIES

FORMAT_VERSION = 3
"""A release that adds variables raises this, or an earlier one would rewrite files without them."""

_DECLARED = {
    name: typing.get_args(hint) for name, hint in Run.__annotations__.items() if name != "history"
}
TYPES: Mapping[str, type] = {name: kind for name, (kind, *_) in _DECLARED.items()}
MEANINGS = {name: meaning for name, (_, meaning, *_) in _DECLARED.items()} | HISTORIES

_ESSENTIAL = (*RunKey._fields, "status", "residual", "data_hash", "code_hash", "saved")
"""Every format has these, so rows without one are damaged and not just old."""


def completed(columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return stored columns with those that their format lacks, as `Run` declares them."""
    if lacking := [name for name in _ESSENTIAL if name not in columns]:
        raise LookupError(f"it has no {lacking[0]}")
    defaults = {name: [each] * len(columns["status"]) for name, each in Run._field_defaults.items()}
    whole = {**defaults, **columns}
    for name, (_, _, *rule) in _DECLARED.items():
        if rule and name not in columns:
            whole[name] = list(map(rule[0], from_columns(whole)))
    return whole


def from_columns(columns: Mapping[str, Sequence[Any]]) -> list[Run]:
    """Return the rows of `completed` columns."""
    return list(map(Run._make, zip(*(columns[name] for name in Run._fields), strict=True)))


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
