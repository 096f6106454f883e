import tracemalloc

import numpy as np
import pytest
import scipy.interpolate
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import ratbench
from ratbench.judge.poles import are_spurious

S = 1j * np.geomspace(0.03, 30, 90)
SYMMETRIC = {
    "mirrored": np.r_[S, -S],
    "with DC": np.r_[S, 0, -S],
    "roots of unity": np.exp(2j * np.pi * np.arange(150) / 150),
}


def residual(fit, x, y):
    return np.linalg.norm(y - fit(x)) / np.linalg.norm(y)


def asymmetry(fit, x):
    return np.abs(fit(x.conj()) - fit(x).conj()).max() / np.abs(fit(x)).max()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("exp", {4: 3.289e-4, 8: 3.529e-8, 12: 3.645e-12}),
        ("tan256", {10: 2.900e-1, 20: 7.906e-4, 30: 1.955e-5, 50: 2.102e-10}),
        ("beam", {10: 1.696e-3, 20: 2.382e-4, 40: 2.437e-5, 50: 4.607e-6}),
    ],
)
def test_it_meets_the_reference_values(name, expected, public_data):
    if name == "beam":
        public_data("beam.mat")
    problem = ratbench.load_problem(name)
    for degree, value in expected.items():
        fit = ratbench.fit("aaa", problem.x, problem.y, degree)
        # Greedy choices can tie on symmetric samples.
        assert value / 3 < residual(fit, problem.x, problem.y) < 3 * value


@pytest.mark.filterwarnings("ignore:AAA failed to converge")
@pytest.mark.parametrize("degree", [3, 8, 14])
@pytest.mark.parametrize("domain", ["clustered", "complex"])
def test_it_agrees_with_scipy_on_unsymmetric_samples(domain, degree):
    a, b = np.random.default_rng(0).random((2, 3000))
    x = a**8 if domain == "clustered" else a + 1j * b
    y = np.sqrt(x) * np.cos(3 * x)
    fit = ratbench.fit("aaa", x, y, degree)
    peer = scipy.interpolate.AAA(x, y, rtol=0, max_terms=degree + 1, clean_up=False)
    assert_array_equal(fit.model.support_points, peer.support_points)
    assert residual(fit, x, y) == pytest.approx(residual(peer, x, y), rel=0.01)


@pytest.mark.parametrize("algorithm", ["aaa", "paaa", "ssk-robust"])
def test_a_steep_peak_keeps_the_poles_that_it_calls_for_beside_its_samples(algorithm):
    half = np.logspace(-12, 0, 300)
    x = np.r_[-half, half]
    y = np.exp(100 * x * x)
    fit = ratbench.fit(algorithm, x, y, 6)
    assert residual(fit, x, y) < 1e-13
    assert np.abs(fit.model.poles()[:, None] - [-1, 1]).min() > 1e-15


HARD = {
    "steep": lambda x, k: np.exp(600 * k * x),
    "two peaks": lambda x, k: np.exp(600 * k * x * x),
    "narrow": lambda x, k: np.exp(-(10 ** (6 * k)) * (x - 0.3) ** 2),
    "power": lambda x, k: (np.abs(x) + 1e-9) ** (-20 * k),
    "kink": lambda x, k: np.abs(x) ** k,
}
POINTS = {
    "even": lambda rng, count: np.linspace(-1, 1, 2 * count + 1),
    "scattered": lambda rng, count: rng.uniform(-1, 1, 2 * count),
    "clustered": lambda rng, count: np.outer([-1, 1], np.logspace(-12, 0, count)).ravel(),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(list(HARD)),
    points=st.sampled_from(list(POINTS)),
    scale=st.sampled_from([1e-30, 1, 1e30]),
)
@example(seed=2, kind="two peaks", points="clustered", scale=1)
def test_the_repair_never_leaves_a_fit_far_worse_than_scipys(seed, kind, points, scale):
    rng = np.random.default_rng(seed)
    x, degree = POINTS[points](rng, rng.integers(20, 300)), rng.integers(1, 13)
    y = HARD[kind](x, rng.uniform(0.05, 0.5))
    y *= scale / y.max()
    fit = ratbench.fit("aaa", x, y, degree)
    peer = scipy.interpolate.AAA(x, y, rtol=0, max_terms=degree + 1, clean_up=False)
    # Greedy choices tie on symmetric samples, and moving a pole costs roundings of x over a gap.
    assert residual(fit, x, y) < 100 * residual(peer, x, y) + 1e-11


def test_scaled_columns_carry_it_to_rounding_level_at_a_singularity():
    x = np.geomspace(1e-30, 1, 2000)
    assert np.abs(ratbench.fit("aaa", x, np.sqrt(x), 100)(x) - np.sqrt(x)).max() < 1e-12


