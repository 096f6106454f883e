"""How the lines of a text table divide into cells, found from a spread of its lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from .cells import SHEET_ERRORS, is_value, read_suffix, split_suffix
from .numerals import is_number

Delimiter = Literal["tab", "semicolon", "pipe", "comma", "space"]

CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
}
# Not a spreadsheet's #N/A, #DIV/0! or ####.
_HASH = rf"(?!(?i:{SHEET_ERRORS})(?!\w))#(?![A-Z/0]+[!?]|#+(?:[,;\t]))"
_COMMENT = re.compile(rf"""\s*"?(?:{_HASH}|[%!*]|//|```|[-=_+|:\s]*[-=_]{{3}}[-=_+|:\s]*$)""")
_REMARK = re.compile(rf"\s(?:{_HASH}|!|//|%\s*\w).*")
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([-+]) +(?=[\d.][\d.eE+-]*[ij])")
# The parts of a complex number, in parentheses or with a comma before the tab that divides them.
_BRACKETED_PAIR = re.compile(r"(?<![^\s,;])\(\s*[-+−]?\.?\d[^(),;]*(?:[,;][^(),;]+){1,3}\)")
_PAIR_AROUND_TAB = re.compile(r"(?<=\d),\t(?=[-+ ]?\d)")
_WORD = re.compile(r'"((?:[^"]|"")*)"|([^ \t]+)')
_ODD_MARKS = ("#", "!", "%", "*", "//", "`", "--", "==", "__")
_SAMPLED_LINES = 200
_SAMPLED_CELLS = 20_000


@dataclass(frozen=True)
class Dialect:
    """A delimiter, and the shape of a typical row.

    Attributes:
        width: The cells in that row.
        numeric: The positions of its numbers.
        rows: The sampled rows that hold two numbers or more.
    """

    delimiter: Delimiter
    width: int
    numeric: tuple[int, ...]
    rows: Sequence[list[str]]

    def column(self, index: int) -> list[str]:
        """Return the sampled cells at one position."""
        return [row[index] for row in self.rows if index < len(row)]

    @property
    def unit_cells(self) -> list[int]:
        """The positions that hold only the unit of the number before them, as in "5 kHz"."""
        after = (index + 1 for index in self.numeric if index + 1 < self.width)
        return [index for index in after if all(map(read_suffix, self.column(index)))]


def is_comment(line: str, delimiter: Delimiter) -> bool:
    """Return whether a line is a comment, a rule of dashes or a code fence."""
    return bool(_COMMENT.match(line)) or (delimiter != "semicolon" and line.startswith(";"))


def split_line(line: str, delimiter: Delimiter) -> list[str]:
    """Return the cells of a line, unquoted but not trimmed."""
    if "(" in line and '"' not in line and delimiter != "tab":
        line = _BRACKETED_PAIR.sub(r'"\g<0>"', line)
    if delimiter == "tab" and ",\t" in line:
        line = _PAIR_AROUND_TAB.sub(",", line)
    if delimiter == "space":
        return [
            a.replace('""', '"') or b for a, b in _WORD.findall(_SPACED_COMPLEX.sub(r"\1", line))
        ]
    if '"' in line and len(line) < csv.field_size_limit():
        return next(csv.reader([line], delimiter=CHARACTERS[delimiter], skipinitialspace=True))
    return line.split(CHARACTERS[delimiter])


def split_row(line: str, delimiter: Delimiter) -> list[str]:
    """Return the cells of a row of data, without a remark at its end; none for a comment."""
    if is_comment(line, delimiter):
        return []
    cells = split_line(line if '"' in line else _REMARK.sub("", line), delimiter)
    return cells if any(map(str.strip, cells)) else []


def split_regular(lines: Sequence[str], delimiter: Delimiter, width: int) -> list[list[str]] | None:
    """Return the columns of lines that all have `width` cells and no remark, or else None.

    One split of the joined text is several times faster than one for each line.
    """
    text = " \n ".join(lines) if delimiter == "space" else "\n".join(lines)
    # A search for one character is many times faster than one for two.
    if any(mark[0] in text and mark in text for mark in _ODD_MARKS):
        return None
    if delimiter != "semicolon" and ";" in text:
        return None
    if delimiter == "tab" and "," in text and ",\t" in text:
        text = _PAIR_AROUND_TAB.sub(",", text)
    if delimiter != "tab" and "(" in text and _BRACKETED_PAIR.search(text):
        return None
    if delimiter == "space":
        if '"' in text or "\u00a0" in text or "\u202f" in text:
            return None
        text = _SPACED_COMPLEX.sub(r"\1", text) if " + " in text or " - " in text else text
        cells = text.replace("\n", "\0").split()
    else:
        character = CHARACTERS[delimiter]
        if '"' in text:
            return _split_quoted(lines, character, width)
        cells = text.replace("\n", f"{character}\0{character}").split(character)
    ends = cells[width :: width + 1]
    if len(cells) != len(lines) * (width + 1) - 1 or ends.count("\0") != len(lines) - 1:
        return None
    return [cells[index :: width + 1] for index in range(width)]


