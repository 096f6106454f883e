import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.vector_fitting.cauchy import (
    combine,
    fill_basis,
    reduce_system,
    solve_scaled,
)
from ratbench_algorithms.kernels.vector_fitting.samples import FractionSamples
from ratbench_algorithms.kernels.vector_fitting.starting_poles import spread_poles


def clustered_samples(rng, domain, count, outputs):
    """Points that cluster over 8 orders of magnitude, with weights that span 16."""
    t, weights = 10 ** rng.uniform(-8, 0, count), 10 ** rng.uniform(-16, 0, count)
    y = rng.normal(size=(count, outputs))
    if domain == "interval":
        return t, y, weights
    x, y = 1j * t, y + 1j * rng.normal(size=y.shape)
    if domain == "mirrored":
        return np.r_[x, x.conj()], np.r_[y, y.conj()], np.r_[weights, weights]
    return x, y, weights


@settings(max_examples=40)
@given(
    seed=st.integers(0, 999),
    domain=st.sampled_from(["interval", "mirrored", "axis"]),
    count=st.sampled_from([60, 9000]),
    outputs=st.sampled_from([1, 3]),
    n=st.integers(1, 7),
    powers=st.integers(0, 3),
)
def test_the_reduced_system_is_the_textbook_one_on_all_samples(
    seed, domain, count, outputs, n, powers
):
    rng = np.random.default_rng(seed)
    x, y, weights = clustered_samples(rng, domain, count, outputs)
    weights /= weights.max()
    samples = FractionSamples.of(x, y, weights)
    assert samples.real == (domain != "axis")
    fractions = samples.fractions(spread_poles(samples, n))
    basis = np.empty((n + powers, len(samples.x)), samples.x.dtype)
    fill_basis(basis, samples, fractions)
    system = reduce_system(basis, n, samples)

    t, (middle, radius) = (x - samples.center) / samples.scale, samples.disc
    cauchy = 1 / (t[:, None] - fractions.poles) @ fractions.residues(np.eye(n))
    phi = np.column_stack([cauchy, np.vander((t - middle) / radius, powers, increasing=True)])
    psi = np.column_stack([cauchy, np.ones(len(t))])
    sizes = np.linalg.norm(weights[:, None] * phi, axis=0)
    Q, R = np.linalg.qr(weights[:, None] * phi / sizes)
    products = [(weights * f / samples.size)[:, None] * psi for f in y.T]
    left = np.vstack([B - Q @ (Q.conj().T @ B) for B in products]) / system.sizes
    tolerance = 1e-13 * np.linalg.cond(R)

    assert_allclose(system.sizes, np.linalg.norm(np.vstack(products), axis=0), rtol=1e-10)
    remainder = system.remainder / system.sizes
    assert_allclose(remainder.conj().T @ remainder, left.conj().T @ left, atol=tolerance)
    coefficients, _ = solve_scaled(system.triangle, system.projections, sizes)
    weighted_y = weights[:, None] * y / samples.size
    best = np.linalg.norm(weighted_y - Q @ (Q.conj().T @ weighted_y)) / np.linalg.norm(weighted_y)
    found = samples.relative(samples.y - combine(coefficients, basis))
    assert_allclose(found, best, atol=tolerance)


def test_a_direction_below_rounding_is_left_out_of_the_solution():
    solution, condition = solve_scaled(np.diag([1.0, 1e-20]), np.ones((2, 1)), np.ones(2))
    assert solution.tolist() == [[1], [0]]
    assert_allclose(condition, 1e20)
