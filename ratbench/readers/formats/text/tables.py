"""Several tables in one file: which of them continue another, and which one is meant."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ....core.arrays import Array
from ...columns import bookkeeping
from ...columns.pairing import pair_up
from ...columns.selection import Selection
from ...columns.table import Column, ColumnTable, name_lines
from ...hints import Hint
from .body import TextSource, parse_section
from .dialect import is_comment
from .sections import Section

_MOST_OFFERED = 8


def parse_tables(source: TextSource, sections: list[Section]) -> list[ColumnTable]:
    """Return the file's tables. Sections that a repeated header or a remark divides are one."""
    opening = {source.lines[index].strip() for index in sections[0].above}
    groups: list[list[ColumnTable]] = []
    for section in sections:
        table = parse_section(source, section)
        previous = groups[-1][-1] if groups else None
        if previous and _has_same_columns(previous, table):
            texts = _texts(source, section)
            new = [index for index in texts if source.lines[index].strip() not in opening]
            table = _named_like(previous, table)
            if _continues(previous, table, is_retitled=bool(new)):
                groups[-1].append(_after_interruption(source, table, texts, new))
                continue
        groups.append([table])
    return [_joined(group) for group in groups]


def choose_table(
    tables: list[ColumnTable], number: int | Literal["all"] | None, options: Selection
) -> ColumnTable:
    """Return the table that the option names, or the only one that can be meant."""
    first = tables[0]
    can_join = all(_has_same_columns(first, each) for each in tables)
    hints: list[Hint] = [
        {"table": str(each + 1)} for each in range(min(len(tables), _MOST_OFFERED))
    ]
    hints += [{"table": "all"}] * (can_join and len(tables) > 1)
    if number == "all":
        if not can_join:
            raise first.doubt("its tables have different columns, so they cannot be joined", *hints)
        return replace(_joined(tables), reading="all tables as one")
    if number is not None and number > len(tables):
        raise first.doubt(f"there is no table {number}, as it holds {len(tables)}", *hints)
    if len(tables) == 1:
        return first
    chosen = tables[number - 1] if number else _plain_choice(tables, options)
    *others, last = tables
    if chosen is None and all(_is_preamble(each, last) for each in others):
        doubt = first.doubt(
            f"read the last and largest of {len(tables)} tables", *hints[: len(others)]
        )
        chosen = replace(last, warnings=(*last.warnings, doubt))
    if chosen is None:
        alike = " under a repeated header or title" if can_join else ""
        raise first.doubt(f"there are {len(tables)} tables{alike}, in {_extent(tables)}", *hints)
    others = [each for each in tables if each.lines[0] != chosen.lines[0]]
    left_out = f"{_extent(others)} ({'other tables' if others[1:] else 'another table'})"
    return replace(chosen, reading=_extent([chosen]), left_out=(*chosen.left_out, left_out))


def _plain_choice(tables: list[ColumnTable], options: Selection) -> ColumnTable | None:
    """Return the only table with the columns that the options name, or else with a response."""
    chosen = [each if isinstance(each, list) else [each] for each in (options.x, options.y) if each]
    names = [name for keys in chosen for key in keys for name in str(key).split("+")]
    names = [name for name in names if not name[:1].isdigit()]
    fitting = [each for each in tables if all(map(each.matches, names))]
    if len(fitting) > 1:
        fitting = [each for each in fitting if _holds_response(each)]
    return fitting[0] if len(fitting) == 1 else None


def _holds_response(table: ColumnTable) -> bool:
    has_frequency = any(each.heading.role == "frequency" for each in table.columns)
    return has_frequency and any(each.is_complex for each in pair_up(list(table.columns)))


def _is_preamble(table: ColumnTable, main: ColumnTable) -> bool:
    """Return whether it is a small table of settings, narrower than the one below it."""
    return len(table.columns) < len(main.columns) and 2 * len(table.lines) < len(main.lines)


def _extent(tables: Sequence[ColumnTable]) -> str:
    spans = [np.arange(each.lines[0], each.lines[-1] + 1) for each in tables]
    return name_lines(tables[0].line_word, np.concatenate(spans))


def _has_same_columns(first: ColumnTable, later: ColumnTable) -> bool:
    names = [[each.name.casefold() for each in table.columns] for table in (first, later)]
    return len(names[0]) == len(names[1]) and (names[0] == names[1] or not later.has_header)


def _named_like(first: ColumnTable, later: ColumnTable) -> ColumnTable:
    columns = (replace(b, name=a.name) for a, b in zip(first.columns, later.columns, strict=True))
    return replace(later, columns=tuple(columns), misfit=first.misfit)


def _texts(source: TextSource, section: Section) -> list[int]:
    lines, delimiter = source.lines, section.dialect.delimiter
    filled = (index for index in section.above if lines[index].strip(' \t\f,;|"'))
    return [index for index in filled if not is_comment(lines[index], delimiter)]


def _continues(first: ColumnTable, later: ColumnTable, *, is_retitled: bool) -> bool:
    """Return whether the later rows go on with the first sweep, rather than start another."""
    candidates = [
        each
        for each in first.columns
        if each.finite.size
        and not bookkeeping.is_index(first, each)
        and not bookkeeping.is_clock(each)
    ]
    candidates.sort(key=lambda each: each.heading.role not in ("x", "frequency"))
    index = candidates[0].number - 1 if candidates else 0
    a, b = first.columns[index].finite.real, later.columns[index].finite.real
    if not a.size or not b.size or a.max() <= b.min() or b.max() <= a.min():
        return True
    return not is_retitled and not np.array_equal(a, b)


def _after_interruption(
    source: TextSource, table: ColumnTable, texts: list[int], new: list[int]
) -> ColumnTable:
    if not texts:
        return table
    why = "text between the rows" if new else "the header again"
    note = f"{name_lines(source.line_word, np.add(texts, 1))} ({why})"
    warnings = [
        f"{source.place(index)} is left out, and the rows around it are joined" for index in new[:1]
    ]
    return replace(table, left_out=(note, *table.left_out), warnings=(*warnings, *table.warnings))


def _joined(tables: list[ColumnTable]) -> ColumnTable:
    if len(tables) == 1:
        return tables[0]
    left_out = [note for each in tables for note in each.left_out]
    more = [f"{len(left_out) - _MOST_OFFERED:,} more such places"] * (len(left_out) > _MOST_OFFERED)
    return replace(
        tables[0],
        columns=tuple(map(_joined_column, zip(*(each.columns for each in tables), strict=True))),
        lines=np.concatenate([each.lines for each in tables]),
        fault=next((each.fault for each in tables if each.fault), None),
        left_out=(*left_out[:_MOST_OFFERED], *more),
        warnings=tuple(warning for each in tables for warning in each.warnings)[:_MOST_OFFERED],
    )


def _joined_column(parts: Sequence[Column]) -> Column:
    values: Array = np.concatenate([each.values for each in parts])
    return replace(
        next((each for each in parts if each.remark), parts[0]),
        values=values,
        fault=next((each.fault for each in parts if each.fault), None),
        is_text=any(each.is_text for each in parts) and not np.isfinite(values).any(),
    )
