"""How far each run is from the proven optimum of its problem and degree."""

import pandas as pd

from ..wording import listing

_SLACK = 1e-9
_ROUNDING = 1e-14
"""A run beats a bound only by more than `_SLACK` of it, plus this share of the size of y."""


def with_minimax_ratio(runs: pd.DataFrame) -> pd.DataFrame:
    """Add `minimax_ratio`, and `refuted`: the dropped bound of the run's case in words, or "".

    Give it all the runs, so that no filter can lose a case's bound or the run that refutes it.
    """
    ok = runs["status"] == "ok"
    bound = runs["lower_bound"].where(ok & (runs["lower_bound"] > 0))
    if bound.isna().all():
        return runs.assign(minimax_ratio=float("nan"), refuted="")
    unweighted = runs["weighted_residual"] == runs["residual"]
    error = runs["weighted_max_error"].fillna(runs["max_error"].where(unweighted)).where(ok)
    case = runs.groupby(["problem", "degree"], observed=True).ngroup()
    size = (error / runs["weighted_residual"]).groupby(case).transform("median").fillna(0.0)
    least = error.groupby(case).transform("min")
    beaten = least + _ROUNDING * size < (1 - _SLACK) * bound
    refuted = {}
    for number, claims in runs[beaten].groupby(case[beaten]):
        winner = runs[(case == number) & (error == least)].iloc[0]
        refuted[number] = (
            f"{listing(list(claims['algorithm'].unique()))} on {winner['problem']} at degree "
            f"{winner['degree']} ({claims['lower_bound'].max():.4g}, where "
            f"{winner['algorithm']} reaches {least[claims.index[0]]:.4g})"
        )
    best = bound.mask(beaten).groupby(case).transform("max")
    return runs.assign(minimax_ratio=error / best, refuted=[refuted.get(n, "") for n in case])


def refuted_bounds(runs: pd.DataFrame) -> str:
    """Return a warning if a bound of these runs' cases was dropped, and else nothing."""
    dropped = [each for each in runs["refuted"].unique() if each]
    return f"a lower bound that a run beats is dropped: that of {listing(dropped, 3)}" * any(
        dropped
    )
