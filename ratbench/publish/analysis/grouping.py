"""Options in labels as axes: one to tabulate by, and others to pool over."""

import contextlib
import functools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from ...core.errors import InputError, unknown_name
from ...core.labels import format_label, format_value, parse_label

AXES = ("degree", "problem")
"""What a table can run by, beside an option."""

_SIDES = ("problem", "algorithm")
_UNKNOWN = "default"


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
        dataset: The results, which record the defaults that labels leave out.
        by: "degree", "problem" or an option.
        over: The options to pool.
        side: Whether `by` is an option of the "problem" or of the "algorithm"; else "".
    """

    dataset: xr.Dataset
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
        for option in over:
            _side_of(option, dataset, runs, ())
        return cls(
            dataset, by, tuple(over), "" if by in AXES else _side_of(by, dataset, runs, AXES)
        )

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
                cells[side] = _relabelled(cells[side], {k: without(k, taken) for k in labels})
        return cells

    def lacking(self, runs: pd.DataFrame) -> list[str]:
        """Return the problems that `apply` drops."""
        values = self._values(runs) if self.side == "problem" else {}
        return [label for label, value in values.items() if value is None]

    def _values(self, runs: pd.DataFrame) -> dict[str, str | None]:
        labels = {label: options_of(label) for label in runs[self.side].unique()}
        naming = {name for name, options in labels.values() if self.by in options}
        usual = {}
        for name in {name for name, options in labels.values() if self.by not in options}:
            defaults = _defaults(self.dataset, self.side, name, named=name in naming)
            usual[name] = defaults.get(self.by, _UNKNOWN if name in naming else _ABSENT)
        return {
            label: _spelled(options[self.by] if self.by in options else usual[name])
            for label, (name, options) in labels.items()
        }

    def _with_option(self, cells: pd.DataFrame) -> pd.DataFrame:
        values = self._values(cells)
        order = sorted({each for each in values.values() if each is not None}, key=_numeric_order)
        cells = cells.assign(option=cells[self.side].astype(str).map(values))
        lacking = cells["option"].isna()
        copies = [cells[lacking].assign(option=each) for each in order if self.side == "algorithm"]
        cells = pd.concat([cells[~lacking], *copies])
        return cells.astype({"option": pd.CategoricalDtype(order, True)})


_ABSENT = object()


def _spelled(value: Any) -> str | None:
    """Spell 2 and 2.0 alike, since two problems may give one option different types."""
    if value is _ABSENT:
        return None
    if value is None:
        return "unset"
    return format_value(value).removesuffix(".0" if isinstance(value, float) else "")


def _numeric_order(text: str) -> tuple[bool, float, str]:
    number = as_number(text)
    return (True, 0.0, text) if math.isnan(number) else (False, number, text)


def _relabelled(labels: "pd.Series[Any]", names: Mapping[str, str]) -> "pd.Series[Any]":
    order = pd.CategoricalDtype(list(dict.fromkeys(names.values())), True)
    return labels.astype(str).map(names).astype(order)


def _side_of(option: str, dataset: xr.Dataset, runs: pd.DataFrame, also: Sequence[str]) -> str:
    """Return whose option it is. A label that names it counts before a default."""
    parsed = {side: [options_of(label) for label in runs[side].unique()] for side in _SIDES}
    known = list(also)
    for side in _SIDES:
        known += [key for _, options in parsed[side] for key in options]
        if option in known:
            return side
    for side in _SIDES:
        for name in dict(parsed[side]):
            known += _defaults(dataset, side, name, named=False)
        if option in known:
            return side
    raise unknown_name("option", option, known)


def _defaults(dataset: xr.Dataset, side: str, name: str, *, named: bool) -> Mapping[str, Any]:
    """Return the defaults that the sweep recorded, or else those of what is installed now.

    A name that is neither recorded nor installed may be a file's, or one given with `name=`. It is
    taken for a file only if it is `named`, which means that it also occurs with the option.
    """
    from ...core.options import REQUIRED, Options
    from ...core.registry import load_registry
    from ...readers.problem_options import ProblemOptions

    registry = load_registry()
    plugin = (registry.problems if side == "problem" else registry.algorithms).get(name)
    defaults = dict(plugin.options.defaults) if plugin else {}
    if side == "problem" and (plugin or named):
        defaults = dict(Options.of(ProblemOptions).defaults) | defaults
    return {key: value for key, value in defaults.items() if value is not REQUIRED}
