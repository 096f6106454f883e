"""Options in labels as axes: one to tabulate by, and others to pool over."""

import contextlib
import functools
import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from ...core.errors import InputError, unknown_name
from ...core.labels import format_label, format_value, parse_label
from ...store.axes import label_options, option_order

AXES = ("degree", "problem")
"""What a table can run by, beside an option."""

_SIDES = ("problem", "algorithm")
_UNKNOWN = "default"
"""Stands for the default of an option of a plugin that is neither recorded nor installed."""

Options = Mapping[str, Mapping[str, tuple[str, Mapping[str, Any]]]]
"""For problems and for algorithms: each label's name and all its options, defaults included."""


@functools.lru_cache(maxsize=1 << 16)
def options_of(label: str) -> tuple[str, Mapping[str, Any]]:
    """Return a label's name and options. A user's name may have brackets that hold no options."""
    with contextlib.suppress(InputError):
        return parse_label(label)
    return label, {}


def without(label: str, keys: Collection[str]) -> str:
    """Return the label less some of its options.

    >>> without("log[noise=0.01,seed=3]", ["seed"])
    'log[noise=0.01]'
    """
    name, options = options_of(label)
    kept = {key: value for key, value in options.items() if key not in keys}
    return label if len(kept) == len(options) else format_label(name, kept)


def varied_options(labels: Iterable[str], pooled: Collection[str] = ()) -> dict[str, int]:
    """Return each option in which some labels alone differ, with its most values among them."""
    labels = list(dict.fromkeys(without(label, pooled) for label in labels))
    keys = dict.fromkeys(key for label in labels for key in options_of(label)[1])
    counts = {
        key: int(pd.Series([without(label, [key]) for label in labels]).value_counts().max())
        for key in keys
    }
    return {key: count for key, count in counts.items() if count > 1}


def as_number(text: str) -> float:
    """Return the number that an option's value or a degree spells, or NaN."""
    with contextlib.suppress(ValueError):
        return float(text)
    return math.nan


@dataclass(frozen=True, eq=False)
class Grouping:
    """How labels are taken apart.

    Attributes:
        options: Those of the labels, if any is needed.
        by: "degree", "problem" or an option.
        over: The options to pool.
        side: Whether `by` is an option of the "problem" or of the "algorithm"; else "".
    """

    options: Options
    by: str
    over: tuple[str, ...]
    side: str

    @classmethod
    def of(
        cls, dataset: xr.Dataset, runs: pd.DataFrame, by: str, over: Sequence[str]
    ) -> "Grouping":
        """Check the names of the options against the runs' labels."""
        if fixed := {*AXES, "algorithm", "start"}.intersection(over):
            advice = "starts summarises random starts, and a summary ranks across the rest"
            raise InputError(f"only options can be pooled, and {min(fixed)} is none; {advice}")
        if by in over:
            raise InputError(f"{by} cannot both run down the rows and be pooled; drop one of them")
        needed = bool(over) or by not in AXES
        options = {side: label_options(dataset, side) for side in _SIDES if needed}
        for option in over:
            _side_of(option, options, runs, ())
        side = "" if by in AXES else _side_of(by, options, runs, AXES)
        return cls(options, by, tuple(over), side)

    def apply(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Take the options out of `problem` and `algorithm`, and put them in three new columns.

        `option` is the value of `by`, in numeric order. `draw` holds the problem's pooled options,
        and `variant` the algorithm's. An algorithm without the option `by` stands at each of its
        values, since it does not depend on it. A problem without it is dropped.
        """
        cells = cells.assign(option="", draw="", variant="")
        if self.side:
            cells = self._with_option(cells)
        for side, column in zip(_SIDES, ("draw", "variant"), strict=True):
            if taken := [*self.over, *[self.by] * (side == self.side)]:
                labels = cells[side].cat.categories
                pooled = {
                    label: format_label("", {k: v for k, v in options.items() if k in self.over})
                    for label in labels
                    for options in [options_of(label)[1]]
                }
                cells[column] = cells[side].astype(str).map(pooled)
                cells[side] = relabelled(cells[side], {k: without(k, taken) for k in labels})
        return cells

    def lacking(self, runs: pd.DataFrame) -> list[str]:
        """Return the problems that `apply` drops."""
        if self.side != "problem":
            return []
        values = self._values(runs)
        return [label for label in runs["problem"].unique() if label not in values]

    def _values(self, runs: pd.DataFrame) -> dict[str, Any]:
        """Return the value of `by` for each label that has this option."""
        labels = {label: self.options[self.side][label] for label in runs[self.side].unique()}
        having = {name for name, options in labels.values() if self.by in options}
        return {
            label: options.get(self.by, _UNKNOWN)
            for label, (name, options) in labels.items()
            if name in having
        }

    def _with_option(self, cells: pd.DataFrame) -> pd.DataFrame:
        values = self._values(cells)
        order = list(dict.fromkeys(map(_spelled, sorted(values.values(), key=option_order))))
        texts = {label: _spelled(value) for label, value in values.items()}
        cells = cells.assign(option=cells[self.side].astype(str).map(texts))
        lacking = cells["option"].isna()
        copies = [cells[lacking].assign(option=each) for each in order if self.side == "algorithm"]
        cells = pd.concat([cells[~lacking], *copies])
        return cells.astype({"option": pd.CategoricalDtype(order, True)})


def _spelled(value: Any) -> str:
    """Spell 2 and 2.0 alike, since two problems may give one option different types."""
    if value is None:
        return "unset"
    return format_value(value).removesuffix(".0" if isinstance(value, float) else "")


def relabelled(labels: "pd.Series[Any]", names: Mapping[str, str]) -> "pd.Series[Any]":
    """Return some labels under new names, in the order of those."""
    order = pd.CategoricalDtype(list(dict.fromkeys(names.values())), True)
    return labels.astype(str).map(names).astype(order)


def per_group(values: "pd.Series[Any]", rows: pd.DataFrame, keys: list[str], how: Any) -> Any:
    """Return, for each row, a statistic of the values of all the rows with the same keys."""
    return values.groupby([rows[key] for key in keys], observed=True).transform(how)


def _side_of(option: str, options: Options, runs: pd.DataFrame, also: Sequence[str]) -> str:
    """Return whose option it is. A label that names it counts before a default."""
    known = list(also)
    for defaults, side in itertools.product((False, True), _SIDES):
        for label in runs[side].unique():
            known += (options[side][label] if defaults else options_of(label))[1]
        if option in known:
            return side
    raise unknown_name("option", option, known)
