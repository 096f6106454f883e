"""The kinds of chart, and which of the selected runs each one shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ...core.errors import InputError
from ..analysis.cells import CELL
from ..analysis.recommendation import judge_best
from ..analysis.selection import RUN, Results
from .accuracy import draw_cost, draw_residual
from .canvas import Canvas, ChartOptions
from .errors import draw_error
from .iterations import draw_history, draw_starts
from .profiles import draw_profile
from .response import draw_fit
from .scales import evenly
from .singularities import draw_denominator, draw_phase, draw_poles

_Split = Callable[[Results, ChartOptions], Iterator[Results]]
"""From the runs and the options to the blocks of a figure."""


@dataclass(frozen=True)
class Kind:
    """A kind of figure.

    Attributes:
        draw: Draws one block.
        split: Cuts the runs into blocks.
        needs: What a run must be to appear.
        suits: Tells which runs are so.
        takes: Which of `by`, `over` and `tolerance` it can show.
        curves: Whether the algorithms share its panels.
    """

    draw: Callable[[Canvas, Results], None]
    split: _Split
    needs: str = "a finished run"
    suits: Callable[[Results], Results] = lambda results: results
    takes: tuple[str, ...] = ()
    curves: bool = True

    def blocks(self, results: Results, options: ChartOptions) -> list[Results]:
        """Return the runs of each block of the figure."""
        suited = self.suits(results)
        if not (suited.runs["status"] == "ok").any():
            raise InputError(
                f"nothing to draw: this figure needs {self.needs}, and the selection has none; "
                "ratbench table shows what became of each run"
            )
        return list(self.split(suited, options))


def _together(results: Results, _options: ChartOptions) -> Iterator[Results]:
    yield results


def _by_problem(results: Results, options: ChartOptions) -> Iterator[Results]:
    """Yield each problem, at four of its degrees unless the user named some."""
    for _, own in results.by("problem"):
        degrees = own.labels("degree")
        yield own.where(
            own.runs["degree"].isin(degrees if options.degrees_named else evenly(degrees, 4))
        )


def _by_rows_of_degrees(results: Results, options: ChartOptions) -> Iterator[Results]:
    """Yield each problem in rows of degrees, with the lowest start of each algorithm."""
    first = results.where(~results.runs.duplicated(CELL))
    size = options.columns or max(1, int(options.width / 1.45))
    for _, own in first.by("problem"):
        degrees = (
            own.labels("degree") if options.degrees_named else evenly(own.labels("degree"), size)
        )
        for start in range(0, len(degrees), size):
            yield own.where(own.runs["degree"].isin(degrees[start : start + size]))


def _by_case(results: Results, options: ChartOptions) -> Iterator[Results]:
    """Yield each problem at the named degrees or its recommended one, with the best starts."""
    for _, own in results.by("problem"):
        ranked = own.runs.sort_values("weighted_residual", kind="stable")
        best = own.where(own.runs.index.to_series().isin(ranked.drop_duplicates(CELL).index))
        if options.degrees_named:
            yield from (block for _, block in best.by("degree"))
        else:
            degree = judge_best(own).subject["degree"]
            yield best.where(best.runs["degree"] == degree)


def _with_several_starts(results: Results) -> Results:
    attempted = results.where(results.runs["status"] != "skipped")
    most = attempted.runs.groupby("problem", observed=True)["start"].transform("max")
    return attempted.where(most > 0)


def _with_history(results: Results) -> Results:
    if "history_residual" not in results.dataset:
        raise InputError("this dataset was loaded without its histories; pass its folder instead")
    return results.where((results.runs["status"] == "ok") & (results.runs["iterations"] > 0))


def _saved(results: Results) -> Results:
    """Keep the finished runs whose model or errors the folder holds. A published study has none."""
    finished = results.where(results.runs["status"] == "ok")
    if finished.runs.empty:
        return finished
    held = results.held()
    saved = finished.where(
        pd.Series(
            [key in held for key in finished.runs[RUN].itertuples(index=False, name=None)],
            finished.runs.index,
        )
    )
    if saved.runs.empty:
        raise InputError(
            f"{results.origin} no longer holds the models of these runs, or came without them; "
            "run their sweep into this folder again"
        )
    return saved


def _with_model(
    variables: int | None = None, *, or_response: bool = False
) -> Callable[[Results], Results]:
    def suits(results: Results) -> Results:
        runs, facts = results.runs, results.problems
        labels = [
            label
            for label, own in facts.items()
            if variables in (None, own["variables"]) or (or_response and own["frequency_response"])
        ]
        return _saved(results.where((runs["saved"] == "model") & runs["problem"].isin(labels)))

    return suits


KINDS = {
    "residual": Kind(draw_residual, _together, takes=("by", "over", "tolerance")),
    "starts": Kind(draw_starts, _by_problem, "random starts", _with_several_starts, curves=False),
    "history": Kind(draw_history, _by_rows_of_degrees, "a history", _with_history),
    "error": Kind(draw_error, _by_case, "saved errors", _saved, curves=False),
    "fit": Kind(draw_fit, _by_case, "a saved model", _with_model()),
    "poles": Kind(
        draw_poles,
        _by_case,
        "a saved model in one variable, or of a response",
        _with_model(1, or_response=True),
        curves=False,
    ),
    "phase": Kind(
        draw_phase, _by_case, "a saved model in one variable", _with_model(1), curves=False
    ),
    "denominator": Kind(
        draw_denominator, _by_case, "a saved model in two variables", _with_model(2), curves=False
    ),
    "time": Kind(partial(draw_cost, "seconds"), _together, takes=("by", "over")),
    "evaluations": Kind(partial(draw_cost, "evaluations"), _together, takes=("by", "over")),
    "parameters": Kind(partial(draw_cost, "parameters"), _together, takes=("by", "over")),
    "profile": Kind(draw_profile, _together, takes=("by", "over", "tolerance")),
}
