import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench.core.errors import RatbenchWarning
from ratbench.publish.tables.tabulation import format_table


def best_of(results, **choices):
    tidy = ratbench.table(results, tidy=True, **choices)
    return list(tidy.loc[tidy["best"], "algorithm"])


def test_degrees_run_down_in_natural_order(stored, row):
    degrees = ["2", "9/10", "10", "100", "2x2", "10x10"]
    folder = stored(*(row("a", degree, 0.5) for degree in sorted(degrees)))
    assert list(ratbench.table(folder).index.get_level_values("degree")) == degrees


@settings(max_examples=12)
@given(st.lists(st.lists(st.floats(1e-12, 10), min_size=1, max_size=6), min_size=1, max_size=3))
def test_starts_are_summarised_as_numpy_does(dataset, row, residuals):
    runs = [
        row(f"a{i}", 2, value, start=start)
        for i, values in enumerate(residuals)
        for start, value in enumerate(values)
    ]
    best = min(map(min, residuals))
    statistics = {
        "best": np.min,
        "median": np.median,
        "worst": np.max,
        "default": lambda values: values[0],
        "share": lambda values: np.mean(np.array(values) / best <= 1.01),
    }
    for name, statistic in statistics.items():
        found = ratbench.table(dataset(*runs), starts=name).iloc[0]
        assert list(found) == pytest.approx([statistic(each) for each in residuals], rel=1e-14)


def test_a_failed_start_ranks_last_and_a_skipped_one_does_not_count(dataset, row):
    results = [0.3, "failed", 0.1, "skipped"]
    runs = dataset(*[row("a", 2, result, start=i) for i, result in enumerate(results)])
    cells = {
        name: ratbench.table(runs, starts=name, tidy=True).iloc[0]
        for name in ("median", "worst", "share")
    }
    assert cells["median"]["residual"] == 0.3
    assert cells["worst"]["status"] == "failed"
    assert cells["share"]["share"] == pytest.approx(1 / 3)


def test_residuals_at_rounding_level_tie(dataset, row):
    runs = dataset(*[row("a", 2, 0.0), row("b", 2, 8e-14), row("c", 2, 2e-13)])
    assert best_of(runs) == ["a", "b"]


def test_absolute_errors_tie_where_the_relative_ones_do(dataset, row):
    sizes = {"a": 1e-16, "b": 1e-14, "c": 1e-11}
    runs = dataset(*[row(name, 2, r, max_error=1e9 * r) for name, r in sizes.items()])
    assert best_of(runs, metric="max_error") == ["a", "b"]


def test_weights_decide_the_best_by_default(dataset, row):
    runs = dataset(*[row("a", 2, 0.1, weighted_residual=0.9), row("b", 2, 0.2)])
    assert best_of(runs) == ["b"]
    assert best_of(runs, metric="residual") == ["a"]
    assert "weighted residual" in format_table(runs)


def test_higher_is_better_for_a_flag(dataset, row):
    runs = dataset(*[row("a", 2, 0.1, converged=0.0), row("b", 2, 0.2, converged=1.0)])
    assert best_of(runs, metric="converged") == ["b"]


def test_stable_leaves_out_unstable_fits_before_choosing_a_start(dataset, row):
    runs = dataset(
        *[
            row("a", 2, 0.1, unstable_poles=2.0),
            row("a", 2, 0.4, unstable_poles=0.0, start=1),
            row("b", 2, 0.2, unstable_poles=1.0),
        ]
    )
    assert "1.000e-01*!" in format_table(runs)
    tidy = ratbench.table(runs, stable=True, tidy=True).set_index("algorithm")
    assert tidy.loc["a", "residual"] == 0.4
    assert tidy.loc["b", "status"] == "unstable"


def test_timings_from_two_machines_warn_and_residuals_do_not(stored, row, tmp_path):
    folder = stored(row("a", 2, 0.1), row("b", 2, 0.1, host="there"))
    with pytest.warns(RatbenchWarning, match=r"here \(chip\) and there \(chip\)"):
        ratbench.table(folder, "seconds", out=tmp_path / "times.md")
    assert "mix 2 machines" in (tmp_path / "times.md").read_text()
    with warnings.catch_warnings(action="error"):
        ratbench.table(folder, "residual")


def test_the_dataset_file_alone_gives_the_table(swept, tmp_path):
    shutil.copy(swept / "results.nc", tmp_path)
    pd.testing.assert_frame_equal(ratbench.table(tmp_path), ratbench.table(swept))


@pytest.mark.parametrize("suffix", ["txt", "md", "tex", "csv"])
@pytest.mark.parametrize("summary", [False, True])
def test_a_folder_of_failures_gives_every_table(dataset, row, tmp_path, suffix, summary):
    folder = dataset(row("only", 2, "crashed"), row("other", 2, "skipped"))
    ratbench.table(folder, summary=summary, out=tmp_path / f"table.{suffix}")
    assert ("failures" if summary else "crashed") in (tmp_path / f"table.{suffix}").read_text()


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"out": "table.pdf"}, "end it in .txt"),
        ({"out": "table.md", "tidy": True}, "comes as csv"),
        ({"digits": 0}, "between 1 and 17"),
        ({"summary": True, "metric": "converged"}, "no ratio"),
    ],
)
def test_a_wrong_call_is_refused(dataset, row, choice, message):
    with pytest.raises(ValueError, match=message):
        ratbench.table(dataset(*[row("a", 2, 0.1)]), **choice)
