import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratbench import Problem, load_problem
from ratbench.core.errors import InputError
from ratbench.readers.problem_options import ProblemOptions


@pytest.mark.parametrize("name", ["exp", "tan256", "expxy", "penzl1", "gustavsen"])
def test_noise_has_its_stated_size_and_spares_the_test_points(name):
    clean, noisy = load_problem(name), load_problem(f"{name}[noise=1e-3]")
    size = np.linalg.norm(noisy.y - clean.y) / np.linalg.norm(clean.y)
    assert size == pytest.approx(1e-3, rel=0.1)
    assert noisy.y.dtype == clean.y.dtype
    assert np.array_equal(noisy.x, clean.x)
    assert np.array_equal(noisy.test_y, clean.test_y)


def test_the_seed_alone_decides_the_noise_and_the_points():
    first, again, other = (load_problem(f"exp[noise=0.1,seed={seed}]") for seed in (1, 1, 2))
    assert first.data_hash == again.data_hash != other.data_hash
    assert not np.array_equal(load_problem("expxy[seed=1]").x, load_problem("expxy").x)


def test_without_test_points_the_clean_samples_serve():
    clean = Problem("a", np.arange(9), np.arange(9))
    assert np.array_equal(ProblemOptions(noise=0.1).apply(clean).test_y, clean.y)


@given(st.integers(0, 1000))
def test_noise_keeps_mirrored_data_symmetric_in_any_order(seed):
    rng = np.random.default_rng(seed)
    s = rng.permutation(1j * np.array([0, 1, 1, 2, 3, -1, -1, -2, -3]))
    clean = Problem("a", s, np.column_stack([1 / (s + 1), s]))
    noisy = ProblemOptions(noise=0.1, seed=seed).apply(clean)
    samples = np.column_stack([noisy.x, noisy.y])
    assert set(map(tuple, samples)) == set(map(tuple, samples.conj()))
    assert len(set(noisy.y[:, 0]) - set(clean.y[:, 0])) == len(s)


@given(st.integers(0, 1000), st.sampled_from([0.1, 0.2, 0.5]))
def test_a_holdout_splits_the_samples_and_keeps_pairs_and_copies_together(seed, share):
    s = 1j * np.random.default_rng(seed).permutation(np.r_[1:51, -50:0, 1:20])
    problem = ProblemOptions(holdout=share, seed=seed).apply(Problem("a", s, s**3, weights=abs(s)))
    assert np.array_equal(np.sort(np.r_[problem.x, problem.test_x]), np.sort(s))
    assert not set(abs(problem.x)) & set(abs(problem.test_x))
    assert len(set(abs(problem.test_x))) == 50 * share
    assert {1, 50} <= set(abs(problem.x))
    assert np.array_equal(problem.test_y, problem.test_x**3)
    assert np.array_equal(problem.weights, abs(problem.x))


def test_conjugates_that_differ_by_rounding_stay_together():
    problem = load_problem("tan4[holdout=0.3]")
    assert abs(problem.x[:, None] - problem.test_x.conj()).min() > 1e-3


def test_a_grid_stays_a_grid_and_scattered_points_are_held_singly():
    assert len(load_problem("expxy[holdout=0.2]").test_x) == 200
    z, t = load_problem("penzl1[holdout=0.2]").x.T
    assert (len(set(z)), len(set(t)), len(z)) == (80, 30, 2400)


def test_a_sample_of_weight_zero_is_never_held_back():
    x = np.arange(40)
    problem = ProblemOptions(holdout=0.3).apply(Problem("a", x, x, weights=x % 2))
    assert (problem.test_x % 2 == 1).all()


def test_too_few_samples_refuse_a_holdout_and_get_none_by_default():
    problem = Problem("a", [1, 2], [3, 4])
    assert ProblemOptions().with_default_holdout(problem).holdout is None
    with pytest.raises(InputError, match="too few to hold any back"):
        ProblemOptions(holdout=0.2).apply(problem)


@pytest.mark.parametrize(
    ("y", "weights"),
    [
        ([-2, 1e-6, 0], [0.5, 1e6, 1e6]),
        ([[3, 4j], [0, 2], [1e-200, 0]], [0.2, 0.5, 2**52 / 5]),
        ([0, 0, 0], [1, 1, 1]),
    ],
)
def test_relative_weights_are_finite_reciprocals(y, weights):
    problem = ProblemOptions(weight="relative").apply(Problem("a", [1, 2, 3], y))
    np.testing.assert_allclose(problem.weights, weights)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_changes_neither_the_holdout_nor_the_noise(seed):
    rng = np.random.default_rng(seed)
    # Each frequency lies on a boundary of rounding to 11 digits.
    s = 1j * (0.5 + (np.arange(40) * 1e9 + 0.5) * 1e-11)
    s = np.r_[s, s.conj()]
    one, other = (
        ProblemOptions(holdout=0.3, noise=0.1).apply(
            Problem("p", x, 1 / (x + 1), frequency_response=True)
        )
        for x in (s, s * (1 + 1e-15 * rng.uniform(-1, 1, 80)))
    )
    np.testing.assert_allclose(one.y, other.y, rtol=1e-13)


def test_a_response_keeps_its_sample_at_zero():
    s = np.r_[0, np.exp(1j * np.arange(1, 6))]
    for seed in range(10):
        treated = ProblemOptions(holdout=0.5, seed=seed).apply(
            Problem("p", s, s, frequency_response=True)
        )
        assert 0 in treated.x
