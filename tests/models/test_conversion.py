import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ratbench
from ratbench import PoleResidue
from ratbench.models.conversion import state_space, to_pole_residue

X = np.linspace(-1, 1, 100)
S = 1j * np.linspace(-5, 5, 100)


@pytest.mark.parametrize("algorithm", ["ssk", "aaa", "vf", "thiele"])
def test_each_kind_of_model_gives_the_known_expansion(algorithm):
    x = X + 4
    y = 2 / (x - 1) + 1 / ((x - 4) ** 2 + 1) + 3 - 0.5 * x
    model = ratbench.fit(algorithm, x, y, 4 if algorithm == "aaa" else "4/3").model
    converted = to_pole_residue(model, x, real=True)
    order = np.argsort(converted.model.poles())
    assert converted.error < 1e-12
    assert_allclose(converted.model.poles()[order], [1, 4 - 1j, 4 + 1j], atol=1e-7)
    assert_allclose(converted.model.residues()[order], [2, 0.5j, -0.5j], atol=1e-6)
    assert_allclose(converted.model.polynomial, [3, -0.5], atol=1e-6)
    assert converted.model(x).dtype == float


def test_a_polynomial_ratio_gives_scipys_expansion():
    p, q = [1, 2, 3, 4], [2, 2, 1]
    residues, poles, polynomial = scipy.signal.residue(p[::-1], q[::-1])
    converted = to_pole_residue(ratbench.PolynomialRatio(p, q), S, real=True).model
    assert_allclose(converted.poles(), np.sort(poles))
    assert_allclose(converted.residues(), residues[np.argsort(poles)])
    assert_allclose(converted.polynomial, polynomial[::-1])


def test_the_error_is_the_distance_from_the_original():
    model = PoleResidue([-1 + 1j, -1 - 1.1j], [1, 1])
    converted = to_pole_residue(model, S, real=True)
    expected = np.linalg.norm(converted.model(S) - model(S)) / np.linalg.norm(model(S))
    assert 1e-3 < converted.error == pytest.approx(expected)
    assert to_pole_residue(model, S).error == 0


@given(st.integers(0, 999), st.sampled_from([(), (3,), (2, 3), (2, 1, 2)]), st.integers(0, 2))
def test_state_space_matrices_have_the_models_transfer_function(seed, shape, pairs):
    rng = np.random.default_rng(seed)
    upper = rng.normal(size=pairs) + 1j * rng.uniform(1, 2, pairs)
    sizes = rng.normal(size=(pairs, *shape)) + 1j * rng.normal(size=(pairs, *shape))
    residues = np.concatenate([sizes, rng.normal(size=(1, *shape)), sizes.conj()])
    model = PoleResidue(np.r_[upper, -1, upper.conj()], residues, rng.normal(size=(1, *shape)))
    A, B, C, D = state_space(model).values()
    assert all(matrix.dtype == float for matrix in (A, B, C, D))
    assert_array_equal(np.triu(A, 2), 0)
    assert_allclose(
        (C @ np.linalg.solve(3j * np.eye(len(A)) - A, B) + D).ravel(), model(3j).ravel()
    )
    assert scipy.signal.StateSpace(A, B, C, D).inputs == (3 if shape == (2, 3) else 1)


def test_a_constant_has_no_states():
    A, B, C, D = state_space(PoleResidue([], [], [2.0])).values()
    assert (A.shape, B.shape, C.shape, D.tolist()) == ((0, 0), (0, 1), (1, 0), [[2]])
