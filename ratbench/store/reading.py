"""Reading a results folder. None of this locks it, so it works while a sweep is running."""

import os
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Array, norm
from ..core.degree import DegreeLike, as_degree
from ..core.errors import InputError, unknown_name
from ..core.labels import format_label, parse_label
from ..core.problem import Problem
from ..models.base import RationalModel
from .contents import Contents
from .encoding.samples import read_samples
from .files import DATASET, JOURNAL, Folder, find_folder
from .identity import hashes
from .journal import read_journal
from .netcdf import read_descriptions, read_netcdf
from .packing import unpack_errors, unpack_model
from .payloads import damaged_model, read_payload, whole_runs
from .run import Run, RunKey

if TYPE_CHECKING:
    import xarray as xr

LEADERBOARD = "leaderboard"
"""In place of a folder, the published study."""


def leaderboard_folder() -> Path:
    """Return the folder of the published leaderboard: in the package, or else in its checkout."""
    package = Path(__file__).resolve().parents[1]
    for folder in (package / LEADERBOARD, package.parent / "results" / LEADERBOARD):
        if (folder / DATASET).is_file():
            return folder
    raise InputError("this installation lacks the leaderboard; install ratbench again")


def is_published(folder: object) -> bool:
    """Whether this names the published leaderboard. A user's results of that name come first."""
    named = isinstance(folder, str | os.PathLike) and os.fspath(folder).lower() == LEADERBOARD
    return named and not any(Path(str(folder), name).is_file() for name in (DATASET, JOURNAL))


def source_folder(folder: Folder) -> Path:
    """Return a folder that will only be read, which may be the published leaderboard."""
    return leaderboard_folder() if is_published(folder) else find_folder(folder)


def load(folder: Folder, *, histories: bool = True) -> "xr.Dataset":
    """Return every run of a folder, those of an interrupted sweep included.

    The dimension `run` has a MultiIndex of problem, algorithm, degree and start.

    Args:
        folder: What `run` wrote to, or "leaderboard".
        histories: Whether to read the variables along `iteration`, the bulk of a large dataset.
            They are padded to one length only when their values are asked for.

    Examples:
        >>> import ratbench
        >>> _ = ratbench.run("exp", "aaa", [4, 8], out="study", quiet=True)
        >>> ratbench.load("study").degree.values.tolist()
        ['4', '8']
    """
    from .dataset import to_dataset

    path = source_folder(folder)
    state, contents = _state(path), read_contents(path, histories=histories)
    dataset = to_dataset(contents, histories=histories)
    if histories:
        # Its models are often asked for next. Whoever leaves out histories would rather save room.
        _keep(state, contents)
        weakref.finalize(dataset, _newest.pop, state, None)
    dataset.encoding["folder"] = str(path.resolve())
    dataset.encoding["published"] = is_published(folder)
    return dataset


def load_model(
    folder: Folder, problem: str, algorithm: str, degree: DegreeLike, start: int = 0
) -> RationalModel:
    """Return the saved model of one run. It evaluates exactly as it did when it was scored.

    Args:
        folder: What `run` wrote to.
        problem: The problem's label.
        algorithm: The algorithm's label, with any options.
        degree: Such as 10, "19/18" or "8x8".
        start: 0 for the default start, or the number of a random one.

    Examples:
        >>> import ratbench
        >>> _ = ratbench.run("exp", "aaa", 8, out="study", quiet=True)
        >>> len(ratbench.load_model("study", "exp", "aaa", 8).poles())
        8
    """
    path = source_folder(folder)
    run = _find_run(
        _cached_contents(path), RunKey(problem, algorithm, str(as_degree(degree)), start)
    )
    if run.saved == "errors":
        raise InputError(
            f"{_name(run)} returned a plain callable, which cannot be saved; an algorithm must "
            "return one of ratbench's models for that, such as a PoleResidue or a PolynomialRatio"
        )
    return _model(path, run)


def load_samples(folder: Folder, problem: str) -> Problem:
    """Return a problem as it was fitted, from the folder's own copy of its samples."""
    path = source_folder(folder)
    problems = _cached_contents(path).problems
    if problem not in problems:
        raise unknown_name("problem", problem, problems)
    return read_samples(path, problem, problems[problem])


