"""Finding the columns that are two parts of one complex quantity."""

from .headings import Role
from .selection import Quantity
from .table import Column


def pair_up(columns: list[Column]) -> list[Quantity]:
    """Join real with imaginary parts and magnitudes with phases, and leave the others single."""
    cartesian = _pairs(columns, "real", "imaginary")
    polar = [
        (magnitude, phase)
        for magnitude, phase in _pairs(columns, "magnitude", "phase")
        if len(columns) > 2 and not _is_pattern(magnitude, phase)
    ]
    paired = {column for pair in (*cartesian, *polar) for column in pair}
    quantities = [Quantity((each,)) for each in columns if each not in paired]
    quantities += [Quantity(pair) for pair in cartesian]
    # Instruments often save one response in both forms.
    if all(real.heading.stem in ("x", "s") and len(columns) == 4 for real, _ in cartesian):
        quantities += [Quantity(pair, polar=True) for pair in polar]
    return sorted(quantities, key=lambda each: each.first.number)


def _is_pattern(magnitude: Column, angle: Column) -> bool:
    """Tell "angle, gain", a pattern over angles, from "gain, angle" and "phase, gain"."""
    one_name = angle.heading.stem and angle.heading.stem == magnitude.heading.stem
    return angle.heading.tentative and angle.number < magnitude.number and not one_name


def _pairs(columns: list[Column], first: Role, second: Role) -> list[tuple[Column, Column]]:
    """Pair by the rest of the name, and then in order if as many of each are left."""
    left, right = (
        [each for each in columns if each.heading.role == role and each.values.dtype.kind != "c"]
        for role in (first, second)
    )
    pairs = []
    for a in list(left):
        if b := next((each for each in right if each.heading.stem == a.heading.stem), None):
            pairs.append((a, b))
            left.remove(a)
            right.remove(b)
    return pairs + (list(zip(left, right, strict=True)) if len(left) == len(right) else [])
