"""One way of looking at some runs, which a table, a ranking and a figure all share."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypedDict, TypeVar, Unpack

import pandas as pd

from ...core.degree import DegreesLike, as_degree, count_unknowns
from ...core.errors import InputError
from ...core.text import printable
from ...judge.accuracy import check_tolerance
from ..wording import listing
from .bounds import doubts_on_bounds
from .cells import ROW, first_to_reach, pool, summarise, with_best
from .grouping import AXES, Grouping, options_of, varied_options
from .machines import foreign_times
from .marks import LEFT_OUT
from .metrics import (
    DEGREE,
    MODEL_DEGREE,
    TRUE_ERROR,
    Metric,
    choose_metric,
    deciding_error,
    relative_true_error,
)
from .selection import Names, Results, Source, as_list, select

_ERROR = Metric("deciding_error", "error", "relative")
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Choices(TypedDict, total=False):
    """The keywords that `table` and `plot` share. `open_view` gives them their effect.

    Attributes:
        problems: Labels to keep, in this order. `*` matches anything; `!` first leaves out.
        algorithms: Likewise.
        degrees: Degrees to keep, such as "2:20:2".
        starts: How to summarise random starts: "best" (the default), "median", "worst", "default"
            (start 0), or "share", the share of them within 1 % of the best fit at that degree.
        stable: Leave out fits of a frequency response that are not known to be stable.
        passive: Also leave out fits of S-parameters that are not known to be passive.
        by: What runs down a table's rows, or along the figure "residual": "degree" (the default),
            "problem", or an option such as "noise". The figures "time" and "profile" have a panel
            for each value of an option.
        over: Options to pool, such as "seed". A cell or a point is then the median over their
            values. A figure adds quartile bands, or in a profile bootstrap intervals.
        tolerance: Show the least degree whose error reaches this, for each problem, or the
            `metric` of that fit. The error is the one that `recommend` uses; for the metrics
            "evaluations" and "true_max_error" it is the true error over the largest |y|.
        track: Show this track of the leaderboard, in its own tables or figure. With a `kind` of
            figure, or a table's `metric` or another layout, show the runs of that track.
        names: What to call some algorithms or problems, by label.
    """

    problems: Names
    algorithms: Names
    degrees: DegreesLike | None
    starts: str
    stable: bool
    passive: bool
    by: str
    over: Names
    tolerance: float | None
    track: str | None
    names: Mapping[str, str] | None


def describing_choices(function: _Function) -> _Function:
    """Put the description of each of the `Choices` after a docstring's line on them."""
    described = (Choices.__doc__ or "").partition("Attributes:")[2].rstrip()
    function.__doc__ = re.sub(r"\*\*choices: .*", rf"\g<0>{described}", function.__doc__ or "")
    return function


