import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ratbench_algorithms.aaa import iterates
from ratbench_algorithms.kernels.barycentric.support import Support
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
    support, previous, worst = Support(samples, 16 if real else 8, real=real), np.nan, None
    support.add(rng.integers(count))
    with np.errstate(all="ignore"):
        for iterate in iterates(support):
            model = support.model(iterate.weights)
            L = textbook_loewner(*whole, model.support_points, model.values)
            s = np.linalg.svd(L, compute_uv=False)
            assert np.linalg.norm(iterate.weights) == pytest.approx(1)
            assert np.linalg.norm(L @ iterate.weights) <= (1 + 1e-8) * s[-1] + 1e-13 * s[0]

            errors = weights * (y - model(x)).T
            size, step = np.linalg.norm(weights * y.T), iterate.step
            assert_allclose(step.residual, np.linalg.norm(errors) / size, 1e-4, 1e-10)
            assert_allclose(step.step, np.linalg.norm(errors - previous), 1e-4, 1e-10 * size)
            assert len(set(support.chosen)) == len(support.chosen)
            if worst is not None:
                taken = np.abs(previous[:, support.chosen[-1]]).max()
                assert_allclose(taken, worst, 1e-4, 1e-10 * size)
            previous, worst = errors, np.abs(np.delete(errors, support.chosen, axis=1)).max()


def test_the_condition_number_is_that_of_the_last_singular_vector():
    samples = clustered_samples(np.random.default_rng(0), 3000, 1, 1, 2)
    support = Support(samples, 4)
    for sample in (2999, 2900, 2700, 2000):
        support.add(sample)
    with np.errstate(all="ignore"):
        (iterate,) = iterates(support)
    L = textbook_loewner(
        samples.x, samples.y, samples.weights, support.points, support.values[:, None]
    )
    s = np.linalg.svd(L, compute_uv=False)
    assert iterate.step.condition == pytest.approx(s[0] * np.sqrt(2) / (s[-2] - s[-1]))
