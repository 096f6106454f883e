"""A column whose cells carry prefixes and units, converted to the unit without a prefix."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from ....core.arrays import Array
from ...columns.evidence import is_sorted
from ...columns.table import Column
from .cells import read_suffix

_POWERS = {
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "µ": -6,
    "μ": -6,
    "k": 3,
    "meg": 6,
    "g": 9,
    "t": 12,
}
_ALSO_UNITS = ("m", "K", "T", "F", "N", "g")
_UNIT_IN_NAME = re.compile(r".*[(\[/_ ]([^\W\d_]+)[)\]]?")
_FEWEST_TO_SHOW_AN_ORDER = 4


class MixedUnits(ValueError):
    """Cells whose units cannot be brought to one. `row` is that of the first odd cell."""

    def __init__(self, message: str, row: int) -> None:
        super().__init__(message)
        self.row = row


def with_units(column: Column, suffixes: Sequence[str]) -> Column:
    """Return the column with each value scaled by its suffix, which is "" for a plain number."""
    parts = {each: read_suffix(each) or ("", "") for each in dict.fromkeys(suffixes) if each}
    units = list(dict.fromkeys(unit for _, unit in parts.values() if unit))
    if len({each.lower() for each in units}) > 1:
        odd = next(suffix for suffix, (_, unit) in parts.items() if unit == units[1])
        raise MixedUnits(f"has cells in {units[0]} and in {units[1]}", suffixes.index(odd))
    unit = units[0] if units else ""
    is_bare = np.array([not each for each in suffixes]) & np.isfinite(column.values)
    stated = _UNIT_IN_NAME.fullmatch(column.name)
    if unit and is_bare.any() and stated and all(read_suffix(stated[1]) or [""]):
        raise MixedUnits(
            "has a unit in its name and in some cells", suffixes.index(next(iter(parts)))
        )
    only = next(iter(parts)) if len(parts) == 1 and not is_bare.any() else ""
    if only in _ALSO_UNITS and column.heading.role != "frequency":
        remark = f'has "{only}" in every cell, which is taken as a unit, and not as a prefix'
        return replace(column, remark=remark, is_doubtful=True)
    # In a column of "mm" and "m", the lone letter is the unit.
    prefixes = {suffix: "" if suffix == unit else prefix for suffix, (prefix, _) in parts.items()}
    powers = {suffix: _power(suffix, prefixes, unit) for suffix in prefixes}
    values = _scaled(column.values, suffixes, powers)
    # Milli and mega differ only in letter case, which a file may have lost. A sweep shows which.
    doubtful = [suffix for suffix, prefix in prefixes.items() if prefix in ("m", "M")]
    if len(doubtful) == 1 and not _is_sweep(values):
        swapped = powers | {doubtful[0]: 3 - powers[doubtful[0]]}
        if _is_sweep(other := _scaled(column.values, suffixes, swapped)):
            powers, values = swapped, other
    scales = ", ".join(f"{suffix} as 1e{power}" for suffix, power in powers.items() if power)
    remark = " ".join(filter(None, [unit and f"in {unit}", unit and scales and "with", scales]))
    return replace(
        column, values=values, unit=unit, remark=f"is read {'' if unit else 'with '}{remark}"
    )


def _power(suffix: str, prefixes: dict[str, str], unit: str) -> int:
    prefix = prefixes[suffix]
    if prefix not in ("m", "M"):
        return _POWERS.get(prefix.lower(), 0)
    if unit == "Hz":
        return -3 if suffix == "mHz" else 6
    # SPICE ignores letter case, and so writes mega as "meg".
    is_spice = any(each.lower() == "meg" or each in ("U", "N", "P") for each in prefixes.values())
    return -3 if prefix == "m" or is_spice else 6


def _scaled(values: Array, suffixes: Sequence[str], powers: dict[str, int]) -> Array:
    """Shift the decimal digits, since 1.1 · 1000 is not the 1100 that "1.1k" means."""
    return np.array(
        [
            float(Decimal(repr(value)).scaleb(power)) if (power := powers.get(suffix)) else value
            for value, suffix in zip(values.real.tolist(), suffixes, strict=True)
        ]
    )


def _is_sweep(values: Array) -> bool:
    finite = values[np.isfinite(values)]
    return len(finite) >= _FEWEST_TO_SHOW_AN_ORDER and is_sorted(finite)
