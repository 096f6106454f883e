"""Sheets as LaTeX that needs the package booktabs and nothing else."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...core.degree import as_degree
from ...core.errors import InputError
from ...core.text import printable
from ..analysis.grouping import as_number
from .sheet import PRINTED, Entry, Sheet

_MOST_ROWS = 36
"""With its caption and a few notes, a table of this many lines fits a page of an article."""

_LINE_CHARACTERS = 76
"""About as many characters as span an article's text, in a small font."""

_HEADING_CHARACTERS, _WORDS_CHARACTERS = 7, 24
"""A ranking that is too wide wraps its headings, and its cells of words, at so many characters."""

_FLOATS_AT_ONCE = 12
"""LaTeX holds only so many floats that it has not yet placed."""

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "…": r"\dots{}",
    "−": "$-$",
    "≠": r"$\neq$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "‖": r"$\|$",
    "∞": r"$\infty$",
}
_SIGNS = {
    mark: {"†": r"\dagger", "‡": r"\ddagger", "§": r"\mathsection", "¶": r"\mathparagraph"}.get(
        sign, sign
    )
    for mark, sign in PRINTED.items()
}
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]+")
_NATIVE = re.compile(r"[ -~À-ÏÑ-Ýß-ïñ-ýÿ°±²³µ·–—‘’“”]")
_GREEK = re.compile(r"[α-ξπρσ-ωΓΔΘΛΞΠΣΦΨΩ]")


def as_latex(sheets: Sequence[Sheet], label: str | None = None) -> str:
    """Return a float for each sheet, and further ones for a sheet that overruns a page.

    The first float has the label, and the others have it with -2, -3 and so on.
    """
    if label is not None and not _LABEL.fullmatch(label):
        raise InputError(
            f'"{printable(label)}" cannot be a LaTeX label; use letters, digits and : . _ / + -'
        )
    floats = []
    for number, (caption, body) in enumerate((e for sheet in sheets for e in _floats(sheet)), 1):
        anchor = rf"\label{{{label}{f'-{number}' * (number > 1)}}}" if label else ""
        floats.append(f"\\begin{{table}}[htbp]\n\\caption{{{caption}}}{anchor}\n{body}")
    for index in range(_FLOATS_AT_ONCE, len(floats), _FLOATS_AT_ONCE):
        floats[index] = "\\clearpage\n" + floats[index]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(floats)


def escape(text: str) -> str:
    """Return LaTeX that prints the text. What pdflatex has no glyph for prints as U+XXXX."""
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"([-'])(?=\1)", r"\1{}", escaped).replace(" \\%", "~\\%")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if _NATIVE.match(character):
        return character
    if _GREEK.match(character):
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    return f"U+{ord(character):04X}"


def _floats(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """Cut a sheet into tabulars that fit the page's width. Yield each caption and pageful."""
    stub = _stub(sheet)
    # A ranking that would overrun gets a smaller font, closer columns and wrapped texts.
    crowded = not sheet.quantity and len(_column_blocks(sheet, 1, gap=3)) > 1
    sheet = _wrapped(sheet) if crowded else sheet
    heights = [max(each.text.count("\n") for each in row) + 1 for row in sheet.rows]
    most = _MOST_ROWS * len(heights) // sum(heights) if heights else _MOST_ROWS
    pages: list[list[str]] = []
    room = 0
    for columns in _column_blocks(sheet, len(stub[1][0]), gap=1 if crowded else 2):
        for rows in _even_parts(len(sheet.rows), most):
            if len(rows) > room:
                pages.append([])
                room = most
            pages[-1].append(_tabular(sheet, stub, rows, columns))
            room -= len(rows) + 4
    for number, tabulars in enumerate(pages, 1):
        caption = escape(sheet.caption.removesuffix(".")) + (" (continued)" if number > 1 else "")
        key = "; ".join(sheet.key("Bold:", {mark: f"${sign}$" for mark, sign in _SIGNS.items()}))
        lines = [
            r"\centering\small\smallskip" + r"\footnotesize\tabcolsep=3pt" * crowded,
            "\n\\par\\medskip\n".join(tabulars),
            *(_notes(sheet.notes) if number == len(pages) else []),
            "\\end{table}\n",
        ]
        stop = "" if caption.endswith(("?", "!")) else "."
        yield caption + stop + f" {key}." * bool(key), "\n".join(lines)


def _even_parts(count: int, most: int) -> list[range]:
    parts = max(1, math.ceil(count / most))
    size = math.ceil(count / parts) or 1
    return [range(start, min(start + size, count)) for start in range(0, count or 1, size)]


def _wrapped(sheet: Sheet) -> Sheet:
    def fill(text: str, width: int) -> str:
        return textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)

    rows = [
        [each._replace(text=fill(each.text, _WORDS_CHARACTERS)) for each in row]
        for row in sheet.rows
    ]
    return replace(sheet, columns=[fill(k, _HEADING_CHARACTERS) for k in sheet.columns], rows=rows)


def _column_blocks(sheet: Sheet, stub_columns: int, gap: int) -> list[range]:
    """Cut the columns into blocks that fit a line. `gap` characters lie between two columns."""
    widths = [
        gap + max([_longest(heading), *(_characters(row[j]) for row in sheet.rows)])
        for j, heading in enumerate(sheet.columns)
    ]
    first = 24 if stub_columns > 1 else gap + max([6, *map(len, sheet.labels)])
    room = _LINE_CHARACTERS - first
    cuts = [_even_parts(len(widths), most) for most in range(len(widths), 0, -1)]
    fitting = (cut for cut in cuts if all(sum(widths[j] for j in part) <= room for part in cut))
    return next(fitting, cuts[-1])


