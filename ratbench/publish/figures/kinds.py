"""The kinds of figure, and which of the selected runs each one shows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ...core.errors import InputError
from ..analysis.cells import CELL
from ..analysis.recommendation import choose
from ..analysis.selection import Results
from .accuracy import draw_profile, draw_residual, draw_time
from .canvas import Canvas, PlotOptions
from .errors import draw_error
from .iterations import draw_history, draw_starts
from .response import draw_fit
from .scales import evenly
from .singularities import draw_denominator, draw_poles

_Split = Callable[[Results, PlotOptions, bool], Iterator[Results]]
"""From the runs, the options and whether degrees were named, to the blocks of a figure."""


@dataclass(frozen=True)
class Kind:
    """A kind of figure.

    Attributes:
        draw: Draws one block.
        split: Cuts the runs into blocks.
        needs: What a run must be to appear.
        suits: Tells which runs are so.
    """

    draw: Callable[[Canvas, Results], None]
    split: _Split
    needs: str = "a finished run"
    suits: Callable[[Results], Results] = lambda results: results

    def blocks(
        self, results: Results, options: PlotOptions, *, degrees_named: bool = False
    ) -> list[Results]:
        """Return the runs of each block of the figure."""
        if options.start is not None:
            results = results.where(results.runs["start"] == options.start)
        suited = self.suits(results)
        if not (suited.runs["status"] == "ok").any():
            raise InputError(
                f"nothing to draw: this figure needs {self.needs}, and the selection has none; "
                "ratbench table shows what became of each run"
            )
        return list(self.split(suited, options, degrees_named))


def _together(results: Results, _options: PlotOptions, _degrees_named: bool) -> Iterator[Results]:
    yield results


def _by_problem(results: Results, _options: PlotOptions, degrees_named: bool) -> Iterator[Results]:
    """Yield each problem, at four of its degrees unless the user named some."""
    for _, own in results.by("problem"):
        degrees = own.labels("degree")
        yield own.where(own.runs["degree"].isin(degrees if degrees_named else evenly(degrees, 4)))


def _by_rows_of_degrees(
    results: Results, options: PlotOptions, degrees_named: bool
) -> Iterator[Results]:
    """Yield each problem in rows of degrees, with the lowest start of each algorithm."""
    first = results.where(~results.runs.duplicated(CELL))
    size = options.columns or max(1, int(options.width / 1.45))
    for _, own in first.by("problem"):
        degrees = own.labels("degree") if degrees_named else evenly(own.labels("degree"), size)
        for start in range(0, len(degrees), size):
            yield own.where(own.runs["degree"].isin(degrees[start : start + size]))


def _by_case(results: Results, _options: PlotOptions, degrees_named: bool) -> Iterator[Results]:
    """Yield each problem at the named degrees or its recommended one, with the best starts."""
    for _, own in results.by("problem"):
        ranked = own.runs.sort_values("weighted_residual", kind="stable")
        best = own.where(own.runs.index.to_series().isin(ranked.drop_duplicates(CELL).index))
        if degrees_named:
            yield from (block for _, block in best.by("degree"))
        else:
            degree = choose(own, None, None).degree
            yield best.where(best.runs["degree"] == degree)


def _with_several_starts(results: Results) -> Results:
    attempted = results.where(results.runs["status"] != "skipped")
    most = attempted.runs.groupby("problem", observed=True)["start"].transform("max")
    return attempted.where(most > 0)


def _with_history(results: Results) -> Results:
    if "history_residual" not in results.dataset:
        raise InputError("this dataset was loaded without its histories; pass its folder instead")
    return results.where((results.runs["status"] == "ok") & (results.runs["iterations"] > 0))


def _finished(results: Results) -> Results:
    return results.where(results.runs["status"] == "ok")


def _with_model(variables: int | None = None) -> Callable[[Results], Results]:
    def suits(results: Results) -> Results:
        runs, facts = results.runs, results.problems
        labels = [label for label in facts if variables in (None, facts[label]["variables"])]
        return _finished(results.where((runs["saved"] == "model") & runs["problem"].isin(labels)))

    return suits


KINDS = {
    "residual": Kind(draw_residual, _together),
    "starts": Kind(draw_starts, _by_problem, "random starts", _with_several_starts),
    "history": Kind(draw_history, _by_rows_of_degrees, "a history", _with_history),
    "error": Kind(draw_error, _by_case, suits=_finished),
    "fit": Kind(draw_fit, _by_case, "a saved model", _with_model()),
    "poles": Kind(draw_poles, _by_case, "a saved model in one variable", _with_model(1)),
    "denominator": Kind(
        draw_denominator, _by_case, "a saved model in two variables", _with_model(2)
    ),
    "time": Kind(draw_time, _together),
    "profile": Kind(draw_profile, _together),
}
