import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

from ratbench import ContinuedFraction, Degree
from ratbench.store.packing import pack_model, unpack_model

X = np.linspace(-1, 1, 8) + 0.1j


def multiplied_out(nodes, weights):
    p, q = Polynomial([weights[-1]]), Polynomial([1])
    for node, weight in zip(nodes[-2::-1], weights[-2::-1], strict=True):
        p, q = weight * p + Polynomial([-node, 1]) * q, p
    return p, q


@given(st.integers(1, 11), st.integers(0, 999))
def test_values_poles_zeros_and_residues_are_those_of_the_fraction_multiplied_out(count, seed):
    rng = np.random.default_rng(seed)
    nodes, weights = rng.normal(size=(2, count))
    weights = weights + 1j * rng.normal(size=count) if seed % 2 else weights
    model = unpack_model(pack_model(ContinuedFraction(nodes, weights)))
    p, q = multiplied_out(nodes, weights)
    assert model.degree == Degree(p.degree(), q.degree())
    assert model(X.real).dtype == model.denominator(X.real).dtype == weights.dtype
    assert_allclose(model(X), p(X) / q(X))
    ratio = model.denominator(X) / q(X)
    assert_allclose(ratio, ratio[0])
    poles = model.poles()
    for roots, polynomial in ((poles, q), (model.zeros(), p)):
        assert_allclose(polynomial.coef[-1] * np.prod(X[:, None] - roots, 1), polynomial(X))
    assert_allclose(model.residues(), p(poles) / q.deriv()(poles), rtol=1e-7)


@pytest.mark.parametrize("infinity", [np.inf, -np.inf, complex(np.inf, np.nan)])
def test_the_fraction_ends_before_an_infinite_weight(infinity):
    model = ContinuedFraction([0, 1, 2, 3, 4], [1, -2, -1, infinity, np.nan])
    assert_allclose(model(X), 1 / (1 + X))
    assert_array_equal(model.weights, [1, -2, -1])
    assert model.degree == Degree(1, 1)


def test_a_last_weight_of_zero_takes_the_level_above_with_it():
    assert_allclose(ContinuedFraction([0, 1, 2, 3, 4], [1, -2, -1, 5, 0])(X), 1 / (1 + X))
    assert ContinuedFraction([0], [0])(3) == 0


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(
    ("weights", "x", "expected"),
    [
        ([1, 0, 2], 1, np.inf),  # 1 + 2x/(x − 1), at its pole.
        ([1, 2, -1, 1], 3, 1),  # The third level is zero there, and the second infinite.
        ([1, 1, 1], 0, 2),  # 1 + x/x, at the root that cancels.
    ],
)
def test_a_level_that_vanishes_gives_the_limit(weights, x, expected, kind):
    assert ContinuedFraction(range(len(weights)), weights)(kind(x)) == expected


def test_weights_that_cancel_lower_the_degree_of_a_polynomial():
    model = ContinuedFraction([0, 1, 2, 3], [0, 1, -2, -1])
    p, q = multiplied_out(model.nodes, model.weights)
    assert (len(model.zeros()), len(model.poles())) == (p.degree(), q.trim().degree()) == (2, 0)


@pytest.mark.parametrize(
    ("nodes", "weights", "message"),
    [
        ([0, 1], [1], "one weight for each node"),
        ([], [], "one weight for each node"),
        ([0, 1], [np.inf, 1], "infinite everywhere"),
        ([0, 1], [1, 0], "infinite everywhere"),
        ([0, 1], [1, np.nan], "not NaN"),
        ([np.inf, 1], [1, 2], "finite nodes"),
    ],
)
def test_parts_that_make_no_function_are_refused(nodes, weights, message):
    with pytest.raises(ValueError, match=message):
        ContinuedFraction(nodes, weights)


def test_a_level_that_only_rounds_to_zero_is_no_pole():
    # x / (1 + (x − 1) / 1) is 1, but x − 1 rounds to −1.
    assert ContinuedFraction([0, 1, 2], [0, 1, 1])(1e-20) == pytest.approx(1)
