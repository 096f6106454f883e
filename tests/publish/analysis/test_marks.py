"""What is unstable, active or unchecked is marked, and never counts as good."""

import json

import numpy as np
import pytest

import ratbench
from ratbench.publish.tables.tabulation import format_table


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def wrapped(tmp_path_factory):
    """One unstable model twice, once hidden in a lambda, beside a stable one that fits worse."""
    s = 1j * np.geomspace(0.01, 100, 40)
    s = np.concatenate([s, s.conj()])
    problem = ratbench.Problem("f", s, 1 / (s - 2) + 1 / (s + 1), frequency_response=True)

    def bare(x, y, degree):
        return ratbench.PoleResidue(np.array([2.0, -1.0]), np.ones(2))

    def hidden(x, y, degree):
        return lambda s: 1 / (s - 2) + 1 / (s + 1)

    def sound(x, y, degree):
        return ratbench.PoleResidue(np.array([-1.0]), np.ones(1))

    out = tmp_path_factory.mktemp("wrapped")
    return ratbench.run([problem], [bare, hidden, sound], "2,3", workers=1, out=out)


def test_a_plain_callable_is_marked_as_unchecked(wrapped):
    text = format_table(wrapped)
    assert text.count("*?") == text.count("*!") == 2
    assert "? has an unchecked degree, or is not checked for stability" in text
    tidy = ratbench.table(wrapped, tidy=True)
    assert set(tidy.loc[tidy["unchecked"], "algorithm"]) == {"hidden"}
    assert "hidden (degree unchecked)" in legend(ratbench.plot(wrapped))
    assert "degree is unchecked take part: 2 of hidden" in format_table(wrapped, summary=True)


def test_unknown_stability_is_left_out_of_tables_and_rankings(wrapped, tmp_path):
    tidy = ratbench.table(wrapped, degrees=2, stable=True, tidy=True).set_index("algorithm")
    assert tidy["status"].to_dict() == {"bare": "unstable", "hidden": "unchecked", "sound": "ok"}
    assert list(tidy.index[tidy["best"]]) == ["sound"]
    ratbench.table(wrapped, stable=True, out=tmp_path / "table.txt")
    assert (
        "hidden left out at degrees 2 and 3: its stability" in (tmp_path / "table.txt").read_text()
    )
    ranking = ratbench.table(wrapped, stable=True, summary=True, out=tmp_path / "ranking.txt")
    assert list(ranking.index) == ["sound"]
    assert "Left out as unchecked: 2 of hidden." in (tmp_path / "ranking.txt").read_text()
    assert ratbench.table(wrapped, stable=True, tolerance=1e-6).isna().all(axis=None)


@pytest.mark.parametrize("kind", ["residual", "time", "profile"])
def test_unknown_stability_is_left_out_of_figures_with_a_note(wrapped, kind):
    figure = ratbench.plot(wrapped, kind, stable=True)
    assert legend(figure) == ["sound"]
    note = " ".join(figure.legends[0].get_title().get_text().split())
    assert "Left out as unchecked: 2 of hidden." in note


def test_unknown_stability_is_left_out_of_the_report(wrapped, tmp_path):
    page = ratbench.report(wrapped, tmp_path / "report.html", stable=True).read_text()
    assert "<b>hidden</b>" not in page
    assert "its stability could not be checked" in page


def test_stability_is_not_asked_of_other_problems(dataset, row):
    runs = dataset(row("a", 2, 0.1, saved="errors"))
    assert ratbench.table(runs, stable=True).iat[0, 0] == 0.1


def test_fits_of_an_earlier_release_are_said_to_be_unchecked(dataset, row):
    assert "degrees unchecked" in format_table(dataset(row("a", 2, 0.1, saved="model")))
    checked = dataset(row("a", 2, 0.1, saved="model", degree_checked=1.0))
    assert "unchecked" not in format_table(checked)


@pytest.fixture
def network(dataset, row):
    gains = {"active": 1.6, "edge": 1 + 1e-6, "lossy": 0.9, "unknown": np.nan}
    runs = dataset(
        *(
            row(name, 2, 0.1 * (i + 1), max_gain=gain, unstable_poles=0.0)
            for i, (name, gain) in enumerate(gains.items())
        )
    )
    facts = {"f": {"frequency_response": True, "parameter": "S"}}
    return runs.assign_attrs(problems=json.dumps(facts))


def test_a_fit_that_is_not_passive_is_marked(network, tmp_path):
    text = format_table(network)
    assert text.splitlines()[4].split() == [
        "2",
        "1.000e-01*^",
        "2.000e-01",
        "3.000e-01",
        "4.000e-01?",
    ]
    assert "^ is not passive" in text
    assert "not passive" in legend(ratbench.plot(network))
    for suffix, mark in (("md", "** ‡"), ("tex", r"\ddagger"), ("csv", ",active,unknown\n")):
        ratbench.table(network, out=tmp_path / f"table.{suffix}")
        assert mark in (tmp_path / f"table.{suffix}").read_text()


def test_the_gain_is_a_metric_in_which_passive_fits_tie(network):
    tidy = ratbench.table(network, "max_gain", tidy=True)
    assert list(tidy["max_gain"][:3]) == [1.6, 1 + 1e-6, 0.9]
    assert list(tidy["best"]) == [False, True, True, False]


def test_passive_keeps_only_what_is_known_to_be(network):
    statuses = ratbench.table(network, passive=True, tidy=True)["status"]
    assert list(statuses) == ["not passive", "ok", "ok", "unchecked"]
