import pytest
import xarray as xr

import ratbench


@pytest.fixture
def runs(row):
    problems = ["f", "f[noise=0.1,seed=2]", "gain[y=2]", "a,b"]
    return (
        *(row(a, d, 0.5, problem=p) for p in problems for a in ("one", "two") for d in (2, 4, 6)),
        row("three", 8, 0.5),
    )


@pytest.fixture
def results(dataset, runs):
    return dataset(*runs)


@pytest.mark.parametrize(
    ("wanted", "kept"),
    [
        ("f", ["f"]),
        ("f[noise=0.1,seed=2],f", ["f[noise=0.1,seed=2]", "f"]),
        ("*noise*", ["f[noise=0.1,seed=2]"]),
        ("f[seed=2, noise=1e-1]", ["f[noise=0.1,seed=2]"]),
        ("!*noise*,!gain,!*absent*", ["f", "a,b"]),
        ("f*,!f", ["f[noise=0.1,seed=2]"]),
        ("gain", ["gain[y=2]"]),
        ("data/gain.csv", ["gain[y=2]"]),
        ("a,b", ["a,b"]),
        (["gain", "f"], ["gain[y=2]", "f"]),
    ],
)
def test_problems_are_chosen_by_label_pattern_or_name(results, wanted, kept):
    assert list(ratbench.table(results, problems=wanted).index.unique("problem")) == kept


def test_algorithms_stand_in_the_order_asked_for(results):
    table = ratbench.table(results, problems="f", algorithms="two,one", degrees="4:100:2")
    assert list(table.columns) == ["two", "one"]
    assert list(table.index) == [("f", "4"), ("f", "6")]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"problems": "gian[y=2]"}, r'did you mean "gain\[y=2\]"'),
        ({"algorithms": "thre"}, 'did you mean "three"'),
        ({"algorithms": "!thre"}, 'did you mean "three"'),
        ({"problems": "!*"}, "drop a filter"),
        ({"degrees": "3"}, "these results hold 2, 4, 6 and 8"),
        ({"algorithms": "three", "degrees": 2}, "drop a filter"),
        ({"metric": "residal"}, 'did you mean "residual"'),
        ({"starts": "medain"}, 'did you mean "median"'),
    ],
)
def test_an_empty_or_misspelt_selection_says_what_there_is(results, choice, message):
    with pytest.raises(ValueError, match=message):
        ratbench.table(results, **choice)


def test_a_dataset_or_a_part_of_one_serves_as_its_folder_does(stored, runs):
    folder = stored(*runs)
    expected = ratbench.table(folder, problems="f")
    part = ratbench.load(folder).sel(problem="f")
    assert ratbench.table(part, algorithms=list(expected)).equals(expected)
    with xr.open_dataset(folder / "results.nc") as plain:
        assert ratbench.table(plain, problems="f").equals(expected)


def test_a_folder_with_no_runs_is_refused(stored):
    with pytest.raises(ValueError, match="hold no runs"):
        ratbench.table(stored())
