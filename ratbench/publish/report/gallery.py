"""The report's figures: the most telling kinds first, for as many problems as there is room."""

import base64
import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...core.errors import InputError
from ..analysis.metrics import METRICS, choose_metric
from ..analysis.selection import Results
from ..figures.canvas import PlotOptions
from ..figures.kinds import KINDS
from ..figures.plotting import draw
from .answers import Answer

_WIDTH = 4.3
"""In inches: readable on a phone, and two abreast on a desk."""

_EFFORT = 80
"""The panels that a report may draw, which bounds the time that it takes."""

_ROOM = 6_000_000
_RIVALS = 4
_VALUES_PER_PANEL = 100_000
"""Evaluating a model at this many values takes about as long as drawing a panel."""


class _Plan(NamedTuple):
    kind: str
    caption: str
    effort: float
    metric: str | None = None
    of_models: bool = False


_PLANS = (
    _Plan("residual", "Residual against degree. Lower is better.", 1),
    _Plan("residual", "The same on points that no algorithm saw.", 1, "test_residual"),
    _Plan("fit", "The data, and the leading fits at the recommended degree.", 3, of_models=True),
    _Plan("time", "Residual against time, a point for each degree. Lower left is better.", 1.5),
    _Plan("error", "Where the leading fits miss the data.", 3, of_models=True),
    _Plan("poles", "The poles and zeros of the leading fits.", 3, of_models=True),
    _Plan("denominator", "Where the leading fits are infinite.", 3, of_models=True),
    _Plan("starts", "The residual from each start.", 3),
    _Plan("history", "What the leading algorithms reported at each iteration.", 4),
)


@dataclass(frozen=True)
class Picture:
    """A figure as a data address, with its caption."""

    caption: str
    address: str


def gallery(
    problems: Mapping[str, Results], answers: Mapping[str, Answer]
) -> tuple[dict[str, list[Picture]], bool]:
    """Return the figures of each problem that has an answer, and whether there was room for all."""
    pictures: dict[str, list[Picture]] = defaultdict(list)
    effort, size = 0.0, 0
    for plan in _PLANS:
        for label, answer in answers.items():
            if effort > _EFFORT or size > _ROOM:
                return pictures, False
            for picture in _pictures(plan, problems[label], answer):
                pictures[label].append(picture)
                samples = problems[label].problems.get(label, {}).get("samples", 0)
                effort += plan.effort * (1 + plan.of_models * samples / _VALUES_PER_PANEL)
                size += len(picture.address)
    return pictures, True


def profile(results: Results) -> Picture | None:
    """Return the performance profile, if there is anything to compare."""
    runs = results.runs[results.runs["status"] == "ok"]
    if runs["algorithm"].nunique() < 2 or len(runs[["problem", "degree"]].drop_duplicates()) < 2:
        return None
    caption = "The share of its cases in which each algorithm is within a factor of the best."
    return _picture(_Plan("profile", f"{caption} Higher is better.", 1), results)


def _pictures(plan: _Plan, results: Results, answer: Answer) -> Iterator[Picture]:
    """Yield the figure, or nothing if it does not suit the problem or its models are not there."""
    if plan.metric and results.runs[plan.metric].isna().all():
        return
    if plan.kind == "residual" and results.runs["degree"].nunique() < 2:
        return
    if plan.of_models or plan.kind == "history":
        results = _leaders(results, answer)
    with contextlib.suppress(InputError):
        yield _picture(plan, results)


def _picture(plan: _Plan, results: Results) -> Picture:
    metric = METRICS[plan.metric] if plan.metric else choose_metric(None, results.runs)
    options = PlotOptions(metric, width=_WIDTH)
    chart = draw(KINDS[plan.kind].blocks(results, options), plan.kind, options)
    image = chart.to_bytes("svg", dpi=150)
    return Picture(plan.caption, f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}")


def _leaders(results: Results, answer: Answer) -> Results:
    """Keep the recommended run, and its most accurate rivals at that degree."""
    runs, chosen = results.runs, answer.recommended
    rivals = runs[(runs["degree"] == chosen["degree"]) & (runs["algorithm"] != chosen["algorithm"])]
    rivals = rivals[rivals["status"] == "ok"].sort_values("weighted_residual", kind="stable")
    kept = [chosen["position"], *rivals.drop_duplicates("algorithm").index[: _RIVALS - 1]]
    return results.where(runs.index.to_series().isin(kept))
