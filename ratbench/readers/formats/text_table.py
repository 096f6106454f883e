"""Text tables: CSV, TSV and columns between spaces, as people save them."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Literal

from ...core.errors import InputError
from ...core.options import Bounds
from ..columns.assembly import assemble
from ..columns.selection import Selection
from ..columns.table import ColumnTable
from ..hints import Hint, Unclear
from ..samples import MOST_NUMBERS, Samples
from .foreign import refuse_by_content, refuse_by_extension
from .text.body import TextSource, excerpt
from .text.column_reader import CALCULATE_FORMULAS, notation_of
from .text.decoding import NotText, read_text
from .text.dialect import Delimiter, Dialect, detect_dialect
from .text.numerals import Notation
from .text.sections import find_sections
from .text.tables import choose_table, parse_tables

MOST_COLUMNS = 2_000
MOST_MEGABYTES = 500

_MOST_SECTIONS = 20_000


@dataclass(frozen=True)
class TableOptions(Selection):
    """The options of a table.

    Attributes:
        decimal: The decimal mark. The other of the two may then group thousands.
        skip: Lines at the top to pass over.
        header: Whether a first row of numbers is the header.
        table: Which of several tables to read, from 1, or "all" to join them.
    """

    decimal: Literal["point", "comma"] | None = None
    skip: Annotated[int, Bounds(0)] = 0
    header: bool | None = None
    table: Annotated[int, Bounds(1)] | Literal["all"] | None = None

    @property
    def for_parsing(self) -> "TableOptions":
        """Those that change how the cells are read. Under the others, parsed tables are reused."""
        return TableOptions(decimal=self.decimal, skip=self.skip, header=self.header)


@dataclass(frozen=True)
class TextOptions(TableOptions):
    """The options of a text table."""

    delimiter: Delimiter | None = None


def reader(path: Path) -> Callable[[TextOptions], Samples]:
    """Return the function that reads the samples of a text table."""
    refuse_by_content(path)

    @functools.lru_cache(maxsize=2)
    def parse(options: TableOptions, delimiter: Delimiter | None) -> list[ColumnTable]:
        try:
            return parse_lines(
                str(path), read_text(path, MOST_MEGABYTES).split("\n"), options, delimiter
            )
        except NotText:
            refuse_by_extension(path)
            raise InputError(
                f"{path} is not text, or is damaged; ratbench reads text tables, .xlsx, "
                "Touchstone, CITI, MDIF, .npy, .npz and .mat, and tells them apart by the extension"
            ) from None
        except NoTable:
            refuse_by_extension(path)
            raise

    return lambda options: read_table(parse(options.for_parsing, options.delimiter), options)


class NoTable(Unclear):
    """Lines among which no row of numbers was found."""


def read_table(tables: list[ColumnTable], options: TableOptions, sheet: str = "") -> Samples:
    """Return the samples of the table that is meant. `sheet` names the sheet that it is on."""
    table = choose_table(tables, options.table, options)
    rows = f"{table.line_word}s {table.lines[0]}-{table.lines[-1]}"
    mark = f"decimal {options.decimal}s" if options.decimal else ""
    which = table.reading or ("" if options.header is None else rows)
    reading = ", ".join(filter(None, [sheet, which, mark]))
    account = ", ".join(filter(None, [sheet, rows, table.account]))
    return assemble(replace(table, account=account, reading=reading), options)


def parse_lines(
    where: str,
    lines: list[str],
    options: TableOptions,
    delimiter: Delimiter | None,
    line_word: str = "line",
) -> list[ColumnTable]:
    """Find the tables in these lines, and parse every column of each."""
    lines[: options.skip] = [""] * min(options.skip, len(lines))
    dialect = _checked_dialect(where, lines, options, delimiter)
    sections = find_sections(lines, dialect, _MOST_SECTIONS)
    if len(sections) > _MOST_SECTIONS:
        raise InputError(
            f"{where}: text interrupts the rows more than {_MOST_SECTIONS:,} times; start such "
            "lines with #"
        )
    if options.decimal:
        notation = Notation("." if options.decimal == "point" else ",", grouped=True)
    else:
        columns = [dialect.column(index) for index in range(max(map(len, dialect.rows)))]
        notation = notation_of(columns, semicolons=dialect.delimiter == "semicolon")
    source = TextSource(where, line_word, lines, notation, options.header)
    account = [f"{dialect.delimiter}-separated"] * (line_word == "line")
    account += ["decimal commas"] * (notation.mark == ",")
    return [replace(each, account=", ".join(account)) for each in parse_tables(source, sections)]


def _checked_dialect(
    where: str, lines: Sequence[str], options: TableOptions, delimiter: Delimiter | None
) -> Dialect:
    dialect = detect_dialect(lines, delimiter)
    if dialect is None:
        filled = [line for line in lines if line.strip()]
        typical = filled[len(filled) // 2] if filled else ""
        if any(cell.startswith("=") for cell in typical.replace('"', "").split("\t")):
            raise InputError(f"{where} holds formulas with no stored values; {CALCULATE_FORMULAS}")
        hints: list[Hint] = [{"skip": None}, {"delimiter": None}]
        example = f'it has "{excerpt(typical)}"' if filled else "it is empty"
        raise NoTable(
            f"{where} has no row with two plain numbers ({example}), and a table needs a column "
            "for x and one for y",
            *(hints if options.skip or delimiter else []),
        )
    if dialect.width > MOST_COLUMNS or dialect.width * len(lines) > MOST_NUMBERS:
        raise InputError(
            f"{where} has {len(lines):,} rows of {dialect.width:,} columns, above the limit of "
            f"{MOST_COLUMNS:,} columns or {MOST_NUMBERS:,} cells; each sample is one row"
        )
    return dialect