@dataclass(frozen=True, eq=False)
class View:
    """Some runs, and what to show of them. `Choices` describes the fields."""

    results: Results
    metric: Metric
    starts: str = "best"
    by: str = "degree"
    over: tuple[str, ...] = ()
    tolerance: float | None = None

    @classmethod
    def compact(cls, results: Results) -> "View":
        """Return the view with fewest tables: seeds pooled, and a grid's option down the rows."""
        view = cls(results, choose_metric(None, results.runs)).over_seeds()
        varied = varied_options(results.labels("problem"), view.over)
        by = max(varied, key=varied.__getitem__, default="")
        degrees = results.runs.groupby("problem", observed=True)["degree"].nunique().max()
        if not by or by in AXES or varied[by] <= max(degrees, 1 if view.over else 2):
            return view
        by_option = replace(view, by=by)
        return view if by_option.grouping.lacking(results.runs) else by_option

    def over_seeds(self) -> "View":
        """Return the view with seeds pooled too, if the problems differ in them."""
        varied = "seed" in varied_options(self.results.labels("problem"))
        if not varied or "seed" in (self.by, *self.over):
            return self
        return replace(self, over=(*self.over, "seed"))

    @cached_property
    def grouping(self) -> Grouping:
        """How the labels are taken apart."""
        return Grouping.of(self.results.dataset, self.results.runs, self.by, self.over)

    @property
    def down(self) -> str:
        """The column of `cells` that runs down a table's rows, or along a figure's axis."""
        return self.by if self.by in AXES else "option"

    @property
    def shown(self) -> Metric:
        """What the values are: the metric, unless they are a share of starts."""
        if self.starts != "share":
            return self.metric
        return replace(self.metric, title="share of starts", kind="share", symbol="")

    @cached_property
    def members(self) -> pd.DataFrame:
        """A cell for each problem, degree and algorithm, before any is pooled.

        `source` keeps the problem's whole label.
        """
        runs = self.results.runs
        if self.tolerance is None:
            if self.metric.kind == "degree":
                runs = self._sized(runs, runs["model_degree"])
            cells = summarise(runs, self.metric, self.starts)
        else:
            error = deciding_error(runs)
            if self.tests_true_error:
                error = relative_true_error(runs, self.results.problems).fillna(error)
            cells = summarise(runs.assign(deciding_error=error), _ERROR, self.starts)
            # A plain callable, or a row of an earlier release, has only the degree asked for.
            own = cells["model_degree"].mask(cells["model_degree"] == "", cells["degree"])
            cells = first_to_reach(self._sized(cells, own), self.tolerance, self.metric)
        cells = cells.assign(source=cells["problem"].astype(str))
        return self.grouping.apply(cells).reset_index(drop=True)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A cell for each row and algorithm, in order, with the best of each row marked."""
        keys = [*ROW, "algorithm"]
        if self.over:
            return with_best(pool(self.members, keys, self.shown), self.members, self.shown)
        return with_best(self.members.sort_values(keys).assign(pooled=1), None, self.shown)

    @property
    def tests_true_error(self) -> bool:
        """Whether the tolerance is for the true error, where a problem has a function."""
        return self.metric.name in (TRUE_ERROR, "evaluations")

    def _sized(self, rows: pd.DataFrame, degrees: "pd.Series[str]") -> pd.DataFrame:
        """Add some degrees as `reached`, and their `unknowns`, which are NaN for an empty one."""
        known = rows.assign(degree=degrees.astype(str)).query("degree != ''")
        sizes = pd.Series(self.unknowns(known), known.index, dtype=float)
        return rows.assign(reached=degrees.astype(str), unknowns=sizes)

    def unknowns(self, cells: pd.DataFrame) -> list[int]:
        """Count the coefficients, which puts total and per-variable degrees on one scale."""
        problems = self.results.problems
        sizes: dict[tuple[str, str], int] = {}
        pairs = list(zip(cells["problem"], cells["degree"], strict=True))
        for problem, label in set(pairs):
            degree = as_degree(label)
            variables = problems.get(problem, {}).get("variables") or degree.variables or 1
            sizes[problem, label] = count_unknowns(degree, variables)
        return [sizes[pair] for pair in pairs]

    @property
    def apart(self) -> list[str]:
        """The columns of `cells` in which the tables or panels differ."""
        return [key for key in ("problem", "degree") if key != self.down]

    def subject(self, cell: Mapping[Any, Any]) -> str:
        """Name the table or panel that a cell lies in."""
        problem = self.results.name(cell["problem"]) if "problem" in self.apart else ""
        degree = f"degree {cell['degree']}" if "degree" in self.apart and cell["degree"] else ""
        return " at ".join(filter(None, [problem, degree]))

    def describe_part(self, label: str) -> str:
        """Name the ranking or the profile of one problem, or of one value of an option."""
        return self.results.name(label) if self.by in AXES or not label else f"{self.by} {label}"

    @property
    def title(self) -> str:
        """What the values measure."""
        if self.tolerance is None:
            return self.metric.title
        if self.metric is DEGREE:
            return f"least degree that reaches {self.tolerance:g}"
        return f"{self.metric.title} to reach {self.tolerance:g}"

    def describe_pooling(self, counts: Sequence[int]) -> str:
        """Say over what some cells are medians, given how many each one pools."""
        if max(counts, default=0) < 2:
            return ""
        what = "seeds" if self.over == ("seed",) else f"values of {listing(self.over)}"
        return f"median over {'up to ' * (min(counts) < max(counts))}{max(counts)} {what}"

    def tally(self, cells: pd.DataFrame) -> str:
        """Count some cells by algorithm, in words."""
        counts = cells.groupby("algorithm", observed=True).size()
        return listing([f"{n} of {self.results.name(str(name))}" for name, n in counts.items()], 20)

    def omissions(self) -> list[str]:
        """Say which fits were left out for not being known to be stable or passive."""
        runs = self.results.runs
        found = filter(set(runs["status"].unique()).__contains__, LEFT_OUT)
        return [f"Left out as {why}: {self.tally(runs[runs['status'] == why])}." for why in found]

    def cautions(self, *, timed: bool = False) -> list[str]:
        """Return what to warn the user of. `timed` says that times show beside the metric."""
        results, found = self.results, []
        if lacking := self.grouping.lacking(results.runs):
            found.append(f"left out, for want of the option {self.by}: {listing(lacking)}")
        if self.metric.kind == "optimum":
            found += doubts_on_bounds(results.runs)
        if timed or self.metric.kind == "time":
            found.append(foreign_times(results.runs, results.sweeps, results.origin))
        return [printable(each) for each in found if each]


def open_view(
    source: Source,
    metric: str | None = None,
    *,
    histories: bool = False,
    **choices: Unpack[Choices],
) -> View:
    """Open some results, and check a user's choices against them. `select` takes the filters."""
    if unknown := choices.keys() - Choices.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    filters: dict[str, Any] = dict(choices)
    starts, by = filters.pop("starts", View.starts), filters.pop("by", View.by)
    over, tolerance = filters.pop("over", None), filters.pop("tolerance", None)
    check_tolerance(tolerance)
    if tolerance is not None and starts == "share":
        raise InputError("a share of starts has no tolerance to reach; drop one of the two")
    if tolerance is None and metric == DEGREE.name:
        raise InputError("the degree is a metric only with a tolerance that it must reach")
    pooled = tuple(dict.fromkeys(as_list(over)))
    free = [*pooled, *[by] * (by not in AXES)]
    results = select(source, histories=histories, free=free, **filters)
    if starts == "default" and not (results.runs["start"] == 0).any():
        raise InputError("these runs include no default start; summarise their starts")
    least_degree = tolerance is not None and metric in (None, DEGREE.name, MODEL_DEGREE.name)
    shown = DEGREE if least_degree else choose_metric(metric, results.runs)
    by = "problem" if tolerance is not None and by == "degree" else by
    return View(results, shown, starts, by, pooled, tolerance)


def ranking_view(results: Results) -> View:
    """Return what ranks the algorithms unless the user names a metric, with seeds pooled.

    That is the residual. Beside the leaderboard it is the test residual, as on the published page,
    and likewise under added noise, which the least residual only fits.
    """
    results = results.as_entered()
    runs, metric = results.runs, choose_metric(None, results.runs)
    noisy = any(options_of(label)[1].get("noise") for label in results.labels("problem"))
    tested = runs.loc[runs["status"] == "ok", "test_residual"].notna().all()
    if (noisy or results.has_leaderboard) and tested and metric.name == "residual":
        metric = choose_metric("test_residual", runs)
    return View(results, metric).over_seeds()
