"""Sheets as text for a terminal, and as Markdown."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from ...core.text import printable
from .sheet import TYPED, Entry, Sheet

_GAP = "  "
_MARKDOWN_SYNTAX = re.compile(r"[\\`*_\[\]|~$#]")


def as_text(sheet: Sheet, width: int | None = None) -> str:
    """Return aligned columns. Those that do not fit in `width` continue in a block below."""
    stub = padded([sheet.stub, *sheet.labels], left=sheet.named_rows)
    marks = max((len(_marks(entry)) for row in sheet.rows for entry in row), default=0)
    columns = [
        padded(
            [
                heading + " " * marks,
                *(
                    _with_spread(row[i].text, row[i]) + _marks(row[i]).ljust(marks)
                    for row in sheet.rows
                ),
            ]
        )
        for i, heading in enumerate(sheet.columns)
    ]
    lines = [printable(sheet.caption)]
    for block in _blocks(columns, None if width is None else width - cell_len(stub[0])):
        head, *body = (_GAP.join(row) for row in zip(stub, *block, strict=True))
        lines += ["", head.rstrip(), "-" * cell_len(head), *(row.rstrip() for row in body)]
    notes = [printable(note) for note in ["   ".join(sheet.key("*", TYPED)), *sheet.notes] if note]
    if width is not None:
        notes = [_wrapped(note, width) for note in notes]
    return "\n".join([*lines, *([""] if notes else []), *notes]) + "\n"


def as_markdown(sheet: Sheet) -> str:
    """Return a pipe table under its caption, with the notes as a list."""
    head = [_escaped(heading) for heading in (sheet.stub, *sheet.columns)]
    rule = [":--" if sheet.named_rows else "--:", *["--:"] * len(sheet.columns)]
    body = [
        [_escaped(label), *map(_markdown_entry, row)]
        for label, row in zip(sheet.labels, sheet.rows, strict=True)
    ]
    lines = [f"**{_escaped(sheet.caption)}**", ""]
    lines += [f"| {' | '.join(row)} |" for row in (head, rule, *body)]
    notes = [*sheet.key("Bold:"), *sheet.notes]
    # A note can begin with a name, which must not open a list of its own.
    items = [re.sub(r"^(\d*)([-+.)])", r"\1\\\2", _escaped(note)) for note in notes]
    return "\n".join([*lines, *([""] if notes else []), *(f"- {item}" for item in items)]) + "\n"


def _marks(entry: Entry) -> str:
    return "*" * entry.best + entry.signs(TYPED)


def _with_spread(text: str, entry: Entry) -> str:
    return f"{text} ({entry.spread})" if entry.spread else text


def _wrapped(note: str, width: int) -> str:
    """Wrap a note, but keep a command that ends it on one line, to be copied."""
    words, start, command = note.partition("run: ratbench ")
    text = textwrap.fill(words + start[:4], width, subsequent_indent=_GAP, break_on_hyphens=False)
    return f"{text}\n{_GAP}ratbench {command}" if command else text


def padded(texts: Sequence[str], *, left: bool = False) -> list[str]:
    """Return a column's texts, printable and equally wide on a terminal."""
    texts = [printable(text) for text in texts]
    lengths = [len(text) if text.isascii() else cell_len(text) for text in texts]
    width = max(lengths)
    return [
        text + " " * (width - length) if left else " " * (width - length) + text
        for text, length in zip(texts, lengths, strict=True)
    ]


def _blocks(columns: list[list[str]], room: int | None) -> Iterator[list[list[str]]]:
    block: list[list[str]] = []
    for column in columns:
        needed = sum(len(_GAP) + cell_len(each[0]) for each in (*block, column))
        if block and room is not None and needed > room:
            yield block
            block = []
        block.append(column)
    yield block


def _escaped(text: str) -> str:
    text = printable(text).strip().replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", text)


def _markdown_entry(entry: Entry) -> str:
    if not entry.number:
        return f"*{entry.text}*"
    number = f"**{entry.text}**" if entry.best else entry.text
    return f"{_with_spread(number, entry)} {entry.signs()}".rstrip()
