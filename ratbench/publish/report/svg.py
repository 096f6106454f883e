"""A panel of a scene as SVG, with the values that the page's script shows on hover.

The report draws its own charts since matplotlib takes longer over them than the fits did.
"""

import base64
import io
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape
from PIL import Image

from ...core.arrays import Array
from ...core.text import printable
from ..charts.scene import Axis, Band, Colours, Field, Label, Panel, Trace
from ..charts.style import Look
from .markers import marker_path
from .ticks import CHARACTER, ticks

_MOST_TIPS = 120
_PIXELS = 200
"""The side of the image that holds a field."""

_FAR = 50
"""Points are moved in to this many panels' lengths, since browsers give up on huge numbers."""

Tip = tuple[float, float, str]


@dataclass(frozen=True)
class _Frame:
    """The area between a panel's axes, in the units of the picture."""

    panel: Panel
    width: float
    height: float

    def x(self, values: Array | float) -> Array:
        return np.asarray(self.width * self.panel.x.place(values).clip(-_FAR, _FAR))

    def y(self, values: Array | float) -> Array:
        return np.asarray(self.height * (1 - self.panel.y.place(values).clip(-_FAR, _FAR)))


def panel_svg(panel: Panel, width: float, aspect: float, colours: Colours | None) -> Markup:
    """Return the panel with its title and axes, `width` points wide."""
    if panel.remark:
        return Markup('<p class="aside">{}</p>').format(printable(f"{panel.title}: {panel.remark}"))
    height = float(np.clip(aspect * (width - 50), 70, 260))
    up = ticks(panel.y, height, 16)
    lines = panel.y.label.split("\n") if panel.y.label else []
    left = 8 + 11 * len(lines) + CHARACTER * max([4, *map(len, up.values())])
    frame, top = _Frame(panel, width - left - 10, height), 18 if panel.title else 7
    across = ticks(panel.x, frame.width)
    longest = CHARACTER * max(map(len, across.values()), default=0)
    slanted = panel.x.named and longest * len(across) > frame.width
    below = 17 + 0.75 * longest * slanted + 13 * bool(panel.x.label)
    parts = [
        _text(frame.width / 2, -6, printable(panel.title, int(width / 5.6)), "title"),
        *_axes(frame, across, up, slanted),
        _text(frame.width / 2, height + below - 4, panel.x.label, "middle"),
        *(
            f'<g transform="translate({9 + 11 * i - left:.0f} {height / 2:.0f})rotate(-90)">'
            f"{_text(0, 0, line, 'middle', height + top + below - 20)}</g>"
            for i, line in enumerate(lines)
        ),
    ]
    inside: list[str] = []
    overhanging: list[str] = []
    for item in sorted(panel.items, key=lambda e: e.look.layer if isinstance(e, Trace) else 0):
        free = isinstance(item, Label) or (isinstance(item, Trace) and item.overhang)
        (overhanging if free else inside).append(_item(frame, item, colours))
    return Markup(
        f'<svg viewBox="{-left:.0f} {-top} {width:.0f} {top + height + below:.0f}" role="img" '
        f'aria-label="{escape(printable(panel.title or panel.y.label))}">{"".join(parts)}'
        f'<svg width="{frame.width:.1f}" height="{height:.1f}">{"".join(inside)}</svg>'
        f"{''.join(overhanging)}</svg>"
    )


def sample_svg(look: Look) -> Markup:
    """Return a stretch of a curve, for the legend."""
    line = _line("M0 6H26", look) if look.dashes else ""
    marker = _markers(np.array([13.0]), np.array([6.0]), look)
    return Markup(f'<svg viewBox="0 0 26 12" aria-hidden="true">{line}{marker}</svg>')


def colour_bar_svg(colours: Colours, width: float) -> Markup:
    """Return a colour scale with its ticks and name."""
    axis, length = colours.axis, width - 60
    parts = [_image(_shades(np.linspace(0, 1, 128)[None], colours.stops), length, 8)]
    parts += [
        _text(length * axis.place(at), 19, text, "middle")
        for at, text in ticks(axis, length).items()
    ]
    parts.append(_text(length / 2, 32, axis.label, "middle"))
    return Markup(f'<svg viewBox="-30 0 {width:.0f} 36" aria-hidden="true">{"".join(parts)}</svg>')


