"""Each path to the bases and the reduced problem, against Gram-Schmidt and a dense matrix."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench.core.degree import as_degree
from ratbench_algorithms.kernels.polynomial.bases.fibers import FiberFrames
from ratbench_algorithms.kernels.polynomial.bases.panels import PanelFrames
from ratbench_algorithms.kernels.polynomial.bases.weighted import weighted_bases
from ratbench_algorithms.kernels.polynomial.linearization import (
    reduce_orthonormal,
    reduce_scaled,
    solve_jointly,
)
from ratbench_algorithms.kernels.polynomial.samples import exponents_of, prepare


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def mirrored(x):
    return np.r_[x, x.conj()]


CLUSTERED = np.geomspace(1e-6, 1, 300)
POINTS = {
    "interval": (np.linspace(-1, 1, 400), "9/7"),
    "clustered": (np.r_[-CLUSTERED, CLUSTERED], "8"),
    "imaginary": (1j * CLUSTERED, "6/8"),
    "mirrored": (mirrored(1j * CLUSTERED), "8"),
    "circle": (np.exp(2j * np.pi * np.arange(200) / 200), "8"),
    "spiral": (CLUSTERED * np.exp(9j * CLUSTERED), "6"),
    "scattered": (np.random.default_rng(0).uniform(-1, 1, (400, 2)), "4/3"),
    "grid": (grid(1j * np.geomspace(0.01, 1, 40), np.linspace(0, 1, 12)), "3x1/2x2"),
    "ragged grid": (np.delete(grid(*[np.linspace(-1, 1, 25)] * 2), np.s_[::7], axis=0), "3"),
    "complex grid": (grid(np.linspace(0, 1, 9), np.exp(0.15j * np.arange(40))), "2x3"),
}


def values_at(x, outputs):
    s = x.reshape(len(x), -1).sum(axis=1)
    return np.stack([np.exp(s) + np.cos(40 * s.real * k) for k in range(1, outputs + 1)], axis=1)


def textbook_basis(t, weight, exponents, folded):
    """Algorithm 2 of the paper, a column at a time. Folded samples are unfolded for it."""
    count = len(t)
    if folded:
        t, weight = np.r_[t, t.conj()], np.r_[weight, weight]
    order = exponents.tolist()
    W = (weight / np.linalg.norm(weight))[:, None]
    for exponent in exponents[1:]:
        lower = [((exponent - unit).tolist(), j) for j, unit in enumerate(np.eye(t.shape[1]))]
        k, j = min((order.index(each), j) for each, j in lower if each in order)
        v = t[:, j] * W[:, k]
        for _ in range(3):
            v = v - W @ (W.conj().T @ v)
        W = np.c_[W, v / np.linalg.norm(v)]
    return W[:count] * (2**0.5 if folded else 1)


def dense(basis):
    return basis.combine(np.eye(len(basis.recurrence)))


def singular_system(P, Q, y, folded):
    """Return the singular values and right vectors of the whole block-arrow matrix."""
    system = np.c_[np.kron(np.eye(y.shape[1]), P), -np.vstack([each[:, None] * Q for each in y.T])]
    system = np.r_[system.real, system.imag] if folded else system
    _, values, Vh = np.linalg.svd(system, full_matrices=False)
    return values, Vh.conj()


def assert_matches_the_textbook(fitting, weight, tolerance):
    P, Q = weighted_bases(fitting, weight)
    terms = (fitting.numerator, fitting.denominator)
    expected = [textbook_basis(fitting.t, weight, each, fitting.folded) for each in terms]
    for basis, columns in zip((P, Q), expected, strict=True):
        assert abs(dense(basis) - columns).max() < tolerance
        assert abs(basis.project(columns) - np.eye(columns.shape[1])).max() < tolerance
    a, b, condition = solve_jointly(reduce_orthonormal(P, Q, fitting.y))
    values, vectors = singular_system(*expected, fitting.y, fitting.folded)
    gap = values[-2] - values[-1]
    assert values[0] * 2**0.5 / condition == pytest.approx(gap, rel=1e-6, abs=tolerance)
    found = np.r_[a.T.ravel(), b]
    assert np.linalg.norm(found - vectors[-1] * np.vdot(vectors[-1], found)) < tolerance / gap
    return Q


@pytest.mark.parametrize("name", POINTS)
@settings(max_examples=8)
@given(st.floats(0, 16), st.integers(1, 3), st.integers(0, 99))
def test_bases_and_solution_match_for_weights_over_16_orders(name, orders, outputs, seed):
    x, degree = POINTS[name]
    fitting = prepare(x, values_at(x, outputs), as_degree(degree))
    weight = 10 ** (-orders * np.random.default_rng(seed).random(len(fitting.t)))
    assert_matches_the_textbook(fitting, weight, 1e-9)


@pytest.mark.parametrize(
    ("name", "folded", "three_terms", "fibers"),
    [
        ("interval", False, True, False),
        ("imaginary", False, True, False),
        ("mirrored", True, True, False),
        ("circle", True, False, False),
        ("spiral", False, False, False),
        ("scattered", False, False, False),
        ("grid", False, False, True),
        ("ragged grid", False, False, True),
        ("complex grid", False, False, True),
    ],
)
def test_each_fast_path_is_taken_where_the_data_allow_it(name, folded, three_terms, fibers):
    x, degree = POINTS[name]
    fitting = prepare(x, values_at(x, 1), as_degree(degree))
    Q = assert_matches_the_textbook(fitting, fitting.weights, 1e-11)
    taken = Q.folded, Q.reproducible, isinstance(Q.frames, FiberFrames)
    assert taken == (folded, three_terms, fibers)


@pytest.mark.parametrize("name", ["interval", "mirrored", "grid"])
def test_a_few_overwhelming_samples_leave_the_basis_orthonormal(name):
    x, degree = POINTS[name]
    fitting = prepare(x, values_at(x, 1), as_degree(degree))
    weight = np.full(len(fitting.t), 1e-100)
    weight[[17, 60, 61]] = 1, 0.3, 1e-30
    Q = weighted_bases(fitting, weight)[1]
    assert not Q.reproducible
    assert abs(Q.project(dense(Q)) - np.eye(len(Q.recurrence))).max() < 1e-13


LONG = {
    "interval": np.linspace(-1, 1, 20_001),
    "clustered": np.geomspace(1e-4, 1, 20_000),
    "imaginary": 1j * np.linspace(0, 1, 20_000),
    "mirrored": mirrored(1j * np.linspace(1e-3, 1, 20_000)),
}


@pytest.mark.parametrize("name", LONG)
@settings(max_examples=3)
@given(st.floats(0, 4), st.floats(0, 1))
def test_panels_match_for_rough_values_and_weights_over_16_orders(name, power, place):
    x = LONG[name]
    fitting = prepare(x, np.exp(x) + np.sign(np.sin(1e3 * abs(x))), as_degree("7/8"))
    weight = (abs(abs(fitting.t[:, 0]) - place) + 1e-4) ** -power
    assert isinstance(assert_matches_the_textbook(fitting, weight, 1e-10).frames, PanelFrames)


def test_panels_keep_their_points_where_the_basis_oscillates_too_fast():
    x = LONG["interval"]
    fitting = prepare(x, abs(x), as_degree("60/2"))
    smooth = assert_matches_the_textbook(fitting, fitting.weights, 1e-11).frames.smooth
    assert smooth[len(smooth) // 2]
    assert not smooth[0]


def test_a_rough_weight_uses_no_panels():
    x = LONG["interval"]
    fitting = prepare(x, abs(x), as_degree(8))
    weight = 1 + 1e-9 * (-1) ** np.arange(len(x))
    assert assert_matches_the_textbook(fitting, weight, 1e-11).frames is None


@pytest.mark.parametrize("outputs", [1, 3])
@pytest.mark.parametrize("name", ["interval", "mirrored", "spiral", "grid"])
def test_the_reduced_problem_of_scaled_rows_keeps_every_norm(name, outputs):
    x, degree = POINTS[name]
    fitting, rng = prepare(x, values_at(x, outputs), as_degree(degree)), np.random.default_rng(0)
    P, Q = weighted_bases(fitting, fitting.weights, plain=True)
    scaling = 10 ** (-16 * rng.random(len(fitting.t)))
    reduced = reduce_scaled(P, Q, scaling, fitting.y)
    a, b = rng.standard_normal((len(P.recurrence), outputs)), rng.standard_normal(len(Q.recurrence))
    expected = scaling[:, None] * (dense(P) @ a - fitting.y * (dense(Q) @ b)[:, None])
    found = np.append(reduced.S @ a - (reduced.C @ b).T, reduced.R @ b)
    assert np.linalg.norm(found) == pytest.approx(np.linalg.norm(expected), rel=1e-12)


def test_terms_come_in_the_orders_of_the_paper():
    total = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]]
    assert exponents_of(2, [9, 9]).tolist() == total
    assert exponents_of(2, [9, 2]).tolist() == total[:-1]
    assert exponents_of((1, 2), [9, 9]).tolist() == [[i, j] for i in range(2) for j in range(3)]


@pytest.mark.parametrize("curve", [lambda s: (s, s), lambda s: (np.cos(s), np.sin(s))])
def test_points_on_a_curve_are_refused(curve):
    s = np.linspace(0, 6, 200)
    with pytest.raises(ratbench.Unsupported, match="vanishes at all the points"):
        ratbench.fit("ssk", np.stack(curve(s), axis=1), np.exp(s), 3)


@pytest.mark.parametrize("outputs", [1, 2])
@pytest.mark.parametrize("degree", ["4", "3/4"])
@pytest.mark.parametrize(("roughness", "count"), [(1e-2, 600), (1e-2, 2500), (1e-9, 600)])
def test_a_known_residual_changes_no_singular_value_of_a_wide_system(
    roughness, count, degree, outputs
):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, (count, 5))
    y = 1 / (7 + x.sum(axis=1, keepdims=True)) + roughness * rng.normal(size=(count, outputs))
    fitting = prepare(x, y, as_degree(degree))
    P, Q = weighted_bases(fitting, rng.uniform(0.1, 1, count))
    above, below = dense(P), dense(Q)
    products = [each[:, None] * below for each in fitting.y.T]
    rest = np.vstack([each - above @ (above.T @ each) for each in products])
    # The residual is overstated, so that at 1e-9 only the check stands between it and no digits.
    for residual in (0.0, 1.0):
        R = reduce_orthonormal(P, Q, fitting.y, residual).R
        found, expected = (np.linalg.svd(each, compute_uv=False) for each in (R, rest))
        assert found == pytest.approx(expected, rel=1e-4, abs=0)
