import numpy as np
import pytest

import ratbench


def error(label, degree):
    problem = ratbench.load_problem(label)
    fit = ratbench.fit("linearized", problem.x, problem.y, degree)
    return np.linalg.norm(problem.y - fit(problem.x))


def test_penzl1_gives_the_residual_of_the_paper():
    assert error("penzl1", "8x8") == pytest.approx(2.203, abs=1e-3)


@pytest.mark.parametrize(
    ("degree", "expected"),
    [
        ("6x6x4", 1.7457e-2),
        ("7x6x5", 1.5665e-2),
        ("8x7x5", 5.5283e-3),
        ("9x7x6", 1.0274e-3),
    ],
)
def test_penzl2_gives_the_rows_of_table_1_that_rounding_does_not_decide(degree, expected):
    assert error("penzl2", degree) / 1264.618 == pytest.approx(expected, rel=0.02)


def test_it_is_the_projected_form():
    x = np.linspace(0, 1, 100)
    y = np.sqrt(x)
    P, Q = (np.linalg.qr(np.vander(x, size))[0] for size in (4, 3))
    _, values, Vh = np.linalg.svd((np.eye(100) - P @ P.T) @ (y[:, None] * Q))
    q = Q @ Vh[-1]
    fit = ratbench.fit("linearized", x, y, "3/2")
    assert fit(x) == pytest.approx(P @ P.T @ (y * q) / q)
    assert fit.condition == pytest.approx(values[0] * 2**0.5 / (values[-2] - values[-1]))


def test_a_solution_with_a_pole_on_a_sample_is_an_error_and_not_a_polynomial():
    problem, refusals = ratbench.load_problem("exp"), []
    for degree in range(10, 20):  # Rounding decides at which of these q is exactly zero.
        try:
            model = ratbench.fit("linearized", problem.x, problem.y, degree).model
        except np.linalg.LinAlgError as refusal:
            refusals.append(str(refusal))
        else:
            assert str(model.degree) == str(degree)
    assert all("pole on a sample" in each for each in refusals)
    with pytest.raises(np.linalg.LinAlgError, match="pole on a sample"):
        ratbench.fit("linearized", [1, 2, 3, 4, 5], [1, 1, 7, 1, 1], 1)
