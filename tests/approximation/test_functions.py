import numpy as np
import pytest

import ratbench
from ratbench import Band, Box, Circle

X = np.concatenate([np.linspace(-1, 1, 2001), np.geomspace(1e-14, 1, 500)])


def kinds(result):
    return [each.kind for each in result.findings]


def resonance(s):
    return np.exp(-s) / (s**2 + 0.1 * s + 1)


def test_a_kink_is_met_to_its_tolerance_everywhere():
    result = ratbench.approximate(np.abs, (-1, 1), tolerance=1e-10)
    assert (
        np.abs(result(X) - np.abs(X)).max() <= 1.001 * result.scores["true_max_error"] <= 1.001e-10
    )
    assert result.findings == []


def test_a_tolerance_that_is_missed_is_a_finding_and_stops_the_export():
    result = ratbench.approximate(np.abs, (-1, 1), degree=8, tolerance=1e-10)
    assert kinds(result)[0] == "poor-fit"
    assert "did not converge" in str(result)
    with pytest.raises(ValueError, match="not met"):
        result.export()


def test_several_outputs_on_a_circle_and_a_method_that_takes_samples():
    z = np.exp(1j * np.arange(7.0))
    both = ratbench.approximate(lambda z: np.c_[np.exp(z), 1 / (z - 2)], Circle(), tolerance=1e-9)
    assert both(z) == pytest.approx(np.c_[np.exp(z), 1 / (z - 2)], abs=3e-9)
    assert ratbench.approximate(np.exp, (0, 1), algorithm="ssk", degree=4)(0.5) == pytest.approx(
        np.exp(0.5)
    )


def test_a_band_gets_a_real_and_stable_model():
    result = ratbench.approximate(resonance, Band(0.1, 10), tolerance=1e-6)
    s = 1j * np.geomspace(0.1, 10, 999)
    assert np.abs(result(s) - resonance(s)).max() <= 1e-6 * 10.02
    assert (result.scores["unstable_poles"], result.scores["real_system"]) == (0, 1)


def test_a_costly_function_is_called_once_a_point_and_never_by_the_judge(capsys):
    asked = []

    def simulate(s):
        asked.extend(s)
        return resonance(s)

    result = ratbench.approximate(
        simulate, Band(0.1, 10), algorithm="greedy-loewner", tolerance=1e-6
    )
    text = str(result)
    assert len(asked) == len(set(asked)) == result.scores["evaluations"] < 30
    assert "an estimate" in text
    assert np.isnan(result.scores["true_max_error"])
    assert "Fitting" in capsys.readouterr().err
    s = 1j * np.geomspace(0.1, 10, 999)
    assert np.abs(result(s) - resonance(s)).max() <= 10 * 1e-6 * 10.02


def test_a_box_takes_the_method_that_suits_and_can_be_cut():
    def f(x):
        return x[:, 0] / (3 + x[:, 1] * x[:, 2])

    result = ratbench.approximate(f, Box(*[(-1, 1)] * 3), at={"x2": 0.5, "x3": 1})
    assert result(0.7) == pytest.approx(0.2)


def test_auto_on_a_box_may_give_one_variable_a_high_degree():
    def step(x):
        return np.tanh(8 * x[:, 0]) * (1 + x[:, 1]) / (3 + x[:, 2])

    # The samples allow the total degree 7, which leaves an error of 6e-4.
    result = ratbench.approximate(step, Box(*[(-1, 1)] * 3), algorithm="auto", tolerance=1e-6)
    x = np.random.default_rng(0).uniform(-1, 1, (1000, 3))
    assert np.abs(result(x) - step(x)).max() < 2e-6
    assert not result.findings


def test_a_function_needs_its_domain_and_data_have_none():
    with pytest.raises(ValueError, match="give the function's domain"):
        ratbench.approximate(np.exp)
    with pytest.raises(ValueError, match="goes with a function"):
        ratbench.approximate("log", (0, 1))
