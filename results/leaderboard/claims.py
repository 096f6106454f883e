"""The leaderboard's tracks and the README's headlines, computed from the dataset."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import ratbench
from ratbench.core.registry import load_registry

LEAST_RESIDUAL = 1e-13
NEAR = 1.01

PORTFOLIOS = ("ssk-robust", "minimax", "auto")
"""The algorithms that run others, and go on from the best of their fits."""

DEVELOPED_ON = [
    *("abs", "exp", "gamma", "tan16", "spiral", "sign"),
    *("expxy", "tanhxy", "exp4d", "ridges", "penzl1", "penzl2"),
    *("beam", "cdplayer"),
]


def members(*suites: str) -> list[str]:
    """Return the labels of some suites' problems, each once."""
    known = load_registry().suites
    return list(dict.fromkeys(name for suite in suites for name in known[suite].function()))


ONE_VARIABLE = members("univariate", "optimal")
NETWORK = "multiport[ports=3,samples=800]"
NOISY, STARTS, SPEED = ["*noise*"], ["*samples=400*"], ["*samples=500*"]
REAL_INTERVALS = ("exp", "abs-minimax", "power")


class Rows(NamedTuple):
    """A Markdown table: its first column holds names, and the others numbers."""

    header: Sequence[str]
    body: Sequence[Sequence[object]]

    def __str__(self) -> str:
        rule = ["---", *["--:"] * (len(self.header) - 1)]
        return "\n".join(
            f"| {' | '.join(map(str, row))} |" for row in (self.header, rule, *self.body)
        )


def frame(runs: xr.Dataset) -> pd.DataFrame:
    """Return the runs as a flat table, without their histories."""
    names = [name for name, each in runs.data_vars.items() if each.dims == ("run",)]
    columns = {
        name: runs[name].values for name in ("problem", "algorithm", "degree", "start", *names)
    }
    return pd.DataFrame(columns)


def named(algorithm: str) -> str:
    """Return an algorithm's label for a table, with a mark if it is a portfolio."""
    return f"`{algorithm}`" + " ᵖ" * (algorithm in PORTFOLIOS)


def factor(value: float) -> str:
    """Write a ratio with about three digits."""
    if not np.isfinite(value):
        return "–"
    return f"{value:.2f}" if value < 10 else f"{value:,.0f}" if value < 1e5 else f"{value:.0e}"


def shared(
    runs: xr.Dataset, metric: str, problems: Sequence[str], without: Sequence[str] = ()
) -> pd.DataFrame:
    """Return the metric, cases × algorithms, on the cases that every algorithm attempted.

    An algorithm that attempted none is left out. A failure is infinite.
    """
    table = frame(runs).query("problem in @problems and algorithm not in @without and start == 0")
    table = table[table.status != "skipped"]
    table = table.assign(value=table[metric].clip(lower=LEAST_RESIDUAL).fillna(np.inf))
    return table.pivot(index=["problem", "degree"], columns="algorithm", values="value").dropna()


def ratios(values: pd.DataFrame) -> pd.DataFrame:
    """Return each value over the best of its case."""
    return values.div(values.min(axis=1), axis=0)


def least_squares(runs: xr.Dataset, problems: Sequence[str], without: Sequence[str] = ()) -> str:
    """Return the ranking by the test residual, with the training residual beside it."""
    test, train = (
        ratios(shared(runs, each, problems, without)) for each in ("test_residual", "residual")
    )
    order = pd.DataFrame(
        {"median": test.median().round(2), "tail": test.quantile(0.9, interpolation="higher")}
    )
    body = [
        [
            named(name),
            *(
                cell
                for each in (test[name], train[name])
                for cell in (
                    factor(each.median()),
                    factor(each.quantile(0.9, interpolation="higher")),
                    (each <= NEAR).sum(),
                )
            ),
            np.isinf(train[name]).sum(),
        ]
        for name in order.sort_values(["median", "tail"]).index
    ]
    header = [f"{len(test)} shared cases", "Test: median", "90 %", "Wins"]
    return str(Rows([*header, "Training: median", "90 %", "Wins", "Failures"], body))


def distances(runs: xr.Dataset, problems: Sequence[str]) -> pd.DataFrame:
    """Return `minimax_ratio`, cases × algorithms, on the cases that have a bound."""
    table = ratbench.table(runs, "minimax_ratio", problems=list(problems), starts="default")
    return table[table["minimax"].notna()].dropna(axis=1, how="all").fillna(np.inf)


def minimax(runs: xr.Dataset) -> str:
    """Return the ranking by the distance from the proven optimum."""
    table = distances(runs, ONE_VARIABLE)
    body = [
        [
            named(name),
            factor(table[name].median()),
            factor(table[name].quantile(0.9, interpolation="higher")),
            factor(table[name].max()),
            (table[name] <= NEAR).sum(),
        ]
        for name in table.median().sort_values().index
    ]
    return str(Rows([f"{len(table)} shared cases", "Median", "90 %", "Worst", "Within 1 %"], body))


