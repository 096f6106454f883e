"""Times: their spread, and the machines that they come from."""

import json

import numpy as np
import pytest

import ratbench
from ratbench.core.errors import RatbenchWarning


def text_of(results, tmp_path, **choices):
    ratbench.table(results, "seconds", out=tmp_path / "times.txt", **choices)
    return (tmp_path / "times.txt").read_text()


def test_times_within_their_spread_tie(dataset, row, tmp_path):
    times = {"a": (1.0, 0.3), "b": (1.25, 0.02), "c": (1.4, 0.05), "d": (1.9, 1.0)}
    runs = dataset(
        *(row(n, 2, 0.1, seconds=t, seconds_spread=s, repeats=5.0) for n, (t, s) in times.items())
    )
    text = text_of(runs, tmp_path)
    assert " ".join(text.splitlines()[4].split()) == "2 1.0 (30%)* 1.25 (2%)* 1.40 (5%) 1.9 (100%)*"
    assert "least of 5 timings" in text
    assert "single" not in text
    ranking = ratbench.table(runs, "seconds", summary=True)
    assert ranking["wins"].to_dict() == {"a": 1, "b": 1, "c": 0, "d": 1}


def test_single_timings_say_that_they_are(dataset, row, tmp_path):
    runs = dataset(row("a", 2, 0.1, seconds=0.01234, repeats=1.0))
    text = text_of(runs, tmp_path)
    assert "0.012\n" in text
    assert "These are single timings" in text
    assert "single timings" in text_of(runs, tmp_path, summary=True)
    assert "single timings" in ratbench.plot(runs, "time").legends[0].get_title().get_text()


@pytest.fixture
def joined(dataset, row):
    """The user's two algorithms, beside a published one that a faster machine timed."""
    away = {"host": "there", "seconds": 0.01}
    runs = dataset(
        *(row("aaa", d, 0.1, **away) for d in (2, 4, 6, 8)),
        *(row(name, 2, 0.2, seconds=t) for name, t in (("mine", 1.0), ("ssk", 2.0))),
    )
    sweep = {"against": "leaderboard", "against_hosts": [["there", "chip"]]}
    return runs.assign_attrs(sweeps=json.dumps([sweep]))


OFFER = "ratbench run --against leaderboard -p f -d 2 -a aaa -o OUT"


def test_another_machines_times_are_shown_but_not_ranked(joined, tmp_path):
    with pytest.warns(RatbenchWarning, match="Those of aaa come from another machine"):
        text = text_of(joined, tmp_path)
    assert text.splitlines()[4].split() == ["2", "0.010@", "1.0*", "2.0"]
    assert text.endswith(f"{OFFER}\n")


def test_a_ranking_leaves_out_another_machines_times_but_not_its_errors(joined):
    with pytest.warns(RatbenchWarning, match=OFFER):
        by_time, by_error = (ratbench.table(joined, m, summary=True) for m in ("seconds", None))
    assert by_time["ratio"].to_dict() == {"mine": 1, "ssk": 2}
    assert list(by_error.index) == ["aaa", "mine", "ssk"]
    np.testing.assert_array_equal(by_error["time_ratio"], [np.nan, 1, 2])


def test_a_lone_algorithm_is_not_called_the_fastest(joined, tmp_path):
    with pytest.warns(RatbenchWarning):
        assert "*" not in text_of(joined, tmp_path, algorithms="mine,aaa")
    with pytest.warns(RatbenchWarning):
        assert (
            ratbench.table(joined, algorithms="mine,aaa", summary=True)["time_ratio"].isna().all()
        )


def test_figures_keep_the_machines_apart(joined):
    with pytest.warns(RatbenchWarning, match=OFFER):
        time, profile, curves = (
            ratbench.plot(joined, kind, metric=metric)
            for kind, metric in (("time", None), ("profile", "seconds"), ("residual", "seconds"))
        )
    for figure in (time, curves):
        assert [panel.get_title() for panel in figure.axes] == ["f", "f, another machine"]
    assert [text.get_text() for text in profile.legends[0].get_texts()] == ["mine", "ssk"]


@pytest.mark.parametrize("sweep", [{"cluster": True}, {"request": {"shard": "2/4"}}])
def test_like_hosts_of_a_cluster_are_one_machine(dataset, row, sweep):
    runs = dataset(row("a", 2, 0.1, host="node1"), row("b", 2, 0.1, host="node2", seconds=3.0))
    ranking = ratbench.table(runs.assign_attrs(sweeps=json.dumps([sweep])), "seconds", summary=True)
    assert list(ranking["ratio"]) == pytest.approx([1, 3])


def test_compare_does_not_hold_a_rerun_against_the_published_time(joined, dataset, row):
    with pytest.warns(RatbenchWarning, match="1 run come from different processors or machines"):
        changes = ratbench.compare(joined, dataset(row("aaa", 2, 0.1, seconds=9.0)), degrees=2)
    assert "slower" not in set(changes["change"])