def _split_quoted(lines: Sequence[str], character: str, width: int) -> list[list[str]] | None:
    try:
        rows = list(csv.reader(lines, delimiter=character, skipinitialspace=True))
    except csv.Error:
        return None
    if len(rows) != len(lines) or set(map(len, rows)) != {width}:
        return None
    return [[row[index] for row in rows] for index in range(width)]


def detect_dialect(lines: Sequence[str], delimiter: Delimiter | None) -> Dialect | None:
    """Return the dialect under which the lines look most like rows of numbers, if any does."""
    sample = _spread(list(filter(str.strip, lines)))
    if delimiter:
        return _try(sample, delimiter)[1]
    found = {each: _try(sample, each) for each in CHARACTERS}
    if found["tab"][1] and _tabs_only_align(sample):
        del found["tab"]
    best = max(score for score, _ in found.values())
    # Commas and spaces also occur inside cells, so they must win outright.
    return next(
        dialect
        for each, (score, dialect) in found.items()
        if score >= (best if each in ("comma", "space") else best / 3)
    )


def _spread(lines: Sequence[str]) -> Sequence[str]:
    """Return lines from all over the file, so that no preamble or footer outvotes the data."""
    cells = len(re.findall(r"[,;|\s]+", lines[len(lines) // 2])) + 1 if lines else 1
    count = max(3, min(_SAMPLED_LINES, _SAMPLED_CELLS // cells))
    if len(lines) <= count:
        return lines
    # Golden-ratio steps, since a regular stride could keep meeting a comment between the rows.
    spread = {int(step * 0.6180339887498949 % 1 * len(lines)) for step in range(count)}
    return [lines[index] for index in sorted({*spread, *range(len(lines))[-count // 4 :]})]


def _try(sample: Sequence[str], delimiter: Delimiter) -> tuple[float, Dialect | None]:
    """Score the most common shape of a row: each row counts by the share of numbers in it."""
    scores: dict[tuple[int, ...], float] = {}
    rows: dict[tuple[int, ...], list[list[str]]] = {}
    for line in sample:
        cells = split_row(line, delimiter)
        numeric = tuple(index for index, cell in enumerate(cells) if is_value(cell))
        # A line that starts as "1.5,2.5 volts" does is divided by that comma.
        if delimiter == "space" and numeric and _is_bare_pair(cells[0]):
            continue
        if len(numeric) >= 2:
            units = sum(bool(read_suffix(cell)) for i in numeric for cell in cells[i + 1 : i + 2])
            share = len(numeric) / (sum(1 for cell in cells if cell.strip()) - units)
            # Split at spaces, any sentence with two numbers in it would pass for a row.
            scores[numeric] = scores.get(numeric, 0) + share ** (5 if delimiter == "space" else 2)
            rows.setdefault(numeric, []).append(cells)
    if not scores:
        return 0, None
    numeric = max(scores, key=lambda each: (scores[each], len(each)))
    width = Counter(map(len, rows[numeric])).most_common(1)[0][0]
    every = [row for group in rows.values() for row in group]
    return sum(scores.values()), Dialect(delimiter, width, numeric, every)


def _is_bare_pair(cell: str) -> bool:
    return "(" not in cell and not is_number(cell) and not split_suffix(cell) and is_value(cell)


def _tabs_only_align(sample: Sequence[str]) -> bool:
    """Return whether rows have equally many numbers, which the tabs divide unevenly."""
    rows = {line: split_row(line, "space") for line in sample}
    rows = {line: row for line, row in rows.items() if row and all(map(is_number, row))}
    by_tab = [split_row(line.rstrip(), "tab") for line in rows]
    shared_cell = any(len(split_line(cell, "space")) > 1 for row in by_tab for cell in row)
    uneven = shared_cell or len(set(map(len, by_tab))) > 1
    return uneven and len(set(map(len, rows.values()))) == 1
