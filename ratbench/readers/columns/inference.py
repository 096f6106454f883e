"""Which columns are x, y and the weights, where the options do not say.

Names decide where they are plain. Otherwise the last column is y and the others are x, unless
something suggests another reading: then the user must choose.
"""

import re
import warnings
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.errors import InputError, RatbenchWarning
from .headings import Role
from .pairing import pair_up
from .selection import Quantity, Selection, choose, spell
from .table import Column, ColumnTable

Quantities: TypeAlias = list[Quantity]
Reading: TypeAlias = tuple[Quantities, Quantities]

_COUNTER = re.compile(r"|#|i|no\.?|nr\.?|id|idx|index|row|sample|point|pt|unnamed: 0")
_REMARKS = re.compile(r"|notes?|comments?|remarks?")
_SURFACE = re.compile(r"[zfguv](\W.*)?|val|values?")
_MOST_DEFAULT_VARIABLES = 8
_FEWEST_STEPS_OF_AN_AXIS = 7


class Choice(NamedTuple):
    """The quantities that become the problem."""

    x: Quantities
    y: Quantities
    weights: Quantities


def decide(table: ColumnTable, options: Selection) -> Choice:
    """Return what the options choose, and infer the rest."""
    x, weights = choose(table, options.x), choose(table, options.weight)
    y = choose(table, options.y, polar=bool(options.magnitude or options.phase))
    if x and y:
        return Choice(x, y, weights)
    rest = _candidates(table, [*x, *y, *weights], needed=1 if x or y else 2)
    named_weights = _with_role(rest, "weight")
    # Where no name or option marks y, "weight" may well be the quantity to fit.
    y_is_marked = y or _with_role(rest, "y") or _complex(rest)
    if len(named_weights) == 1 and not weights and y_is_marked and len(rest) > (1 if x or y else 2):
        weights, rest = named_weights, _without(rest, named_weights)
    y = y or _outputs(table, x, rest, options)
    return Choice(x or _variables(table, _without(rest, y), y, options), y, weights)


def _candidates(table: ColumnTable, chosen: Quantities, needed: int) -> Quantities:
    """Return the quantities that are not chosen yet, less words, blanks and row numbers."""
    if table.doubt:
        raise InputError(table.doubt)
    free = [each for each in table.columns if not any(each in other.columns for other in chosen)]
    rest = pair_up([each for each in free if _is_meant_as_numbers(each)])
    if len(rest) < needed:
        if faults := [each.fault for each in free if each.fault]:
            raise InputError(faults[0])
        raise table.error("no column is left for x or y; choose both, as in [x=1,y=2]")
    if len(rest) == needed or not _may_number_rows(table, rest[0]):
        return rest
    has_header = any(each.name for each in table.columns)
    is_named_so = has_header and _COUNTER.fullmatch(rest[0].first.name.lower())
    if is_named_so or (_counts_by_one(rest[0]) and _with_role(rest, "x") + _frequencies(rest)):
        return rest[1:]
    if _counts_by_one(rest[0]) and not has_header and not chosen:
        readings = (rest[1:-1], rest[-1:]), *_as_outputs(rest[:1], rest[1:]), (rest[:-1], rest[-1:])
        raise _ambiguous(table, f"{rest[0]} only counts the rows", *readings)
    return rest


def _is_meant_as_numbers(column: Column) -> bool:
    if column.heading.role or column.finite.size:
        return True
    return not column.is_text if column.fault else not _REMARKS.fullmatch(column.name.lower())


def _may_number_rows(table: ColumnTable, quantity: Quantity) -> bool:
    values = quantity.first.finite
    if quantity.role or quantity.is_complex or not table.ordered or len(values) < 3:
        return False
    return not (values % 1).any() and bool((np.diff(values) > 0).all())


def _counts_by_one(quantity: Quantity) -> bool:
    values = quantity.first.finite
    return values[0] in (0, 1) and values[-1] - values[0] == len(values) - 1


def _outputs(table: ColumnTable, x: Quantities, rest: Quantities, options: Selection) -> Quantities:
    """Return y. `x` is what the options chose, if anything."""
    variables = x or _named_variables(rest)
    others = _without(rest, variables)
    if not others:
        raise _ambiguous(table, "no column is named as y", (rest[:-1], rest[-1:]))
    if named := _with_role(others, "y"):
        return _named_outputs(table, variables, named, _without(others, named))
    if _complex(others) and (variables or len(_complex(rest)) == len(rest) - 1):
        return _complex(others)
    if variables and len(others) == 1:
        return others
    is_response = options.axis not in (None, "plain") or options.magnitude or options.phase
    if is_response and len(others) > (1 if variables else 2) and not others[-1].is_complex:
        pair = Quantity((others[-2].first, others[-1].first))
        raise table.error(f"say which columns make the response, as in y={spell([pair])}")
    return _last(table, x, [*_without(rest, others), *others])


def _named_variables(rest: Quantities) -> Quantities:
    """Return a frequency that leads the table or has complex values; else those named x, or s.

    A frequency outranks x, since in "frequency, R, X" the X is a reactance.
    """
    frequencies = _frequencies(rest)[:1]
    named = sorted(_with_role(rest, "x"), key=lambda each: each.first.heading.stem.rjust(4))
    if frequencies and _is_frequency(frequencies[0]) and (rest[0] in frequencies or _complex(rest)):
        return frequencies
    laplace = [each for each in _complex(rest) if each.first.heading.stem == "s"]
    return named or (frequencies + laplace if _complex(rest) else [])[:1]


