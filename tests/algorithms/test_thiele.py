import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratbench


def fitted(label, degree):
    problem = ratbench.load_problem(label)
    fit = ratbench.fit("thiele", problem.x, problem.y, degree)
    return fit, np.linalg.norm(fit(problem.x) - problem.y) / np.linalg.norm(problem.y)


@given(st.integers(0, 1000), st.booleans())
def test_the_weights_are_the_inverse_differences_at_its_nodes(seed, is_complex):
    rng = np.random.default_rng(seed)
    x = 30 * (rng.uniform(-1, 1, 40) + (1j * rng.uniform(-1, 1, 40) if is_complex else 0))
    model = ratbench.fit("thiele", x, 7 * np.exp(x / 20), 3).model
    assert isinstance(model, ratbench.ContinuedFraction)
    z = model.nodes
    assert z[0] == x[x.real.argmin()]
    u = 7 * np.exp(z / 20)
    for k in range(1, len(z)):
        u[k:] = (z[k:] - z[k - 1]) / (u[k:] - u[k - 1])
    assert model.weights == pytest.approx(u, rel=1e-6)


def test_tan64_comes_near_rounding_level_with_99_nodes():
    assert fitted("tan64", 49)[1] < 1e-12


@pytest.mark.parametrize(
    ("label", "degree", "bound"), [("sign", 28, 1e-6), ("zolotarev", 12, 1e-4)]
)
def test_equal_values_do_not_stop_it(label, degree, bound):
    assert fitted(label, degree)[1] < bound


@pytest.mark.parametrize("degree", ["6", "7/6"])
def test_it_returns_its_best_convergent_and_reports_that_ones_residual(degree):
    fit, residual = fitted("abs-minimax", degree)
    assert len(fit.history) == 13 + ("/" in degree)
    assert residual == pytest.approx(min(step.residual for step in fit.history), rel=1e-6)
    assert fit.converged is False


@pytest.mark.parametrize("function", [lambda x: x**0.1, lambda x: 1.5 - x**0.1])
def test_points_over_thirty_decades_give_a_model_as_good_as_its_history(function):
    x = np.r_[0, np.geomspace(1e-30, 1, 600)]
    fit = ratbench.fit("thiele", x, function(x), 20)
    residual = np.linalg.norm(fit(x) - function(x)) / np.linalg.norm(function(x))
    assert residual == pytest.approx(min(step.residual for step in fit.history), rel=0.011)


def test_other_degrees_are_skipped():
    with pytest.raises(ratbench.Unsupported, match="n or"):
        fitted("log", "3/5")