def _characters(entry: Entry) -> int:
    spread = (len(entry.spread) + 4) * bool(entry.spread)
    return _longest(entry.text) + 2 * ("e" in entry.text) + spread


def _longest(text: str) -> int:
    return max(map(len, text.split("\n")))


def _stub(sheet: Sheet) -> tuple[list[tuple[str, int]], list[list[str]]]:
    """Return the spanning headings and the rows of the first columns, their headings first.

    Degrees for each variable get a column each, under "numerator" and "denominator".
    """
    if sheet.stub == "degree":
        degrees = [as_degree(label) for label in sheet.labels]
        count = degrees[0].variables
        if count and count <= 4 and all(degree.variables == count for degree in degrees):
            sides = [f"{each.numerator}{each.denominator}" for each in degrees]
            rows = [re.findall(r"\d+", each) for each in sides]
            if all(len(row) == 2 * count for row in rows):
                headings = [f"$x_{i + 1}$" for i in range(count)] * 2
                return [("numerator", count), ("denominator", count)], [headings, *rows]
    powers = not sheet.named_rows and any(
        re.fullmatch(r"[\d.]+e-\d+", each) for each in sheet.labels
    )
    labels = map(_with_power if powers else escape, sheet.labels)
    return [("", 1)], [[label] for label in (escape(sheet.stub), *labels)]


def _with_power(label: str) -> str:
    """Typeset an option's value such as 1e-08 or 0.002 with its power of ten."""
    if not 0 < (number := as_number(label)) < math.inf:
        return escape(label)
    mantissa, exponent = f"{number:.11e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):.12g}\cdot "
    return f"${factor}10^{{{int(exponent)}}}$"


def _tabular(
    sheet: Sheet, stub: tuple[list[tuple[str, int]], list[list[str]]], rows: range, columns: range
) -> str:
    spans, (headings, *labels) = stub
    first = ("l" if sheet.named_rows else "c") * len(headings)
    lines = [rf"\begin{{tabular}}{{{first}{' r@{}l' * len(columns)}}}", r"\toprule"]
    if sheet.quantity:
        quantity = f"${sheet.symbol}$" if sheet.symbol else escape(sheet.quantity)
        lines += _spanning([*spans, (quantity, 2 * len(columns))])
    heading, entry = (escape, _entry) if sheet.quantity else (_stacked, _flush_right)
    lines += [_row([*headings, *(_span(heading(sheet.columns[j])) for j in columns)]), r"\midrule"]
    lines += [_row([*labels[i], *(entry(sheet.rows[i][j]) for j in columns)]) for i in rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _spanning(spans: list[tuple[str, int]]) -> list[str]:
    rules, column = [], 1
    for heading, width in spans:
        if heading:
            rules.append(rf"\cmidrule(lr){{{column}-{column + width - 1}}}")
        column += width
    return [_row([_span(heading, width) for heading, width in spans]), " ".join(rules)]


def _span(text: str, width: int = 2) -> str:
    return rf"\multicolumn{{{width}}}{{c}}{{{text}}}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _entry(entry: Entry) -> str:
    """Return two columns that meet before the power of ten, or else at the decimal point."""
    if not entry.number:
        return _span(rf"\emph{{{escape(entry.text)}}}")
    if "e" in entry.text:
        mantissa, exponent = entry.text.split("e")
        left, right = mantissa, rf"{{}}\cdot 10^{{{int(exponent)}}}"
    else:
        text = entry.text.replace("inf", r"\infty").replace("x", r"{\times}").replace(",", "{,}")
        left, point, fraction = text.replace("–", r"\mbox{--}").removesuffix("%").partition(".")
        right = point + fraction + r"\,\%" * entry.text.endswith("%")
    bold = r"\boldmath" * entry.best
    halves = [f"{bold}${half}$" if half else "" for half in (left, right)]
    spread = rf"\,{{\scriptsize({escape(entry.spread)})}}" * bool(entry.spread)
    signs = "".join(dict.fromkeys(f"{{{_SIGNS[mark]}}}" for mark in entry.marks))
    return " & ".join(halves) + spread + rf"\rlap{{$^{{\,{signs}}}$}}" * bool(signs)


def _flush_right(entry: Entry) -> str:
    """Return a cell for a column whose numbers are of mixed forms."""
    text = _entry(entry).replace(" & ", "") if entry.number else ""
    text = text.replace("$$", "") or rf"\emph{{{_stacked(entry.text, 't')}}}"
    return rf"\multicolumn{{2}}{{r}}{{{text}}}"


def _stacked(text: str, level: str = "b") -> str:
    """Set a text's lines one above another, with the top or the bottom one level with its row."""
    lines = r"\\".join(map(escape, text.split("\n")))
    box = rf"\begin{{tabular}}[{level}]{{@{{}}r@{{}}}}{lines}\end{{tabular}}"
    return box if "\n" in text else lines


def _notes(notes: Sequence[str]) -> list[str]:
    if not notes:
        return []
    lines = [escape(note) + r"\par" for note in notes]
    return [r"\par\smallskip", r"{\footnotesize\raggedright", *lines, "}"]
