"""A `pandas.DataFrame` as a table of columns."""

from typing import Any

import numpy as np

from ...core.errors import InputError
from ..columns.table import Column, ColumnTable
from .text.column_reader import ColumnReader, holds_pairs, notation_of

_SAMPLED_CELLS = 200


def frame_as_table(frame: Any, where: str) -> ColumnTable:
    """Return the columns, after those of an index that is more than the rows' numbers.

    Cells of text are read as those of a file are. Rows count from 1.
    """
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    named = [
        (each.name, each) for each in levels if each.name is not None or each.dtype.kind in "fc"
    ]
    if not named and frame.shape[1] == 1 and type(index).__name__ != "RangeIndex":
        named = [(None, each) for each in levels]
    is_numbered = list(frame.columns) == list(range(frame.shape[1])) and frame.columns.name is None
    named += [
        (None if is_numbered else name, frame.iloc[:, position])
        for position, name in enumerate(frame.columns)
    ]
    if len(named) < 2 or not len(frame):
        raise InputError(
            f"{where} has {len(frame):,} rows of {len(named)} columns; it needs a column for x "
            "and one for y"
        )
    lines = np.arange(1, len(frame) + 1)
    columns = (
        _column(where, number, _name(name), cells) for number, (name, cells) in enumerate(named, 1)
    )
    return ColumnTable(where, f"{len(frame):,} rows", tuple(columns), lines, "row")


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(str(part) for part in parts if part is not None).strip()


def _column(where: str, number: int, name: str, cells: Any) -> Column:
    if cells.dtype.kind in "iufc":
        kind = complex if cells.dtype.kind == "c" else float
        return Column(number, name, cells.to_numpy(dtype=kind, na_value=np.nan))
    texts = [
        "" if is_missing else " ".join(str(cell).split())
        for cell, is_missing in zip(cells.tolist(), cells.isna().tolist(), strict=True)
    ]
    sample = texts[:: 1 + len(texts) // _SAMPLED_CELLS]
    lines = np.arange(1, len(texts) + 1)
    reader = ColumnReader(notation_of([sample], semicolons=False), has_pairs=holds_pairs(sample))
    reader.add(texts, lines)
    return reader.column(number, name, f"{where}, row", lines)
