import numpy as np
import pytest

from ratbench_algorithms.kernels.linalg.null_vector import (
    last_singular_pairs,
    nearest_null_vector,
    shortest_null_vector,
    smallest_singular_vector,
)


def triangle_with(values, dtype=float):
    """Return a triangle with these singular values, and its last right singular vector."""
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((2, len(values), len(values)))
    V = np.linalg.qr(noise[0] + 1j * noise[1] if dtype is complex else noise[0])[0]
    return np.linalg.qr(values[:, None] * V.conj().T, mode="r"), V[:, -1]


SPECTRA = {
    "graded": lambda size: np.logspace(0, -10, size),
    "flat": lambda size: np.linspace(2, 1, size),
    "clustered": lambda size: np.r_[np.ones(size - 15), np.linspace(1.2e-6, 1e-6, 15)],
    "singular": lambda size: np.r_[np.logspace(0, -3, size - 1), 0],
}


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("size", [20, 150])
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_vector_and_its_condition_are_those_of_the_decomposition(spectrum, size, dtype):
    values = SPECTRA[spectrum](size)
    R, expected = triangle_with(values, dtype)
    vector, condition = smallest_singular_vector(R)
    assert condition == pytest.approx(values[0] * 2**0.5 / (values[-2] - values[-1]), rel=0.05)
    error = np.linalg.norm(vector - expected * np.vdot(expected, vector))
    assert error < 1e-11 + 1e-15 * condition
    assert np.linalg.norm(vector) == pytest.approx(1)


@pytest.mark.parametrize("size", [3, 150])
def test_a_zero_matrix_has_a_unit_null_vector_and_an_infinite_condition(size):
    vector, condition = smallest_singular_vector(np.zeros((size, size)))
    assert (np.linalg.norm(vector), condition) == (pytest.approx(1), np.inf)


def test_a_wide_matrix_has_an_exact_null_vector():
    A = np.array([[1.0, 2, 3], [4, 5, 6]])
    assert abs(smallest_singular_vector(A)[0]) == pytest.approx(np.array([1, 2, 1]) / 6**0.5)


def test_the_shortest_null_vector_uses_the_first_dependent_column():
    A = np.random.default_rng(0).standard_normal((30, 6))
    assert shortest_null_vector(np.linalg.qr(A, mode="r"), 1e-13) is None
    A[:, 2], A[:, 5] = A[:, 0] + A[:, 1], 0
    vector = shortest_null_vector(np.linalg.qr(A, mode="r"), 1e-13)
    assert abs(vector[:3]) == pytest.approx(3**-0.5)
    assert not vector[3:].any()


def test_the_nearest_null_vector_is_the_projection_of_the_target():
    R = np.diag([1, 1e-3, 1e-17, 0])
    assert nearest_null_vector(R, np.array([1.0, 2, 3, 4]), 1e-14) == pytest.approx(
        [0, 0, 0.6, 0.8], abs=1e-5
    )


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_one_sided_decomposition_gives_the_values_and_right_vectors(spectrum, dtype):
    values = SPECTRA[spectrum](20)
    R = triangle_with(values, dtype)[0]
    s, Vh = last_singular_pairs(R, one_sided=True)
    assert s == pytest.approx(values, abs=1e-13)
    assert Vh @ Vh.conj().T == pytest.approx(np.eye(20), abs=1e-13)
    assert np.linalg.norm(R @ Vh.conj().T, axis=0) == pytest.approx(values, abs=1e-13)


def test_the_one_sided_decomposition_takes_zeros_and_refuses_nan_in_silence(capfd):
    assert np.linalg.norm(last_singular_pairs(np.zeros((20, 20)), one_sided=True)[1][-1]) == 1
    with pytest.raises(np.linalg.LinAlgError):
        last_singular_pairs(np.full((20, 20), np.nan), one_sided=True)
    assert capfd.readouterr() == ("", "")
