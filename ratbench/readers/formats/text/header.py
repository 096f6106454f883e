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
_MARKER = re.compile(r"(?<![a-z])(begin|start|end|data)(?![a-z])", re.IGNORECASE)
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(),]*\))")
_COUNTS_CHECKED = 20
_LINES_SEARCHED = 20
_MOST_MARKERS = 3


def read_header(
    lines: Sequence[str], above: range, dialect: Dialect
) -> tuple[list[str], int | None]:
    """Return the names in the lines above the rows; or blanks, and any header that does not fit.

    The header is the nearest line of text, or a comment below that if its names say more. It may
    stand above markers such as "End Comments", if its names show that it is no title.
    """
    texts = (index for index in reversed(above) if _HAS_TEXT.match(lines[index]))
    nearby = list(islice(texts, _LINES_SEARCHED))
    plain = [index for index in nearby if not is_comment(lines[index], dialect.delimiter)][:1]
    comments = [index for index in nearby if not plain or index > plain[0]]
    upper = dict(zip_longest(nearby, (lines[index] for index in nearby[1:]), fillvalue=""))

    def headers(indices: Sequence[int]) -> list[list[str]]:
        return [
            _merge(_names(upper[index], dialect), names)
            for index in indices
            if (names := _names(lines[index], dialect))
        ]

    found = headers([*plain, *comments])
    misfits = (i for i in (*plain, *comments[:1]) if _is_misfit(lines[i], dialect, i == above[-1]))
    misfit = next(misfits, None)
    if plain and _may_be_marker(lines[plain[0]], found, dialect):
        beyond = headers([index for index in nearby if index < plain[0]][:_MOST_MARKERS])
        is_bare = dialect.delimiter != "space" and _MARKER.search(lines[plain[0]]) and not misfit
        marked = (n for n in beyond if _count_roles(n) > 1 or (is_bare and len(n) > 2 and all(n)))
        found = list(islice(marked, 1)) or found
    if found:  # One word such as "phase" does not make a header: any sentence may hold it.
        return max(
            found, key=lambda names: (max(1, _count_roles(names)), _count_units(names))
        ), None
    return [""] * dialect.width, misfit


def names_columns(line: str, dialect: Dialect) -> bool:
    """Return whether a line, such as a comment, plainly is a header of rows like these."""
    return _count_roles(_names(line, dialect) or []) > 1


def _may_be_marker(line: str, headers: list[list[str]], dialect: Dialect) -> bool:
    """Return whether the line next to the rows says nothing about their columns."""
    if not headers:
        return _count_roles(_cells(line, dialect)) < 2
    return dialect.delimiter == "space" and bool(_MARKER.match(line.strip("<[ ")))


def _is_misfit(line: str, dialect: Dialect, adjacent: bool) -> bool:
    """Tell a header with too few or too many names from a title."""
    names = [cell for cell in _cells(line, dialect) if cell]
    in_place = adjacent and dialect.delimiter != "space" and not is_comment(line, dialect.delimiter)
    return len(names) > 1 and (in_place or _count_roles(names) > max(1, len(names) / 3))


def _cells(line: str, dialect: Dialect) -> list[str]:
    cells = split_line(_COMMENT_MARK.sub("", line), dialect.delimiter)
    if len(cells) > dialect.width and dialect.delimiter == "comma" and '"' not in line:
        cells = _COMMA_OUTSIDE_BRACKETS.split(",".join(cells))  # As in "dB(S(2,1))".
    return [cell.strip() for cell in cells]


def _lacks_index(line: str, names: list[str], dialect: Dialect) -> bool:
    """Return whether the header names all but a first column that counts, as R's does."""
    if len(names) != dialect.width - 1 or len(names) < 2 or not all(names):
        return False
    if dialect.delimiter == "space" and _count_roles(names) < 2 and not line.startswith('"'):
        return False
    cells = [cell.strip() for cell in dialect.column(0)]
    counts = sorted(map(int, cells)) if all(map(str.isdecimal, cells)) else []
    last = counts[-_COUNTS_CHECKED:]
    return len(counts) > 2 and counts[0] <= 1 and last == list(range(last[0], last[0] + len(last)))


def _names(line: str, dialect: Dialect) -> list[str] | None:
    """Return a name for each column, or None if the line cannot be a header of these rows."""
    cells = _cells(line, dialect)
    # A number beyond the last column of numbers names nothing.
    cells = [
        cell if i <= dialect.numeric[-1] or not is_number(cell) else ""
        for i, cell in enumerate(cells)
    ]
    filled = [cell for cell in cells if cell]
    if _lacks_index(line, cells, dialect) and not any(map(is_number, cells)):
        return ["", *cells]
    if dialect.delimiter == "space" or len(cells) == 1:
        return _divided(line, cells, dialect)
    if len(filled) == 1 and not is_unit(filled[0]):
        return _divided(filled[0], filled, dialect)
    if any(map(is_number, filled)) or (len(filled) < 2 and not any(map(is_unit, filled))):
        return None
    if dialect.delimiter == "tab" and len(filled) == len(dialect.numeric) != len(cells):
        aligned = dict(zip(dialect.numeric, filled, strict=True))
        return [aligned.get(index, "") for index in range(dialect.width)]
    if len(cells) <= dialect.numeric[-1]:
        return None
    width = max(dialect.width, *(index + 1 for index, cell in enumerate(cells) if cell))
    return (cells + [""] * width)[:width]


def _divided(line: str, cells: list[str], dialect: Dialect) -> list[str] | None:
    """Return the names in a header that the rows' delimiter does not divide, or only spaces do."""
    text = _COMMENT_MARK.sub("", line)
    divisions = [*_divisions(text), *(_divisions(cells[0]) if len(cells) == 1 else ())]
    if text != line and sum(map(is_unit, line.split())) > max(2, dialect.width / 2):
        divisions.append(line.split())  # Here the mark of a comment is the unit of a count.
    numbers = dialect.numeric
    for names in divisions:
        if len(names) == dialect.width + 1 and is_number(names[-1]) and _count_roles(names) > 2:
            names = names[:-1]
        # A header names neither the units that follow numbers, nor the ends of rows.
        if len(names) == len(numbers) < dialect.width and (
            dialect.delimiter != "space" or len(names) + len(dialect.unit_cells) == dialect.width
        ):
            aligned = dict(zip(numbers, names, strict=True))
            names = [aligned.get(index, "") for index in range(dialect.width)]
        is_plain = dialect.delimiter == "space" or _count_roles(names) > 1
        if len(names) == dialect.width and is_plain and not any(map(is_number, names)):
            return names
    return None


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
        yield [name.strip() for name in text.split(";")]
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


def _count_units(names: Sequence[str]) -> int:
    return sum(1 for name in names if interpret(name).unit)


def _count_roles(names: Sequence[str]) -> int:
    return sum(1 for name in names if interpret(name).role or interpret(name).is_probe)
