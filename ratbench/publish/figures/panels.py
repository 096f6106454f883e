"""One panel of a scene, drawn on matplotlib's axes."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.markers import MarkerStyle
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator
from matplotlib.transforms import Affine2D, offset_copy

from ..charts.scales import short_number
from ..charts.scene import Axis, Band, Field, Label, Panel, Trace
from ..charts.style import GREY, Look
from .layout import LONGEST_NAME, Grid, slant
from .lettering import plain
from .ticks import finish_ticks, tidy_log_axis

_MOST_VECTOR_DOTS = 500


def draw_panel(axes: Axes, panel: Panel, grid: Grid, colours: ScalarMappable | None) -> None:
    """Draw all but the names of the axes, which depend on the panel's place."""
    width = grid.width
    axes.set_title(plain(panel.title, int(width / 0.075)))
    if panel.remark:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, panel.remark, transform=axes.transAxes, ha="center", color=GREY)
        return
    _set_axis(axes, "x", panel.x, width)
    _set_axis(axes, "y", panel.y, grid.height)
    for item in panel.items:
        match item:
            case Trace():
                _draw_trace(axes, item, float(np.clip(width / 2.2, 0.6, 1)))
            case Band():
                axes.fill_between(
                    item.x, item.lower, item.upper, color=item.colour, alpha=0.18, lw=0
                )
            case Label():
                beside = offset_copy(axes.transData, axes.get_figure(root=True), 2.5, 2, "points")
                text = plain(item.text)
                axes.text(
                    item.x, item.y, text, color=item.colour, size=6, transform=beside, zorder=10
                ).set_in_layout(False)
            case Field():
                assert colours is not None
                _draw_field(axes, item, colours)
    if panel.x.named:
        axes.grid(False, axis="x")
        if angle := slant(panel.x, width):
            for label in axes.get_xticklabels():
                label.set(
                    rotation=angle,
                    ha="right",
                    va="center" if angle == 90 else "top",
                    rotation_mode="anchor",
                )
    finish_ticks(axes, thin=not panel.x.named)


def line_keywords(look: Look) -> dict[str, Any]:
    """Return a look as the keywords of a line."""
    dashes = look.pattern if look.dashes else None
    return {
        "color": look.colour,
        "marker": f"${look.marker}$" if look.marker in ("↑", "↓") else look.marker,
        "markersize": look.size,
        "markerfacecolor": look.colour if look.filled else "none",
        "markeredgewidth": look.edge,
        "linestyle": "none" if dashes is None else (0, dashes) if dashes else "-",
        "linewidth": look.width,
        "alpha": look.opacity,
        "zorder": look.layer,
    }


def _set_axis(axes: Axes, side: Literal["x", "y"], axis: Axis, inches: float) -> None:
    target, set_scale = getattr(axes, f"{side}axis"), getattr(axes, f"set_{side}scale")
    if axis.scale == "log":
        set_scale("log")
        tidy_log_axis(target, axis.high / axis.low, int(np.clip(inches / 0.2 + 1, 4, 7)))
    elif axis.scale == "symlog":
        set_scale("symlog", linthresh=axis.threshold, linscale=0.9 * axis.gap)
    elif axis.scale == "factor":
        roots = (lambda f: np.sqrt(np.log10(np.maximum(f, 1))), lambda t: 10 ** (t * t))
        set_scale("function", functions=roots)
    elif axis.whole:
        target.set_major_locator(
            MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
    elif side == "x" and inches < 2 and axis.high - axis.low > 0.01 * abs(axis.high):
        # There is no room for a common multiplier beside the axis's name.
        target.set_major_formatter(short_number)
    if axis.ticks is not None:
        texts = {place: plain(text, LONGEST_NAME) for place, text in axis.ticks.items()}
        target.set_major_locator(FixedLocator(sorted(texts)))
        target.set_major_formatter(FuncFormatter(lambda place, _: texts.get(place, f"{place:g}")))
        target.set_minor_locator(NullLocator())
    getattr(axes, f"set_{side}lim")(axis.low, axis.high)


def _draw_trace(axes: Axes, trace: Trace, scale: float) -> None:
    """Draw a trace, with its line and markers scaled to suit a small panel."""
    look = trace.look
    keywords = line_keywords(replace(look, size=scale * look.size, width=scale * look.width))
    if inward := {"↑": -0.5, "↓": 0.5}.get(trace.look.marker):
        keywords["marker"] = MarkerStyle(
            keywords["marker"], transform=Affine2D().translate(0, inward)
        )
    if trace.shift:
        figure = axes.get_figure(root=True)
        keywords["transform"] = offset_copy(axes.transData, figure, trace.shift, 0, "points")
    (line,) = axes.plot(
        trace.x,
        trace.y,
        markevery=trace.marked,
        drawstyle="steps-post" if trace.steps else "default",
        clip_on=not trace.overhang,
        rasterized=not trace.look.dashes and len(trace.x) > _MOST_VECTOR_DOTS,
        **keywords,
    )
    line.set_in_layout(False)


def _draw_field(axes: Axes, field: Field, colours: ScalarMappable) -> None:
    axes.grid(False)
    look: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm, "rasterized": True}
    if field.values.ndim == 2:
        axes.pcolormesh(field.x, field.y, field.values, **look)
    else:
        size = float(np.clip(15000 / len(field.x), 0.5, 25))
        axes.scatter(field.x, field.y, size, field.values, lw=0, **look)
