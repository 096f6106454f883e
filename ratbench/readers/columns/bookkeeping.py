"""Columns that describe the samples, and are neither x nor y: indices, flags and uncertainties."""

import re

import numpy as np

from .headings import narrow
from .table import Column, ColumnTable, without_unit

_INDEX = re.compile(
    r"(unnamed: |level_)\d+(\.\d+)?|#|n[or]\.?|id|idx|index|pt|(data[ _]?)?(row|sample|point)"
    r"([ _]?(#|n[or]\.?|number|id|index))?"
)
_COUNTER = re.compile(r"[ijkn]|num\.?|number|count|line|step|obs")
_STATUS = re.compile(
    r"(.*[ _])?(status|flags?|valid|ok|overload|ovl|range|error[ _]?code)([ _]?(code|word|\d))?"
)
_PASS = re.compile(r"(cycle|sweep|scan|run|repeat|repetition|loop|segment|ns)([ _]?(#|n\w*\.?))?")
_CLOCK = re.compile(r"(elapsed[ _]?|total[ _]?)?time([ _]?(stamp|s|sec|ms))?|elapsed|date")
_ALSO_VARIABLES = ("i", "row", "range")
_BEFORE_A_NAME = ("d", "δ", "delta", "err", "sig", "σ")
_AFTER_A_NAME = ("err", "error", "std", "sd", "sig")


def is_index(table: ColumnTable, column: Column) -> bool:
    """Return whether its name and its whole numbers show that it numbers the rows."""
    name = without_unit(column.name)
    if not table.ordered or not table.has_header or _spans_a_grid(table, column):
        return False
    # pandas and R leave the columns of an index unnamed, and write them first.
    is_unnamed = not any(each.name for each in table.columns[: column.number])
    if is_unnamed or _INDEX.fullmatch(name):
        return _is_whole(column)
    return name == "i" == column.name.lower() and counts_rows(column)


def counts_rows(column: Column) -> bool:
    """Return whether it counts by one from 0 or 1, and at most starts again from there."""
    values = column.finite
    if len(values) < 3 or values[0] not in (0, 1) or values[1] - values[0] != 1:
        return False
    restarts = values[1:][np.diff(values) != 1]
    # Counting again and again is what a variable of a grid does.
    return len(restarts) == 0 or (
        column.name.lower() == "i" and bool((restarts == values[0]).all())
    )


def is_counter(column: Column) -> bool:
    """Return whether it counts the rows under a name that a variable could also have."""
    return bool(_COUNTER.fullmatch(column.name.lower())) and counts_rows(column)


def is_status(table: ColumnTable, column: Column) -> bool:
    """Return whether it is named as a status, and holds a few whole numbers."""
    if not _STATUS.fullmatch(without_unit(column.name)) or not _is_whole(column):
        return False
    is_few = len(np.unique(column.finite)) <= max(3, column.finite.size // 2)
    return is_few and not _spans_a_grid(table, column)


def is_clock(column: Column) -> bool:
    """Return whether it is named as the time, and never runs backwards."""
    named = _CLOCK.fullmatch(without_unit(column.name))
    return bool(named and (np.diff(column.finite.real) >= 0).all())


def counts_replicates(column: Column, uncertainties: list[Column]) -> bool:
    """Return whether it is the count in a summary such as "mean, std, count"."""
    follows = any(each.number == column.number - 1 for each in uncertainties)
    return follows and without_unit(column.name) in ("n", "count", "size") and _is_whole(column)


def numbers_passes(column: Column) -> bool:
    """Return whether it numbers the repetitions of a sweep."""
    return bool(_PASS.fullmatch(without_unit(column.name))) and _is_whole(column)


def is_uncertainty(column: Column, columns: list[Column]) -> bool:
    """Return whether it is named as an uncertainty, such as "err", "gain_std", "u(y)" or "dV"."""
    heading, others = column.heading, [each for each in columns if each is not column]
    if np.iscomplexobj(column.values):
        return False
    if heading.uncertain:
        # With no other real part beside it, "sigma_re" is a quantity of its own.
        sure = [each.heading.role for each in others if not each.heading.uncertain]
        return heading.role == "uncertainty" or heading.role in sure
    return names_its_owner(column, others) and not (column.finite < 0).any()


def names_its_owner(column: Column, columns: list[Column]) -> bool:
    """Return whether its name is another column's, with a mark of an uncertainty."""
    standard = re.match(r"u(?:\((.+?)\)(?!\))|_(.+))", narrow(column.name), re.IGNORECASE)
    own = _spellings(column.name)
    owners = _spellings(standard[1] or standard[2]) if standard else set()
    owners |= {
        name[len(mark) :] for name in own for mark in _BEFORE_A_NAME if name.startswith(mark)
    }
    owners |= {name[: -len(mark)] for name in own for mark in _AFTER_A_NAME if name.endswith(mark)}
    owners.discard("")
    return bool(owners) and any(
        owners & _spellings(each.name) for each in columns if each is not column
    )


def _spans_a_grid(table: ColumnTable, column: Column) -> bool:
    """Return whether a name that a variable may have meets every value of another column."""
    if without_unit(column.name) not in _ALSO_VARIABLES or column.values.ndim > 1:
        return False
    own = len(np.unique(column.values))
    return own > 1 and any(
        1 < (count := len(np.unique(each.values))) <= len(table.lines) // own
        and len(np.unique(column.values + 1j * each.values.real)) == own * count
        for each in table.columns
        if each.values.ndim == 1
    )


def _spellings(name: str) -> set[str]:
    return {re.sub(r"[\s_.-]", "", each) for each in (name.casefold(), without_unit(name))}


def _is_whole(column: Column) -> bool:
    values = column.finite
    return (
        bool(values.size) and not np.iscomplexobj(values) and bool((values == values.round()).all())
    )
