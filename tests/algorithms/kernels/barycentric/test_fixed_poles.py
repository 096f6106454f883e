import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.barycentric.fixed_poles import fit_numerator
from ratbench_algorithms.kernels.samples import Distinct

X = np.linspace(-1, 1, 200)


@pytest.mark.parametrize(
    ("alphas", "betas"),
    [
        ([0.1 + 0.2j, 0.1 - 0.2j, 3], [1, 1, 2]),
        ([1.5, 1.5, 1.5], [1, 1, 1]),
        ([1, 1, 2], [0, 0, 1]),
    ],
    ids=["simple", "triple", "infinite"],
)
def test_it_is_the_weighted_least_squares_numerator(alphas, betas):
    y, weights = np.abs(X - 0.3), np.exp(3 * X)
    basis = np.vander(X, 4) / np.prod(np.outer(X, betas) - alphas, axis=1, keepdims=True).real
    expected = basis @ np.linalg.lstsq(weights[:, None] * basis, weights * y)[0]
    model = fit_numerator(Distinct(X, y, weights), np.array(alphas), np.array(betas), real=True)
    assert np.isrealobj(model(X))
    assert_allclose(model(X), expected, atol=1e-11)


def test_poles_clustered_over_many_decades_cost_no_accuracy():
    x, poles = np.geomspace(1e-14, 1, 500), -np.geomspace(1e-14, 1, 60)
    y = (poles / (x[:, None] - poles)).sum(axis=1)
    model = fit_numerator(Distinct(x, y, None), poles, np.ones(60), real=True)
    assert_allclose(model(x), y, rtol=1e-12)
