"""Which runs were timed on the user's machine. Times are ranked only among those."""

import shlex
import socket
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...core.text import printable
from ..wording import listing

Sweeps = Sequence[Mapping[str, Any]]

_MOST_NAMED = 8
"""The offered command names the user's problems and degrees, unless there are more than this."""


def with_machines(runs: pd.DataFrame, sweeps: Sweeps) -> pd.DataFrame:
    """Add `machine`, and `foreign`: whether the run was timed elsewhere than the user's runs.

    A machine is a host, but the hosts of a cluster that have one processor model count as one.
    The user's is one that `--against` did not bring: this one, or else the one with most runs.
    """
    ok = runs["status"] == "ok"
    counts = runs.loc[ok, ["host", "cpu"]].value_counts(sort=False)
    if len(counts) < 2:
        return runs.assign(machine="", foreign=False)
    brought = brought_machines(sweeps)
    clustered = any(map(_is_spread, sweeps))
    names: dict[Any, str] = {}
    claims: dict[str, tuple[bool, bool, int]] = {}
    for pair, count in counts.items():
        assert isinstance(pair, tuple)
        host, cpu = pair
        where = host if not clustered else "the study" if pair in brought else "the cluster"
        name = names[pair] = f"{where} ({cpu})"
        total = count + claims.get(name, (False, False, 0))[2]
        claims[name] = (pair not in brought, where == socket.gethostname(), total)
    machine = [names.get(pair, "") for pair in zip(runs["host"], runs["cpu"], strict=True)]
    runs = runs.assign(machine=machine)
    return runs.assign(foreign=ok & (runs["machine"] != max(claims, key=claims.__getitem__)))


def brought_machines(sweeps: Sweeps) -> set[tuple[str, ...]]:
    """Return the host and processor of the rows that `--against` copied from a study."""
    return {tuple(each) for sweep in sweeps for each in sweep.get("against_hosts", ())}


def foreign_times(runs: pd.DataFrame, sweeps: Sweeps, folder: str) -> str:
    """Say which times are not ranked and how to rerun them, or nothing if all are the user's."""
    foreign = runs[runs["foreign"]]
    if foreign.empty:
        return ""
    machines = sorted(runs.loc[runs["status"] == "ok", "machine"].unique())
    rivals = [str(each) for each in foreign["algorithm"].unique().sort_values()]
    study = next((sweep["against"] for sweep in reversed(sweeps) if sweep.get("against")), None)
    words = ["ratbench", "run", "--against", study or folder]
    for flag, column in (("-p", "problem"), ("-d", "degree")):
        own = runs.loc[(runs["status"] == "ok") & ~runs["foreign"], column].unique().sort_values()
        words += [flag, ",".join(own)] if len(own) <= _MOST_NAMED else []
    if (repeats := runs.loc[~runs["foreign"], "repeats"].max()) > 1:
        words += ["--repeat", f"{repeats:.0f}"]
    command = shlex.join(
        [*words, "-a", ",".join(rivals), "-o", folder if study else f"{folder}-here"]
    )
    return printable(
        f"these timings mix {len(machines)} machines, {listing(machines)}. Those of "
        f"{listing(rivals)} come from another machine, and are not ranked against yours. To time "
        f"these rivals here, or those that you name after -a, run: {command}"
    )


def _is_spread(sweep: Mapping[str, Any]) -> bool:
    shard = sweep.get("request", {}).get("shard", "1/1")
    return bool(sweep.get("cluster")) or not shard.endswith("/1")
