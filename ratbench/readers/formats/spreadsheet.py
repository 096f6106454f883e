"""Excel workbooks. A sheet is read as the text table that it would be saved as."""

import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

from ...core.errors import InputError, unknown_name
from ...core.labels import format_value
from ..columns.table import ColumnTable
from ..hints import Unclear
from ..samples import Samples
from .files import check_unpacked_size, open_binary, refusing_damage
from .foreign import refuse_by_content
from .text.dialect import detect_dialect
from .text_table import TableOptions, parse_lines, read_table

MOST_MEGABYTES = 50

_MOST_UNPACKED_MEGABYTES = 200
_KIND = "an Excel workbook"


@dataclass(frozen=True)
class SheetOptions(TableOptions):
    """The options of a workbook. `sheet` is a name, or a number from 1."""

    sheet: int | str | None = None


def reader(path: Path) -> Callable[[SheetOptions], Samples]:
    """Return the function that reads the chosen sheet, or the only visible one with a table."""
    refuse_by_content(path)
    book = _Book(path)

    def read(options: SheetOptions) -> Samples:
        name, hidden = book.choose(options.sheet)
        tables = book.tables(name, options.for_parsing)
        notes = tuple(f'the hidden sheet "{each}"' for each in hidden)
        tables = [replace(each, left_out=(*each.left_out, *notes)) for each in tables]
        return read_table(tables, options, f'sheet "{name}"')

    return read


class _Book:
    """The sheets of a workbook. Each is loaded when it is first needed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[str, list[str]] = {}
        self._tables: dict[tuple[str, TableOptions], list[ColumnTable]] = {}
        with open_binary(path, MOST_MEGABYTES) as file, refusing_damage(path, _KIND):
            check_unpacked_size(path, file, _MOST_UNPACKED_MEGABYTES)
            self._has_formulas = _has_formulas(file)
            sheets = _open_workbook(file, values=True).worksheets
            self._is_visible = {each.title: each.sheet_state == "visible" for each in sheets}
        if not sheets:
            raise InputError(f"{path} has no worksheet that can be read; save it again")

    def choose(self, sheet: int | str | None) -> tuple[str, list[str]]:
        """Return the name of the sheet to read, and those of hidden ones that were passed over."""
        names = list(self._is_visible)
        if sheet is not None:
            found = [name for name in names if name.casefold() == str(sheet).casefold()]
            if not found and isinstance(sheet, int) and 1 <= sheet <= len(names):
                found = [names[sheet - 1]]
            if not found:
                raise InputError(f"{self.path}: {unknown_name('sheet', str(sheet), names)}")
            return found[0], []
        visible = [name for name in names if self._is_visible[name]]
        hidden = [name for name in names if name not in visible]
        filled = self._filled(visible) or self._filled(hidden)
        if len(filled) > 1:
            keys = [
                format_value(name)
                if re.fullmatch(r"[^\W\d][\w .-]*", name)
                else str(names.index(name) + 1)
                for name in filled
            ]
            raise Unclear(
                f"{self.path}: several sheets hold numbers", *({"sheet": key} for key in keys)
            )
        chosen = (
            filled[0] if filled else max(visible or names, key=lambda name: len(self.lines(name)))
        )
        return chosen, hidden if chosen in visible else []

    def tables(self, name: str, options: TableOptions) -> list[ColumnTable]:
        """Return the tables on a sheet."""
        if (name, options) not in self._tables:
            where = f'{self.path}, sheet "{name}"'
            self._tables[name, options] = parse_lines(
                where, list(self.lines(name)), options, "tab", "row"
            )
        return self._tables[name, options]

    def lines(self, name: str) -> list[str]:
        """Return the rows of a sheet, with tabs between their cells."""
        if name not in self._lines:
            rows = self._rows(name, values=True)
            if self._has_formulas:
                rows = _with_uncalculated(rows, self._rows(name, values=False))
            width = max(map(_filled_width, rows), default=0)
            padded = ((*row, *[None] * width)[:width] for row in rows)
            self._lines[name] = ["\t".join(map(cell_text, row)) for row in padded]
        return self._lines[name]

    def _filled(self, names: list[str]) -> list[str]:
        return [name for name in names if detect_dialect(self.lines(name), "tab")]

    def _rows(self, name: str, *, values: bool) -> list[tuple[Any, ...]]:
        with (
            open_binary(self.path, MOST_MEGABYTES) as file,
            refusing_damage(self.path, _KIND),
            warnings.catch_warnings(action="ignore"),
        ):
            sheet = _open_workbook(file, values=values)[name]
            sheet.reset_dimensions()  # Some writers state a wrong size.
            return list(sheet.iter_rows(values_only=True))


def _open_workbook(file: BinaryIO, *, values: bool) -> Any:
    import openpyxl

    # Its warnings are about styles and extensions, which do not matter here.
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(file, read_only=True, data_only=values)


def _has_formulas(file: BinaryIO) -> bool:
    with zipfile.ZipFile(file) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in sheets)


def _with_uncalculated(
    values: list[tuple[Any, ...]], written: list[tuple[Any, ...]]
) -> list[tuple[Any, ...]]:
    """Return the cells as written, formulas included, if no formula has been calculated.

    Libraries that write workbooks store nothing, or 0, as the value of each formula.
    """
    results = [
        value
        for stored, row in zip(values, written, strict=True)
        for value, cell in zip(stored, row, strict=True)
        if cell is not None and cell != value
    ]
    return written if results and not any(results) else values


def _filled_width(row: tuple[object, ...]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell is not None), default=0)


def cell_text(cell: object) -> str:
    """Return a cell as text. A true number gets no decimal mark, so that it suits either."""
    if isinstance(cell, float):
        sign, digits, exponent = Decimal(repr(float(cell))).as_tuple()
        if not isinstance(exponent, int):
            return repr(float(cell))
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    text = "" if cell is None else re.sub(r"[\t\r\n]+", " ", str(getattr(cell, "text", cell)))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
