"""Cells that are more than a plain number: #N/A, 10k, 5 kHz, (−3 dB, −45°)."""

import cmath
import functools
import math
import re

from .numerals import Notation, is_number

SHEET_ERRORS = (
    r"#(?:n/a|nv|n/d|div/0!|value!|wert!|valeur!|num!|zahl!|nombre!|ref!|bezug!|null!|name\?"
    r"|spill!|calc!)"
)

_MISSING = re.compile(
    rf"{SHEET_ERRORS}|#+|n/?a|n\.a\.?|<na>|n\.?d\.?|null|none|missing|undefined|[-–—−]+|[.?*]"
    r"|[-+]?(1[.,]#(inf|ind|qnan|snan)0*(e\+0+)?|nan\(\w*\)|ovld|ovl|o\.?l\.?|over(load|flow|range)?)",
    re.IGNORECASE,
)
_PREFIX = r"meg|[fpnuµμmkgt]"
_PREFIXED_UNITS = {
    **{each.lower(): each for each in ("Hz", "V", "A", "F", "H", "W", "N", "T", "K", "J", "Pa")},
    **dict.fromkeys(("ohm", "ohms", "ω"), "Ω"),
    **{each: each for each in ("s", "m", "g")},
    "sec": "s",
}
_PLAIN_UNITS = {
    **{each.lower(): each for each in ("dB", "dBm", "dBV", "rad/s", "rad", "°C")},
    # The last three are a degree sign that was decoded as something else.
    **dict.fromkeys(("deg", "°", "º", "˚", "â°", "¡", "\ufffd"), "deg"),
}
_PREFIXED = re.compile(rf"({_PREFIX})?({'|'.join(_PREFIXED_UNITS)})", re.IGNORECASE)
_SUFFIXED = re.compile(r"(.*[\d.])\s*([^\d\s.,]{1,7})")
_PREFIX_AS_POINT = re.compile(r"([-+]?\d+)([kKMunp])(\d\d?)")
_PLUS_OR_MINUS = re.compile(r"(?<=\d) ?(±|\+/-) ?[\d.,]+(e[-+]?\d+)?(?= |$)", re.IGNORECASE)
_COMMA_BEFORE_A_PART = re.compile(r"(?<=[^\d\s]),|,(?=[-+−\s])")


def is_missing(cell: str) -> bool:
    """Return whether a cell marks a value that is not there, as NA and #DIV/0! do."""
    return bool(_MISSING.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    """Return whether a cell is a number, one with a prefix or a unit, or a pair of numbers."""
    return is_number(cell) or bool(split_suffix(cell) or split_pair(cell))


@functools.lru_cache(maxsize=1024)
def read_suffix(suffix: str) -> tuple[str, str] | None:
    """Return the prefix and the unit of a text such as "kHz", "k" or "V"; either may be ""."""
    if suffix.lower() in _PLAIN_UNITS:
        return "", _PLAIN_UNITS[suffix.lower()]
    if re.fullmatch(_PREFIX, suffix, re.IGNORECASE):
        return suffix, ""
    if suffix == "Pa":
        return "", "Pa"
    match = _PREFIXED.fullmatch(suffix)
    if not match or match[2].lower() not in _PREFIXED_UNITS:
        return None
    return match[1] or "", "S" if match[2] == "S" else _PREFIXED_UNITS[match[2].lower()]


def split_suffix(cell: str) -> tuple[str, str] | None:
    """Return the number and the suffix of a cell such as "5 kHz", "10meg" or "4k7".

    The uncertainty in "1.5 ± 0.1" is passed over.
    """
    text, stated = _PLUS_OR_MINUS.subn("", cell.strip())
    if stated and is_number(text):
        return text, ""
    if match := _PREFIX_AS_POINT.fullmatch(text):
        return f"{match[1]}{match[3]}e-{len(match[3])}", match[2]
    match = _SUFFIXED.fullmatch(text)
    return (match[1], match[2]) if match and read_suffix(match[2]) and is_number(match[1]) else None


def split_pair(cell: str) -> list[tuple[str, str]] | None:
    """Return the number and the unit of each part of "0.5,-0.2", "(3dB,45°)" or "2∠45°"."""
    text = cell.strip()
    text = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    commas = text.split(",")
    if "∠" in text or ";" in text:
        parts = re.split("[∠;]", text)
    elif len(commas) == 4:  # Each part has a decimal comma.
        parts = [",".join(commas[:2]), ",".join(commas[2:])]
    else:
        parts = commas if len(commas) == 2 else _COMMA_BEFORE_A_PART.split(text)
    if len(parts) != 2:
        return None
    found = []
    for part in parts:
        if is_number(part):
            found.append((part, ""))
        elif (suffixed := split_suffix(part)) and suffixed[1].lower() in _PLAIN_UNITS:
            found.append((suffixed[0], _PLAIN_UNITS[suffixed[1].lower()]))
        else:
            return None
    is_polar = found[0][1] in ("", "dB") and found[1][1] in ("deg", "rad")
    return found if is_polar or not (found[0][1] or found[1][1] or "∠" in text) else None


def parse_pair(cell: str) -> complex | None:
    """Return the complex number that a pair stands for, or None if the cell is no pair."""
    if not (parts := split_pair(cell)):
        return None
    a, b = (Notation("," if "," in number else ".").parse(number) for number, _ in parts)
    if not isinstance(a, float) or not isinstance(b, float):
        return None
    (_, scale), (_, angle) = parts
    if not angle:
        return complex(a, b)
    try:
        return cmath.rect(10 ** (a / 20) if scale else a, math.radians(b) if angle == "deg" else b)
    except (OverflowError, ValueError):
        return complex(math.nan)
