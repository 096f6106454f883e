"""matplotlib's settings, and texts as it must be given them."""

import contextlib
import functools
import re
import textwrap

import matplotlib.style
from matplotlib import font_manager

from ...core.text import printable

_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlepad": 4,
    "axes.edgecolor": "#555a63",
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-3, 5),
    "figure.titlesize": 9,
    "figure.titleweight": "bold",
    "grid.color": "#e4e6ea",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "ratbench",  # The default is random.
}

_VARIABLE = re.compile(r"(?<![A-Za-z_/.-])([fkqrsxyω])(?![A-Za-z_-])")


def settings() -> contextlib.AbstractContextManager[None]:
    """Return the context to draw and save in, whatever the user's own settings."""
    return matplotlib.style.context(["default", _SETTINGS])


def plain(text: str, most: int | None = 48) -> str:
    """Return a user's text so that it is drawn as it stands, and never as mathematics."""
    drawable = "".join(c if _has_glyph(c) else f"U+{ord(c):04X}" for c in printable(text))
    return printable(drawable, most).replace("$", r"\$")


def axis_label(text: str, inches: float) -> str:
    """Return an axis's name in lines of about this length, with its variables in italics."""
    lines = textwrap.wrap(text.replace(" − ", "\0"), max(12, int(inches / 0.062)))
    lines = [line.replace("\0", " − ") for line in lines]
    lines = text.split("\n") if len(lines) <= 1 + text.count("\n") > 1 else lines
    return "\n".join(_VARIABLE.sub(r"$\1$", plain(line, None)) for line in lines)


@functools.cache
def _has_glyph(character: str) -> bool:
    font = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    return bool(font.get_char_index(ord(character)))