def _axes(
    frame: _Frame, across: dict[float, str], up: dict[float, str], slanted: bool
) -> Iterator[str]:
    grid = []
    for x, text in zip(frame.x(np.array(list(across))), across.values(), strict=True):
        grid.append(f"M{x:.1f} 0V{frame.height:.0f}" * (not frame.panel.x.named))
        if slanted:
            turn = f"translate({x + 3:.1f} {frame.height + 8:.0f})rotate(-45)"
            yield f'<g transform="{turn}">{_text(0, 0, text, "end")}</g>'
        else:
            yield _text(x, frame.height + 12, text, "middle")
    for y, text in zip(frame.y(np.array(list(up))), up.values(), strict=True):
        grid.append(f"M0 {y:.1f}H{frame.width:.0f}")
        yield _text(-4, y + 3, text, "end")
    yield f'<path class="grid" d="{"".join(grid)}"/>'
    yield f'<rect class="frame" width="{frame.width:.1f}" height="{frame.height:.1f}"/>'


def _text(x: Array | float, y: Array | float, text: str, role: str, room: float = math.inf) -> str:
    squeeze = f' textLength="{room:.0f}" lengthAdjust="spacingAndGlyphs"' * (
        CHARACTER * len(text) > room
    )
    where = f'x="{x:.1f}" y="{y:.1f}" class="{role}"{squeeze}'
    return f"<text {where}>{escape(printable(text))}</text>" if text else ""


def _item(frame: _Frame, item: Trace | Band | Label | Field, colours: Colours | None) -> str:
    tips: list[Tip] = []
    match item:
        case Trace():
            drawing, tips = _trace(frame, item)
        case Band():
            known = ~np.isnan(item.lower + item.upper)
            x = frame.x(np.concatenate([item.x[known], item.x[known][::-1]]))
            y = frame.y(np.concatenate([item.lower[known], item.upper[known][::-1]]))
            drawing = f'<path d="{_path(x, y)}" fill="{item.colour}" opacity=".18"/>'
        case Label():
            text = _text(frame.x(item.x) + 2.5, frame.y(item.y) - 2.5, item.text, "small")
            drawing = f'<g fill="{item.colour}">{text}</g>'
        case Field():
            assert colours is not None
            drawing, tips = _field(frame, item, colours)
    data = json.dumps(tips, ensure_ascii=False, separators=(",", ":"))
    # Inside single quotes the many double ones need no escaping, which halves the size.
    data = data.replace("&", "&amp;").replace("'", "&#39;").replace("<", "&lt;")
    hover = f" data-tips='{data}'" if tips else ""
    return f'<g data-key="{escape(getattr(item, "key", ""))}"{hover}>{drawing}</g>'


def _trace(frame: _Frame, trace: Trace) -> tuple[str, list[Tip]]:
    x, y = frame.x(trace.x) + trace.shift, frame.y(trace.y)
    drawing = _markers(x[trace.marked], y[trace.marked], trace.look)
    if trace.look.dashes:
        corners = (x.repeat(2)[1:], y.repeat(2)[:-1]) if trace.steps else (x, y)
        drawing = _line(_path(*corners), trace.look) + drawing
    if trace.tips is not None and not len(trace.tips):
        return drawing, []
    seen = np.flatnonzero(
        (np.abs(y / frame.height - 0.5) < 0.51) & (np.abs(x / frame.width - 0.5) < 0.55)
    )
    seen = seen[:: math.ceil(len(seen) / _MOST_TIPS) or 1].tolist()
    across, up = _name(frame.panel.x), _name(frame.panel.y)
    texts = (
        trace.tips[i] if trace.tips else f"{across} {trace.x[i]:.5g}; {up} {trace.y[i]:.4g}"
        for i in seen
    )
    places = (each[seen].round(1).tolist() for each in (x, y))
    return drawing, list(zip(*places, map(printable, texts), strict=True))


def _name(axis: Axis) -> str:
    return axis.label.partition("\n")[0].partition(",")[0] + ":"


