"""Text tables: CSV, TSV and columns between spaces, as people save them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError, RatbenchWarning
from ...core.options import Bounds
from ...core.text import printable
from ..columns.assembly import assemble
from ..columns.selection import Selection
from ..columns.table import Column, ColumnTable
from ..samples import MOST_NUMBERS, Samples
from .text.decoding import NotText, read_text
from .text.dialect import Delimiter, Dialect, detect_dialect, split_regular, split_row
from .text.layout import Layout, find_layout
from .text.numerals import Notation, begins_like_number, detect_notation, is_number

MOST_COLUMNS = 2_000

_CELLS_IN_A_BLOCK = 20_000
_MOST_STRAYS = 10


@dataclass(frozen=True)
class TableOptions(Selection):
    """The options of a table.

    Attributes:
        decimal: The decimal mark. The other of the two may then group thousands.
        skip: Lines at the top to pass over.
    """

    decimal: Literal["point", "comma"] | None = None
    skip: Annotated[int, Bounds(0)] = 0


@dataclass(frozen=True)
class TextOptions(TableOptions):
    """The options of a text table."""

    delimiter: Delimiter | None = None


def read(path: Path, options: TextOptions) -> Samples:
    """Return the samples of a text table."""
    try:
        lines = read_text(path).split("\n")
    except NotText:
        raise InputError(
            f"{path} is not text, or is damaged; ratbench reads text tables, .xlsx, Touchstone, "
            ".npz and .mat, and tells them apart by the extension"
        ) from None
    return assemble(parse_table(str(path), lines, options, options.delimiter), options)


def parse_table(
    where: str,
    lines: list[str],
    options: TableOptions,
    delimiter: Delimiter | None,
    line_word: str = "line",
) -> ColumnTable:
    """Find the table in these lines, and parse every column of it."""
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    dialect = _checked_dialect(where, lines, delimiter)
    layout = find_layout(lines, dialect)
    if options.decimal:
        notation = Notation("." if options.decimal == "point" else ",", grouped=True)
    else:
        cells = (cell for row in dialect.rows for cell in row)
        notation = detect_notation(cells, semicolons=dialect.delimiter == "semicolon")
    place = f"{where}, {line_word}"
    columns, numbers = _Body(place, lines, dialect, layout, notation).parse()
    if len(layout.strays) > _MOST_STRAYS:
        first = layout.strays[0]
        raise InputError(
            f'{place} {first + 1}: "{_excerpt(lines[first])}" and {len(layout.strays) - 1:,} more '
            "lines hold numbers, but differ from the rows; keep one table in the file, or pass "
            "over lines at its top with skip="
        )
    for index in layout.strays:
        message = f'{place} {index + 1}: left out "{_excerpt(lines[index])}", which is not a row'
        warnings.warn(message, RatbenchWarning, stacklevel=2)
    account = f"{line_word}s {layout.body.start + 1}-{layout.body.stop}"
    account += f", {dialect.delimiter}-separated" if line_word == "line" else ""
    account += ", decimal commas" if notation.mark == "," else ""
    doubt = ""
    if layout.misfit is not None:
        doubt = (
            f'{place} {layout.misfit + 1}: "{_excerpt(lines[layout.misfit])}" does not name the '
            f"{dialect.width} columns below it; mend it, or choose by number, as in [x=1,y=2]"
        )
    return ColumnTable(where, account, columns, numbers, line_word, doubt=doubt)


def _checked_dialect(where: str, lines: Sequence[str], delimiter: Delimiter | None) -> Dialect:
    dialect = detect_dialect(lines, delimiter)
    if dialect is None:
        filled = [line for line in lines if line.strip()]
        example = (
            f' (it has "{_excerpt(filled[len(filled) // 2])}")' if filled else " (it is empty)"
        )
        raise InputError(
            f"{where} has no row with two plain numbers{example}; a table needs a column for x and "
            "one for y, with any units in the header"
        )
    if dialect.width > MOST_COLUMNS or dialect.width * len(lines) > MOST_NUMBERS:
        raise InputError(
            f"{where} has {len(lines):,} rows of {dialect.width:,} columns, above the limit of "
            f"{MOST_COLUMNS:,} columns or {MOST_NUMBERS:,} cells; each sample is one row"
        )
    return dialect


@dataclass(frozen=True)
class _Body:
    """The rows of a table. They are parsed in blocks, so that an odd line slows only its own."""

    place: str
    lines: Sequence[str]
    dialect: Dialect
    layout: Layout
    notation: Notation

    def parse(self) -> tuple[tuple[Column, ...], Array]:
        """Return the columns, and the number of each row's line."""
        names, body = self.layout.names, self.layout.body
        parts: list[list[Array]] = [[] for _ in names]
        faults: dict[int, tuple[int, str]] = {}
        numbers: list[Array] = []
        step = max(1, _CELLS_IN_A_BLOCK // len(names))
        for start in range(0, len(body), step):
            kept, cells = self._split(body[start : start + step])
            numbers.append(kept + 1)
            for index, column in enumerate(cells):
                if index in faults and index not in self.dialect.numeric:
                    parts[index].append(
                        np.full(len(kept), np.nan)
                    )  # Rejecting a word as a number is slow.
                    continue
                values, fault = self.notation.parse_all(column)
                parts[index].append(values)
                if fault is not None:
                    faults.setdefault(index, (kept[fault] + 1, column[fault].strip()))
        columns = (
            self._column(index, np.concatenate(part), faults.get(index))
            for index, part in enumerate(parts)
        )
        return tuple(columns), np.concatenate(numbers)

    def _split(self, block: range) -> tuple[Array, list[list[str]]]:
        """Return the lines of a block that are rows, and its cells by column."""
        delimiter, width = self.dialect.delimiter, len(self.layout.names)
        columns = split_regular(self.lines[block.start : block.stop], delimiter, width)
        if columns and "" not in columns[self.dialect.numeric[0]]:
            return np.arange(block.start, block.stop), columns
        rows = {i: self._fit(i, row) for i in block if (row := split_row(self.lines[i], delimiter))}
        columns = [[row[index] for row in rows.values()] for index in range(width)]
        return np.array(list(rows), dtype=int), columns

    def _fit(self, index: int, cells: list[str]) -> list[str]:
        width = len(self.layout.names)
        if any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f'{self.place} {index + 1}: "{_excerpt(self.lines[index])}" has {len(cells)} '
                f"cells, and the other rows {width}; mend it, or start it with # to leave it out"
            )
        # Between spaces, nothing shows which cell is the missing one.
        unknown = self.dialect.delimiter == "space" and len(cells) <= self.dialect.numeric[-1]
        return [""] * width if unknown else cells + [""] * (width - len(cells))

    def _column(self, index: int, values: Array, fault: tuple[int, str] | None) -> Column:
        values = values if values.imag.any() else values.real
        column = Column(index + 1, self.layout.names[index], values)
        if fault is None:
            return column
        line, cell = fault
        named = f"column {column}" if column.name else column
        start = f'{self.place} {line}: "{_excerpt(cell)}" in {named}'
        if is_number(cell):
            message = f"{start} has an unclear decimal mark; write decimal=point or decimal=comma"
        else:
            message = f"{start} is not a number; leave the cell empty to skip the row"
            if line - self.layout.body.start <= 20 and self._starts_table(line):
                message += f", or write skip={line - 1} if the table starts here"
        is_text = not column.finite.size and not begins_like_number(cell)
        return Column(column.number, column.name, values, message, is_text)

    def _starts_table(self, line: int) -> bool:
        return not any(map(is_number, split_row(self.lines[line - 1], self.dialect.delimiter)))


def _excerpt(text: str) -> str:
    return printable(text.strip(), 60)
