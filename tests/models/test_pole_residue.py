import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

from ratbench import Degree, PoleResidue
from ratbench.models.partial_fractions import PartialFractions

X = np.linspace(-1, 1, 41)


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def test_a_real_model_gives_floats_at_real_points_whatever_the_order_of_its_terms():
    model = PoleResidue([1j, 3, -1j], [-0.5j, 4, 0.5j], [2, 1])
    assert model(X).dtype == model.denominator(X).dtype == float
    for x in (X, X + 0.3j):
        assert_allclose(model(x), 1 / (x**2 + 1) + 4 / (x - 3) + 2 + x, rtol=1e-14)
    ratio = model.denominator(X) / ((X**2 + 1) * (X - 3))
    assert_allclose(ratio, ratio[0])
    assert model.degree == Degree(4, 3)


def test_conjugate_poles_with_other_residues_are_not_taken_for_real():
    assert_allclose(PoleResidue([1j, -1j], [1, 2])(X), 1 / (X - 1j) + 2 / (X + 1j))


@given(st.integers(0, 999), st.integers(1, 6), st.integers(-1, 3))
def test_values_and_zeros_match_the_ratio_that_scipy_expands(seed, n, excess):
    rng = np.random.default_rng(seed)
    zeros, poles = complex_normal(rng, n + excess), complex_normal(rng, n)
    above, below = np.atleast_1d(np.poly(zeros)), np.poly(poles)
    residues, poles, polynomial = scipy.signal.residue(above, below)
    model = PoleResidue(poles, residues, polynomial[::-1])
    assert_allclose(model(X), np.polyval(above, X) / np.polyval(below, X), rtol=1e-8)
    assert_allclose(np.sort(model.zeros()), np.sort(zeros), atol=1e-8)


def test_zeros_at_infinity_are_left_out():
    assert len(PoleResidue([1, 2], [1, -1]).zeros()) == 0
    assert len(PoleResidue([1], [0], [0]).zeros()) == 0
    assert_allclose(PoleResidue([], [], [-6, 2, 0], center=1, scale=2).zeros(), [7])


def test_several_outputs_keep_their_shape_and_survive_saving():
    rng = np.random.default_rng(0)
    poles, residues, polynomial = (complex_normal(rng, *s) for s in [(4,), (4, 2, 3), (2, 2, 3)])
    model = PoleResidue(poles, residues, polynomial, center=1j, scale=3)
    entry = (residues[:, 1, 2] / (X[:, None] - poles)).sum(1)
    entry += Polynomial(polynomial[:, 1, 2])((X - 1j) / 3)
    assert_allclose(model(X)[:, 1, 2], entry)
    assert model(0.5).shape == (2, 3)
    assert_array_equal(PoleResidue.from_arrays(model.to_arrays())(X), model(X))
    with pytest.raises(ValueError, match="one output"):
        model.zeros()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units_do_not_overflow(scale):
    model = PoleResidue([1j * scale, -1j * scale], [-0.5j * scale, 0.5j * scale], scale=scale)
    assert_allclose(model(X * scale), 1 / (X**2 + 1))


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (([1, 2], [1]), {}, "shapes"),
        (([1], [[1, 2]], [[1, 2, 3]]), {}, "shapes"),
        (([np.inf], [1]), {}, "finite"),
        (([1], [1]), {"scale": 0}, "scale above 0"),
    ],
)
def test_inconsistent_terms_are_refused(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        PoleResidue(*arguments, **keywords)


@pytest.mark.parametrize("real", [True, False])
def test_the_realization_and_the_residues_describe_the_same_functions(real):
    fractions = PartialFractions.of(np.array([-1 + 2j, -3, -1 - 2j, 4 - 1j, 4 + 1j]), real=real)
    A, b = fractions.realization()
    x, coefficients = np.array([0.3 + 0.7j]), np.arange(1.0, 6)
    assert_allclose(np.linalg.solve(x * np.eye(5) - A, b), fractions.at(x)[:, 0])
    expected = fractions.residues(coefficients) @ (1 / (x - fractions.poles))
    assert_allclose(coefficients @ fractions.at(x), expected)


def test_a_pair_of_poles_is_finite_far_out():
    model = PoleResidue([1j, -1j], [1, 1], [3])
    assert_allclose(model([1e200, 1e200j, 1e200 + 1e200j]), 3)
