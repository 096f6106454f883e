"""Touchstone 1 and 2, through scikit-rf's text parser.

`skrf.Network(path)` first tries to unpickle its file, so it is never used.
"""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ..samples import RADIANS_PER_SECOND, Samples
from .archives import refusing_damage
from .text.decoding import read_text
from .text.numerals import Notation

_FIELDS = {
    "unit": ("ghz", "mhz", "khz", "hz"),
    "parameter": ("s", "y", "z", "g", "h"),
    "format": ("ma", "db", "ri"),
}
"""The words of the option line, each default first."""

_NUMBERS_IN_A_NOISE_LINE = 5


@dataclass(frozen=True)
class TouchstoneOptions:
    """The options of a Touchstone file. `y` keeps some entries: S21, S10_2, or a list of such."""

    y: Any = None
    mirror: bool = True


def read(path: Path, options: TouchstoneOptions) -> Samples:
    """Return the parameters of the kind that the file holds: (M, ports, ports), or (M,) for one."""
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise InputError(
            f"{path}: reading Touchstone needs scikit-rf; run pip install scikit-rf"
        ) from None
    lines = _clean_lines(path)
    fields = _read_option_line(path, lines)
    text = _parser_input(path, lines, fields)
    with refusing_damage(path, "Touchstone with that number of ports"):
        parsed = Touchstone(text)
    _check_complete(path, lines, parsed)
    kind, y = fields["parameter"].upper(), parsed.s
    if parsed.version.startswith("1"):
        y = y * _denormalization(path, kind, parsed.z0[0].real)
    account = f"Touchstone, {parsed.rank}-port {kind}-parameters"
    if options.y is not None:
        keys = options.y if isinstance(options.y, list) else [options.y]
        y = np.stack([y[:, *_entry(path, str(key), kind, parsed.rank)] for key in keys], axis=1)
        account += f" ({', '.join(map(str, keys))})"
    account += f" at {len(y):,} frequencies from {parsed.f.min():g} to {parsed.f.max():g} Hz"
    s = 1j * RADIANS_PER_SECOND["Hz"] * parsed.f
    y = y.ravel() if y.size == len(y) else y
    return Samples(s, y, f"{account}, as s = iω", frequency_response=True)


def _clean_lines(path: Path) -> dict[int, str]:
    """Return the lines by number, in lower case, without comments or the information block.

    The parser reads meaning into comments, and fails on some that are only words.
    """
    text = re.sub(r"!.*", "", read_text(path).lower())
    text = re.sub(
        r"\[begin information\].*?\[end information\]",
        lambda block: "\n" * block[0].count("\n"),
        text,
        flags=re.DOTALL,
    )
    lines = text.partition("[end]")[0].split("\n")
    return {number: line for number, raw in enumerate(lines, 1) if (line := raw.strip())}


def _read_option_line(path: Path, lines: dict[int, str]) -> dict[str, str]:
    """Return its fields. The standard allows them in any order, and the parser only in one."""
    number = next((number for number, line in lines.items() if line.startswith("#")), None)
    if number is None:
        raise InputError(f'{path} has no option line; add one such as "# GHz S RI R 50"')
    line = lines[number][1:].replace(",", ".")
    resistance = re.search(r"\br((?:\s+\S*\d\S*)+)", line)
    words = line.replace(resistance[0] if resistance else "", "").split()
    fields = {"resistance": resistance[1] if resistance else "50"}
    for field, known in _FIELDS.items():
        fields[field] = next((word for word in words if word in known), known[0])
    if unknown := [word for word in words if word not in fields.values()]:
        raise InputError(
            f'{path}, line {number}: "{unknown[0]}" does not belong in an option line; '
            'write one such as "# GHz S RI R 50"'
        )
    return fields


def _parser_input(path: Path, lines: dict[int, str], fields: dict[str, str]) -> io.StringIO:
    # Declared as S, since the parser would convert any other kind to S.
    option_line = "# {unit} s {format} r {resistance}".format_map(fields)
    triangular = any(re.match(r"\[matrix format\]\s*[lu]", line) for line in lines.values())
    notation = Notation("." if any("." in line for line in _data(lines)) else ",")
    clean = [option_line]
    for number, line in lines.items():
        if line.startswith("["):
            # The parser would transpose a triangle before it fills in the other half.
            order = "[two-port data order] 12_21\n" if triangular and "network" in line else ""
            clean.append(order + line.replace("]", "] "))
        elif not line.startswith("#"):
            clean.append(_plain_numbers(f"{path}, line {number}", line, notation))
    text = io.StringIO("\n".join(clean) + "\n")
    text.name = path.name
    return text


def _plain_numbers(place: str, line: str, notation: Notation) -> str:
    if not re.search(r"[^-+.\deE\s]", line):
        return line
    values = {cell: notation.parse(cell) for cell in line.split()}
    for cell, value in values.items():
        if not isinstance(value, float):
            raise InputError(f"{place}: {cell[:40]!r} is not a number; start a comment with !")
    return " ".join(repr(values[cell]) for cell in line.split())


def _data(lines: dict[int, str]) -> list[str]:
    return [line for line in lines.values() if line[0] not in "#["]


def _check_complete(path: Path, lines: dict[int, str], parsed: Any) -> None:
    """Refuse what the parser lets through: a short file, the wrong ports, data read as noise."""
    count, noise = len(parsed.f), parsed.noise
    if not count:
        raise InputError(f"{path} holds no network data")
    if parsed.frequency_nb not in (None, count):
        raise InputError(
            f"{path} announces {parsed.frequency_nb} frequencies and holds {count}; save it again"
        )
    if noise is not None and noise.shape[1] != _NUMBERS_IN_A_NOISE_LINE:
        raise InputError(f"{path}: the frequencies fall after {parsed.f[-1]:g} Hz; sort the rows")
    # In version 1 a frequency starts a line, which then holds an odd count of numbers.
    starts = sum(len(line.split()) % 2 for line in _data(lines)) - (
        0 if noise is None else len(noise)
    )
    if parsed.version.startswith("1") and (
        starts != count or parsed.s_flat.shape[1] != parsed.rank**2
    ):
        raise InputError(
            f"{path}: the lines do not hold {parsed.rank}×{parsed.rank} values for each "
            "frequency; check the number of ports in the extension"
        )


def _denormalization(path: Path, kind: str, resistance: Array) -> Array:
    """Return the factors that undo version 1's scaling by the reference resistance."""
    powers = np.array({"S": [0], "Z": [1], "Y": [-1], "H": [1, -1], "G": [-1, 1]}[kind])
    if len(powers) not in (1, len(resistance)):
        raise InputError(f"{path}: {kind}-parameters are defined for two ports only")
    root = resistance ** (powers / 2)
    return np.outer(root, root)


def _entry(path: Path, key: str, kind: str, ports: int) -> tuple[int, int]:
    match = re.fullmatch(rf"{kind}?(?:(\d)(\d)|(\d+)_(\d+))", key.upper())
    numbers = [int(each) for each in match.groups() if each] if match else [0]
    if not all(1 <= each <= ports for each in numbers):
        raise InputError(f'{path} has no entry "{key}"; write y={kind}11, with ports up to {ports}')
    return numbers[0] - 1, numbers[1] - 1
