"""From the chosen columns of a table to samples: units, complex numbers and empty cells."""

import warnings
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError, RatbenchWarning
from ..samples import RADIANS_PER_SECOND, Samples
from .inference import Choice, decide
from .selection import Quantity, Selection
from .table import Column, ColumnTable

_LINES_NAMED = 10
_UNITS_OF_AXIS = {unit.lower(): unit for unit in RADIANS_PER_SECOND if unit != "mHz"}


def assemble(table: ColumnTable, options: Selection) -> Samples:
    """Return the samples that the options choose, or that the table plainly holds."""
    choice = decide(table, options)
    used = _used_columns(table, choice)
    x, x_account = _join(table, choice.x, options)
    y, y_account = _join(table, choice.y, options)
    if (options.magnitude or options.phase) and not any(each.polar for each in choice.y):
        raise table.error("magnitude= and phase= need two columns; name them, as in y=2+3")
    if x.ndim > 2:
        raise table.error(f"x has the shape {x.shape}; it must be (M,), or (M, d) in d variables")
    unit = _axis(table, choice, x, options)
    if unit in RADIANS_PER_SECOND:
        x = x.astype(complex)
        with np.errstate(invalid="ignore"):
            x.reshape(len(x), -1)[:, 0] *= 1j * RADIANS_PER_SECOND[unit]
        x_account += f" in {unit}, as s = iω"
    elif unit:
        x_account += " as the Laplace variable s"
    parts = [table.account, f"x = {x_account}", f"y = {y_account}"]
    weights = _weights(table, choice.weights)
    parts += [f"weights = {each}" for each in choice.weights]
    unused = [
        each for each in table.columns if each not in used and (each.name or each.finite.size)
    ]
    parts += [f"unused: {_list(unused)}"] if unused else []
    keep = _complete_rows(table, [x, y] if weights is None else [x, y, weights])
    weights = None if weights is None else weights[keep]
    return Samples(x[keep], y[keep], "; ".join(parts), weights, frequency_response=bool(unit))


def _used_columns(table: ColumnTable, choice: Choice) -> list[Column]:
    used = [column for group in choice for each in group for column in each.columns]
    for column in used:
        if column.fault:
            raise InputError(column.fault)
        if not column.finite.size:
            raise table.error(f"{column} holds no number; fill it, or choose others with x= and y=")
    for column in {column for each in choice.x for column in each.columns}:
        if used.count(column) > 1:
            raise table.error(f"{column} is chosen twice; give x a column of its own")
    return used


def _join(table: ColumnTable, quantities: list[Quantity], options: Selection) -> tuple[Array, str]:
    """Return the values, (M, ...) for one quantity and (M, k) for several, and their account."""
    values, accounts = zip(*(_evaluate(table, each, options) for each in quantities), strict=True)
    if len(values) == 1:
        return values[0], accounts[0]
    return np.column_stack([each.reshape(len(each), -1) for each in values]), _list(accounts)


def _evaluate(table: ColumnTable, quantity: Quantity, options: Selection) -> tuple[Array, str]:
    if len(quantity.columns) == 1:
        return quantity.first.values, str(quantity)
    a, b = quantity.columns
    if a.values.shape != b.values.shape or "c" in (a.values.dtype.kind, b.values.dtype.kind):
        raise table.error(f"{quantity} make no complex number; both must be real and of one shape")
    first, second = (each.heading.sign * each.values for each in (a, b))
    with np.errstate(all="ignore"):
        if not quantity.polar:
            signs = "-" if a.heading.sign < 0 else "", "-" if b.heading.sign < 0 else "+"
            return first + 1j * second, f"{signs[0]}{a} {signs[1]} i·{b}"
        scale, angle = _polar_units(table, a, b, options)
        magnitude = 10 ** (first / 20) if scale == "db" else first
        phase = np.deg2rad(second) if angle == "deg" else second
        account = f"magnitude {a} ({'dB' if scale == 'db' else scale}) with phase {b} ({angle})"
        return magnitude * np.exp(1j * phase), account


def _polar_units(table: ColumnTable, a: Column, b: Column, options: Selection) -> tuple[str, str]:
    scale = options.magnitude or (a.heading.unit.lower() if a.heading.role == "magnitude" else "")
    angle = options.phase or b.heading.unit
    named_linear = a.heading.role == "magnitude" and not a.heading.tentative
    if not scale and named_linear and not (a.finite < 0).any():
        scale = "linear"
    needed = [] if scale in ("db", "linear") else ["magnitude=linear or magnitude=db"]
    needed += [] if angle in ("deg", "rad") else ["phase=deg or phase=rad"]
    if needed:
        raise table.error(f"the units of {a} and {b} are unclear; write {', and '.join(needed)}")
    return scale, angle


def _axis(table: ColumnTable, choice: Choice, x: Array, options: Selection) -> str:
    """Return the unit of the first variable if it is a frequency, "s" for s itself, or else ""."""
    first, heading = x.reshape(len(x), -1)[:, 0], choice.x[0].first.heading
    first = first[np.isfinite(first)]
    if options.axis in _UNITS_OF_AXIS:
        if first.imag.any():
            raise table.error(f"{choice.x[0]} is complex, so it is no frequency; write axis=s")
        return _UNITS_OF_AXIS[options.axis]
    if options.axis:
        return "s" if options.axis == "s" else ""
    # A magnitude alone is a real curve over the frequency, and no system's response.
    if not any(each.is_complex for each in choice.y):
        return ""
    if first.imag.any():
        return "s" if heading.stem == "s" and not first.real.any() else ""
    if heading.role == "frequency" and not heading.unit:
        raise table.error(
            f"the unit of the frequency {choice.x[0]} is not given; write axis=hz (or khz, mhz, "
            "ghz), axis=rad/s, or axis=plain to take the numbers as they are"
        )
    return heading.unit if heading.role == "frequency" else ""


def _weights(table: ColumnTable, chosen: list[Quantity]) -> Array | None:
    if not chosen:
        return None
    values = chosen[0].first.values
    if len(chosen) > 1 or chosen[0].is_complex or values.ndim > 1:
        raise table.error("the weights must be one column of real numbers")
    if (values < 0).any():
        line = table.lines[np.argmax(values < 0)]
        raise InputError(f"{table.where}, {table.line_word} {line}: a weight must not be negative")
    return values


def _complete_rows(table: ColumnTable, arrays: list[Array]) -> Array:
    """Return a mask of the rows that have every value, with a warning that names the others."""
    finite = [np.isfinite(each).reshape(len(each), -1).all(axis=1) for each in arrays]
    keep: Array = np.logical_and.reduce(finite)
    if not keep.any():
        raise table.error("no row has a finite number in each chosen column; check x= and y=")
    if dropped := table.lines[~keep].tolist():
        plural = "s" if len(dropped) > 1 else ""
        warnings.warn(
            f"{table.where}, {table.line_word}{plural} {_list(dropped, _LINES_NAMED)}: dropped "
            f"{len(dropped):,} row{plural} with an empty cell, NaN or Inf",
            RatbenchWarning,
            stacklevel=2,
        )
    return keep


def _list(items: Sequence[object], most: int = 4) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more
