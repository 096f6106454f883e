"""`auto` in several variables: a degree for each, and responses that are real and stable."""

from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose

import ratbench
from ratbench import Problem
from ratbench.core.capacity import search_ceiling
from ratbench.toolkit import mirror
from ratbench_algorithms.kernels.degree_choice import Candidate, Climb

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = Path(__file__).parents[1] / "cases"
GRID = np.stack(np.meshgrid(np.linspace(-1, 1, 30), np.linspace(-1, 1, 9)), -1).reshape(-1, 2)
CLOUD = np.random.default_rng(0).uniform(-1, 1, (300, 2))
FRESH = np.random.default_rng(1).uniform(-1, 1, (200, 2))


def lopsided(x):
    """A function of degree 5x1, whose total degree is 6."""
    a, b = x.T
    return (1 + a**5 * b - a**2) / (4 + a**4 + a**5 * b + b)


def error(model, x, y):
    return np.linalg.norm(model(x) - y) / np.linalg.norm(y)


def fit(problem, label="auto"):
    options = {"frequency_response": problem.frequency_response}
    return ratbench.fit(label, problem.x, problem.y, search_ceiling(problem), **options).model


def rightmost_pole(model, top, parameter):
    """Find the poles from a power series of the denominator, which the judge does not use."""
    t = np.exp(2j * np.pi * np.arange(32) / 32)
    q = model.denominator(np.c_[top * t, np.full(32, parameter)])
    order = model.used_exponents()[1][:, 0].max()
    return Polynomial(np.fft.fft(q)[: order + 1]).roots().real.max()


@pytest.mark.parametrize("x", [GRID, CLOUD], ids=["grid", "scattered"])
def test_each_variable_gets_its_own_degree(x):
    model = fit(Problem("lopsided", x, lopsided(x)))
    assert str(model.degree) == "5x1"
    assert error(model, FRESH, lopsided(FRESH)) < 1e-10


@pytest.mark.parametrize("x", [GRID, CLOUD], ids=["grid", "scattered"])
def test_a_total_degree_is_kept_where_it_is_smaller(x):
    assert str(fit(Problem("round", x, 1 / (1 + (x**2).sum(axis=1)))).degree) == "2"


@pytest.mark.parametrize(("ceiling", "most", "in_total"), [("4", 4, 4), ("3x1", (3, 1), 4)])
def test_a_given_ceiling_holds(ceiling, most, in_total):
    found = ratbench.fit("auto", GRID, lopsided(GRID), ceiling)
    for exponents in found.model.used_exponents():
        assert (exponents <= most).all()
        assert exponents.sum(axis=1).max() <= in_total
    assert not found.converged


@pytest.mark.slow
@pytest.mark.parametrize("name", ["param_unstable.csv", "param_not_real.csv"])
def test_a_filter_is_real_and_stable_at_every_capacitance(name):
    problem = ratbench.load_problem(CASES / name)
    model = fit(problem)
    assert error(model, problem.x, problem.y) < 2.6e-3
    top = np.abs(problem.x[:, 0]).max()
    x = FRESH * [top * (1 + 1j), 1] + [0, 3.5]
    assert_allclose(model(x.conj()), model(x).conj(), rtol=1e-10)
    assert max(rightmost_pole(model, top, each) for each in np.linspace(2, 5, 31)) < 0


def test_data_that_are_unstable_keep_their_pole_unless_stability_is_demanded():
    half = (GRID[::2] + 1.1) * [2j, 1]
    x = mirror(half[:, 0], half)
    problem = Problem("unstable", x, 1 / (x[:, 0] + 1 - x[:, 1]), frequency_response=True)
    result = ratbench.approximate(problem, degree=2)
    assert result.scores["residual"] < 1e-12
    assert [each.kind for each in result.findings] == ["unstable"]
    assert str(result).count("Stable:") == 1
    demanded = ratbench.approximate(problem, algorithm="auto[stable=true]", degree=2)
    assert demanded.scores["unstable_poles"] == 0


@pytest.mark.slow
def test_penzl1_as_a_response_needs_no_degree():
    half = ratbench.load_problem("penzl1")
    x, y = (mirror(half.x[:, 0], each) for each in (half.x, half.y))
    model = fit(Problem("penzl1", x, y, frequency_response=True))
    assert error(model, half.test_x, half.test_y) < 1e-8


@pytest.mark.parametrize("unknowns", [20, 18])
def test_a_pole_among_the_samples_does_not_win_a_near_tie(unknowns):
    clear = Candidate(3, "clear", 1.001e-6, 20, charge=0, noise=0)
    crossed = Candidate(3, "crossed", 1e-6, unknowns, charge=100, noise=0)
    assert Climb(500, candidates=[crossed, clear]).choice() is clear


def test_a_response_at_few_values_of_its_parameter_is_right_between_them():
    def delayed(x):
        return np.exp(-x[:, 0] * x[:, 1]) / (x[:, 0] + 1)

    s, p = np.meshgrid(1j * np.linspace(-3, 3, 80), np.linspace(1, 2, 6))
    half = np.c_[s.ravel(), p.ravel()][s.ravel().imag > 0]
    x, between = mirror(half[:, 0], half), FRESH * [3j, 0.5] + [0, 1.5]
    model = fit(Problem("delay", x, delayed(x), frequency_response=True))
    assert error(model, between, delayed(between)) < 1e-3


def test_scattered_samples_of_an_oscillation_get_its_high_degree_in_one_variable():
    def wave(x):
        return np.cos(12 * x[:, 1]) * (1 + x[:, 0])

    x = np.random.default_rng(0).uniform(-1, 1, (1000, 2))
    model = fit(Problem("wave", x, wave(x)))
    assert model.degree.numerator[0] == 1
    assert error(model, FRESH, wave(FRESH)) < 1e-10
