import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ratbench

TABLE_1 = {
    "6x6x4": 4.8495e-2,
    "7x6x5": 1.7257e-2,
    "8x7x5": 1.0156e-3,
    "9x7x6": 2.1641e-4,
    "10x7x6": 2.6580e-5,
    "11x7x6": 2.8536e-6,
    "12x8x7": 5.0087e-6,
}
GRID = np.array(list(itertools.product(np.linspace(-1, 1, 21), np.linspace(0, 1, 21))))


def synthetic(x):
    """Return the example of Carracedo Rodriguez, Balicki and Gugercin, of degree 4x3."""
    s, p = x.T
    return 1 / (1 + 25 * (s + p) ** 2) + 0.5 / (1 + 25 * (s - 0.5) ** 2) + 0.1 / (p + 25)


def test_penzl1_has_the_published_residual():
    problem = ratbench.load_problem("penzl1")
    fit = ratbench.fit("paaa", problem.x, problem.y, "8x8")
    assert np.linalg.norm(problem.y - fit(problem.x)) == pytest.approx(0.23847, rel=1e-4)
    assert fit.model.support_points.shape == (81, 2)


def test_penzl2_passes_through_every_row_of_table_1():
    problem = ratbench.load_problem("penzl2")
    first, last = (ratbench.fit("paaa", problem.x, problem.y, each) for each in ("6x6x4", "12x8x7"))
    assert_allclose([step.residual for step in last.history[-7:]], list(TABLE_1.values()), 1e-3)
    for fit in (first, last):
        residual = np.linalg.norm(problem.y - fit(problem.x)) / np.linalg.norm(problem.y)
        assert residual == pytest.approx(TABLE_1[str(fit.model.degree)], rel=1e-3)


@pytest.mark.parametrize("degree", ["4x3", "7x6"])
def test_it_recovers_a_rational_function_between_the_grid_lines(degree):
    x = np.random.default_rng(0).permutation(GRID)
    between = np.random.default_rng(1).random((100, 2))
    fit = ratbench.fit("paaa", x, np.stack([synthetic(x), 2 - synthetic(x)], 1), degree)
    assert_allclose(fit(between).T, [synthetic(between), 2 - synthetic(between)], atol=1e-9)


def test_it_interpolates_on_its_support_grid_and_stops_at_the_tolerance():
    y = np.log(1.1 + GRID @ [1, 0.5])
    fit = ratbench.fit("paaa[tolerance=1e-4]", GRID, y, "12x12")
    points = fit.model.support_points
    assert_allclose(fit(points), np.log(1.1 + points @ [1, 0.5]), rtol=1e-14)
    assert 1e-9 < np.abs(fit(GRID) - y).max() <= 1e-4 * np.abs(y).max()
    assert fit.converged


def test_weights_move_the_accuracy_to_where_they_are_large():
    y, left = np.abs(GRID @ [1, 0.3]), GRID[:, 0] < -0.4
    plain, weighted = (
        np.linalg.norm((ratbench.fit("paaa", GRID, y, "2x2", weights=each)(GRID) - y)[left])
        for each in (None, np.where(left, 1e4, 1))
    )
    assert weighted < 0.1 * plain


def test_in_one_variable_it_is_aaa_from_zero():
    x = np.linspace(0, 1, 100)
    y = 1 - x**0.3
    ours, theirs = (ratbench.fit(name, x, y, 6).model for name in ("paaa", "aaa"))
    assert_array_equal(ours.support_points, theirs.support_points)
    assert ratbench.fit("paaa", x, y - 9, 0).model.support_points == [1]


@pytest.mark.parametrize(
    ("x", "degree", "reason"),
    [
        (GRID, "3", "a degree for each variable"),
        (GRID, "3x3/2x2", "equal above and below"),
        (GRID, "20x2", "the highest degree possible is 19x19"),
        (GRID[1:], "2x2", "must fill a tensor grid"),
    ],
)
def test_what_it_cannot_do_is_skipped_with_the_reason(x, degree, reason):
    with pytest.raises(ratbench.Unsupported, match=reason):
        ratbench.fit("paaa", x, synthetic(x), degree)


@pytest.mark.parametrize("degree", ["1x1", "2x1", "3x3", "6x2"])
@pytest.mark.parametrize(
    "function", [lambda s, t: np.sign(s) + 0 * t, lambda s, t: (s > 0.3) * (2 + t), np.hypot]
)
def test_symmetric_grids_get_finite_values_and_a_true_verdict(function, degree):
    x = np.array([(s, t) for s in np.linspace(-1, 1, 15) for t in np.linspace(-1, 1, 9)])
    y = function(*x.T)
    fit = ratbench.fit("paaa", x, y, degree, tolerance=1e-10)
    error = np.abs(fit(x) - y).max() / np.abs(y).max()
    assert error < 1e6
    assert fit.converged == (error <= 1e-10)
