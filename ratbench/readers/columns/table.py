"""Named columns of numbers: what text, spreadsheets and archives have in common."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError, unknown_name
from ...core.labels import format_value
from ...core.text import printable
from .headings import Heading, interpret


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, or one array of an archive.

    Attributes:
        number: Its position, from 1.
        name: Its header, or "".
        values: (M,), or (M, ...) from an archive; NaN where a cell is empty or not a number.
        fault: Why it cannot be used, if a cell is not a number. An unused column may have one.
        is_text: Whether it holds words, rather than numbers that are badly written.
    """

    number: int
    name: str
    values: Array
    fault: str = ""
    is_text: bool = False

    def __str__(self) -> str:
        return f'"{printable(self.name, 40)}"' if self.name else f"column {self.number}"

    @cached_property
    def heading(self) -> Heading:
        """What its name says."""
        return interpret(self.name)

    @cached_property
    def finite(self) -> Array:
        """Its finite values, flattened."""
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def key(self) -> str:
        """How to name it in an option."""
        return self.name if re.fullmatch(r"[^\W\d][\w.]*", self.name) else str(self.number)


@dataclass(frozen=True, eq=False)
class ColumnTable:
    """Columns of equal length.

    Attributes:
        where: The file, as messages name it.
        account: How the columns were found, for the note.
        lines: The number of each row in the file, from 1.
        line_word: What such a number counts.
        ordered: Whether the order of the columns means anything.
        doubt: Why the names cannot be trusted, unless the options choose the columns.
    """

    where: str
    account: str
    columns: tuple[Column, ...]
    lines: Array
    line_word: str = "line"
    ordered: bool = True
    doubt: str = ""

    def matches(self, key: str | int) -> list[Column]:
        """Return the columns that a number from 1, or a name, may stand for.

        A name may differ in letter case, and leave out a unit in brackets or after a slash.
        """
        text = str(key).strip()
        numbered = [each for each in self.columns if str(each.number) == text]
        if isinstance(key, int) and numbered:
            return numbered
        for spell in (str, str.casefold, _without_unit):
            if named := [each for each in self.columns if spell(each.name) == spell(text) != ""]:
                return named
        return numbered

    def find(self, key: str | int) -> Column:
        """Return the one column that `key` stands for."""
        found = self.matches(key)
        if len(found) > 1:
            numbers = " or ".join(str(each.number) for each in found)
            raise self.error(f'several columns are called "{key}"; choose by number: {numbers}')
        if found:
            return found[0]
        names = [each.name for each in self.columns if each.name]
        if names and not str(key).isdigit():
            raise self.error(str(unknown_name("column", str(key), names)))
        raise self.error(
            f"there is no column {format_value(key)}; give a number from 1 to {len(self.columns)}"
        )

    def error(self, message: str) -> InputError:
        """Return an error about this table."""
        return InputError(f"{self.where}: {message}")


def _without_unit(name: str) -> str:
    return re.sub(r"\s*(\([^()]*\)|\[.*\]|/.*)$", "", name).casefold()
