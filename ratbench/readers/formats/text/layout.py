"""Where a table lies in its section: under a preamble and a header, and above a footer."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ...columns.headings import interpret
from .cells import is_missing, is_value
from .dialect import Dialect, split_row
from .first_row import counts_columns
from .header import names_columns, read_header
from .numerals import begins_like_number, is_number


@dataclass(frozen=True)
class Layout:
    """The parts of a section. Lines count from 0.

    Attributes:
        body: The lines from the first row to the last.
        names: One for each column; all "" where there is no header.
        strays: Lines next to the body that hold numbers, and are yet no rows.
        misfit: A line that looks like the header, but has the wrong number of names.
    """

    body: range
    names: list[str]
    strays: list[int]
    misfit: int | None


def find_layout(lines: Sequence[str], whole: range, rows: range, dialect: Dialect) -> Layout:
    """Find the body among the lines `rows`, and its header and footer among the lines `whole`.

    A damaged first or last row stays in the body, where it is reported, and is never mistaken
    for a title or a footer.
    """

    def cells(index: int) -> list[str]:
        return split_row(lines[index], dialect.delimiter)

    first = next((index for index in rows if is_typical(cells(index), dialect)), rows.start)
    last = next((index for index in reversed(rows) if is_row(cells(index), dialect)), first)
    footer = [index for index in range(last + 1, whole.stop) if any(map(is_number, cells(index)))]

    def is_no_header(index: int) -> bool:
        return bool(cells(index)) or not names_columns(lines[index], dialect)

    above = filter(cells, takewhile(is_no_header, reversed(range(whole.start, first))))
    doubtful = list(takewhile(lambda index: may_be_row(cells(index), dialect), above))
    top = min(doubtful, default=first)
    names, misfit = read_header(lines, range(whole.start, top), dialect)
    if doubtful and _heads_a_pivot(cells(doubtful[0]), dialect, has_header=any(names)):
        names = [cell.strip() for cell in cells(doubtful[0])]
        return Layout(range(first, last + 1), names, sorted(doubtful[1:] + footer), None)
    if not any(names):  # With no header above it, "Points,201" is a title and no damaged row.
        top = min(takewhile(lambda index: is_row(cells(index), dialect), doubtful), default=first)
    titles = [index for index in doubtful if index < top]
    return Layout(range(top, last + 1), names, sorted(titles + footer), misfit)


def is_typical(cells: list[str], dialect: Dialect) -> bool:
    """Return whether a line has a value wherever most rows have one."""
    if dialect.delimiter == "space" and len(cells) != dialect.width:
        return False
    return all(index < len(cells) and is_value(cells[index]) for index in dialect.numeric)


def may_be_row(cells: list[str], dialect: Dialect) -> bool:
    """Return whether a line could be a row, however damaged."""
    in_place = len(cells) == dialect.width and any(is_number(cells[i]) for i in dialect.numeric)
    return in_place or is_row(cells, dialect)


def is_row(cells: list[str], dialect: Dialect) -> bool:
    """Return whether a line begins as a row does, unlike "Total 12" or "37 rows were saved"."""
    count, start = sum(map(is_number, cells)), dialect.numeric[0]
    if len(cells) == dialect.width:
        if begins_like_number(cells[start]):
            return True
        # Dashes alone are the units of dimensionless columns, and "Na" may be a name.
        values = [cells[index].strip() for index in dialect.numeric]
        if is_missing(values[0]) and all(is_missing(each) or is_value(each) for each in values):
            return set(values) != {"-"}
    if not count or len(cells) <= start or (count == 1 and len(cells) > dialect.width):
        return False
    return not cells[start].strip() or is_number(cells[start])


def _heads_a_pivot(cells: list[str], dialect: Dialect, *, has_header: bool) -> bool:
    """Return whether a line such as "x,25,50" or ",0,1" has a number for each later name."""
    if len(cells) != dialect.width:
        return False
    corner, *levels = (cells[index].strip() for index in dialect.numeric)
    if len(levels) < 2 or is_missing(corner):
        return False
    is_named = not begins_like_number(corner) and len(set(levels)) == len(levels)
    # "Range,0,100" is a title.
    is_named &= len(levels) > 2 or bool(interpret(corner).role) or counts_columns(levels)
    return is_named and all(map(is_value, levels)) and not has_header
