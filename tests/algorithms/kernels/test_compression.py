"""Compressed outputs, against a dense singular value decomposition and a dense least squares."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench import Degree
from ratbench_algorithms.kernels.compression import compress_outputs

S = 1j * np.linspace(0.1, 3, 60)
POINTS = {"real": np.linspace(-3, 3, 120), "mirrored": np.r_[S, -S], "one side": S}
POLES = np.array([-0.2 + 1j, -0.3 + 2j, -0.2 - 1j, -0.3 - 2j])
METHODS = ["ssk", "ssk-refined", "ssk-robust", "sk", "linearized", "lm"]


def network(kind, noise, seed=0):
    """Return samples of an 8 × 8 function of degree 4, with noise that keeps their symmetry."""
    x, rng = POINTS[kind], np.random.default_rng(seed)
    residues = rng.standard_normal((2, 64, 2)).view(complex)[..., 0]
    y = 1 / (x[:, None] - POLES) @ np.r_[residues, residues.conj()] + rng.standard_normal(64)
    errors = noise * rng.standard_normal((len(x), 64, 2)).view(complex)[..., 0]
    if kind == "mirrored":
        errors[60:] = errors[:60].conj()
    y = (y + errors).reshape(-1, 8, 8)
    return x, y.real if kind == "real" else y


def residual(fit, x, y, weights=1):
    return np.linalg.norm(weights * (y - fit(x)).T) / np.linalg.norm(weights * y.T)


@settings(max_examples=15)
@given(st.sampled_from(list(POINTS)), st.integers(0, 99), st.sampled_from([1e-150, 1, 1e150]))
def test_the_combinations_keep_what_the_leading_singular_vectors_do(kind, seed, size):
    x, y = network(kind, 1e-3, seed)
    weights = np.where(abs(abs(x) - 1) < 0.1, 0, 1 + abs(x))
    outputs = compress_outputs(x, size * y, Degree(4, 4), weights)
    values = np.linalg.svdvals(weights[:, None] * y.reshape(len(x), -1))
    kept = np.linalg.svdvals(weights[:, None] * outputs.y / size)
    assert outputs.y.shape == (len(x), 16)
    assert np.isrealobj(outputs.mixing) == (kind != "one side")
    assert kept[:5] == pytest.approx(values[:5], rel=1e-9)
    assert outputs.lost**2 == pytest.approx(1 - np.sum(kept**2) / np.sum(values**2), rel=1e-6)


@pytest.mark.parametrize("name", ["ssk", "vf", "aaa", "aaa[real=true]", "loewner"])
@pytest.mark.parametrize("kind", POINTS)
def test_each_form_gets_the_least_squares_numerators_of_its_poles(kind, name):
    x, y = network(kind, 1e-2)
    weights, real = np.where(abs(abs(x) - 1) < 0.1, 0, 1 + abs(x)), "real" in name
    outputs = compress_outputs(x, y, Degree(4, 4), weights, real=real)
    few = ratbench.fit(name, x, outputs.y, 4, weights=weights)
    fit = outputs.restore(few)
    poles = few.model.poles()
    points, values, factors = x, y.reshape(len(x), -1), weights[:, None]
    if real:
        points, values = np.r_[x, x.conj()], np.r_[values, values.conj()]
        factors = np.r_[factors, factors]
    basis = np.c_[1 / (points[:, None] - poles), np.ones(len(points))]
    best = basis @ np.linalg.lstsq(factors * basis, factors * values)[0]
    assert type(fit.model) is type(few.model)
    assert fit(x) == pytest.approx(best[: len(x)].reshape(y.shape), abs=1e-9)
    if real or (kind == "mirrored" and name != "aaa"):
        assert abs(fit(0.3 - 1j) - fit(0.3 + 1j).conj()).max() < 1e-13


def test_few_outputs_and_the_option_leave_the_values_alone():
    x, y = network("real", 0)
    assert compress_outputs(x, y, Degree(30, 30)).y is y
    assert compress_outputs(x, y, Degree(4, 4), enabled=False).y is y


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("kind", POINTS)
def test_an_algorithm_loses_under_a_percent_to_compression(kind, name):
    x, y = network(kind, 1e-2)
    start = {"initial": ratbench.fit("vf", x, y, 4)} if name == "lm" else {}
    fast, plain = (ratbench.fit(name, x, y, 4, compress=each, **start) for each in (True, False))
    assert abs(fast(x) - plain(x)).max() > 0
    assert residual(fast, x, y) < 1.01 * residual(plain, x, y)
    assert residual(fast, x, y) <= min(step.residual for step in fast.history) * (1 + 1e-9)


@pytest.mark.parametrize("kind", POINTS)
def test_exact_outputs_stay_exact(kind):
    x, y = network(kind, 0)
    assert compress_outputs(x, y, Degree(4, 4)).y.shape[1] == 5
    for values in (y, np.ones_like(y)):
        assert residual(ratbench.fit("ssk", x, values, 4), x, values) < 1e-13
    assert not ratbench.fit("ssk", x, 0 * y, 4)(x).any()


@pytest.mark.parametrize("name", ["ssk", "paaa"])
def test_several_variables(name):
    x = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)
    terms = np.c_[np.ones(len(x)), x, x.prod(axis=1)]
    y = terms @ np.random.default_rng(0).standard_normal((4, 50)) / (terms @ [[3], [1], [2], [1]])
    outputs = compress_outputs(x, y, Degree((1, 1), (1, 1)))
    assert outputs.y.shape[1] == 4
    assert residual(outputs.restore(ratbench.fit(name, x, outputs.y, "1x1")), x, y) < 1e-13
