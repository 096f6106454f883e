"""The options that choose columns, and the quantities that they choose."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .headings import Role
from .table import Column, ColumnTable


@dataclass(frozen=True)
class Selection:
    """The options of every file that has columns or named arrays.

    Attributes:
        x: A name, a number from 1, two of them joined by + for a complex quantity, or a list.
        y: Likewise.
        weight: The column of the weights.
        axis: The unit of a frequency, "s" for the Laplace variable, or "plain" for neither.
        magnitude: The unit of a magnitude. It makes a+b a magnitude and a phase.
        phase: The unit of a phase. It does the same.
        mirror: Whether a frequency response gets the conjugate of each sample.
    """

    x: Any = None
    y: Any = None
    weight: Any = None
    axis: Literal["hz", "khz", "mhz", "ghz", "thz", "rad/s", "s", "plain"] | None = None
    magnitude: Literal["linear", "db"] | None = None
    phase: Literal["deg", "rad"] | None = None
    mirror: bool = True


@dataclass(frozen=True, eq=False)
class Quantity:
    """One column, or two that make complex numbers: (real, imaginary) or (magnitude, phase)."""

    columns: tuple[Column, ...]
    polar: bool = False

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns))

    @property
    def first(self) -> Column:
        """Its only column, its real part or its magnitude."""
        return self.columns[0]

    @property
    def is_complex(self) -> bool:
        """Whether its values are complex."""
        return len(self.columns) == 2 or np.iscomplexobj(self.first.values)

    @property
    def role(self) -> Role:
        """What its name says. The parts "x_re" and "x_im" together are an x."""
        heading = self.first.heading
        if len(self.columns) == 1:
            return heading.role
        return "x" if heading.stem == "x" else "y" if heading.stem == "y" else ""


def spell(quantities: Iterable[Quantity]) -> str:
    """Return the value of the option that chooses these quantities."""
    keys = ["+".join(column.key for column in each.columns) for each in quantities]
    return keys[0] if len(keys) == 1 else f"[{','.join(keys)}]"


def choose(table: ColumnTable, value: Any, *, polar: bool = False) -> list[Quantity]:
    """Return the quantities that the value of an option names; none if it is not given."""
    if value is None:
        return []
    keys = value if isinstance(value, list) else [value]
    if not keys:
        raise table.error("the list of columns is empty; name at least one")
    return [_choose_one(table, key if type(key) is int else str(key), polar) for key in keys]


def _choose_one(table: ColumnTable, key: str | int, polar: bool) -> Quantity:
    if table.matches(key) or str(key).count("+") != 1:
        return Quantity((table.find(key),))
    a, b = (table.find(int(part) if part.isdigit() else part) for part in str(key).split("+"))
    if a.heading.role in ("imaginary", "phase") and b.heading.role != a.heading.role:
        a, b = b, a
    roles = {a.heading.role, b.heading.role}
    if a is b or (roles & {"real", "imaginary"} and (polar or roles & {"magnitude", "phase"})):
        raise table.error(
            f"{a} and {b} make no complex number; join a real part and an imaginary part, or a "
            "magnitude and a phase (only these take magnitude= and phase=)"
        )
    return Quantity((a, b), polar or bool(roles & {"magnitude", "phase"}))
