"""One problem's runs as a dense cube."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Array
from ..core.degree import natural_order
from ..core.errors import InputError, unknown_name
from ..core.labels import expand_label, format_label, format_value, parse_label
from .axes import label_options, option_order
from .dataset import lazy_rows

_MOST_CELLS = 20_000_000


def cube(runs: xr.Dataset, problem: str, options: str | Iterable[str] = ()) -> xr.Dataset:
    """Return one problem's runs along (algorithm, degree, start), and along any of its options.

    Degrees are in natural order, and are integers where all of them are. Where there is no run,
    numbers are NaN and texts are empty.

    Args:
        runs: What `run` or `load` returned, or `results.nc` as xarray opens it.
        problem: The problem's label. With `options`, the label without them.
        options: Options of the problem or of its algorithms that become dimensions, ahead of the
            others. Numbers are sorted as numbers. An algorithm that lacks such an option has its
            runs at every value of it. Where both have an option, the name means the problem's,
            and "algorithm.NAME" the algorithms'.

    Examples:
        >>> import ratbench
        >>> runs = ratbench.run("log[noise={1e-2,1e-4},seed={0..2}]", "aaa", 4, quiet=True)
        >>> cube = ratbench.cube(runs, "log", options=["noise", "seed"])
        >>> dict(cube.residual.sizes)
        {'noise': 2, 'seed': 3, 'algorithm': 1, 'degree': 1, 'start': 1}
    """
    if not isinstance(runs, xr.Dataset) or "run" not in runs.dims or "problem" not in runs.coords:
        raise InputError("cube takes the dataset that ratbench.run or ratbench.load returned")
    names = list(
        dict.fromkeys(map(str.strip, options.split(",")) if isinstance(options, str) else options)
    )
    rows, labels = _along_options(runs, str(problem), names) if names else _plain(runs, problem)
    labels |= {axis: runs[axis].values[rows].tolist() for axis in ("degree", "start")}
    axes = {name: sorted(set(labels[name]) - {...}, key=option_order) for name in names} | {
        "algorithm": list(dict.fromkeys(labels["algorithm"])),
        "degree": sorted(set(labels["degree"]), key=natural_order),
        "start": sorted(set(labels["start"])),
    }
    cells = _place(rows, labels, axes)
    if all(degree.isdigit() for degree in axes["degree"]):
        axes["degree"] = [int(degree) for degree in axes["degree"]]
    coordinates = {name: _coordinate(values) for name, values in axes.items()}

    def spread(variable: xr.Variable) -> xr.Variable:
        variable = variable.transpose("run", ...)
        dimensions = [*axes, *variable.dims[1:]]
        if variable.dims[1:] == ("iteration",):
            lazy = lazy_rows(cells, variable.shape[1], partial(_first_steps, variable))
            return xr.Variable(dimensions, lazy, variable.attrs)
        hole, kind = ("", object) if variable.dtype.kind in "OUT" else (np.nan, float)
        dense = np.full(cells.shape + variable.shape[1:], hole, kind)
        dense[cells >= 0] = variable.values[cells[cells >= 0]]
        return xr.Variable(dimensions, dense, variable.attrs)

    # A dimension takes its name from a variable, which is then renamed: `seed` is `run_seed`.
    variables = {
        f"run_{name}" if name in axes else name: spread(array.variable)
        for name, array in runs.data_vars.items()
    }
    extra = {name: array for name, array in runs.coords.items() if "run" not in array.dims}
    return xr.Dataset(variables, {**coordinates, **extra, "problem": problem}, runs.attrs)


def _plain(runs: xr.Dataset, problem: str) -> tuple[Array, dict[str, list[Any]]]:
    """Return the numbers of one label's rows, and the algorithm of each."""
    known = list(dict.fromkeys(map(str, runs["problem"].values)))
    spellings = [problem]
    with contextlib.suppress(InputError):
        spellings.append(format_label(*parse_label(str(problem))))
    label = next((each for each in spellings if each in known), None)
    if label is None:
        family = any(each.startswith(f"{problem}[") for each in known)
        hint = ' (options=["NAME"] makes an option a dimension)' if family else ""
        raise unknown_name("problem", str(problem), known, hint)
    rows = np.flatnonzero(runs["problem"].values == label)
    return rows, {"algorithm": runs["algorithm"].values[rows].tolist()}


