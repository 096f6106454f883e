import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from ratbench_algorithms.kernels.linalg.linear_minimax import solve_minimax


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_real_problems_agree_with_highs(seed, outputs):
    rng = np.random.default_rng(seed)
    e, J = rng.uniform(-1, 1, (outputs, 30)), rng.normal(size=(outputs, 30, 5))
    d, level, _ = solve_minimax(e, J, 3, 1e-9)
    own = np.vstack([np.kron(np.eye(outputs)[k], J[k, :, :3]) for k in range(outputs)])
    A, ones = np.c_[own, np.vstack(J[..., 3:])], np.ones((e.size, 1))
    cost = np.eye(A.shape[1] + 1)[-1]
    rows, limits = np.block([[A, -ones], [-A, -ones]]), np.r_[e.ravel(), -e.ravel()]
    assert level == pytest.approx(linprog(cost, rows, limits, bounds=(None, None)).fun, rel=1e-6)
    assert abs(e - (J @ d[..., None])[..., 0]).max() == pytest.approx(level)
    assert (d[:, 3:] == d[0, 3:]).all()


@given(st.integers(0, 10**6))
def test_on_complex_problems_the_multipliers_prove_the_level(seed):
    data = np.random.default_rng(seed).uniform(-0.7, 0.7, (1, 40, 12)).view(complex)
    e, J = data[..., 0], data[..., 1:]
    d, level, multipliers = solve_minimax(e, J, 3, 1e-8)
    assert abs(e[0] - J[0] @ d[0]).max() == pytest.approx(level)
    # A weighted mean of the least squares can never exceed the least maximum.
    roots = np.sqrt(multipliers[0])
    squares = np.linalg.lstsq(roots[:, None] * J[0], roots * e[0])[1][0]
    assert np.sqrt(squares) == pytest.approx(level, rel=1e-5)
