"""Excel workbooks. A sheet is read as the text table that it would be saved as."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.errors import InputError, unknown_name
from ..columns.assembly import assemble
from ..samples import Samples
from .archives import check_unpacked_size, refusing_damage
from .text.dialect import detect_dialect
from .text_table import TableOptions, parse_table

_MOST_UNPACKED_MEGABYTES = 200


@dataclass(frozen=True)
class SheetOptions(TableOptions):
    """The options of a workbook. `sheet` is a name, or a number from 1."""

    sheet: int | str | None = None


def read(path: Path, options: SheetOptions) -> Samples:
    """Return the samples on the chosen sheet, or on the only one that holds a table."""
    sheets = _load_sheets(path, options)
    filled = [name for name, lines in sheets.items() if detect_dialect(lines, "tab")]
    if len(filled) > 1:
        choices = " or ".join(f'sheet="{name}"' for name in filled)
        raise InputError(f"{path}: several sheets hold numbers; write {choices}")
    name = (filled or list(sheets))[0]
    table = parse_table(f'{path}, sheet "{name}"', sheets[name], options, "tab", "row")
    return assemble(replace(table, account=f'sheet "{name}", {table.account}'), options)


def _load_sheets(path: Path, options: SheetOptions) -> dict[str, list[str]]:
    import openpyxl

    mark = "," if options.decimal == "comma" else "."
    with refusing_damage(path, "an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
        check_unpacked_size(path, _MOST_UNPACKED_MEGABYTES)
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {}
            for name in _wanted(path, [each.title for each in book.worksheets], options.sheet):
                book[name].reset_dimensions()  # Some writers state a wrong size.
                rows = list(book[name].iter_rows(values_only=True))
                width = max(map(_filled_width, rows), default=0)
                padded = ((*row, *[None] * width)[:width] for row in rows)
                sheets[name] = ["\t".join(_text(cell, mark) for cell in row) for row in padded]
            return sheets


def _wanted(path: Path, names: list[str], sheet: int | str | None) -> list[str]:
    if not names:
        raise InputError(f"{path} has no worksheet that can be read; save it again")
    if sheet is None:
        return names
    found = [name for name in names if name.casefold() == str(sheet).casefold()]
    if not found and isinstance(sheet, int) and 1 <= sheet <= len(names):
        return [names[sheet - 1]]
    if not found:
        raise InputError(f"{path}: {unknown_name('sheet', str(sheet), names)}")
    return found


def _filled_width(row: tuple[object, ...]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell is not None), default=0)


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        # With an exponent, 1.234 cannot be taken for thousands.
        text = repr(cell)
        return (text if "e" in text else f"{text}e0").replace(".", mark)
    text = "" if cell is None else re.sub(r"[\t\r\n]+", " ", str(cell))
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
