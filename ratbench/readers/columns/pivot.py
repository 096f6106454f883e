"""Pivot tables: one variable down the first column, and another along the header."""

import re
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from .evidence import is_sorted
from .selection import Quantity, Selection
from .suggestions import reading
from .table import Column, ColumnTable

# A number with any words around it: "25", "T=25", "0,5 V".
_LEVEL = re.compile(r"(.*?)(-?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)(\D*)", re.IGNORECASE)


def unpivoted(table: ColumnTable, options: Selection) -> ColumnTable:
    """Return a row for each cell if `pivot` is set. Refuse a pivot table that is not explained."""
    if options.pivot:
        return _long_form(table, options)
    if options.y is not None or _levels(table) is None:
        return table
    axis, *others = (Quantity((each,)) for each in _filled(table))
    raise table.doubt(
        f"the header holds the values of a parameter, from {others[0]} to {others[-1]}, as in a "
        "pivot table",
        {"pivot": "true", "x": None},
        reading(table, [axis], others),
        reading(table, [axis], others[:1]),
    )


def _filled(table: ColumnTable) -> list[Column]:
    return [each for each in table.columns if each.finite.size or each.fault]


def _levels(table: ColumnTable) -> Array | None:
    """Return the numbers that head the columns after the first, if the names differ only in them.

    Names such as x1, x2 and ch1, ch2 number their columns, and give no values.
    """
    columns = _filled(table)
    matches = [match for each in columns[1:] if (match := _LEVEL.fullmatch(each.name))]
    frames = {(match[1], match[3]) for match in matches}
    if len(matches) < max(2, len(columns) - 1) or len(frames) > 1 or not table.ordered:
        return None
    levels = np.array([float(match[2].replace(",", ".")) for match in matches])
    before = matches[0][1].strip()
    is_numbering = len(levels) < 3 or bool((np.diff(levels) == 1).all())
    if before and not before.endswith("=") and (is_numbering or not is_sorted(levels)):
        return None
    if columns[1].heading.role in ("x", "y") and before and not before.endswith("="):
        return None
    is_matrix_entry = all(each.heading.entry for each in columns[1:])
    return None if is_matrix_entry or len(set(levels)) < len(levels) else levels


def _long_form(table: ColumnTable, options: Selection) -> ColumnTable:
    levels = _levels(table)
    if levels is None:
        hints = [{"header": "true"}] * (not table.has_header)
        cause = "a pivot table has a number above each column but the first"
        raise table.doubt(cause, *hints, {"pivot": None})
    if any(each is not None for each in (options.x, options.y, options.weight, options.sigma)):
        unchosen = dict.fromkeys(("x", "y", "weight", "sigma"))
        raise table.doubt("a pivot table leaves no columns to choose", unchosen, {"pivot": None})
    axis, *others = _filled(table)
    fault = next((each.fault for each in others if each.fault), None)
    columns = (
        replace(
            axis, number=1, name=axis.name or "first column", values=axis.values.repeat(len(others))
        ),
        Column(2, "header", np.tile(levels, len(table.lines))),
        Column(3, "cells", np.column_stack([each.values for each in others]).ravel(), fault),
    )
    account = f"{table.account}, a pivot table"
    return replace(table, account=account, columns=columns, lines=table.lines.repeat(len(others)))
