from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench.core.errors import RatbenchWarning
from ratbench.sweep.planning.request import make_request
from ratbench.sweep.session import plan_sweep

X = np.linspace(0, 1, 9)
LINE = ratbench.Problem("line", X, X, degrees="1,2")
PLANE = ratbench.Problem("plane", np.random.default_rng(0).random((30, 2)), np.ones(30))


def plan(file=None, **given):
    return plan_sweep(make_request(given, file))


def test_only_algorithms_that_take_rng_get_random_starts(plugin):
    runs = plan(problems=LINE, algorithms="polyfit,noisy", starts=2, plugins=plugin).runs
    assert [key[1:] for key in runs] == [
        *(("polyfit", degree, 0) for degree in "12"),
        *(("noisy", degree, start) for degree in "12" for start in range(3)),
    ]


def test_a_named_algorithm_that_does_not_suit_is_skipped_and_an_unnamed_one_left_out(plugin):
    (named,) = plan(problems=PLANE, algorithms="polyfit", degrees=1, plugins=plugin).runs.values()
    assert "takes one variable" in named.skip
    unnamed = plan(problems=[PLANE, "runge"], degrees=1, plugins=plugin).runs
    assert not any(each.skip for each in unnamed.values())
    assert {key.problem for key in unnamed if key.algorithm == "polyfit"} == {"runge"}


def test_an_algorithm_that_is_slow_on_a_problem_runs_there_only_if_it_is_named(capsys):
    pairs = [ratbench.Problem(name, X, np.c_[X, X**2]) for name in ("pair", "another")]
    unnamed = plan(problems=[LINE, *pairs], degrees=1).runs
    assert {key.problem for key in unnamed if key.algorithm == "minimax"} == {"line"}
    assert capsys.readouterr().err.count("minimax is slow on problems with several outputs") == 1
    named = plan(problems=pairs, algorithms="minimax", degrees=1).runs
    assert [each.skip for each in named.values()] == ["", ""]
    assert not capsys.readouterr().err


def test_an_algorithm_that_needs_an_option_is_left_out_of_the_default_with_a_warning(plugin):
    plugin.write_text(plugin.read_text().replace("pause=0.0", "pause"))
    with pytest.warns(RatbenchWarning, match='left out noisy: the option "pause" is needed'):
        labels = list(plan(problems=LINE, plugins=plugin).variants)
    assert "noisy" not in labels
    assert labels == sorted(labels)


def test_degrees_that_the_samples_do_not_determine_are_skipped():
    skips = [x.skip for x in plan(problems=LINE, algorithms="aaa", degrees="4,5,2x2").runs.values()]
    assert skips[0] == ""
    assert "highest degree possible is 4" in skips[1]
    assert "2 variables" in skips[2]


def test_what_blocks_share_runs_once(tmp_path, plugin):
    file = tmp_path / "sweep.toml"
    file.write_text(
        """
        plugins = "mine.py"
        problems = "runge"
        [[sweep]]
        algorithms = ["noisy", "polyfit"]
        degrees = "1:2"
        [[sweep]]
        problems = "runge[samples=200]"
        algorithms = "noisy[pause=0]"
        degrees = [2, 3]
        starts = 1
        """
    )
    assert sorted(" ".join(map(str, key[1:])) for key in plan(file).runs) == [
        *("noisy 1 0", "noisy 2 0", "noisy 2 1", "noisy 3 0", "noisy 3 1"),
        *("polyfit 1 0", "polyfit 2 0"),
    ]


def test_a_broken_plugin_is_a_warning_and_stops_nothing_else(tmp_path):
    (tmp_path / "broken.py").write_text("1 / 0")
    with pytest.warns(RatbenchWarning, match=r"broken\.py is broken: ZeroDivisionError"):
        assert len(plan(problems=LINE, algorithms="aaa", plugins=tmp_path / "broken.py").runs) == 2


def test_a_plan_above_the_limit_is_refused_before_any_problem_is_built(plugin):
    plugin.write_text(plugin.read_text().replace("x = np.linspace", "x = 1 / 0 * np.linspace"))
    with pytest.raises(ValueError, match="100,001,000 runs, above the limit of 10,000,000"):
        plan(problems="runge", algorithms="noisy", degrees="1:1000", starts=10**5, plugins=plugin)


def test_the_limit_holds_for_a_problems_own_degrees_too(plugin):
    with pytest.raises(ValueError, match="above the limit"):
        plan(problems="runge", algorithms="noisy", starts=6 * 10**6, plugins=plugin)


@settings(max_examples=8)
@given(count=st.integers(1, 5), starts=st.integers(0, 3))
def test_shards_split_the_plan_evenly_whatever_else_is_installed(count, starts):
    request = {"problems": LINE, "degrees": "0:4", "starts": starts}
    whole = plan(algorithms="aaa,vf", **request).runs
    shards = [plan(algorithms="aaa,vf", shard=f"{n + 1}/{count}", **request) for n in range(count)]
    assert Counter(key for each in shards for key in each.runs) == Counter(whole.keys())
    assert np.ptp([len(each.runs) for each in shards]) <= 2
    alone = plan(algorithms="vf", shard=f"1/{count}", **request).runs
    assert list(alone) == [key for key in shards[0].runs if key.algorithm == "vf"]