def gaps(runs: xr.Dataset) -> str:
    """Return how nearly `minimax` meets its own bound, for each kind of data."""
    scattered = ["expxy", "logxy", "tanhxy", "absxy", "ratxy", "ridges"]
    kinds = {f"`{suite}`": members(suite) for suite in ("univariate", "optimal", "systems")}
    body = []
    for kind, problems in (kinds | {"two variables": scattered}).items():
        gap = distances(runs, problems)["minimax"] - 1
        body.append(
            [kind, len(gap), (gap < NEAR - 1).sum(), f"{gap.median():.3%}", f"{gap.max():.1%}"]
        )
    return str(
        Rows(["Problems", "Cases with a bound", "Gap under 1 %", "Median gap", "Largest"], body)
    )


def noise_ranking(runs: xr.Dataset) -> pd.DataFrame:
    """Return the ranking by the true error, with intervals, and the share with a pole."""
    ranking = ratbench.table(runs, "test_residual", problems=NOISY, summary=True)
    table = frame(runs)
    on_interval = table[
        table.problem.str.contains("noise") & table.problem.str.startswith(REAL_INTERVALS)
    ]
    return ranking.assign(
        poles=(on_interval.domain_poles > 0).groupby(on_interval.algorithm).mean()
    )


def noise(runs: xr.Dataset) -> str:
    """Return the noise track."""
    ranking = noise_ranking(runs)
    body = [
        [
            named(str(name)),
            "–".join(dict.fromkeys([f"{row.place_best:.0f}", f"{row.place_worst:.0f}"])),
            factor(row.ratio),
            f"{factor(row.ratio_low)} to {factor(row.ratio_high)}",
            f"{row.wins:.0f}",
            f"{row.poles:.0%}",
        ]
        for name, row in ranking.iterrows()
    ]
    header = [f"{ranking.cases.max()} shared cases", "Place", "Mean ratio", "95 % interval", "Wins"]
    return str(Rows([*header, "Fits with a pole on the interval"], body))


def times(runs: xr.Dataset, tolerance: float) -> pd.DataFrame:
    """Return the seconds to a tolerance, problems × algorithms; infinite if it is not reached."""
    return ratbench.table(runs, "seconds", problems=SPEED, tolerance=tolerance).fillna(np.inf)


def speed(runs: xr.Dataset) -> str:
    """Return the speed track."""
    loose, tight = times(runs, 1e-6), times(runs, 1e-10)
    table = frame(runs)
    spread = table[table.repeats > 1].groupby("algorithm").seconds_spread.median()

    def cells(each: pd.DataFrame, name: str) -> list[object]:
        reached = f"{np.isfinite(each[name]).sum()} of {len(each)}"
        return [factor(1000 * each[name].median()), factor(ratios(each)[name].median()), reached]

    body = [
        [named(name), *cells(loose, name), *cells(tight, name), f"{spread[name]:.0%}"]
        for name in ratios(tight).median().sort_values().index
    ]
    header = [
        cell for level in ("1e-6", "1e-10") for cell in (f"To {level}: ms", "Ratio", "Reached")
    ]
    return str(Rows(["Medians over the problems", *header, "Spread"], body))


def starts(runs: xr.Dataset) -> str:
    """Return the share of random starts that end within 1 % of the best fit of their case."""
    table = frame(runs)
    table = table[table.problem.str.contains("samples=400")]
    residual = table.residual.clip(lower=LEAST_RESIDUAL)
    best = residual.groupby([table.problem, table.degree]).transform("min")
    table = table.assign(near=residual <= NEAR * best)
    shares = table[table.start > 0].pivot_table("near", ["problem", "degree"], "algorithm")
    default = table[table.start == 0].groupby("algorithm").near.sum()
    body = [
        [
            named(name),
            f"{shares[name].median():.0%}",
            f"{shares[name].mean():.0%}",
            (shares[name] == 0).sum(),
            default[name],
        ]
        for name in shares.mean().sort_values(ascending=False).index
    ]
    header = [
        f"{len(shares)} shared cases",
        "Median share",
        "Mean share",
        "Cases with no such start",
    ]
    return str(Rows([*header, "Cases where the default start does"], body))


def systems(runs: xr.Dataset, problems: Sequence[str], without: Sequence[str] = ()) -> str:
    """Return the ranking among real, stable fits, which must also be passive for S-parameters."""
    test = shared(runs, "test_residual", problems, without)
    table = frame(runs).query("problem in @problems")
    sound = (table.real_system == 1) & (table.unstable_poles == 0) & ~(table.max_gain > 1 + 1e-6)
    sound = table.assign(sound=sound).pivot(
        index=["problem", "degree"], columns="algorithm", values="sound"
    )
    sound = sound.loc[test.index, test.columns].astype(bool)
    ratio = ratios(test.where(sound, np.inf))
    order = pd.DataFrame(
        {
            "median": ratio.median().round(2),
            "unsound": -sound.sum(),
            "losses": -(ratio <= NEAR).sum(),
        }
    )
    body = [
        [named(name), sound[name].sum(), factor(ratio[name].median()), (ratio[name] <= NEAR).sum()]
        for name in order.sort_values(list(order)).index
    ]
    return str(Rows([f"{len(test)} shared cases", "Fits that count", "Median ratio", "Wins"], body))


