"""The names of a table's columns, from the lines above its rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

from ...columns.headings import interpret, is_unit
from .dialect import Dialect, is_comment, split_line
from .numerals import is_number

_COMMENT_MARK = re.compile(r"^\s*(?:[#%!*]+|//|;+(?= ))(?![,;\t])\s*")
_HAS_TEXT = re.compile(r"(?!```).*([^\W_]|[°%]|[(\[]-)")
_UNIT_AFTER_NAME = re.compile(r"[(\[].*|[kMGT]?Hz|dB|deg|rad(/s)?", re.IGNORECASE)
_LINES_SEARCHED = 20


def read_header(lines: Sequence[str], top: int, dialect: Dialect) -> tuple[list[str], int | None]:
    """Return the names above line `top`; or blanks, and any header that does not fit the rows.

    The header is the nearest line of text, or a comment below that if its names say more.
    """
    texts = (index for index in reversed(range(top)) if _HAS_TEXT.match(lines[index]))
    nearby = list(islice(texts, _LINES_SEARCHED))
    plain = [index for index in nearby if not is_comment(lines[index], dialect.delimiter)][:1]
    comments = [index for index in nearby if not plain or index > plain[0]]
    above = dict(zip_longest(nearby, (lines[index] for index in nearby[1:]), fillvalue=""))
    found = [
        _merge(_names(above[index], dialect), names)
        for index in (*plain, *comments)
        if (names := _names(lines[index], dialect))
    ]
    if found:  # One word such as "phase" does not make a header: any sentence may hold it.
        return max(found, key=lambda names: max(1, _count_roles(names))), None
    misfits = (i for i in (*plain, *comments[:1]) if _is_misfit(lines[i], dialect, i == top - 1))
    return [""] * dialect.width, next(misfits, None)


def read_numbered_header(line: str, dialect: Dialect) -> list[str] | None:
    """Return a header such as "x,25,50", whose later names are the values of a parameter."""
    cells = _cells(line, dialect)
    return cells if len(cells) == dialect.width > 2 and interpret(cells[0]).role else None


def _is_misfit(line: str, dialect: Dialect, adjacent: bool) -> bool:
    """Tell a header with too few or too many names from a title."""
    names = [cell for cell in _cells(line, dialect) if cell]
    in_place = adjacent and dialect.delimiter != "space" and not is_comment(line, dialect.delimiter)
    return len(names) > 1 and (in_place or _count_roles(names) > max(1, len(names) / 3))


def _cells(line: str, dialect: Dialect) -> list[str]:
    return [cell.strip() for cell in split_line(_COMMENT_MARK.sub("", line), dialect.delimiter)]


def _names(line: str, dialect: Dialect) -> list[str] | None:
    """Return a name for each column, or None if the line cannot be a header of these rows."""
    cells = _cells(line, dialect)
    filled = [cell for cell in cells if cell]
    if dialect.delimiter == "space" or len(cells) == 1:
        fitting = (
            names
            for names in _divisions(_COMMENT_MARK.sub("", line))
            if len(names) == dialect.width and not any(map(is_number, names))
        )
        return next(
            (n for n in fitting if dialect.delimiter == "space" or _count_roles(n) > 1), None
        )
    if any(map(is_number, filled)) or (len(filled) < 2 and not any(map(is_unit, filled))):
        return None
    if dialect.delimiter == "tab" and len(filled) == len(dialect.numeric) != len(cells):
        aligned = dict(zip(dialect.numeric, filled, strict=True))
        return [aligned.get(index, "") for index in range(dialect.width)]
    if len(cells) <= dialect.numeric[-1]:
        return None
    width = max(dialect.width, *(index + 1 for index, cell in enumerate(cells) if cell))
    return (cells + [""] * width)[:width]


def _divisions(line: str) -> Iterator[list[str]]:
    """Yield readings of a header whose names may hold spaces, as in "Data: freq (Hz)  gain"."""
    for text in (line.partition(": ")[2], line):
        words = split_line(text, "space")
        with_units: list[str] = []
        for word in words:
            if with_units and _UNIT_AFTER_NAME.fullmatch(word) and not is_unit(with_units[-1]):
                with_units[-1] += f" {word}"
            else:
                with_units.append(word)
        yield re.split(r"\s{2,}|\t", text.strip())
        yield [name.strip() for name in text.split(",")]
        yield with_units
        yield words


def _merge(upper: list[str] | None, lower: list[str]) -> list[str]:
    """Return the names from the two lines above the rows, of which the lower may hold units."""
    if upper is None:
        return lower
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    filled = [cell for cell in lower if cell]
    are_units = sum(map(is_unit, filled)) > len(filled) / 2 and not all(map(is_unit, upper))
    if are_units or (_count_roles(upper) > 1 and not _count_roles(lower)):
        return [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
    return [name or group for group, name in pairs]


def _count_roles(names: Sequence[str]) -> int:
    return sum(1 for name in names if interpret(name).role)