def test_the_history_is_that_of_the_lower_degrees_over_all_copies():
    x = np.tile(np.linspace(0, 1, 50), 2)
    y = np.sqrt(x) + np.repeat([0, 1e-3], 50)
    fits = [ratbench.fit("aaa", x, y, degree) for degree in range(5)]
    history = fits[-1].history
    assert_allclose([step.residual for step in history], [residual(fit, x, y) for fit in fits])
    assert_allclose([step.condition for step in history], [fit.condition for fit in fits])
    steps = np.linalg.norm(np.diff([fit(x) for fit in fits], axis=0), axis=1)
    assert_allclose([step.step for step in history], [np.nan, *steps])


def test_it_stops_at_the_first_degree_within_the_tolerance():
    x = np.linspace(0, 1, 200)
    fit = ratbench.fit("aaa[tolerance=1e-6]", x, np.sqrt(x), 50)
    short = ratbench.fit("aaa[tolerance=1e-6]", x, np.sqrt(x), fit.model.degree.numerator - 1)
    assert np.abs(fit(x) - np.sqrt(x)).max() <= 1e-6 < np.abs(short(x) - np.sqrt(x)).max()
    assert (fit.converged, short.converged) == (True, False)


@pytest.mark.parametrize("real", [False, True])
def test_cleanup_removes_the_doublets_and_keeps_the_accuracy(real):
    x = SYMMETRIC["roots of unity"]
    y = np.exp(x) + 1e-14 * np.random.default_rng(0).normal(size=len(x))

    def doublets(model):
        return are_spurious(model.poles(), model.residues(), x, y).sum()

    plain, clean = (
        ratbench.fit("aaa", x, y, 30, real=real, cleanup=each) for each in (False, True)
    )
    assert doublets(plain.model) > 5
    assert doublets(clean.model) <= 1
    assert residual(clean, x, y) < 1e-12
    assert not real or asymmetry(clean, 1.1 * x) < 1e-12


