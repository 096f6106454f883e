"""The text of a dry run."""

from collections import Counter
from collections.abc import Iterator

from ..core.downloads import in_dry_run
from ..core.text import counted, printable
from ..store.reading import reusable_runs
from .planning.request import Request
from .planning.reuse import Agenda, make_agenda
from .session import plan_sweep

_HEADINGS = ("problem", "algorithm", "degrees", "runs", "to compute", "done", "skipped")
_MOST_REASONS = 3


def preview(request: Request) -> Iterator[str]:
    """Yield the lines that say what a sweep would do. Nothing is written, downloaded or fitted."""
    token = in_dry_run.set(True)
    try:
        plan = plan_sweep(request)
    finally:
        in_dry_run.reset(token)
    agenda = make_agenda(plan, reusable_runs(request.out) if request.out else {}, request)
    degrees: dict[tuple[str, str], dict[str, None]] = {}
    for key in plan.runs:
        degrees.setdefault(key[:2], {})[key.degree] = None
    runs, done, skipped = (
        Counter(key[:2] for key in keys) for keys in (plan.runs, agenda.reused, agenda.skipped)
    )
    table: list[tuple[str, ...]] = [_HEADINGS]
    for pair, texts in degrees.items():
        counts = runs[pair], runs[pair] - done[pair] - skipped[pair], done[pair], skipped[pair]
        table.append(
            (*map(printable, pair), _abridged(list(texts)), *(f"{count:,}" for count in counts))
        )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = zip(row, "<<<>>>>", widths, strict=True)
        yield "  ".join(f"{cell:{side}{width}}" for cell, side, width in cells)
    yield ""
    yield from map(printable, _skips(agenda))
    for label, url in plan.downloads.items():
        yield printable(f"{label}: not counted, since the sweep must first download {url}")
    yield str(agenda)
    if plan.study:
        yield printable(f"{counted(len(plan.rivals.runs), 'run')} of {plan.study.name} beside them")


def _abridged(texts: list[str]) -> str:
    return ",".join(texts if len(texts) <= 6 else [*texts[:3], "...", texts[-1]])


def _skips(agenda: Agenda) -> Iterator[str]:
    reasons: dict[str, Counter[str]] = {}
    for run in agenda.skipped.values():
        reasons.setdefault(run.problem, Counter())[run.message] += 1
    for problem, counts in reasons.items():
        # Each degree that is too high has a sentence of its own, and a few of those are enough.
        high = [reason for reason in counts if reason.startswith("degree ")][_MOST_REASONS:]
        more = sum(counts.pop(reason) for reason in high)
        for reason, count in counts.items():
            yield f"{problem}: {counted(count, 'run')} skipped: {reason}"
        if more:
            yield f"{problem}: {counted(more, 'more run')} skipped for their degrees"
