"""What the user asked for: flags or arguments, laid over a sweep file."""

import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from ...core.degree import Degree
from ...core.errors import InputError
from ...readers.loading import ProblemSource
from ...tracks import find_track
from ..protocol import Terms
from .settings import BLOCK_SETTINGS, MOST_SLOTS, check_settings
from .sweep_file import read_sweep_file

_ELSEWHERE = ("scheduler", "scheduler_file", "cluster")
_FLAGS = {"problems": "-p", "algorithms": "-a", "degrees": "-d", "plugins": "--plugin", "out": "-o"}
_FOR_ONE_SITTING = ("dashboard", "dry_run", "fresh", "retry_failed", "scheduler", "scheduler_file")


@dataclass(frozen=True)
class Block:
    """Problems × algorithms × degrees × starts.

    Attributes:
        problems: Names, paths and objects. Beside a study, none stands for all of the study's.
        algorithms: None stands for all that suit each problem.
        degrees: None stands for each problem's own.
        starts: None stands for as many as the study has.
        base: The folder that the problems' paths are relative to, if not the working directory.
        track: The track that gives the cases, which `problems` and `degrees` narrow.
    """

    problems: tuple[object, ...] = ()
    algorithms: tuple[str | Callable[..., Any], ...] | None = None
    degrees: tuple[Degree, ...] | None = None
    starts: int | None = 0
    base: Path | None = None
    track: str | None = None


class Target(NamedTuple):
    """A problem of a block, with its degrees (None for its own) and its random starts."""

    source: ProblemSource
    degrees: Sequence[Degree] | None
    starts: int


@dataclass(frozen=True)
class Venue:
    """Where the runs are made. With no scheduler and no cluster, that is this machine."""

    workers: int | None = None
    scheduler: str | None = None
    scheduler_file: Path | None = None
    cluster: Mapping[str, Any] | None = None
    wait: float | None = None
    dashboard: bool = False

    @property
    def is_embedded(self) -> bool:
        """Whether the sweep starts a cluster of its own on this machine."""
        return not (self.scheduler or self.scheduler_file or self.cluster)


@dataclass(frozen=True)
class Request:
    """A whole sweep. `command` is the shell text that repeats it, or "" if there can be none."""

    blocks: tuple[Block, ...]
    terms: Terms = field(default_factory=Terms)
    venue: Venue = field(default_factory=Venue)
    command: str = ""
    plugins: tuple[Path, ...] = ()
    shard: tuple[int, int] = (1, 1)
    out: Path | None = None
    against: str | Path | None = None
    track: str | None = None
    dry_run: bool = False
    fresh: bool = False
    retry_failed: bool = False
    strict: bool = False


def make_request(given: Mapping[str, Any], file: Path | None = None) -> Request:
    """Check the given settings, of which None means "not given", and lay them over the file's."""
    flags = check_settings(given)
    top, tables = read_sweep_file(file) if file else ({}, [{}])
    if flags.keys() & _ELSEWHERE:
        top = {key: top[key] for key in top if key not in (*_ELSEWHERE, "workers")}
    elif "workers" in flags:
        top = {key: top[key] for key in top if key not in ("scheduler", "scheduler_file")}
    settings = top | flags
    if track := settings.get("track"):
        settings = {**find_track(track).settings, **settings}
    _check_venue(settings)
    blocks = []
    for number, table in enumerate(tables, 1):
        merged = {k: v for k, v in (top | table | flags).items() if k in BLOCK_SETTINGS}
        if track or "against" in settings:
            merged.setdefault("starts", None)
        if "against" in settings:
            if "algorithms" not in merged:
                raise InputError(
                    f"name the algorithms to run against {settings['against']}, as in -a mine"
                )
        elif "problems" not in merged and not track:
            raise InputError(
                f'{file}: no problem is named in block {number}; add problems = ["..."]'
                if file
                else "no problem is named; give -p NAME or -p FILE (`ratbench list` has the names)"
            )
        base = file.parent if file and "problems" not in flags else None
        blocks.append(Block(**merged, base=base, track=track))
    return Request(
        tuple(blocks),
        Terms(**_among(settings, Terms)),
        Venue(**_among(settings, Venue)),
        _command(given, flags, file),
        **_among(settings, Request),
    )


def _among(settings: Mapping[str, Any], kind: type[Terms | Venue | Request]) -> dict[str, Any]:
    return {each.name: settings[each.name] for each in fields(kind) if each.name in settings}


def _check_venue(settings: Mapping[str, Any]) -> None:
    named = [key for key in ("workers", *_ELSEWHERE) if key in settings]
    if len(named) > 1 and named != ["workers", "cluster"]:
        raise InputError(f"{named[0]} and {named[1]} both say where to run; give one of them")
    if named == ["workers"] and settings["workers"] > MOST_SLOTS:
        raise InputError(f"workers must be at most {MOST_SLOTS:,} on one machine; use a cluster")


def _command(given: Mapping[str, Any], flags: Mapping[str, Any], file: Path | None) -> str:
    words = ["ratbench", "run", *([str(file)] if file else [])]
    for key, value in flags.items():
        flag = _FLAGS.get(key, f"--{key.replace('_', '-')}")
        if key in _FOR_ONE_SITTING or value is False:
            continue
        if value is True:
            words.append(flag)
        elif key == "degrees":
            words += [flag, _spell_degrees(given[key], value)]
        elif key in ("problems", "algorithms", "plugins"):
            if not all(isinstance(each, str | os.PathLike) for each in value):
                return ""
            words += [word for each in value for word in (flag, os.fspath(each))]
        else:
            words += [flag, str(given[key])]
    return shlex.join(words)


def _spell_degrees(given: object, degrees: tuple[Degree, ...]) -> str:
    if isinstance(given, range) and given.step > 0:
        return f"{given[0]}:{given[-1]}:{given.step}"
    return given if isinstance(given, str) else ",".join(map(str, degrees))