def _path(x: Array, y: Array) -> str:
    """Join the points, with a break at NaN. Those that the eye cannot see are left out."""
    points = np.c_[x, y].round(1)
    steps = np.diff(points, axis=0)
    turns = np.ones(len(points), bool)
    turns[1:-1] = steps[:-1, 0] * steps[1:, 1] != steps[:-1, 1] * steps[1:, 0]
    turns[1:-1] |= ~((steps[:-1] * steps[1:]).sum(axis=1) > 0)
    pieces, pen = [], "M"
    for a, b in points[turns].tolist():
        if math.isnan(a + b):
            pen = "M"
        else:
            pieces.append(f"{pen}{a:g} {b:g}")
            pen = " "
    return "".join(pieces)


def _line(path: str, look: Look) -> str:
    dashes = " ".join(f"{each * look.width:.1f}" for each in look.pattern) or "none"
    pen = f'stroke="{look.colour}" stroke-width="{look.width:g}" stroke-dasharray="{dashes}"'
    return f'<path d="{path}" fill="none" {pen} opacity="{look.opacity:g}"/>'


def _markers(x: Array, y: Array, look: Look) -> str:
    if not look.marker:
        return ""
    known = np.isfinite(x + y)
    places = dict.fromkeys(zip(x[known].round(1).tolist(), y[known].round(1).tolist(), strict=True))
    if look.marker == "o" and look.filled:
        shape, pen = "h0", f'stroke-width="{look.size + look.edge:g}" stroke-linecap="round"'
    else:
        shape = marker_path(look.marker, look.size)
        fill = look.colour if look.filled else "none"
        pen = f'stroke-width="{max(look.edge, 0.5):g}" fill="{fill}"'
    path = "".join(f"M{a:g} {b:g}{shape}" for a, b in places)
    return f'<path d="{path}" stroke="{look.colour}" {pen} opacity="{look.opacity:g}"/>'


def _field(frame: _Frame, field: Field, colours: Colours) -> tuple[str, list[Tip]]:
    """Paint the cells or dots into an image, and read some of its pixels back for the tips."""
    columns = frame.x(field.x) / frame.width * _PIXELS
    rows = _PIXELS - frame.y(field.y) / frame.height * _PIXELS
    if field.values.ndim == 2:
        centres = np.arange(_PIXELS) + 0.5
        j, i = ((np.searchsorted(e, centres) - 1).clip(0, len(e) - 2) for e in (columns, rows))
        values = field.values[np.ix_(i, j)]
    else:
        values = np.full((_PIXELS, _PIXELS), np.nan)
        radius = int(np.clip(70 / math.sqrt(len(columns)), 1, 4))
        for down, right in np.ndindex(2 * radius + 1, 2 * radius + 1):
            if math.hypot(down - radius, right - radius) <= radius + 0.3:
                i, j = (
                    (at + step - radius).astype(int).clip(0, _PIXELS - 1)
                    for at, step in ((rows, down), (columns, right))
                )
                np.fmax.at(values, (i, j), field.values)
    values, name = values[::-1], _name(colours.axis)
    tips = [
        (
            round(j * frame.width / _PIXELS),
            round(i * frame.height / _PIXELS),
            f"{name} {values[i, j]:.3g}",
        )
        for i in range(5, _PIXELS, 10)
        for j in range(5, _PIXELS, 10)
        if not math.isnan(values[i, j])
    ]
    image = _image(_shades(colours.axis.place(values), colours.stops), frame.width, frame.height)
    return image, list(tips)


def _shades(places: Array, stops: Sequence[str]) -> Image.Image:
    """Return an image with a palette along the stops. NaN is clear."""
    anchors = np.array([list(bytes.fromhex(stop[1:])) for stop in stops])
    steps = np.linspace(0, len(stops) - 1, 255)
    palette = np.transpose([np.interp(steps, range(len(stops)), each) for each in anchors.T])
    image = Image.fromarray(
        np.where(np.isnan(places), 255, 254 * places.clip(0, 1)).astype(np.uint8)
    )
    image.putpalette(palette.astype(np.uint8).tobytes() + b"\xff" * 3)
    return image


def _image(image: Image.Image, width: float, height: float) -> str:
    png = io.BytesIO()
    image.save(png, "png", transparency=255)
    address = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    size = f'width="{width:.1f}" height="{height:.1f}"'
    return f'<image {size} preserveAspectRatio="none" href="{address}"/>'
