"""Axes that suit their values, with limits that one diverged run cannot stretch."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Array
from ..analysis.grouping import as_number
from ..analysis.metrics import Metric
from .scene import Axis

_GAP = 3.0
"""Values this many decades clear of all the others are strays."""

_DIGITS = 17
"""A value this many decades below the others is zero but for rounding."""

_STRAY_SHARE = 0.1
_DIVERGED = 3.0
"""A relative residual above this is far worse than no fit at all."""

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
PERCENTAGES = {step / 5: f"{20 * step}%" for step in range(6)}


def power_of_ten(value: float, _position: object = None) -> str:
    """Write a number with its power of ten.

    >>> power_of_ten(1e-8), power_of_ten(-2e5), power_of_ten(0)
    ('10⁻⁸', '−2·10⁵', '0')
    """
    if not value:
        return "0"
    mantissa, exponent = f"{abs(value):.11e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):.12g}·"
    return f"{'−' * int(value < 0)}{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def short_number(value: float, _position: object = None) -> str:
    """Write a tick's number plainly, unless that takes a run of zeros."""
    plainly = not value or 1e-3 <= abs(value) < 1e5
    return f"{value + 0.0:.10g}".replace("-", "−") if plainly else power_of_ten(value)


def log_axis(
    values: ArrayLike, label: str, *, relative: bool = False, keep: ArrayLike = ()
) -> Axis:
    """Return a range for the values, less strays. It covers `keep`, unless diverged or zero."""
    logs, kept = (np.sort(np.log10(each[each > 0])) for each in map(_finite, (values, keep)))
    if relative and (logs <= math.log10(_DIVERGED)).any():
        logs, kept = (each[each <= math.log10(_DIVERGED)] for each in (logs, kept))
    if not len(logs):
        return Axis(1e-17, 10, "log", label)
    low = max(logs[0], -_DIGITS) if relative else -_highest(-logs[::-1], 2 * _GAP)
    high = max([low, _highest(logs, _GAP), *kept])
    low = min([low, *kept[kept > (0 if relative else high) - _DIGITS]])
    margin = max(0.05 * (high - low), (0.5 - (high - low)) / 2)
    return Axis(10 ** max(low - margin, -300), 10 ** min(high + margin, 300), "log", label)


def metric_axis(metric: Metric, values: ArrayLike, label: str, keep: ArrayLike = ()) -> Axis:
    """Return the axis that suits a metric's values."""
    if metric.kind == "share":
        return Axis(-0.05, 1.05, label=label, ticks=PERCENTAGES)
    if metric.logarithmic:
        return log_axis(values, label, relative=metric.kind == "relative", keep=keep)
    top = max([1.0, *_finite(values)])
    return Axis(-0.05 * top, 1.05 * top, label=label, whole=top > 2)


def linear_axis(values: ArrayLike, label: str, margin: float = 0.02) -> Axis:
    """Return an axis over the values, and a share of their range beyond."""
    low, high = float(np.min(values)), float(np.max(values))
    room = margin * (high - low) if high > low else 0.1 * abs(high) or 1.0
    return Axis(low - room, high + room, label=label)


def decades_axis(values: Array, label: str, margin: float = 0.02) -> Axis:
    """Return a logarithmic axis. With zero or both signs, it spans at most eight decades a side."""
    low, high = float(values.min()), float(values.max())
    if low > 0:
        room = (high / low) ** margin
        return Axis(low / room, high * room, "log", label)
    sizes = np.abs(values[values != 0])
    smallest = 10 ** np.floor(np.log10(max(sizes.min(), 1e-8 * sizes.max())))
    decades = np.arange(np.log10(smallest), np.log10(sizes.max()) + 1)
    sides = int(low < 0) + int(high > 0)
    step = int(np.ceil(len(decades) * sides / 5))
    places = 10 ** decades[step // 2 :: step]
    ticks = {float(each): power_of_ten(each) for each in (*-places[::-1], 0, *places)}
    room = 10 ** (margin * len(decades) * sides)
    ends = (low * room or -margin * len(decades) * smallest, high * room)
    return Axis(*ends, "symlog", label, ticks, threshold=smallest, gap=step / 2)


def label_axis(labels: Sequence[str], name: str) -> tuple[Axis, dict[str, float]]:
    """Return an axis for degrees or an option's values, and the place of each on it.

    Numbers stand at their value, on a logarithmic axis if they grow like powers. Any other labels
    stand one after another.
    """
    numbers = np.array([as_number(label) for label in labels])
    if not np.isfinite(numbers).all():
        return name_axis(labels, name, named=name != "degree")
    places = dict(zip(labels, numbers.tolist(), strict=True))
    if name != "degree" and _grow_like_powers(numbers):
        axis = decades_axis(numbers, name, 0.05)
    else:
        axis = linear_axis(numbers, name, 0.05)
    whole = bool((numbers % 1 == 0).all())
    write = short_number if whole or axis.scale == "linear" else power_of_ten
    ticks = {each: write(each) for each in places.values()} if len(labels) <= 8 else axis.ticks
    return replace(axis, ticks=ticks, whole=whole), places


def name_axis(
    names: Sequence[str], label: str, *, named: bool = True
) -> tuple[Axis, dict[str, float]]:
    """Return an axis with the names one after another, and the place of each on it."""
    places = {name: float(index) for index, name in enumerate(names)}
    margin = 0.6 if named else 0.05 * (len(names) - 1) or 1
    ticks = {place: name for name, place in places.items()}
    return Axis(-margin, len(names) - 1 + margin, label=label, ticks=ticks, named=named), places


def roomy(
    ticks: Iterable[float], places: Iterable[float], room: float, length: float
) -> list[float]:
    """Return the ticks whose places lie from 0 to `length`, each `room` beyond the last."""
    kept, last = [], -math.inf
    for tick, place in zip(ticks, places, strict=True):
        if max(-0.01, last + room) <= place <= length + 0.01:
            kept.append(tick)
            last = place
    return kept


def evenly(items: Iterable[str], most: int) -> list[str]:
    """Return at most so many of the items, spread from the first to the last."""
    items = list(items)
    return [
        items[i] for i in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    ]


def _grow_like_powers(numbers: Array) -> bool:
    """Whether the numbers are spaced more evenly on a logarithmic axis than on a linear one."""
    sizes = np.unique(numbers[numbers > 0])
    if numbers.min() < 0 or len(sizes) < 2 or sizes[-1] < 8 * sizes[0]:
        return False
    steps, ratios = np.diff(sizes), np.diff(np.log(sizes))
    return bool(ratios.std() / ratios.mean() <= steps.std() / steps.mean())


def _finite(values: ArrayLike) -> Array:
    array = np.asarray(values, float)
    return np.extract(np.isfinite(array), array)


def _highest(logs: Array, gap: float) -> float:
    """Return the highest of the sorted values below the first wide gap among the top few."""
    first = len(logs) - 1 - max(int(len(logs) > 2), int(_STRAY_SHARE * len(logs)))
    gaps = np.flatnonzero(np.diff(logs[first:]) > gap)
    return float(logs[first + gaps[0]] if len(gaps) else logs[-1])