@pytest.mark.parametrize("domain", SYMMETRIC)
@pytest.mark.parametrize("degree", range(9))
def test_real_recovers_a_real_system_of_every_degree(domain, degree):
    x, rng = SYMMETRIC[domain], np.random.default_rng(degree)
    pairs = (1j - 0.3) * 1.6 ** np.arange(degree // 2) / 2
    poles = np.r_[pairs, pairs.conj(), [-2.0] * (degree % 2)]
    powers = np.vander(x, degree + 1) / np.prod(x[:, None] - poles, axis=1, keepdims=True)
    y = powers @ rng.normal(size=(degree + 1, 2))
    fit = ratbench.fit("aaa[real=true]", x, y, degree)
    assert residual(fit, x, y) < 1e-11
    assert_allclose(np.poly(fit.model.poles()), np.poly(poles), atol=1e-8)


@pytest.mark.parametrize("domain", [*SYMMETRIC, "one side"])
@pytest.mark.parametrize("degree", [5, 6])
def test_real_gives_a_real_system_of_the_full_degree_on_noisy_samples(domain, degree):
    x = SYMMETRIC.get(domain, S)
    y = np.exp(-np.sqrt(x + 1.1)) + 1e-6j * np.random.default_rng(0).normal(size=len(x))
    fit = ratbench.fit("aaa[real=true]", x, y, degree)
    assert fit.model.degree.numerator == degree
    assert asymmetry(fit, x + 0.01) < 1e-12
    assert residual(fit, x, y) < 10 * residual(ratbench.fit("aaa", x, y, degree), x, y)
    assert fit.history[-1].residual == pytest.approx(residual(fit, x, y))


def test_relative_weights_resolve_a_response_that_spans_decades():
    x = np.geomspace(1e-4, 1e4, 400)
    y = (1 + x) ** -1.5
    plain, weighted = (ratbench.fit("aaa", x, y, 10, weights=each) for each in (None, 1 / y))
    assert np.abs(weighted(x) / y - 1).max() < 0.02 * np.abs(plain(x) / y - 1).max()


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_values_whose_squares_leave_the_range_fit_as_well(scale):
    x = np.linspace(0, 1, 50)
    plain, scaled = (ratbench.fit("aaa", x, each * np.sqrt(x), 5) for each in (1, scale))
    assert scaled.history[-1].residual == pytest.approx(plain.history[-1].residual)


@pytest.mark.parametrize(("samples", "outputs"), [(60_000, 1), (300, 200)])
def test_memory_is_a_small_multiple_of_one_basis_for_each_output(samples, outputs):
    x = np.linspace(-1, 1, samples)
    y = np.abs(x[:, None] - np.linspace(0, 0.5, outputs))
    tracemalloc.start()
    ratbench.fit("aaa", x, y, 30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 31 * y.nbytes


@pytest.mark.parametrize("algorithm", ["aaa", "paaa"])
@pytest.mark.parametrize(("count", "kind", "degree"), [(1001, "abs", 60), (201, "step", 60)])
def test_a_weight_of_zero_does_not_end_the_iteration(algorithm, count, kind, degree):
    x = np.linspace(-1, 1, count)
    y = np.abs(x) if kind == "abs" else 1.0 * (x > 0.3)
    fit = ratbench.fit(algorithm, x, y, degree, tolerance=1e-13)
    assert fit.converged
    assert np.abs(fit(x) - y).max() <= 1e-13


AWKWARD = {
    "abs": np.abs,
    "square": np.square,
    "sign": lambda x: np.sign(x.real + x.imag),
    "outlier": lambda x: 1 + 4.0 * (np.arange(len(x)) == 7),
    "impulse": lambda x: 1.0 * (np.arange(len(x)) == len(x) // 2),
    "reciprocal": lambda x: np.where(x == 0, 0, 1 / np.where(x == 0, 1, x)),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("label", ["aaa", "aaa[real=true]", "aaa[sign=true]", "paaa"])
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.parametrize("direction", [1, 1j])
def test_symmetric_data_get_no_pole_on_a_sample_and_a_true_verdict(label, kind, direction):
    x = direction * np.linspace(-1, 1, 21)
    y = AWKWARD[kind](x)
    for degree in (1, 2, 3, 7):
        fit = ratbench.fit(label, x, y, degree, tolerance=1e-9)
        assert np.abs(fit.model.poles()[:, None] - x).min(initial=1) > 1e-15
        assert fit.converged == (np.abs(fit(x) - y).max() <= 1e-9 * np.abs(y).max())
        assert fit.history[-1].residual == pytest.approx(residual(fit, x, y), 1e-6, 1e-12)


def test_copies_that_disagree_are_not_said_to_be_met():
    x = np.tile(np.linspace(0, 1, 50), 2)
    y = np.exp(x) + np.repeat([0, 1e-3], 50)
    assert not ratbench.fit("aaa[tolerance=1e-8]", x, y, 10).converged


@pytest.mark.parametrize("offset", [1e-15, 1e-20])
def test_a_true_pole_just_off_a_sample_stays(offset):
    x = np.linspace(0, 1, 100)
    y = 1 / (x + offset) + 1 / (x + 0.5)
    fit = ratbench.fit("aaa", x, y, 2, weights=1 / y)
    assert_allclose(fit(x), y, rtol=1e-10)


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
@pytest.mark.parametrize("function", [np.reciprocal, lambda s: s, lambda s: 3 + 0.7 / s])
def test_real_does_not_scale_up_a_column_that_pairing_cancels(function, degree):
    s = 1j * np.r_[1:11, -10:0]
    assert residual(ratbench.fit("aaa[real=true]", s, function(s), degree), s, function(s)) < 1e-14


def test_sign_converges_on_two_values_where_plain_aaa_has_not_begun():
    problem = ratbench.load_problem("sign")
    plain, blended = (ratbench.fit("aaa", problem.x, problem.y, 12, sign=s) for s in (False, True))
    assert residual(blended, problem.x, problem.y) < 1e-2 < residual(plain, problem.x, problem.y)


@pytest.mark.parametrize("algorithm", ["aaa", "aaa[real=true]", "paaa", "vf"])
def test_many_outputs_fit_as_well_from_a_few_combinations(algorithm):
    s, rng = SYMMETRIC["mirrored"], np.random.default_rng(0)
    modes = s[:, None] / (s[:, None] ** 2 + 0.2 * s[:, None] + [0.1, 1, 10])
    noise = 1e-4 * rng.normal(size=(len(S), 8, 8))
    y = (modes @ rng.normal(size=(3, 64))).reshape(-1, 8, 8) + np.r_[noise, noise]
    few, every = (ratbench.fit(algorithm, s, y, 6, compress=each) for each in (True, False))
    assert residual(few, s, y) < 1.01 * residual(every, s, y)
    assert not np.array_equal(few.model.poles(), every.model.poles())


@pytest.mark.parametrize("degree", [2, 4])
def test_two_values_are_fitted_no_worse_than_by_a_constant(degree):
    # The Loewner matrix falls apart into two blocks, and its vector has weight on only one.
    problem = ratbench.load_problem("sign[samples=60]")
    assert residual(ratbench.fit("aaa", problem, degree=degree), problem.x, problem.y) < 1.02
