"""What the name of a column says about it: "Freq (MHz)", "-Im(Z)/Ohm", "S21_dB"."""

import re
from dataclasses import dataclass
from typing import Literal

Role = Literal[
    "", "x", "y", "frequency", "real", "imaginary", "magnitude", "phase", "weight", "uncertainty"
]

_WORDS: dict[Role, str] = {
    "real": r"re|real|reel|realteil",
    "imaginary": r"im|imag|imaginary|imagin[aä]rteil",
    "phase": r"phase|ph|pha|phs|phz|arg|ang|angle|phi",
    "magnitude": r"mag|magn|magnitude|abs|mod|modulus|amp|ampl|amplitude|gain|betrag",
    "uncertainty": r"err|errors?|sigma|std|stdev|stddev|stderr|sd|unc|uncertainty|dy|yerr|σ",
    "weight": r"weights?|wt",
}
_UNITS = {
    "dB": r"db[mvi]?|logmag",
    "linear": r"lin|linear|linmag",
    "deg": r"deg|degs|degrees?|grad",
    "rad": r"rad|radians?",
}
_FREQUENCY_WORD = re.compile(r"fr[eé][qc]\w*|omega|ω|angular|f|w")
_HERTZ = re.compile(r"([kmgt]?)(?:hz|hertz)(?![a-z])", re.IGNORECASE)
_RADIANS_PER_SECOND = re.compile(
    r"rad(?:ians?)?[ _/]*(?:per|p)?[ _]*s(?:ec(?:ond)?)?(?![a-z])", re.I
)
_FUSED = re.compile(r"\b(?:(re|im)([hsxyz])|([hsxyz])(re|im|real|imag|mag|mod|phase|phz))\b")
_UNIT_CELL = re.compile(
    r"[(\[].*[)\]]|-+|%|°[CF]?|(?i:[kmgt]?hz|db\w?|deg\w*|rad\S*|[kmg]?ohms?|units?|a\.u\.|sec)"
    r"|[pnuµμmckMG]?(?:[VAWFHSKNJsmgΩ]|Pa)(?:/\w+)?"
)


@dataclass(frozen=True)
class Heading:
    """The meaning of a column's name.

    Attributes:
        stem: What is left of the name. The two parts of one complex quantity share it.
        unit: A key of `RADIANS_PER_SECOND`, "dB", "linear", "deg", "rad", or "" if none is given.
        sign: −1 where the column holds the negative of its quantity, as in "-Z''".
        tentative: Whether the name often means something else: "f", "angle" or "gain".
    """

    role: Role = ""
    stem: str = ""
    unit: str = ""
    sign: int = 1
    tentative: bool = False


def interpret(name: str) -> Heading:
    """Return what a name says, in any letter case and with its unit in any common place.

    >>> interpret("Freq (MHz)").unit, interpret("-Im(Z)/Ohm").role
    ('MHz', 'imaginary')
    """
    frequency_unit, rest = _take_frequency_unit(name)
    words = _words(rest)
    unit = next((key for key, form in _UNITS.items() if _has(words, form)), "")
    words = [word for word in words if not _has([word], "|".join(_UNITS.values()) + "|part|in")]
    sign = -1 if name.lstrip().startswith(("-", "−")) else 1
    for role, form in _WORDS.items():
        if _has(words, form):
            stem = "".join(word for word in words if not _has([word], form))
            return Heading(role, stem, unit, sign, _has(words, "gain|ang|angle|phi|arg|ph"))
    stem = "".join(words)
    if unit:
        return Heading("phase" if unit in ("deg", "rad") else "magnitude", stem, unit, sign, True)
    if _names_a_frequency(words) or (frequency_unit and stem in ("", "x", "stimulus")):
        angular = "rad/s" if _has(words, "omega|ω|angular|w") else ""
        return Heading("frequency", stem, frequency_unit or angular, 1, name.lower() in ("f", "w"))
    if match := re.fullmatch(r"([xy])[ _]?\d*\s*([(\[].*)?", name.strip().lower()):
        return Heading("x" if match[1] == "x" else "y", stem)
    return Heading("", stem)


def is_unit(cell: str) -> bool:
    """Return whether a cell of a header is a unit and nothing else."""
    return bool(_UNIT_CELL.fullmatch(cell.strip()))


def _take_frequency_unit(name: str) -> tuple[str, str]:
    if match := _HERTZ.search(name):
        # Impedance spectra do reach millihertz; any other spelling of m means mega.
        prefix = {"k": "k", "": ""}.get(match[1].lower(), match[1].upper())
        return "mHz" if match[0] == "mHz" else f"{prefix}Hz", name.replace(match[0], " ")
    rest, count = _RADIANS_PER_SECOND.subn(" ", name)
    return "rad/s" if count else "", rest


def _words(name: str) -> list[str]:
    for mark, word in (("°", " deg "), ("|", " mag "), ("∠", " phase "), ("dB", " db ")):
        name = name.replace(mark, word)
    name = re.sub(r"(?<=\w)(''|\"|″|′′)", " im ", name)
    name = re.sub(r"(?<=\w)['′](?!\w)", " re ", name)
    spaced = " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    return _FUSED.sub(r"\1\3 \2\4", spaced.lower()).split()


def _names_a_frequency(words: list[str]) -> bool:
    """Tell "f" and "sweep frequency" from "f(x)" and "frequency response"."""
    named = [word for word in words if _FREQUENCY_WORD.fullmatch(word)]
    spelt_out = any(len(word) > 1 for word in named)
    return bool(named) and (spelt_out or len(words) == 1) and not _has(words, "resp|response")


def _has(words: list[str], form: str) -> bool:
    return any(re.fullmatch(form, word) for word in words)