def _along_options(
    runs: xr.Dataset, problem: str, names: Sequence[str]
) -> tuple[Array, dict[str, list[Any]]]:
    """Return the numbers of the rows, and each one's algorithm and value of each option.

    The value is `...` where an algorithm does not have the option.
    """
    if taken := [name for name in names if name in (*runs.coords, *runs.dims)]:
        raise InputError(f'"{taken[0]}" is already a dimension; options are such as noise or seed')
    problems = _family(runs, problem, names)
    rows = np.flatnonzero(pd.Index(runs["problem"].values).isin(list(problems)))
    chosen = runs.isel(run=rows)
    algorithms = label_options(chosen, "algorithm")
    of_problems = {key for values in problems.values() for key in values}
    of_algorithms = {key for _, values in algorithms.values() for key in values}
    labels: dict[str, list[Any]] = {}
    moved = set()
    for name in names:
        key = name.removeprefix("algorithm.")
        if name in of_problems:
            values = [problems[label].get(name) for label in chosen["problem"].values]
        elif key in of_algorithms:
            moved.add(key)
            values = [algorithms[label][1].get(key, ...) for label in chosen["algorithm"].values]
        else:
            raise unknown_name("option", name, of_problems | of_algorithms)
        labels[name] = [format_value(v) if isinstance(v, list) else v for v in values]
    rest = {label: _without(label, moved) for label in algorithms}
    return rows, labels | {"algorithm": [rest[label] for label in chosen["algorithm"].values]}


def _family(runs: xr.Dataset, problem: str, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return all the options of each label that differs from `problem` in `names` alone.

    Options that `problem` leaves out have their default, or else the one value that occurs.
    """
    known = label_options(runs, "problem")
    families: dict[str, dict[str, dict[str, Any]]] = {}
    for name, wanted in map(parse_label, expand_label(problem)):
        for label, (own, values) in known.items():
            if own == name and all(values.get(key) == value for key, value in wanted.items()):
                families.setdefault(_without(label, {*names, *wanted}), {})[label] = values
    name = parse_label(problem)[0]
    if name in families or len(families) == 1:
        return families.get(name) or families.popitem()[1]
    if families:
        raise InputError(
            f'"{problem}" may be {" or ".join(list(families)[:3])}; name one, or make the option '
            "that varies a dimension too"
        )
    raise unknown_name("problem", problem, {_without(label, set(names)) for label in known})


def _without(label: str, keys: set[str]) -> str:
    with contextlib.suppress(InputError):
        name, options = parse_label(label)
        return format_label(name, {key: options[key] for key in options.keys() - keys})
    return label


def _place(rows: Array, labels: dict[str, list[Any]], axes: dict[str, list[Any]]) -> Array:
    """Return the number of the row in each cell of the cube, or -1."""
    shape = [len(values) for values in axes.values()]
    if math.prod(shape) > _MOST_CELLS:
        raise InputError(
            f"this cube has {math.prod(shape):,} cells, above the limit of {_MOST_CELLS:,}; "
            "select some of the runs first"
        )
    places: list[dict[Any, int | slice]] = [
        {...: slice(None)} | {value: n for n, value in enumerate(axis)} for axis in axes.values()
    ]
    cells = np.full(shape, -1)
    for row, *values in zip(rows, *(labels[axis] for axis in axes), strict=True):
        cell = tuple(place[value] for place, value in zip(places, values, strict=True))
        if np.any(cells[cell] >= 0):
            raise InputError("several runs fall in one cell; name each option that varies")
        cells[cell] = row
    return cells


def _coordinate(values: list[Any]) -> list[Any]:
    """Spell an unset option as NaN among numbers, and as an empty text among others."""
    if all(option_order(value)[0] < 2 for value in values):
        return [np.nan if value is None else value for value in values]
    if len(set(map(type, values))) == 1:
        return values
    return [
        "" if each is None else each if isinstance(each, str) else format_value(each)
        for each in values
    ]


def _first_steps(variable: xr.Variable, rows: Array, length: int) -> Array:
    return variable[rows, :length].values
