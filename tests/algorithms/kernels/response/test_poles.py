import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.fraction_samples import FractionSamples
from ratbench_algorithms.kernels.response.fixed_poles import fit_residues
from ratbench_algorithms.kernels.response.poles import grown, normal_equations, polished, pruned

S = 1j * np.linspace(0, 1.9, 60)
Y = np.stack([0.3 / (S + 0.5) + 0.1 / (S**2 + 0.1 * S + 1.0025), S / (S**2 + 0.1 * S + 1.0025)], 1)


def poles_of(parts):
    return np.array([parts[0], parts[1] + 1j * parts[2], parts[1] - 1j * parts[2]])


TRUE = np.array([-0.5, -0.05, 1.0])


@pytest.mark.parametrize("powers", [0, 1, 2])
@pytest.mark.parametrize("keep_zero", [False, True])
def test_the_normal_equations_are_those_of_finite_differences(keep_zero, powers):
    samples = FractionSamples.of_response(S, Y, np.linspace(1, 2, len(S)), keep_zero=keep_zero)

    def error(parts):
        return fit_residues(samples, poles_of(parts), powers).error.ravel()

    def jacobian(at):
        return np.array([error(at - step) - error(at + step) for step in 1e-6 * np.eye(3)]) / 2e-6

    # Kaufman's Jacobian is exact where the error vanishes, and gives the exact gradient anywhere.
    matrix, _ = normal_equations(fit_residues(samples, poles_of(TRUE), powers))
    assert_allclose(matrix, jacobian(TRUE) @ jacobian(TRUE).T, rtol=1e-5)
    _, gradient = normal_equations(fit_residues(samples, poles_of(1.1 * TRUE), powers))
    assert_allclose(gradient, jacobian(1.1 * TRUE) @ error(1.1 * TRUE), rtol=1e-5)


def test_polishing_finds_the_poles_and_pruning_undoes_growth():
    samples = FractionSamples.of_response(S, Y, None, keep_zero=True)
    fit = polished(fit_residues(samples, poles_of(1.1 * TRUE), 1), True, 30, 1e-6)
    assert_allclose(fit.fractions.poles, poles_of(TRUE), rtol=1e-9)
    larger = fit_residues(samples, grown(fit, 8), 1)
    assert len(larger.fractions) == 8
    assert_allclose(pruned(larger, 3), poles_of(TRUE), rtol=1e-9)


def many_poles(width, keep_zero):
    """Return a fit of a delay by 80 poles, each this many spacings of the poles from the axis."""
    s = 1j * np.linspace(0, 1, 400)
    y = np.exp(-np.outer(s, [90, 110]))
    upper = 1j * np.linspace(0.02, 1, 40) - width / 40
    samples = FractionSamples.of_response(s, y, np.linspace(1, 2, 400), keep_zero=keep_zero)
    return fit_residues(samples, np.r_[upper, upper.conj()], 1)


@pytest.mark.parametrize("keep_zero", [False, True])
@pytest.mark.parametrize("width", [0.3, 1, 2])
def test_a_fit_by_many_poles_is_that_of_least_squares(width, keep_zero):
    fit = many_poles(width, keep_zero)
    samples = fit.samples
    A = samples.equations(fit.basis(samples.x) * samples.typed_weights)
    allowed = np.linalg.qr(A @ fit.directions).Q
    target = samples.equations(samples.weighted_y)
    assert_allclose(fit.error, target - A @ fit.coefficients, atol=1e-8)
    assert np.linalg.norm(allowed.T @ fit.error) < 1e-7 * np.linalg.norm(target)
    change = np.random.default_rng(0).standard_normal((allowed.shape[1], 2))
    moved = fit.moved(change)
    assert_allclose(moved.error, target - A @ moved.coefficients, atol=1e-7)
    assert np.linalg.norm(moved.error - fit.error) == pytest.approx(np.linalg.norm(change), 1e-3)


@pytest.mark.parametrize("slack", [1e-4, 1e-9])
@pytest.mark.parametrize("width", [0.3, 1, 3, 4])
def test_the_normal_equations_keep_within_their_slack(width, slack):
    fit = many_poles(width, False)
    (exact, gradient), (matrix, found) = normal_equations(fit), normal_equations(fit, slack)
    sizes = np.sqrt(exact.diagonal())
    # The bound is of one rounding for each term, and hundreds are summed.
    assert np.abs((matrix - exact) / sizes / sizes[:, None]).max() < 30 * slack
    assert np.abs((found - gradient) / sizes).max() < 30 * slack * np.linalg.norm(fit.error)
