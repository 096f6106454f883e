import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.linalg.truncated_svd import truncated_svd


def with_singular_values(s):
    parts = np.random.default_rng(0).normal(size=(2, 2, len(s), len(s)))
    U, V = np.linalg.qr(parts[0] + 1j * parts[1]).Q
    return U * s @ V


@pytest.mark.parametrize("decay", [0.1, 0.7, 0.999], ids=["fast", "slow", "too slow to iterate"])
def test_it_is_the_best_approximation_of_its_rank(decay):
    expected = decay ** np.arange(120)
    A = with_singular_values(expected)
    U, s, V = truncated_svd(A, 8)
    assert_allclose(s, expected[:8], rtol=1e-6)
    assert_allclose(np.linalg.norm(A - U * s @ V.conj().T), np.linalg.norm(expected[8:]), rtol=1e-6)


def test_singular_values_at_rounding_level_are_left_out():
    assert truncated_svd(np.diag([1, 1e-10, 1e-17]), 3)[1].tolist() == [1, 1e-10]
    assert truncated_svd(np.zeros((100, 100)), 3)[0].shape == (100, 0)
