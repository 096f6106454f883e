"""Tables by any axis, over seeds, and to a tolerance."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench.core.errors import RatbenchWarning
from ratbench.publish.tables.tabulation import format_table


def over_seeds(row, results, **fields):
    return [
        row(name, 2, value, problem=f"log[seed={seed + 1}]", **fields)
        for name, values in results.items()
        for seed, value in enumerate(values)
    ]


def test_an_option_runs_down_in_numeric_order_with_medians_over_the_seeds(dataset, seeded):
    table = ratbench.table(dataset(*seeded), by="noise", over="seed", problems="log")
    assert list(table.index) == [("log", "4", noise) for noise in (1e-10, 1e-4, 1e-2)]
    assert table.index.names == ["problem", "degree", "noise"]
    np.testing.assert_allclose(table, np.outer([1e-10, 1e-4, 1e-2], [3, 9]))


def test_a_filter_keeps_all_the_seeds_of_the_label_that_it_names(dataset, seeded):
    tidy = ratbench.table(dataset(*seeded), over="seed", problems="log[noise=1e-2]", tidy=True)
    assert list(tidy["problem"] + tidy["pooled"].astype(str)) == ["log[noise=0.01]5"] * 2


def test_a_sweep_ends_with_the_pooled_table(dataset, seeded):
    lines = format_table(dataset(*seeded)).splitlines()
    assert lines[0] == "log at degree 4: relative residual, median over 5 seeds"
    assert [line.split() for line in lines[2:7:4]] == [
        ["noise", "ssk", "aaa"],
        ["0.01", "3.000e-02*", "9.000e-02"],
    ]
    assert len(lines) <= 11


@settings(max_examples=10)
@given(st.lists(st.floats(1e-12, 10), min_size=1, max_size=9))
def test_medians_and_quartiles_are_numpys(dataset, row, values):
    (cell,) = ratbench.table(dataset(*over_seeds(row, {"a": values})), over="seed", tidy=True).iloc
    found = cell[["lower_quartile", "residual", "upper_quartile"]].tolist()
    assert found == pytest.approx(np.quantile(values, [0.25, 0.5, 0.75]), rel=1e-12)


def test_a_failed_seed_ranks_last_and_an_unstable_one_marks_the_median(dataset, row):
    results = {"a": [0.1, "failed", 0.3, "skipped"], "b": [0.1, "failed", "timeout"]}
    runs = [*over_seeds(row, results), *over_seeds(row, {"c": [0.5, 0.6, 0.7]})]
    runs[-1] = runs[-1]._replace(unstable_poles=1.0)
    tidy = ratbench.table(dataset(*runs), over="seed", tidy=True).set_index("algorithm")
    assert tidy.loc["a", "residual"] == 0.3
    assert tidy.loc["b", "status"] in ("failed", "timeout")
    assert list(tidy["unstable"]) == [False, False, True]


def test_medians_tie_unless_the_seeds_agree(dataset, row):
    lead = [1.0, 2.0, 3.0, 4.0, 5.0]
    results = {"lead": lead, "mixed": [0.9, 2.1, 3.1, 3.9, 5.1], "behind": np.add(lead, 0.05)}
    tidy = ratbench.table(dataset(*over_seeds(row, results)), over="seed", tidy=True)
    assert list(tidy["best"]) == [True, True, False]


def test_a_default_that_the_label_leaves_out_has_its_row(dataset, row):
    samples = len(ratbench.load_problem("log").x)
    runs = dataset(
        *(row("a", 2, 0.1, problem=p) for p in ("log[samples=100000]", "log", "log[samples=30]"))
    )
    assert list(ratbench.table(runs, by="samples").index.unique("samples")) == [30, samples, 100000]


def test_an_algorithm_without_the_option_stands_in_every_row(dataset, row):
    runs = dataset(
        row("ssk[iterations=10]", 2, 0.1), row("ssk[iterations=5]", 2, 0.2), row("m", 2, 0.3)
    )
    table = ratbench.table(runs, by="iterations").droplevel(["problem", "degree"])
    assert table.to_dict() == {"ssk": {5: 0.2, 10: 0.1}, "m": {5: 0.3, 10: 0.3}}


def test_a_problem_without_the_option_is_left_out_with_a_warning(dataset, row):
    runs = dataset(*(row("ssk", 4, 0.5, problem=p) for p in ("log[samples=50]", "measured")))
    with pytest.warns(RatbenchWarning, match="for want of the option samples: measured"):
        assert list(ratbench.table(runs, by="samples").index) == [("log", "4", 50)]


def test_a_filter_takes_a_grid_and_the_defaults_in_it(dataset, seeded):
    table = ratbench.table(dataset(*seeded), problems="log[noise=1e-2,seed={0..1}]")
    assert list(table.index.unique("problem")) == ["log[noise=0.01]", "log[noise=0.01,seed=1]"]


def test_problems_can_run_down_the_rows(dataset, row, tmp_path):
    runs = dataset(*(row("a", d, 0.1 * d, problem=p) for p in "gf" for d in (2, 4)))
    ratbench.table(runs, by="problem", degrees=4, out=tmp_path / "table.txt")
    words = (tmp_path / "table.txt").read_text().split()
    assert words[:6] == ["degree", "4:", "relative", "residual", "problem", "a"]
    assert words[7:] == ["g", "4.000e-01", "f", "4.000e-01"]


@pytest.fixture
def race(dataset, row):
    """`quick` needs a higher degree and less time. `overfit` is good only on the samples."""
    tested = {"sharp": [1e-3, 1e-7, 1e-9], "quick": [1e-2, 1e-5, 1e-7], "overfit": [0.1] * 3}
    return dataset(
        *(
            row(name, d, 1e-12, test_residual=error, seconds=d * len(name), parameters=2.0 * d + 1)
            for name, errors in tested.items()
            for d, error in zip((2, 9, 10), errors, strict=True)
        ),
        row("sharp", 2, 1e-7, problem="untested"),
    )


@pytest.mark.parametrize(
    ("metric", "values"), [(None, [9, 10]), ("seconds", [45, 50]), ("parameters", [19, 21])]
)
def test_a_tolerance_gives_the_least_degree_or_that_fits_metric(race, metric, values):
    table = ratbench.table(race, metric, tolerance=1e-6)
    assert list(table.index) == ["f", "untested"]
    assert table.loc["f"].tolist() == pytest.approx([*values, np.nan], nan_ok=True)
    assert table.loc["untested"].count() == (metric != "parameters")


def test_a_tolerance_that_is_missed_says_so(race, tmp_path):
    ratbench.table(race, tolerance=1e-6, out=tmp_path / "table.csv")
    first, _ = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    assert (first["sharp"], first["overfit"], first["best"]) == ("9", "not reached", "sharp")


def test_the_tolerance_tests_the_error_that_recommend_does(race):
    choice = ratbench.recommend(race, "f", "quick", tolerance=1e-6)
    assert ratbench.table(race, tolerance=1e-6).loc["f", "quick"] == int(choice.degree)


def test_degrees_for_each_variable_are_ordered_by_their_coefficients(dataset, row):
    runs = dataset(row("a", "3x3", 1e-9), row("a", "6x1", 1e-8), row("b", "4x4", 1e-9))
    assert ratbench.table(runs, tolerance=1e-6).loc["f"].tolist() == ["6x1", "4x4"]


def test_missing_the_tolerance_never_pays_in_a_ranking(race):
    ranking = ratbench.table(race, "seconds", tolerance=1e-6, problems="f", summary=True)
    assert ranking["ratio"].to_dict() == pytest.approx(
        {"sharp": 1, "quick": 10 / 9, "overfit": 20 / 9}
    )
    assert list(ranking["failures"]) == [0, 0, 1]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"by": "nosie"}, 'did you mean "noise"'),
        ({"over": "sed"}, 'did you mean "seed"'),
        ({"by": "seed", "over": "seed"}, "cannot both"),
        ({"over": "degree"}, "only options"),
        ({"tolerance": 0}, "above 0"),
        ({"tolerance": float("nan")}, "above 0"),
        ({"metric": "degree"}, "only with a tolerance"),
        ({"names": {"skk": "S"}}, 'did you mean "ssk"'),
    ],
)
def test_a_wrong_choice_is_refused(dataset, seeded, choice, message):
    with pytest.raises(ValueError, match=message):
        ratbench.table(dataset(*seeded), **choice)
