import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.barycentric.growing_loewner import GrowingLoewner
from ratbench_algorithms.kernels.samples import Distinct


def textbook_loewner(x, y, weights, support, values):
    rest = ~np.isin(x, support)
    cauchy = weights[rest, None] / (x[rest, None] - support)
    return np.vstack([(a[rest, None] - b) * cauchy for a, b in zip(y.T, values.T, strict=True)])


def clustered_samples(rng, count, direction, outputs, orders):
    x = direction * np.geomspace(1e-12, 1, count)
    y = np.stack([np.sqrt(x) * np.cos(k * x) for k in range(outputs)], 1)
    return Distinct(x, y, 10.0 ** rng.uniform(-orders / 2, orders / 2, count))


@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([30, 700, 5001]),
    kind=st.sampled_from([(1, False), (1j, False), (1j, True)]),
    outputs=st.sampled_from([1, 3]),
    orders=st.sampled_from([0, 16]),
)
def test_every_step_solves_the_textbook_problem(seed, count, kind, outputs, orders):
    rng, (direction, real) = np.random.default_rng(seed), kind
    samples = clustered_samples(rng, count, direction, outputs, orders)
    x, y, weights = samples.x, samples.y, samples.weights
    whole = (np.r_[x, -x], np.r_[y, y.conj()], np.r_[weights, weights]) if real else (x, y, weights)
    loewner, sample, previous = GrowingLoewner(samples, 16, real=real), rng.integers(count), np.nan
    for _ in range(8):
        loewner.add(sample)
        iterate = loewner.solve()
        L = textbook_loewner(*whole, iterate.support, iterate.values)
        s = np.linalg.svd(L, compute_uv=False)
        assert np.linalg.norm(iterate.weights) == pytest.approx(1)
        assert np.linalg.norm(L @ iterate.weights) <= s[-1] + 1e-13 * s[0]

        errors = weights * (y - iterate.model()(x)).T
        size, step = np.linalg.norm(weights * y.T), iterate.step
        assert_allclose(step.residual, np.linalg.norm(errors) / size, 1e-4, 1e-10)
        assert_allclose(step.step, np.linalg.norm(errors - previous), 1e-4, 1e-10 * size)
        sample, previous = iterate.worst, errors
        errors = np.delete(errors, loewner.chosen, axis=1)
        assert sample not in loewner.chosen
        assert_allclose(np.abs(previous[:, sample]).max(), np.abs(errors).max(), 1e-4, 1e-10 * size)


def test_the_condition_number_is_that_of_the_last_singular_vector():
    samples = clustered_samples(np.random.default_rng(0), 3000, 1, 1, 2)
    loewner = GrowingLoewner(samples, 4)
    for sample in (2999, 2900, 2700, 2000):
        loewner.add(sample)
    iterate = loewner.solve()
    L = textbook_loewner(samples.x, samples.y, samples.weights, iterate.support, iterate.values)
    s = np.linalg.svd(L, compute_uv=False)
    assert iterate.step.condition == pytest.approx(s[0] * np.sqrt(2) / (s[-2] - s[-1]))