def load_errors(folder: Folder, key: RunKey) -> tuple[Array, Array]:
    """Return indices of samples, and the run's absolute error there (the largest over outputs).

    A saved model gives every sample; a plain callable gives its thinned copy.
    """
    path = source_folder(folder)
    run = _find_run(_cached_contents(path), key)
    if run.saved == "errors":
        return unpack_errors(_payload(path, run)[0])
    model, described = _model(path, run), _cached_contents(path).problems
    problem = read_samples(path, run.problem, described[run.problem], run.data_hash)
    errors = np.abs(problem.y - model(problem.x)).reshape(len(problem.x), -1).max(axis=1)
    return np.arange(len(errors)), errors


def read_contents(folder: Folder, *, histories: bool = True) -> Contents:
    """Return the dataset's rows, overlaid with the journal's. A new folder holds none."""
    path = Path(folder)
    # The journal comes first: a writer empties it only after the dataset has its rows.
    journalled = read_journal(path)
    dataset = path / DATASET
    contents = read_netcdf(dataset, histories=histories) if dataset.exists() else Contents()
    for run in journalled:
        described = contents.problems.get(run.problem)
        set_aside = described is not None and run.data_hash not in ("", *hashes(described))
        if not set_aside:
            contents.runs[run.key] = run
    return contents


def stored_problems(folder: Path) -> dict[str, dict[str, Any]]:
    """Return the description of each problem in a folder. A new folder holds none."""
    return read_descriptions(folder / DATASET) if os.path.isfile(folder / DATASET) else {}


def reusable_runs(folder: Folder) -> Mapping[RunKey, Run]:
    """Return the rows whose saved model, if they had one, is still there."""
    contents = _newest.get(_state(Path(folder))) or read_contents(folder)
    return whole_runs(Path(folder), contents.runs)


_newest: dict[object, Contents] = {}


def _cached_contents(folder: Path) -> Contents:
    """Read the folder once for many models, and again whenever one of its files has changed."""
    contents = _newest.get(state := _state(folder)) or read_contents(folder, histories=False)
    _keep(state, contents)
    return contents


def _keep(state: object, contents: Contents) -> None:
    _newest.clear()
    if state:
        _newest[state] = contents


def _state(folder: Path) -> object:
    """Return what any write to a folder changes, or None if a sweep may be adding rows to it."""
    if os.path.exists(folder / JOURNAL) or not os.path.exists(folder / DATASET):
        return None
    status = (folder / DATASET).stat()
    return folder.resolve(), status.st_ino, status.st_mtime_ns, status.st_size


def _find_run(contents: Contents, key: RunKey) -> Run:
    """Return the `ok` row for `key`, or say which part of it the folder lacks."""
    run = contents.runs.get(key) or contents.runs[_match(list(contents.runs), key)]
    if run.status != "ok":
        raise InputError(f"{_name(run)} has no model: its status is {run.status} ({run.message})")
    return run


def _match(keys: list[RunKey], wanted: RunKey) -> RunKey:
    for field, value in wanted._asdict().items():
        held = list(dict.fromkeys(getattr(key, field) for key in keys))
        if value not in held and field in ("problem", "algorithm"):
            value = format_label(*parse_label(str(value)))
            if value not in held:
                raise unknown_name(field, value, held)
        if value not in held:
            listed = ", ".join(map(str, held[:40])) + (", ..." if len(held) > 40 else "")
            raise InputError(
                f"{wanted.algorithm} on {wanted.problem} has no run at {field} {value}; "
                f"it has {listed}"
            )
        keys = [key for key in keys if getattr(key, field) == value]
    return keys[0]


def _model(folder: Path, run: Run) -> RationalModel:
    """Unpack a model. One from before checksums must still have about the residual of its row."""
    payload, is_checked = _payload(folder, run)
    model, described = unpack_model(payload), _cached_contents(folder).problems
    if is_checked or run.problem not in described:
        return model
    try:
        samples = read_samples(folder, run.problem, described[run.problem], run.data_hash)
    except InputError:
        return model
    if (model.variables, model.output_shape) == (samples.variables, samples.y.shape[1:]):
        residual = norm(samples.y - model(samples.x)) / (norm(samples.y) or 1.0)
        # Another processor may evaluate an ill-conditioned model that much worse.
        if residual <= 2 * run.residual + 1e-9:
            return model
    raise damaged_model(folder)


def _payload(folder: Path, run: Run) -> tuple[bytes, bool]:
    payload = read_payload(folder, run)
    if payload is None:
        raise InputError(
            f"{folder} no longer holds the model of {_name(run)}, or never did, as with the "
            "leaderboard's rows; make that run in this folder"
        )
    return payload


def _name(run: Run) -> str:
    start = f", start {run.start}" if run.start else ""
    return f"{run.algorithm} on {run.problem} at degree {run.degree}{start}"
