"""Rows that hold no sample: zeros from outside the sweep, overloads, and missing values."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from . import bookkeeping
from .pairing import pair_up
from .selection import Selection, choose
from .table import Column, ColumnTable

# SCPI instruments write 9.9E37 for infinity and 9.91E37 for NaN. Others fill the field with nines.
_OVERLOADS = ((9.89e37, 1.001e38), (3.402e38, 3.403e38), (9.89e99, 1.001e100))
_LARGEST_MEASUREMENT = 1e30


def without_idle_rows(table: ColumnTable, options: Selection) -> ColumnTable:
    """Leave out rows in which x and y are all zero, if there are more than a true sample has."""
    columns = _columns_of_sweep(table, options)
    if len(columns) < 2 or any(each.values.ndim > 1 for each in columns):
        return table
    idle = columns[0].values == 0
    if not idle.any():
        return table
    for column in columns[1:]:
        idle &= column.values == 0
    points = columns[0].values[~idle].real
    if not idle.any() or len(points) < 2:
        return table
    # A lone zero is a sample at frequency 0, unless the sweep then starts from its top.
    is_before_descent = idle[0] and points[0] > points[1] > 0 and len(columns) > 2
    is_lone = np.count_nonzero(idle) == 1
    if is_lone and not (is_before_descent and columns[0].heading.role == "frequency"):
        return table
    if not is_lone and idle.sum() <= np.unique(points, return_counts=True)[1].max():
        return table
    left_out = f"{table.name_rows(idle)} (only zeros)"
    return replace(table.take(~idle), left_out=(*table.left_out, left_out))


def _columns_of_sweep(table: ColumnTable, options: Selection) -> list[Column]:
    """Return the variable and then the values, as far as the options or the names show them."""
    if options.x is not None and options.y is not None:
        chosen = choose(table, options.x) + choose(table, options.y, polar=options.is_polar)
        return [column for each in chosen for column in each.columns]
    columns = [each for each in table.columns if each.finite.size]
    frequencies = [each for each in columns if each.heading.role == "frequency"]
    parts = [part for each in pair_up(columns) if each.is_complex for part in each.columns]
    if frequencies and parts:
        return [min(frequencies, key=lambda each: each.heading.tentative), *parts[:2]]
    named = [[each for each in columns if each.heading.role == role] for role in ("x", "y")]
    others = [each for each in columns if not bookkeeping.is_index(table, each)]
    is_plain = all(named) and named[1][-1] is columns[-1]
    return named[0] + named[1] if is_plain else others


def overloaded(columns: list[Column]) -> Array:
    """Return a mask of the rows with an overload mark, in a column whose other values are small."""
    found = np.zeros(len(columns[0].values), dtype=bool)
    for column in columns:
        if np.abs(column.finite).max() < _LARGEST_MEASUREMENT:
            continue
        sizes = np.maximum(np.abs(column.values.real), np.abs(column.values.imag))
        marks = np.logical_or.reduce([(low < sizes) & (sizes < high) for low, high in _OVERLOADS])
        others = sizes[~marks & np.isfinite(sizes)]
        if others.size and others.max() < _LARGEST_MEASUREMENT:
            found |= marks.reshape(len(marks), -1).any(axis=1)
    return found
