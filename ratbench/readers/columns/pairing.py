"""Finding the columns that are two parts of one complex quantity."""

import re
from itertools import pairwise

from .evidence import are_proportional, varies
from .headings import Role
from .selection import Quantities, Quantity
from .table import Column, without_unit

_OHMS = re.compile(r"ohm|ω", re.IGNORECASE)
_PARTS = (("resistance", "reactance"), ("conductance", "susceptance"))
_PARTS_IN_OHMS = (("r", "x"), ("rs", "xs"), ("rs", "x"))


def pair_up(columns: list[Column]) -> Quantities:
    """Join real with imaginary parts and magnitudes with phases, and leave the others single."""
    real = [each for each in columns if each.values.dtype.kind != "c"]
    cartesian = _pairs(_with_role(real, "real"), _with_role(real, "imaginary"))
    cartesian = cartesian or _implied_pairs(real)
    magnitudes, phases = _with_role(real, "magnitude"), _with_role(real, "phase")
    polar = _pairs(magnitudes, phases)
    if any(each.heading.role == "frequency" for each in real):
        # Beside a phase, a column called Z is a magnitude.
        moduli = [each for each in real if not each.heading.role and each.heading.parameter == "Z"]
        if not any(varies(Quantity((magnitude,))) for magnitude, _ in polar):
            polar = _pairs(moduli, phases) or polar
    polar = [pair for pair in polar if len(columns) > 2 and not _is_pattern(*pair)]
    paired = {column for pair in (*cartesian, *polar) for column in pair}
    quantities = [Quantity((each,)) for each in columns if each not in paired]
    quantities += [Quantity(pair) for pair in cartesian]
    # Instruments often save one response in both forms.
    if all(real.heading.stem in ("x", "s") and len(columns) == 4 for real, _ in cartesian):
        quantities += [Quantity(pair, polar=True) for pair in polar]
    return sorted(quantities, key=lambda each: each.first.number)


def _with_role(columns: list[Column], role: Role) -> list[Column]:
    return [each for each in columns if each.heading.role == role]


def _is_pattern(magnitude: Column, angle: Column) -> bool:
    """Tell "angle, gain", a pattern over angles, from "gain, angle" and "phase, gain"."""
    one_name = angle.heading.stem and angle.heading.stem == magnitude.heading.stem
    return angle.heading.tentative and angle.number < magnitude.number and not one_name


def _pairs(left: list[Column], right: list[Column]) -> list[tuple[Column, Column]]:
    """Pair by the rest of the name, and then in order if as many of each are left.

    A constant column, such as the amplitude of the excitation, yields to one that varies.
    """
    left, right, pairs = list(left), list(right), []
    if len(left) > len(right) > 0:
        varying = [each for each in left if varies(Quantity((each,)))]
        left = varying if len(varying) >= len(right) else left
    for b in list(right):
        if namesakes := [each for each in left if each.heading.stem == b.heading.stem]:
            rivals = sum(each.heading.stem == b.heading.stem for each in right)
            a = namesakes[0] if rivals >= len(namesakes) else _best_magnitude(namesakes, b)
            pairs.append((a, b))
            left.remove(a)
            right.remove(b)
    if len(left) > len(right) == 1 and not pairs and left[0].heading.role == "magnitude":
        neighbours = [each for each in left if each.number == right[0].number - 1]
        left = [_best_magnitude(left, right[0])] if neighbours else left
    return pairs + (list(zip(left, right, strict=True)) if len(left) == len(right) else [])


def _best_magnitude(candidates: list[Column], phase: Column) -> Column:
    """Return the one next to the phase, or the first if that is the same in another unit."""
    first, nearest = (
        candidates[0],
        min(candidates, key=lambda each: abs(each.number - phase.number)),
    )
    linear = [
        10 ** (each.values.clip(-999, 999) / 20) if each.heading.unit == "dB" else each.values
        for each in (first, nearest)
    ]
    return first if are_proportional(linear[0], linear[1], 1) else nearest


def _implied_pairs(columns: list[Column]) -> list[tuple[Column, Column]]:
    """Return neighbours such as a resistance and a reactance, if a frequency is beside them."""
    if not _with_role(columns, "frequency"):
        return []
    pairs: list[tuple[Column, Column]] = []
    for a, b in pairwise(columns):
        names = without_unit(a.name), without_unit(b.name)
        in_ohms = all(_OHMS.search(each.name) for each in (a, b))
        # SPICE writes the name of a complex vector over both of its parts.
        is_vector = a.name == b.name and a.heading.is_probe and not a.heading.role
        if (names in _PARTS or (names in _PARTS_IN_OHMS and in_ohms) or is_vector) and not (
            pairs and pairs[-1][1] is a
        ):
            pairs.append((a, b))
    return pairs