def _named_outputs(
    table: ColumnTable, x: Quantities, y: Quantities, others: Quantities
) -> Quantities:
    """Return the columns named y, unless the table is "x, y, z": a surface over x and y."""
    later = [each for each in others if each.first.number > y[-1].first.number and _varies(each)]
    if len(x) != 1 or len(y) != 1 or not later or y[0].is_complex:
        return y
    last = later[-1]
    if _SURFACE.fullmatch(last.first.name.lower()) or (_repeats(x[0]) and _repeats(y[0])):
        return [last]
    if not table.ordered:
        return y
    raise _ambiguous(table, f"{last} follows x and y", (x, y), ([*x, *y], [last]))


def _last(table: ColumnTable, x: Quantities, rest: Quantities) -> Quantities:
    """Return the last column as y, unless something speaks against that."""
    last, usual = rest[-1], (x or rest[:-1], rest[-1:])
    if not table.ordered:
        raise _ambiguous(table, "the names do not say which array is y", usual)
    if (x or len(rest) > 2) and last.role in ("weight", "uncertainty"):
        raise _ambiguous(table, f"{last} may not be y", (x or rest[:-2], rest[-2:-1]), usual)
    if not x and _is_frequency(last):
        raise _ambiguous(table, f"the frequency {last} comes last", (rest[-1:], rest[:-1]), usual)
    if not x and len(rest) > min(_MOST_DEFAULT_VARIABLES + 1, max(len(table.lines), 3)):
        raise table.error(
            f"{len(table.lines):,} rows of {len(rest):,} columns are unlikely to be "
            f"{len(rest) - 1} variables; put each sample in a row, or choose, as in [x=1,y=[2,3]]"
        )
    return [last]


def _variables(
    table: ColumnTable, rest: Quantities, y: Quantities, options: Selection
) -> Quantities:
    """Return x: all that varies, but for further outputs and columns of an unclear part."""
    known = _without(_named_variables([*rest, *_complex(y)]), y)
    known = known or [each for each in _frequencies(rest)[:1] if _is_frequency(each)]
    others = [each for each in _without(rest, known) if _varies(each)]
    if known:
        others = _without(others, _complex(others) if _complex(y) else [])
        others = _without(others, _with_role(others, "y") if _with_role(y, "y") else [])
    if not table.ordered and (known or len(others) > 1):
        if not known:
            raise _ambiguous(table, "the names do not say which array is x", (rest[:1], y))
        return known + _with_role(others, "y")
    # Along one sweep of frequencies, another column is hardly a second variable.
    is_sweep = any(each.role == "frequency" and not _repeats(each) for each in known)
    unclear = [each for each in others if is_sweep or each.role in ("uncertainty", "weight")]
    clear = known + _without(others, unclear)
    if unclear and clear and options.y is None:
        readings = (clear, y), *_as_outputs(clear, _in_order(unclear + y)), (clear + unclear, y)
        raise _ambiguous(table, f"the part of {unclear[0]} is unclear", *readings)
    if not known and options.y is None:
        _warn_of_single_axis(table, clear, y)
    keeps_order = _complex(y) or not _without(clear, known)
    return (clear if keeps_order else _in_order(clear)) or others or rest[:1]


def _warn_of_single_axis(table: ColumnTable, x: Quantities, y: Quantities) -> None:
    """Warn where the default may be wrong: a bare "frequency re im" looks like two variables."""
    steps = np.diff(x[0].first.finite.real) if len(x) > 1 else np.empty(0)
    if len(steps) >= _FEWEST_STEPS_OF_AN_AXIS and ((steps > 0).all() or (steps < 0).all()):
        cause = f"read {len(x)} variables, but {x[0]} is sorted like the only one"
        advice = _ambiguous(table, cause, *_as_outputs(x[:1], x[1:] + y), (x, y))
        warnings.warn(str(advice), RatbenchWarning, stacklevel=2)


def _as_outputs(x: Quantities, columns: Quantities) -> list[Reading]:
    """Return the readings of columns as several outputs and, if they can be, as one complex one."""
    if len(columns) != 2 or _complex(columns) or columns[0].role not in ("", "x"):
        return [(x, columns)]
    return [(x, columns), (x, [Quantity((columns[0].first, columns[1].first))])]


def _is_frequency(quantity: Quantity) -> bool:
    """Return whether the name leaves no doubt, as "f" and "w" do."""
    return quantity.role == "frequency" and not quantity.first.heading.tentative


def _ambiguous(table: ColumnTable, cause: str, *readings: Reading) -> InputError:
    options = " or ".join(f"[x={spell(x)},y={spell(y)}]" for x, y in readings)
    return table.error(f"{cause}; choose the columns, as in {options}")


def _with_role(quantities: Quantities, role: Role) -> Quantities:
    return [each for each in quantities if each.role == role]


def _frequencies(quantities: Quantities) -> Quantities:
    """Return the real quantities named as frequencies, the plainest first."""
    found = [each for each in _with_role(quantities, "frequency") if not each.is_complex]
    return sorted(found, key=lambda each: each.first.heading.tentative)


def _complex(quantities: Quantities) -> Quantities:
    return [each for each in quantities if each.is_complex]


def _without(quantities: Quantities, unwanted: Quantities) -> Quantities:
    return [each for each in quantities if each not in unwanted]


def _in_order(quantities: Quantities) -> Quantities:
    return sorted(quantities, key=lambda each: each.first.number)


def _varies(quantity: Quantity) -> bool:
    """Return False only for sound columns that hold one value throughout."""
    return any(
        each.fault or not each.finite.size or (each.finite != each.finite[0]).any()
        for each in quantity.columns
    )


def _repeats(quantity: Quantity) -> bool:
    """Return whether its values recur, as along one variable of a grid."""
    return 2 * len(np.unique(quantity.first.finite)) <= quantity.first.finite.size