def small_grids(runs: xr.Dataset) -> list[str]:
    """Return the tensor cases on which pyMOR ran."""
    table = frame(runs)
    return sorted(set(table.problem[table.algorithm == "pymor-paaa"]) & set(members("tensor")))


def caveats(runs: xr.Dataset) -> str:
    """Return, over all clean cases, how often each algorithm hit its cap or had more freedom."""
    clean = [*ONE_VARIABLE, *members("systems", "multivariate", "tensor")]
    table = frame(runs)
    table = table[table.problem.isin(clean) & (table.status == "ok")]
    usual = table.groupby(["problem", "degree"]).parameters.transform("median")
    richer = table.parameters > usual
    body = []
    for name, own in table.groupby("algorithm"):
        variant = load_registry().variant(str(name))
        cap = variant.options.get(
            "iterations", variant.algorithm.options.defaults.get("iterations")
        )
        unsettled = own.converged != 1
        if cap is not None:
            capped = f"{(unsettled & (own.iterations >= cap)).mean():.0%}"
        elif name == "ssk-robust":
            capped = f"at most {unsettled.mean():.0%}"
        else:
            capped = "not recorded" if name in PORTFOLIOS else "no cap"
        where = sorted({label.partition("[")[0] for label in own.problem[richer[own.index]]})
        freedom = f"{richer[own.index].mean():.1%}" + f" ({', '.join(where)})" * bool(where)
        body.append([named(str(name)), len(own), capped, freedom])
    return str(Rows(["Algorithm", "Fits", "Stopped by its cap", "More free parameters"], body))


def robust_record(runs: xr.Dataset) -> str:
    """Return how `ssk-robust` did on the problems that shaped it, and on the others."""
    released = members("univariate", "multivariate", "systems")
    siblings = [name for name in released if name.startswith("tan") and name != "tanhxy"]
    developed = list(dict.fromkeys([*DEVELOPED_ON, *siblings, "abs-minimax", "exp-minimax"]))
    groups = {
        "Developed on, and their siblings": developed,
        "Used in tuning its speed": [name for name in released if name not in developed],
        "Never tuned on: `tensor`": members("tensor"),
    }
    body = []
    for group, problems in groups.items():
        row: list[object] = [group]
        exact = ratbench.table(runs, "residual", problems=problems) <= LEAST_RESIDUAL
        for metric in ("test_residual", "residual", "max_error"):
            table = ratbench.table(runs, metric, problems=problems)
            if metric == "max_error":  # It is absolute, so the residual says what is rounding.
                table = table.mask(exact, LEAST_RESIDUAL)
            table = table.clip(lower=LEAST_RESIDUAL)
            rivals = table.drop(columns=list(PORTFOLIOS), errors="ignore").min(axis=1)
            ratio = table["ssk-robust"].fillna(np.inf) / rivals
            counts = ratio < 1 / NEAR, ratio.between(1 / NEAR, NEAR), ratio > NEAR
            row.append(" / ".join(str(each.sum()) for each in counts))
        body.append(row)
    return str(
        Rows(
            ["Better / equal / worse", "Test residual", "Training residual", "Maximum error"], body
        )
    )


def headlines(runs: xr.Dataset) -> Iterator[str]:
    """Yield the sentences that the leaderboard and the README open with."""

    def each_of(values: pd.Series, *names: str, unit: str = "") -> str:
        *first, last = (f"{factor(values[name])}{unit} for `{name}`" for name in names)
        return f"{', '.join(first)} and {last}"

    test = ratios(shared(runs, "test_residual", ONE_VARIABLE))
    yield (
        f"**Least squares.** By test residual on {len(test)} clean cases in one variable, the "
        f"median ratio to the best fit is {each_of(test.median(), 'ssk', 'vf', 'aaa')}. "
        "`ssk-robust`, which starts from all three, is within 1 % of the best in "
        f"{(test['ssk-robust'] <= NEAR).sum()}."
    )
    far = distances(runs, ONE_VARIABLE)
    yield (
        f"**Minimax.** By maximum error over a proven lower bound, on {len(far)} cases, the "
        f"median is {each_of(far.median(), 'minimax', 'aaa-lawson', 'aaa')}, and the worst "
        f"{each_of(far.max(), 'minimax', 'aaa-lawson', 'aaa')}."
    )
    (first, a), (second, b) = noise_ranking(runs).head(2).iterrows()
    yield (
        f"**Noise.** By true error on {a.cases:.0f} noisy cases, the geometric mean of the ratio "
        f"to the best is {factor(a.ratio)} for `{first}` (95 % interval {factor(a.ratio_low)} to "
        f"{factor(a.ratio_high)}), and {factor(b.ratio)} for the next, `{second}`."
    )
    milliseconds = 1000 * times(runs, 1e-10).median()
    yield (
        "**Speed.** The median time to a test residual of 1e-10, on six problems of 500 samples, "
        f"is {each_of(milliseconds, 'thiele', 'aaa', 'scipy-aaa', 'vf', 'ssk', unit=' ms')}."
    )
