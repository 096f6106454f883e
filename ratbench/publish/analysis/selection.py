"""Stored results as one flat table of runs, and the filters that all output shares."""

import contextlib
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ...core.degree import DegreesLike, natural_order, parse_degrees
from ...core.errors import InputError, RatbenchWarning, unknown_name
from ...core.labels import format_label, parse_label, split_list
from ...core.text import printable
from ...store.reading import load
from ...store.run import RunKey
from ..wording import listing

Source: TypeAlias = str | os.PathLike[str] | xr.Dataset
Names: TypeAlias = str | Iterable[str] | None

RUN = list(RunKey._fields)
FAILURES = ("failed", "timeout", "crashed")


@dataclass(frozen=True, eq=False)
class Results:
    """Some runs of a dataset.

    Attributes:
        dataset: All the runs, selected or not.
        runs: The selected runs, sorted, and indexed by their position in `dataset`. `problem`,
            `algorithm` and `degree` are categoricals in the order of display.
        problems: What the dataset records of each problem, by label.
    """

    dataset: xr.Dataset
    runs: pd.DataFrame
    problems: dict[str, dict[str, Any]]

    @property
    def folder(self) -> Path:
        """The folder with the samples and models."""
        if not self.dataset.encoding.get("folder"):
            raise InputError(
                "these results are in no folder, so they have no samples or models; "
                "give ratbench.run an out= folder"
            )
        return Path(self.dataset.encoding["folder"])

    def labels(self, column: str) -> list[str]:
        """Return the problems, algorithms or degrees that occur, in order."""
        return list(self.runs[column].unique().sort_values())

    def where(self, keep: "pd.Series[bool]") -> Self:
        """Return the runs that a mask keeps."""
        return replace(self, runs=self.runs[keep])

    def by(self, column: str) -> Iterator[tuple[str, Self]]:
        """Yield the runs of each problem, algorithm or degree, in order."""
        for label, runs in self.runs.groupby(column, observed=True):
            yield str(label), replace(self, runs=runs)


def select(
    source: Source,
    problems: Names = None,
    algorithms: Names = None,
    degrees: DegreesLike | None = None,
    *,
    stable: bool = False,
    histories: bool = False,
) -> Results:
    """Open a folder or a dataset, and keep the runs that pass the filters.

    Problems and algorithms come in the order in which they were asked for. With `stable`, a fit
    with unstable poles gets the status "unstable", so that nothing counts it as a result.
    """
    dataset = source if isinstance(source, xr.Dataset) else load(source, histories=histories)
    runs = _flatten(dataset)
    if runs.empty:
        raise InputError("these results hold no runs; make some with ratbench run")
    runs = filtered(runs, problems, algorithms, degrees)
    if stable:
        unstable = (runs["status"] == "ok") & (runs["unstable_poles"] > 0)
        runs = runs.assign(
            status=runs["status"].mask(unstable, "unstable"),
            message=runs["message"].mask(unstable, "unstable poles"),
        )
    return Results(dataset, runs, json.loads(dataset.attrs.get("problems", "{}")))


def filtered(
    runs: pd.DataFrame, problems: Names, algorithms: Names, degrees: DegreesLike | None
) -> pd.DataFrame:
    """Return the rows that pass the filters, as `Results.runs` describes them."""
    stored = sorted(runs["degree"].unique(), key=natural_order)
    orders = {
        "problem": _matching("problem", problems, list(runs["problem"].unique())),
        "algorithm": _matching("algorithm", algorithms, list(runs["algorithm"].unique())),
        "degree": stored if degrees is None else _matching_degrees(degrees, stored),
    }
    for column, order in orders.items():
        runs = runs[runs[column].isin(order)].astype({column: pd.CategoricalDtype(order, True)})
    if runs.empty:
        raise InputError("no run passes all the filters together; drop a filter")
    return runs.sort_values(RUN)


def mixed_machines(runs: pd.DataFrame) -> str:
    """Return a warning if the timings come from more than one machine, and else nothing."""
    timed = runs.loc[runs["status"] == "ok", ["host", "cpu"]].drop_duplicates()
    if len(timed) < 2:
        return ""
    machines = sorted(f"{host} ({cpu})" for host, cpu in timed.itertuples(index=False))
    names = printable(listing(machines))
    return f"these timings mix {len(machines)} machines and may not be comparable: {names}"


def warn_of_mixed_machines(runs: pd.DataFrame) -> None:
    """Warn if the timings come from more than one machine."""
    if message := mixed_machines(runs):
        warnings.warn(message, RatbenchWarning, stacklevel=3)


def _flatten(dataset: xr.Dataset) -> pd.DataFrame:
    if "run" not in dataset.dims or not {*RUN, "status"} <= set(dataset.variables):
        raise InputError("this dataset is not a table of runs; pass what ratbench.load returns")
    names = [*RUN, *(name for name, values in dataset.items() if values.dims == ("run",))]
    # `sel` leaves a chosen level behind as a scalar.
    size = dataset.sizes["run"]
    return pd.DataFrame({name: np.broadcast_to(dataset[name].values, size) for name in names})


def _matching(kind: str, wanted: Names, known: Sequence[str]) -> list[str]:
    if wanted is None:
        return list(known)
    items = [wanted] if isinstance(wanted, str) else [str(each) for each in wanted]
    names = [name for item in items for name in ([item] if item in known else split_list(item))]
    negated = [name for name in names if name.startswith("!") and name not in known]
    kept = [label for name in names if name not in negated for label in _named(kind, name, known)]
    # A pattern to leave out may match nothing, but a misspelt name must not pass unnoticed.
    dropped = {
        label
        for name in negated
        for label in (
            _labels_for(name[1:], known) if "*" in name else _named(kind, name[1:], known)
        )
    }
    return [label for label in dict.fromkeys(kept or known) if label not in dropped]


def _named(kind: str, name: str, known: Sequence[str]) -> list[str]:
    if not (found := _labels_for(name, known)):
        raise unknown_name(kind, name, known)
    return found


def _labels_for(name: str, known: Sequence[str]) -> list[str]:
    """Match a label in any spelling, else a pattern, else the variants of a name or a file."""
    spellings = [name]
    with contextlib.suppress(InputError):
        base, options = parse_label(name)
        spellings += [format_label(each, options) for each in (base, PurePath(base).stem)]
    if exact := [spelling for spelling in spellings if spelling in known]:
        return exact[:1]
    pattern = re.compile(".*".join(map(re.escape, name.split("*"))), re.DOTALL)
    return [label for label in known if pattern.fullmatch(label)] or [
        label for label in known if label.partition("[")[0] in spellings
    ]


def _matching_degrees(wanted: DegreesLike, stored: Sequence[str]) -> list[str]:
    labels = {str(degree) for degree in parse_degrees(wanted)}
    if labels.isdisjoint(stored):
        raise InputError(f"no run has such a degree; these results hold {listing(stored, 12)}")
    return [degree for degree in stored if degree in labels]
