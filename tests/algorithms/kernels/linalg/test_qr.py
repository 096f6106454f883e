import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratbench_algorithms.kernels.linalg.qr import row_blocks, stacked_r, tall_r


def matrix(rows, columns, is_complex, seed):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((rows, columns))
    return A + 1j * rng.standard_normal(A.shape) if is_complex else A


@given(st.sampled_from([1, 7, 300, 9000]), st.integers(1, 40), st.booleans(), st.integers(0, 99))
def test_r_is_triangular_with_the_singular_values_of_a_graded_matrix(rows, columns, kind, seed):
    A = matrix(rows, columns, kind, seed) * np.logspace(0, -16, rows)[:, None]
    R = tall_r(A)
    assert R.shape == (columns, columns)
    assert not np.tril(R, -1).any()
    assert not R[rows:].any()
    expected = np.linalg.svd(A, compute_uv=False)
    found = np.linalg.svd(R, compute_uv=False)[: len(expected)]
    assert found == pytest.approx(expected, abs=1e-14 * expected[0])
    assert abs(R.conj().T @ R - A.conj().T @ A).max() < 1e-13 * expected[0] ** 2


def test_a_singular_value_far_below_the_root_of_epsilon_survives():
    U, V = (np.linalg.qr(matrix(rows, 12, False, 0))[0] for rows in (20_000, 12))
    values = np.logspace(0, -13, 12)
    found = np.linalg.svd(tall_r(U * values @ V), compute_uv=False)
    assert found == pytest.approx(values, rel=1e-2, abs=0)


def test_blocks_may_be_short_empty_or_of_mixed_type_and_are_left_alone():
    shapes = [(2, False), (0, False), (50, True), (1, False)]
    blocks = [np.asfortranarray(matrix(rows, 5, kind, rows)) for rows, kind in shapes]
    whole = np.vstack(blocks)
    assert abs(stacked_r(iter(blocks))) == pytest.approx(abs(np.linalg.qr(whole, mode="r")))
    assert np.array_equal(np.vstack(blocks), whole)


@given(st.integers(0, 100_000), st.integers(1, 1000))
def test_row_blocks_cover_each_row_once(rows, columns):
    every = range(rows)
    assert [row for block in row_blocks(rows, columns) for row in every[block]] == list(every)
