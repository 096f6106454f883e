"""The cells of one column to its numbers, a block of rows at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....core.arrays import Array
from ....core.errors import InputError
from ....core.text import printable
from ...columns.table import Column
from ...hints import Unclear
from .cells import is_missing, parse_pair, read_suffix, split_pair, split_suffix
from .numerals import Notation, begins_like_number, detect_notation, is_number
from .units import MixedUnits, with_units

CALCULATE_FORMULAS = "open the file in a spreadsheet program and save it, to calculate the formulas"


def holds_pairs(cells: Sequence[str]) -> bool:
    """Return whether most cells are pairs, and some could be no single number such as 1,5."""
    if all(is_number(cell) for cell in cells if cell.strip()):
        return False
    pairs = [cell for cell in cells if split_pair(cell)]
    return 2 * len(pairs) > len(cells) and not all(
        is_number(each) or split_suffix(each) for each in pairs
    )


def notation_of(columns: Sequence[Sequence[str]], *, semicolons: bool) -> Notation:
    """Return the notation that a sample of each column proves."""
    cells = (cell for column in columns if not holds_pairs(column) for cell in column)
    return detect_notation(
        ((split_suffix(each) or [each])[0] for each in cells), semicolons=semicolons
    )


@dataclass
class ColumnReader:
    """Collects the values of a column, the suffixes of its cells, and its first fault.

    Attributes:
        is_numeric: Whether a typical row has a value here. Any other column is read only up to
            its first word, since rejecting a word as a number is slow.
        has_pairs: Whether each cell holds both parts of a complex number.
    """

    notation: Notation
    is_numeric: bool = True
    has_pairs: bool = False
    _values: list[Array] = field(default_factory=list)
    _suffixes: dict[int, list[str]] = field(default_factory=dict)
    _fault: tuple[int, str] | None = None
    _has_other_words: bool = False

    def add(self, cells: Sequence[str], lines: Array) -> None:
        """Read the next cells, which stand in these lines."""
        if self._has_other_words and not self.is_numeric:
            self._values.append(np.full(len(cells), np.nan))
            return
        if not self.has_pairs and (plain := self.notation.parse_plain(cells)) is not None:
            self._values.append(plain)
            return
        known = {cell: self._read(cell) for cell in set(cells)}
        values, suffixes = zip(*(known[cell] for cell in cells), strict=True) if cells else ((), ())
        if None in values:
            first = values.index(None)
            self._fault = self._fault or (int(lines[first]), cells[first].strip())
            self._has_other_words |= (None, "") in known.values()
        if any(suffixes):
            self._suffixes[len(self._values)] = list(suffixes)
        self._values.append(np.array([np.nan if value is None else value for value in values]))

    def add_values(self, values: Array) -> None:
        """Take the next cells, which are parsed already."""
        self._values.append(values)

    def _read(self, cell: str) -> tuple[float | complex | None, str]:
        """Return the value of a cell, None for a word, and any suffix or lone unit."""
        if self.has_pairs and (pair := parse_pair(cell)) is not None:
            return pair, ""
        if (value := self.notation.parse(cell)) is not None:
            return value, ""
        if is_missing(cell):
            return np.nan, ""
        if suffixed := split_suffix(cell):
            value = self.notation.parse(suffixed[0])
            return (value, suffixed[1]) if isinstance(value, float) else (None, "")
        return None, cell.strip() if read_suffix(cell.strip()) else ""

    @property
    def holds_only_units(self) -> bool:
        """Whether its cells are one unit with any prefixes, as in "500 Hz" and "1 kHz"."""
        if self._has_other_words or not self._suffixes:
            return False
        if any(np.isfinite(each).any() for each in self._values):
            return False
        units = {(read_suffix(each) or ("", ""))[1] for each in set(self._all_suffixes())}
        return len(units - {""}) == 1

    def _all_suffixes(self) -> list[str]:
        blocks = (self._suffixes.get(i, [""] * len(each)) for i, each in enumerate(self._values))
        return [suffix for block in blocks for suffix in block]

    def column(
        self, number: int, name: str, place: str, lines: Array, units: "ColumnReader | None" = None
    ) -> Column:
        """Return the column. `units` is its neighbour, if that holds the unit of each cell."""
        values = np.concatenate(self._values)
        if np.iscomplexobj(values) and not (self.has_pairs or values.imag.any()):
            values = values.real
        column = Column(number, name, values)
        named = f"column {column}" if name else str(column)
        if self._fault:
            line, cell = self._fault
            start = f'{place} {line}: "{printable(cell, 60)}" in {named}'
            is_text = not (column.finite.size or begins_like_number(cell) or cell.startswith("="))
            return replace(column, fault=_fault(start, cell), is_text=is_text)
        source = self if self._suffixes or units is None else units
        try:
            return with_units(column, source._all_suffixes()) if source._suffixes else column
        except MixedUnits as mixed:
            message = f"{place} {lines[mixed.row]}: {named} {mixed}; give all its cells one unit"
            return replace(column, fault=InputError(message))


def _fault(start: str, cell: str) -> InputError:
    if is_number((split_suffix(cell) or [cell])[0]):
        hints = {"decimal": "point"}, {"decimal": "comma"}
        return Unclear(f"{start} has an unclear decimal mark, or not that of other cells", *hints)
    if cell.startswith("="):
        return InputError(f"{start} is a formula with no stored value; {CALCULATE_FORMULAS}")
    return InputError(
        f"{start} is not a number; correct it, or leave the cell empty to skip the row"
    )
