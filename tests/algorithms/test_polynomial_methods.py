"""What the six methods in polynomial bases have in common."""

import numpy as np
import pytest

import ratbench

METHODS = ["ssk", "ssk-refined", "sk", "linearized", "lm"]
X = np.linspace(-1, 1, 200)
S = 1j * np.r_[-np.geomspace(10, 0.1, 60), 0, np.geomspace(0.1, 10, 60)]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("x", [X, S, X + 0.1j * X**2], ids=["real", "mirrored", "complex"])
def test_a_matrix_of_outputs_shares_one_denominator(name, x):
    residues = np.random.default_rng(0).standard_normal((2, 2, 3))
    poles = np.array([-2.5, -1.5])

    def function(x):
        return np.tensordot(1 / (x[:, None] - poles), residues, 1) + 1

    model = ratbench.fit(name, x, function(x), 2).model
    order = np.argsort(model.poles().real)
    assert model(x + 0.01) == pytest.approx(function(x + 0.01), abs=1e-9)
    assert model.poles()[order] == pytest.approx(poles)
    assert model.residues()[order] == pytest.approx(residues)


@pytest.mark.parametrize("name", METHODS)
def test_a_weight_counts_like_the_root_of_a_number_of_copies(name):
    copies = 1 + np.arange(len(X)) % 4
    y = np.sqrt(X + 1.1)
    weighted = ratbench.fit(name, X, y, 2, weights=np.sqrt(copies))
    repeated = ratbench.fit(name, X.repeat(copies), y.repeat(copies), 2)
    assert weighted(X) == pytest.approx(repeated(X), abs=1e-9)
    assert abs(weighted(X) - ratbench.fit(name, X, y, 2)(X)).max() > 1e-6


@pytest.mark.parametrize("name", METHODS)
def test_a_polynomial_is_the_weighted_least_squares_one(name):
    weights = np.exp(5 * X) * (X > -0.5)
    expected = np.polynomial.Polynomial.fit(X, np.exp(X), 5, w=weights)
    fit = ratbench.fit(name, X, np.exp(X), "5/0", weights=weights)
    assert fit(X) == pytest.approx(expected(X), abs=1e-8)


@pytest.mark.parametrize("name", ["ssk", "ssk-refined"])
def test_relative_weights_over_nine_orders_give_a_small_relative_error(name):
    x = np.geomspace(1, 100, 400)
    y = (x + 3) / (x + 1) ** 6
    assert abs(ratbench.fit(name, x, y, "1/6", weights=1 / y)(x) / y - 1).max() < 1e-6


@pytest.mark.parametrize("rng", [None, 1, 2])
@pytest.mark.parametrize("name", METHODS)
def test_mirrored_data_give_a_real_system_from_any_start(name, rng):
    fit = ratbench.fit(name, S, np.exp(-S / 5) / np.sqrt(S + 1), 5, rng=rng)
    points = np.array([0.3 + 2j, -1 + 0.5j])
    assert fit(points.conj()) == pytest.approx(fit(points).conj(), rel=1e-14)
    assert np.isrealobj(fit(np.array([0.5, 1.0])))


@pytest.mark.parametrize("name", METHODS)
def test_the_history_holds_the_residual_and_condition_of_the_model(name):
    x = np.r_[X, X[:50]]
    y = np.r_[abs(X), abs(X[:50]) + 0.01]
    fit = ratbench.fit(name, x, y, 4)
    best = min(fit.history, key=lambda step: step.residual)
    assert best.residual == pytest.approx(np.linalg.norm(y - fit(x)) / np.linalg.norm(y))
    assert fit.condition in [step.condition for step in fit.history]
    assert 1 < fit.condition < np.inf


@pytest.mark.parametrize("name", METHODS)
def test_a_degree_beyond_the_lines_of_a_grid_uses_the_terms_that_it_determines(name):
    x = np.stack(np.meshgrid(X, [1.0, 2.0]), axis=-1).reshape(-1, 2)
    y = 1 / (x[:, 0] + x[:, 1] + 1)
    fit = ratbench.fit(name, x, y, "1x3")
    assert fit(x) == pytest.approx(y, abs=1e-8)
    assert str(fit.model.degree) == "1x1"


ALL = [*METHODS, "ssk-robust"]
WIDE = 1j * np.r_[np.geomspace(1e-2, 1e4, 200), -np.geomspace(1e-2, 1e4, 200)]
FOUR_POLES = 1 / ((WIDE + 1) * (WIDE + 2) * (WIDE + 3) * (WIDE + 4))


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("x", [X / 2 + 0.5, S, np.exp(3j * X)], ids=["real", "mirrored", "arc"])
@pytest.mark.parametrize(("order", "degree"), [(1, 1), (1, 4), (3, "3/0"), (3, "3/2"), (5, 5)])
def test_polynomials_are_fitted_exactly(name, x, order, degree):
    y = np.polyval([2, 1, -3, 1, 2, 1][: order + 1], x)
    assert abs(ratbench.fit(name, x, y, degree)(x) - y).max() < 1e-11 * abs(y).max()


@pytest.mark.parametrize("name", ALL)
def test_a_polynomial_with_relative_weights_over_16_orders_is_exact_everywhere(name):
    fit = ratbench.fit(name, WIDE, 1 / FOUR_POLES, "4/0", weights=abs(FOUR_POLES))
    assert abs(fit(WIDE) * FOUR_POLES - 1).max() < 1e-13


@pytest.mark.parametrize("name", ["ssk", "ssk-refined", "ssk-robust"])
@pytest.mark.parametrize(
    ("x", "function", "degree", "poles"),
    [
        (WIDE, lambda s: FOUR_POLES, "0/4", [-4, -3, -2, -1]),
        (WIDE, lambda s: s**4 * FOUR_POLES / (s + 900), "4/5", [-900, -4, -3, -2, -1]),
        (WIDE[:200], lambda s: FOUR_POLES[:200] * (s + 1j), "1/4", [-4, -3, -2, -1]),
        (X + 1, lambda x: 1 / (x + 1e-15) + 1 / (x + 0.5) + 1 / (x + 2), 3, [-2, -0.5, -1e-15]),
    ],
    ids=["low-pass", "band-pass", "complex", "one large sample"],
)
def test_relative_weights_over_a_wide_range_give_the_exact_poles(name, x, function, degree, poles):
    y = function(x)
    fit = ratbench.fit(name, x, y, degree, weights=1 / abs(y))
    assert abs(fit(x) / y - 1).max() < 1e-12
    assert np.sort_complex(fit.model.poles()) == pytest.approx(poles, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["ssk", "ssk-refined", "ssk-robust"])
def test_a_true_pole_may_lie_very_near_a_sample_at_zero(name):
    x = X + 1
    y = 1 / (x + 1e-20)
    poles = ratbench.fit(name, x, y, "0/1", weights=1 / y).model.poles()
    assert poles == pytest.approx([-1e-20], rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["ssk", "ssk-refined", "ssk-robust", "sk", "lm"])
@pytest.mark.parametrize("degree", [4, 6, "5/6"])
def test_a_model_that_falls_short_of_its_last_iterate_has_not_converged(name, degree):
    x = np.geomspace(1e-10, 1, 600)
    y = np.exp(100 * x**2)
    fit = ratbench.fit(name, x, y, degree)
    residual = np.linalg.norm(y - fit(x)) / np.linalg.norm(y)
    assert not fit.converged or residual <= 1.01 * fit.history[-1].residual + 2e-14
