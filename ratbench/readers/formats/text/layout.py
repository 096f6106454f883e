"""Where a table lies in its file: under a preamble and a header, and above a footer."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from .dialect import Dialect, split_row
from .header import read_header, read_numbered_header
from .numerals import begins_like_number, is_number


@dataclass(frozen=True)
class Layout:
    """The parts of a file. Lines count from 0.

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


def find_layout(lines: Sequence[str], dialect: Dialect) -> Layout:
    """Find the rows, and read the header above them.

    A damaged first or last row stays in the body, where it is reported, and is never mistaken
    for a title or a footer.
    """

    def cells(index: int) -> list[str]:
        return split_row(lines[index], dialect.delimiter)

    every = range(len(lines))
    first = next((index for index in every if _is_typical(cells(index), dialect)), 0)
    last = next((index for index in reversed(every) if _is_row(cells(index), dialect)), first)
    footer = [index for index in every[last + 1 :] if any(map(is_number, cells(index)))]

    above = (index for index in reversed(every[:first]) if cells(index))
    doubtful = list(takewhile(lambda index: _may_be_row(cells(index), dialect), above))
    top = min(doubtful, default=first)
    names, misfit = read_header(lines, top, dialect)
    if not any(names):  # With no header above it, "Points,201" is a title and no damaged row.
        top = min(takewhile(lambda index: _is_row(cells(index), dialect), doubtful), default=first)
    titles = [index for index in doubtful if index < top]
    if titles and (numbered := read_numbered_header(lines[titles[0]], dialect)):
        names, titles = numbered, []
    return Layout(range(top, last + 1), names, sorted(titles + footer), misfit)


def _is_typical(cells: list[str], dialect: Dialect) -> bool:
    if dialect.delimiter == "space" and len(cells) != dialect.width:
        return False
    return all(index < len(cells) and is_number(cells[index]) for index in dialect.numeric)


def _is_row(cells: list[str], dialect: Dialect) -> bool:
    """Return whether a line begins as a row does, unlike "Total 12" or "37 rows were saved"."""
    count, start = sum(map(is_number, cells)), dialect.numeric[0]
    if len(cells) == dialect.width and begins_like_number(cells[start]):
        return True
    if not count or len(cells) <= start or (count == 1 and len(cells) > dialect.width):
        return False
    return not cells[start].strip() or is_number(cells[start])


def _may_be_row(cells: list[str], dialect: Dialect) -> bool:
    in_place = len(cells) == dialect.width and any(is_number(cells[i]) for i in dialect.numeric)
    return in_place or _is_row(cells, dialect)
