import numpy as np
import pytest

from ratbench import Degree
from ratbench.toolkit import random_start


def start(x, degree, outputs=1):
    return random_start(x, degree, np.random.default_rng(7), outputs)


def test_on_an_interval_p_and_q_take_the_normal_draws_at_equispaced_points():
    draws = np.random.default_rng(7).standard_normal(5 + 7)
    model = start(np.geomspace(2, 30, 100), Degree(6, 4))
    assert model.denominator(np.linspace(2, 30, 5)) == pytest.approx(draws[:5])
    nodes = np.linspace(2, 30, 7)
    assert model(nodes) * model.denominator(nodes) == pytest.approx(draws[5:])


def test_on_the_circle_the_draws_are_the_coefficients_of_the_orthonormal_monomials():
    x = np.exp(2j * np.pi * np.arange(64) / 64)
    draws = np.random.default_rng(7).standard_normal(4)
    assert start(x, Degree(3, 3)).denominator(x) == pytest.approx(np.polyval(draws[::-1], x) / 8)


def test_in_two_variables_q_has_the_norm_of_its_draws():
    x = np.random.default_rng(0).uniform(-1, 1, (200, 2))
    draws = np.random.default_rng(7).standard_normal(10)
    q = start(x, Degree(3, 3)).denominator(x)
    assert np.linalg.norm(q) == pytest.approx(np.linalg.norm(draws))


def test_mirrored_points_give_poles_in_exact_conjugate_pairs():
    x = 1j * np.geomspace(0.1, 100, 50)
    poles = start(np.r_[x, -x], Degree(9, 9)).poles()
    assert len(poles) == 9
    assert np.array_equal(np.sort(poles), np.sort(poles.conj()))


def test_the_denominator_does_not_depend_on_the_outputs_or_the_order_of_the_points():
    x = np.linspace(-1, 1, 50)
    one, several = start(x, Degree(4, 4)), start(x[::-1], Degree(4, 4), outputs=3)
    assert several(x).shape == (50, 3)
    assert np.array_equal(one.denominator(x), several.denominator(x))
