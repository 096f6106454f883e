import numpy as np
import pytest

from ratbench_algorithms.kernels.linalg.products import triangular_product, weighted_gram


@pytest.mark.parametrize("shift", [-9, 0, 9])
def test_a_weighted_gram_matrix_is_the_textbook_product(shift):
    rng = np.random.default_rng(0)
    A, d = np.asfortranarray(rng.normal(size=(40, 7))), np.append(rng.normal(size=39) + shift, 0)
    np.testing.assert_allclose(weighted_gram(A, d), A.T @ np.diag(d) @ A, atol=1e-11)


@pytest.mark.parametrize("kinds", [(float, float), (complex, complex), (float, complex)])
@pytest.mark.parametrize("shape", [(120,), (120, 120), (2, 120, 120)])
@pytest.mark.parametrize("lower", [False, True])
def test_a_triangular_product_is_the_plain_one(lower, shape, kinds):
    rng = np.random.default_rng(0)
    T, B = (
        rng.normal(size=(*size, 2)) @ ([1, 1j] if kind is complex else [1, 1])
        for size, kind in zip([(120, 120), shape], kinds, strict=True)
    )
    T = np.tril(T) if lower else np.triu(T)
    assert np.abs(triangular_product(T, B, lower=lower) - T @ B).max() < 1e-11
    assert np.abs(triangular_product(T, B, lower=lower, right=True) - B @ T).max() < 1e-11
