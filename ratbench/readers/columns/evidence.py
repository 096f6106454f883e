"""What the numbers in a column show, whatever it is called."""

import numpy as np

from ...core.arrays import Array
from .selection import Quantity

_FEWEST_ROWS_OF_A_SWEEP = 6
_FEWEST_ROWS_TO_SORT = 30
_MOST_ROWS_EXAMINED = 5_000


def varies(quantity: Quantity) -> bool:
    """Return False only for sound columns that hold one value throughout."""
    return any(
        each.fault or not each.finite.size or (each.finite != each.finite[0]).any()
        for each in quantity.columns
    )


def repeats(quantity: Quantity) -> bool:
    """Return whether its values recur, as along one variable of a grid."""
    values = quantity.first.finite
    return not is_sorted(values) and 2 * len(np.unique(values)) <= values.size


def is_sorted(values: Array) -> bool:
    """Return whether values rise at every step, or fall at every step."""
    later, earlier = values.real[1:], values.real[:-1]
    return bool((later > earlier).all() or (later < earlier).all())


def is_swept(quantity: Quantity) -> bool:
    """Return whether it is sorted, in more rows than chance would sort."""
    values = quantity.first.finite
    return (
        quantity.first.values.ndim == 1
        and len(values) >= _FEWEST_ROWS_OF_A_SWEEP
        and is_sorted(values)
    )


def has_equal_ratios(quantity: Quantity) -> bool:
    """Return whether it steps by one factor through a decade or more, as frequencies often do."""
    values = quantity.first.finite.real
    if not is_swept(quantity) or min(values[0], values[-1]) <= 0:
        return False
    steps = np.abs(np.diff(np.log10(values[:_MOST_ROWS_EXAMINED])))
    return bool(np.ptp(steps) < 0.2 * steps.mean() and abs(np.log10(values[-1] / values[0])) >= 1)


def has_equal_steps(quantity: Quantity) -> bool:
    """Return whether it is swept in steps of about one size."""
    steps = np.abs(np.diff(quantity.first.finite.real[:_MOST_ROWS_EXAMINED]))
    return is_swept(quantity) and bool(np.ptp(steps) < 0.2 * steps.mean())


def follows(quantity: Quantity, leader: Quantity) -> bool:
    """Return whether it traces a curve along the leader, and so is no independent variable.

    From one of n rows to the next, the rank of an independent variable moves by n/3 on average.
    On a curve it moves by a few places. Rows that are not sorted already must show that more
    plainly, since correlated variables come close.
    """
    along, values = leader.first.values.real, quantity.first.values.real
    if along.ndim > 1 or values.ndim > 1:
        return False
    step = 1 + len(along) // _MOST_ROWS_EXAMINED
    along, values = along[::step], values[::step]
    kept = np.isfinite(along) & np.isfinite(values)
    along, values, count = along[kept], values[kept], int(kept.sum())
    swept = is_swept(leader)
    if count < (_FEWEST_ROWS_OF_A_SWEEP if swept else _FEWEST_ROWS_TO_SORT):
        return False
    if 2 * min(len(np.unique(along)), len(np.unique(values))) <= count:
        return False
    ranks = np.argsort(np.argsort(values[np.argsort(along)], kind="stable"))
    return bool(np.abs(np.diff(ranks)).mean() <= max(1.5, count / (6 if swept else 20)))


def are_proportional(a: Array, b: Array, factor: complex | None = None) -> bool:
    """Return whether a = factor · b in nine rows of ten, to the digits that a file may keep."""
    step = 1 + len(a) // _MOST_ROWS_EXAMINED
    if a.shape != b.shape:
        return False
    with np.errstate(all="ignore"):
        ratios = a[::step] / b[::step]
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) < 2:
            return False
        usual = np.sort(ratios)[len(ratios) // 2] if factor is None else factor
        return bool(np.mean(np.abs(ratios - usual) < 5e-3 * abs(usual)) >= 0.9)
