"""Which of a problem's stored runs to take, and why."""

import math
from dataclasses import dataclass

import pandas as pd

from ...core.degree import DegreeLike, as_degree, count_unknowns, natural_order
from ...core.errors import InputError
from ..wording import listing
from .metrics import ROUNDING_LEVEL, choose_metric
from .selection import Results, Source, select

_MARGIN = 1.1


@dataclass(frozen=True)
class Recommendation:
    """The run to take. The first four fields are the arguments of `load_model`.

    Attributes:
        reason: Why this run, in sentences for the user.
    """

    problem: str
    algorithm: str
    degree: str
    start: int
    reason: str


def recommend(
    results: Source,
    problem: str | None = None,
    algorithm: str | None = None,
    degree: DegreeLike | None = None,
    start: int | None = None,
    *,
    tolerance: float | None = None,
) -> Recommendation:
    """Choose the run of lowest degree whose test residual is within 10 % of the best.

    Without test points the residual decides. Only runs with a saved model take part, and for a
    frequency response only the stable real systems, if there are any such.

    Args:
        results: A results folder, or its dataset.
        problem: May be left out if there is only one.
        algorithm: Consider only this algorithm's runs.
        degree: Consider only this degree.
        start: Consider only this start.
        tolerance: Take the lowest degree that reaches this relative residual, if one does.

    Raises:
        ValueError: If no run that fits the arguments succeeded.
    """
    degree = None if degree is None else as_degree(degree)
    return choose(select(results, problem, algorithm, degree), start, tolerance)


def choose(results: Results, start: int | None, tolerance: float | None) -> Recommendation:
    """Recommend one of the selected runs."""
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"the tolerance is a relative residual above 0, not {tolerance}")
    problem, *others = results.labels("problem")
    if others:
        names = listing([problem, *others])
        raise InputError(f"these results hold several problems ({names}); name one, as with -p")
    runs = results.runs if start is None else _with_start(results.runs, start)
    variables = results.problems.get(problem, {}).get("variables", 1)

    pool, remarks = _eligible(_succeeded(runs))
    metric, scores = _scores(pool)
    if tolerance is not None and scores.min() > tolerance:
        remarks.append(f"The tolerance {tolerance:g} is not met.")
        tolerance = None
    limit, rule = _limit(metric, float(scores.min()), tolerance)
    good = pool.assign(score=scores)[scores <= limit]
    lowest = _lowest_degree(good["degree"], variables)
    run = good[good["degree"] == lowest].sort_values("score", kind="stable").iloc[0]

    if pool["degree"].nunique() == 1:
        rule = "No other run does better." if len(pool) > 1 else "It is the only candidate."
    reason = " ".join([f"Its {metric} is {run['score']:.3g}.", rule, *remarks])
    return Recommendation(problem, str(run["algorithm"]), lowest, int(run["start"]), reason)


def _with_start(runs: pd.DataFrame, start: int) -> pd.DataFrame:
    if not (chosen := runs["start"] == start).any():
        held = listing([str(each) for each in sorted(runs["start"].unique())], 12)
        raise InputError(f"no run to choose from has start {start}; they have {held}")
    return runs[chosen]


def _succeeded(runs: pd.DataFrame) -> pd.DataFrame:
    if not (ok := runs["status"] == "ok").any():
        run = runs.iloc[0]
        raise InputError(
            f"{run['problem']}: no run to choose from succeeded; {run['algorithm']} at degree "
            f"{run['degree']} has the status {run['status']}: {run['message']}"
        )
    return runs[ok]


def _eligible(runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the runs that take part, and sentences on those that do not."""
    remarks = []
    saved = runs["saved"] == "model"
    if saved.any() and not saved.all():
        names = listing(list(runs["algorithm"][~saved].unique()))
        remarks.append(f"Runs with no saved model are left out ({names}).")
        runs = runs[saved]
    # Only the runs on a frequency response have these two figures.
    sound = (runs["real_system"] == 1) & (runs["unstable_poles"] == 0)
    if sound.all():
        remarks.append("It is a stable real system.")
    elif sound.any():
        remarks.append(f"Only the stable real systems count: {sound.sum()} of {len(runs)} runs.")
        runs = runs[sound]
    elif runs["real_system"].notna().any():
        remarks.append("No run to choose from gave a stable real system.")
    return runs, remarks


def _scores(runs: pd.DataFrame) -> tuple[str, "pd.Series[float]"]:
    """Return the name of the figure that decides, and its value for each run."""
    if runs["test_residual"].notna().any():
        return "test residual", runs["test_residual"].fillna(math.inf)
    name = choose_metric(None, runs).name
    return name.replace("_", " "), runs[name]


def _limit(metric: str, best: float, tolerance: float | None) -> tuple[float, str]:
    """Return the highest score that will do, and the rule in words."""
    if tolerance is not None:
        return tolerance, f"It has the lowest degree that meets the tolerance {tolerance:g}."
    if _MARGIN * best < ROUNDING_LEVEL:
        rule = f"It has the lowest degree at rounding level (below {ROUNDING_LEVEL:g})."
        return ROUNDING_LEVEL, rule
    rule = f"It has the lowest degree within 10 % of the best {metric}, {best:.3g}."
    return _MARGIN * best, rule


def _lowest_degree(labels: "pd.Series[str]", variables: int) -> str:
    """Counting coefficients puts total and per-variable degrees on one scale."""

    def size(label: str) -> tuple[object, ...]:
        return count_unknowns(as_degree(label), variables), natural_order(label)

    return str(min(labels.unique(), key=size))
