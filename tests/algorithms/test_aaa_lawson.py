import numpy as np
import pytest

import ratbench

CLUSTERED = np.linspace(-1, 1, 1001) ** 3
NEGATIVE = -np.logspace(-3, 4, 2000)


def largest_error(algorithm, x, y, degree):
    return np.abs(y - ratbench.fit(algorithm, x, y, degree)(x)).max()


@pytest.mark.parametrize(
    ("degree", "best"), [(2, 4.37e-2), (4, 8.50e-3), (6, 2.28e-3), (8, 7.37e-4), (10, 2.69e-4)]
)
def test_abs_comes_near_its_best_maximum_error(degree, best):
    error = largest_error("aaa-lawson", CLUSTERED, np.abs(CLUSTERED), degree)
    assert error == pytest.approx(best, rel=0.05)


@pytest.mark.parametrize(
    ("degree", "best"), [(2, 7.36e-3), (4, 8.65e-5), (6, 1.008e-6), (8, 1.172e-8)]
)
def test_exp_comes_near_its_best_maximum_error(degree, best):
    error = largest_error("aaa-lawson", NEGATIVE, np.exp(NEGATIVE), degree)
    assert error == pytest.approx(best, rel=0.05)


def test_the_error_curve_on_the_unit_circle_is_nearly_a_circle():
    x = np.exp(2j * np.pi * np.arange(200) / 200)
    fit = ratbench.fit("aaa-lawson", x, np.exp(x), 3)
    errors = np.abs(np.exp(x) - fit(x))
    assert fit.converged
    assert errors.min() > 0.9 * errors.max()


def test_weights_give_the_best_relative_error_which_equioscillates():
    x = np.geomspace(1e-4, 1, 600)
    errors = ratbench.fit("aaa-lawson", x, np.sqrt(x), 4, weights=x**-0.5)(x) / np.sqrt(x) - 1
    peaks = np.sign(errors[np.abs(errors) > 0.9 * np.abs(errors).max()])
    assert 1 + np.count_nonzero(np.diff(peaks)) == 2 * 4 + 2


@pytest.mark.parametrize("degree", [1, 3, 7, 12])
def test_its_maximum_error_is_never_above_that_of_aaa(degree):
    x = np.linspace(-1, 1, 200)
    y = np.sign(x) + 0.1 * np.random.default_rng(0).normal(size=200)
    assert largest_error("aaa-lawson", x, y, degree) <= largest_error("aaa", x, y, degree)


def test_damping_slows_the_iteration_and_the_history_counts_its_steps():
    arguments = NEGATIVE, np.exp(NEGATIVE), 4
    full, damped = (
        largest_error(f"aaa-lawson[iterations=8,damping={d}]", *arguments) for d in (1, 0.2)
    )
    assert full < damped
    fit = ratbench.fit("aaa-lawson[iterations=8]", *arguments)
    assert (len(fit.history), fit.converged) == (5 + 8, False)


@pytest.mark.parametrize(("degree", "chebfun"), [(6, 1.4e-2), (12, 8.4e-5), (20, 8.3e-8)])
def test_sign_comes_near_the_values_of_chebfun(degree, chebfun):
    problem = ratbench.load_problem("sign")
    assert largest_error("aaa-lawson[sign=true]", problem.x, problem.y, degree) < 2 * chebfun


def test_the_default_damping_levels_errors_that_cycle_without_it():
    problem = ratbench.load_problem("tan64")
    labels = "aaa-lawson", "aaa-lawson[damping=1]"
    damped, full = (largest_error(label, problem.x, problem.y, 9) for label in labels)
    assert damped < full / 2


@pytest.mark.parametrize("degree", [4, 7])
def test_no_pole_settles_on_an_outlier(degree):
    x = np.linspace(-1, 1, 101)
    fit = ratbench.fit("aaa-lawson[iterations=15]", x, 1 + 4.0 * (np.arange(101) == 7), degree)
    assert np.abs(fit.model.poles()[:, None] - x).min(initial=1) > 2e-16
