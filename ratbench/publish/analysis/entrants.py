"""Which runs belong to a track of the leaderboard, and whose entry each one is."""

import math

import pandas as pd
import xarray as xr

from ...core.degree import parse_degrees
from ...core.registry import load_registry
from ...store.axes import label_options
from ...tracks import TWO_VALUED, Track
from .grouping import options_of, per_group, relabelled, without


def of_track(runs: pd.DataFrame, track: Track, dataset: xr.Dataset) -> pd.DataFrame:
    """Return the runs of a track's cases. Those at several tolerances are one algorithm's entry.

    The new column `tolerance` is that of a run in the cases that set one, and else NaN.
    """
    registry, kept, tuned = load_registry(), *[pd.Series(False, runs.index)] * 2
    order: dict[str, None] = {}
    for cases in track.cases:
        order |= dict.fromkeys(labels := cases.labels(registry))
        own = runs["problem"].isin(labels) & (runs["start"] <= cases.starts)
        if cases.degrees:
            own &= runs["degree"].isin(map(str, parse_degrees(cases.degrees)))
        kept, tuned = kept | own, tuned | (own & bool(cases.tolerances))
    runs = with_authors_options(runs[kept]).assign(tolerance=math.nan)
    runs["problem"] = runs["problem"].cat.set_categories(list(order))
    runs = runs.sort_values("problem", kind="stable")
    if not tuned.any():
        return runs
    given = {k: v.get("tolerance") for k, (_, v) in label_options(dataset, "algorithm").items()}
    tolerance = pd.to_numeric(runs["algorithm"].astype(str).map(given), errors="coerce")
    names = {label: without(label, ["tolerance"]) for label in runs["algorithm"].cat.categories}
    algorithm = relabelled(runs["algorithm"], names)
    return runs.assign(tolerance=tolerance.where(tuned[runs.index]), algorithm=algorithm)


def with_authors_options(runs: pd.DataFrame) -> pd.DataFrame:
    """On two-valued data, let each run with `sign=true` stand for the one without."""
    labels = runs["algorithm"].astype(str)
    plain = {k: without(k, ["sign"]) for k in labels.unique() if options_of(k)[1].get("sign")}
    plain = {label: name for label, name in plain.items() if name in set(labels.unique())}
    problems = [each for each in runs["problem"].unique() if options_of(each)[0] in TWO_VALUED]
    signed = labels.isin(plain) & runs["problem"].isin(problems)
    if not signed.any():
        return runs
    renamed = labels.mask(signed, labels.map(plain)).astype(runs["algorithm"].dtype)
    runs = runs.assign(algorithm=renamed)
    keys = ["problem", "algorithm", "degree", "start"]
    replaced = per_group(signed, runs, keys, "any")
    kept: pd.DataFrame = runs[signed | ~replaced].sort_values(keys)
    return kept
