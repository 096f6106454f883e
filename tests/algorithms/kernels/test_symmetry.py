import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ratbench_algorithms.kernels.samples import fold_samples
from ratbench_algorithms.kernels.symmetry import conjugate_partners, reflect_upward

ROOTS = np.exp(2j * np.pi * np.arange(1000) / 1000)
S = 1j * np.geomspace(1e-8, 1e8, 50)
DOMAINS = {
    "roots of unity": ROOTS,
    "mirrored": np.r_[S, -S],
    "with DC": np.r_[S, 0, -S],
    "repeated": np.r_[ROOTS, ROOTS[::10], 1],
    "a square grid": np.add.outer(np.arange(-3, 4), 1j * np.arange(-3, 4)).ravel(),
}


@given(st.sampled_from(list(DOMAINS)), st.integers(0, 10**6))
def test_the_half_poses_the_same_problem_for_a_real_function(domain, seed):
    x = np.random.default_rng(seed).permutation(DOMAINS[domain])
    y, weights = np.stack([1 / (x + 7.5), x / (x - 9.5)], 1), 1 + np.abs(x.real)
    half = fold_samples(x, y, weights, merge=False)
    assert (half.x.imag >= 0).all()
    assert_allclose(half.whole.y[half.partner].conj(), half.whole.y, rtol=1e-13)
    assert np.linalg.norm(half.weights * (half.y.T - 1 / (half.x - 4.5))) == pytest.approx(
        np.linalg.norm(weights * (y.T - 1 / (x - 4.5))), rel=1e-12
    )


def test_rounding_that_the_function_amplifies_is_tolerated():
    partner = conjugate_partners(ROOTS, np.tan(256 * ROOTS))
    assert_array_equal(partner, -np.arange(1000) % 1000)


def test_copies_of_a_point_are_paired_by_their_values():
    x, y = np.array([1j, 1j, -1j, -1j]), np.array([1 + 1j, 2, 2, 1 - 1j])
    assert conjugate_partners(x, y).tolist() == [3, 2, 1, 0]


def test_a_measured_dc_point_may_be_complex_but_a_real_interval_may_not():
    half = fold_samples(np.array([1j, 0, -1j]), np.array([1j, 1 + 0.01j, -1j]), None, merge=True)
    assert half.y.tolist() == [1, 1j]
    assert conjugate_partners(np.array([0.0, 1.0]), np.array([1, 1j])) is None


@pytest.mark.parametrize(
    ("x", "y", "weights"),
    [
        (S, S, None),
        (np.r_[S, -S * (1 + 1e-9)], np.ones(100), None),
        (ROOTS, ROOTS + 1e-8j, None),
        (ROOTS, ROOTS, 2 + ROOTS.imag),
        (np.ones((3, 2)), np.ones(3), None),
    ],
    ids=["one side", "other points", "other values", "other weights", "two variables"],
)
def test_samples_that_are_not_symmetric_have_no_half(x, y, weights):
    assert not fold_samples(x, y, weights, merge=False).folded


def test_reflected_points_coincide_exactly_and_keep_their_own_values():
    x, y = reflect_upward(ROOTS, np.full(1000, 1j))
    assert len(np.unique(x)) == 501
    assert_allclose(x, ROOTS.real + 1j * np.abs(ROOTS.imag), atol=1e-14)
    assert_array_equal(y, [1j] * 501 + [-1j] * 499)
