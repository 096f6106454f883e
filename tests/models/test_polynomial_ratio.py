import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from numpy import polynomial as series
from numpy.testing import assert_allclose, assert_array_equal

from ratbench import Degree, PolynomialRatio
from ratbench.store.packing import pack_model, unpack_model

KINDS = ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"]
X = np.linspace(1, 5, 9) + 0.1j


def by_place(points):
    return points[np.lexsort((points.imag.round(6), points.real.round(6)))]


@given(st.sampled_from(KINDS), st.sampled_from(KINDS), st.integers(0, 5), st.integers(0, 999))
def test_any_two_kinds_and_domains_give_numpys_values_and_roots(above, below, n, seed):
    rng = np.random.default_rng(seed)
    p = getattr(series, above)(rng.normal(size=seed % 6 + 1) + seed % 2 * 1j, domain=[1, 5])
    q = getattr(series, below)(rng.normal(size=n + 1), domain=[0, 3], window=[2, -1])
    model = unpack_model(pack_model(PolynomialRatio(p, q)))
    assert (model.p, model.q, model.degree) == (p, q, Degree(p.degree(), n))
    assert_allclose(model(X), p(X) / q(X))
    assert_allclose(model.denominator(X), q(X))
    poles = model.poles()
    assert_allclose(by_place(poles), by_place(q.roots() + 0j), atol=1e-9)
    assert_allclose(by_place(model.zeros()), by_place(p.roots() + 0j), atol=1e-9)
    assert_allclose(model.residues(), p(poles) / q.deriv()(poles), rtol=1e-7)


def test_coefficients_begin_with_the_lowest_power_but_poly1d_keeps_its_meaning():
    assert PolynomialRatio([1, 3], [2, 1])(1) == 4 / 3
    assert PolynomialRatio(np.poly1d([3, 1]), np.poly1d([1, 2]))(2) == 7 / 4
    assert PolynomialRatio(6, 3)(2) == 2


def test_zero_coefficients_of_the_highest_powers_do_not_count():
    assert PolynomialRatio([1, 3, 0, 0], [2, 0]).degree == Degree(1, 0)
    assert PolynomialRatio([0, 0], [2, 1]).zeros().shape == (0,)


def test_several_outputs_share_the_denominator():
    p = np.arange(12.0).reshape(2, 2, 3)
    model = PolynomialRatio(p, [2, 1])
    assert_allclose(model(X), (p[0] + X[:, None, None] * p[1]) / (2 + X[:, None, None]))
    assert_allclose(model.residues(), [p[0] - 2 * p[1]])
    assert_array_equal(model.p, p)


def test_a_filter_in_gigahertz_has_the_poles_of_its_design():
    _, poles, gain = scipy.signal.butter(12, 6e9, analog=True, output="zpk")
    model = PolynomialRatio([gain], np.poly(poles)[::-1])
    assert_allclose(by_place(model.poles() / 6e9), by_place(poles / 6e9), atol=1e-10)
    assert abs(model(6e9j)) == pytest.approx(0.5**0.5)


def test_wilkinsons_polynomial_has_whole_roots():
    # Its coefficients are exact in float64, and numpy.roots keeps five or six digits.
    model = PolynomialRatio([1], series.polynomial.polyfromroots(range(1, 18)))
    assert_allclose(model.poles(), range(1, 18), rtol=1e-13)


def test_the_ratio_is_finite_where_its_polynomials_overflow():
    assert PolynomialRatio([1, 0, 6], [1, 1, 2])(1e200) == pytest.approx(3)


@pytest.mark.parametrize(
    ("p", "q", "message"),
    [
        ([1], [0, 0], "q is zero"),
        ([], [1], "at least one"),
        ([1, np.nan], [1], "NaN"),
        ([1], [[1, 2]], "share one q"),
        ("x + 1", [1], "numbers"),
        ([series.Polynomial([1])] * 2, [1], "as coefficients"),
        (series.Chebyshev([1], domain=[2, 2]), [1], "two different ends"),
    ],
)
def test_parts_that_make_no_function_are_refused(p, q, message):
    with pytest.raises(ValueError, match=message):
        PolynomialRatio(p, q)
