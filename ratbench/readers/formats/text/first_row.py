"""A first row of numbers that is a header: the 0, 1, 2 with which pandas labels unnamed columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...columns.table import ColumnTable, name_lines

_FEWEST_OTHER_ROWS = 4


def without_numbered_header(
    table: ColumnTable, first: list[str], sample: Sequence[list[str]]
) -> ColumnTable:
    """Leave out the first row if it is 0, 1, ... and the other rows show that it is no sample.

    `first` holds its cells, and `sample` those of a spread of the rows.
    """
    cells = [cell.strip() for cell in first]
    while cells and not cells[-1]:
        cells.pop()
    if table.has_header or not counts_columns(cells) or len(table.lines) <= _FEWEST_OTHER_ROWS:
        return table
    rest = table.take(np.arange(1, len(table.lines)))
    # pandas writes the float 4 as "4.0", so it is no writer of a column with both 4 and 4.5.
    is_bare = [
        [bool(re.fullmatch(r"\s*-?\d+\s*", row[index])) for row in sample if row != first]
        for index in range(min(len(cells), *map(len, sample)))
    ]
    is_other_writer = any(any(each) and not all(each) for each in is_bare) or all(map(all, is_bare))
    if len(cells) == 2 and _lies_on_curve(rest):
        if is_other_writer or not any((each.finite.real % 1 == 0).any() for each in rest.columns):
            return table
        cause = (
            f"{table.line_word} {table.lines[0]} is read as a sample, but it may be pandas' header"
        )
        return replace(table, warnings=(*table.warnings, table.doubt(cause, {"header": "true"})))
    if is_other_writer and (len(cells) > 2 or all(map(all, is_bare))):
        return table
    line = name_lines(table.line_word, table.lines[:1])
    doubt = table.doubt(f"{line} is taken for pandas' header, and no sample", {"header": "false"})
    return replace(
        rest,
        left_out=(*table.left_out, f"{line} (a header that numbers the columns)"),
        warnings=(*table.warnings, *[doubt] * is_other_writer),
    )


def counts_columns(cells: Sequence[str]) -> bool:
    """Return whether the cells are 0, 1, 2 and so on."""
    return len(cells) > 1 and all(cell == str(index) for index, cell in enumerate(cells))


def _lies_on_curve(table: ColumnTable) -> bool:
    """Return whether the samples nearest to x = 0 lead to y = 1 there."""
    x, y = (each.values.real for each in table.columns[:2])
    finite = np.isfinite(x) & np.isfinite(y)
    x, first = np.unique(x[finite], return_index=True)
    y = y[finite][first]
    if len(x) < 2:
        return False
    near, far = np.argsort(np.abs(x))[:2]
    steps = abs(x[near] / (x[far] - x[near]))
    change = abs(y[far] - y[near])
    tolerance = (1 + min(steps, 3)) * change + 3 * np.median(np.abs(np.diff(y)))
    predicted = y[near] - x[near] * (y[far] - y[near]) / (x[far] - x[near])
    return bool(abs((predicted if steps <= 10 else y[near]) - 1) <= tolerance)
