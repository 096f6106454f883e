import numpy as np
import pytest

import ratbench
from ratbench import Fit, PoleResidue, Problem
from ratbench.store.run import Run
from ratbench.sweep.child.scoring import score


def scored(problem, model):
    return score(problem, Fit(model), Run(problem.name, "a", "1", 0, "ok")).run


def test_errors_match_a_calculation_by_hand():
    problem = Problem("p", [0, 1], [3, 4], weights=[0, 2], test_x=[2], test_y=[10])
    run = scored(problem, lambda x: np.ones_like(x) * 2)
    assert run.absolute_residual == pytest.approx(5**0.5)
    assert (run.residual, run.max_error) == pytest.approx((5**0.5 / 5, 2))
    assert (run.weighted_residual, run.test_residual) == pytest.approx((0.5, 0.8))
    assert np.isnan([run.parameters, run.spurious_poles, run.iterations, run.real_system]).all()


def test_the_residual_of_zero_data_is_absolute():
    assert scored(Problem("p", [3, 4], [0, 0]), lambda x: x).residual == 5


def test_a_pole_at_a_test_point_gives_an_infinite_test_residual():
    problem = Problem("p", [1, 2], [1, 0.5], test_x=[0], test_y=[1])
    assert scored(problem, lambda x: x / x**2).test_residual == np.inf


@pytest.mark.parametrize(
    ("model", "message"),
    [(lambda x: 1 / x, "NaN or Inf at 1 of 2"), (lambda x: x[:, None], "shape"), (str, "numbers")],
)
def test_a_model_that_gives_no_values_is_refused(model, message):
    with pytest.raises(ValueError, match=message):
        scored(Problem("p", [0, 1], [1, 1]), model)


def test_spurious_poles_and_poles_on_the_interval_are_counted():
    model = PoleResidue(np.array([0.55, 0.25, 3, 4]), np.array([1, 1e-16, 1e-15, 1e-9]))
    x = np.linspace(0, 1, 11)
    run = scored(Problem("p", x, model(x)), model)
    assert (run.spurious_poles, run.domain_poles) == (2, 2)


@pytest.mark.parametrize(("residue", "real"), [(1 - 1j, 1), (2, 0)])
def test_a_frequency_response_is_judged_stable_and_real(residue, real):
    model = PoleResidue(np.array([-1 + 1j, -1 - 1j, 2]), np.array([1 + 1j, residue, 1]))
    s = 1j * np.linspace(0, 5, 20)
    run = scored(Problem("p", s, model(s), frequency_response=True), model)
    assert (run.unstable_poles, run.real_system) == (1, real)
    assert run.parameters == model.coefficient_count * (2 - real)
    assert np.isnan(run.domain_poles)


@pytest.mark.parametrize(("offset", "changes"), [(0.5, 1), (2.5, 0)])
def test_a_denominator_that_changes_sign_in_the_box_is_found(offset, changes):
    x = np.random.default_rng(0).uniform(-1, 1, (60, 2))
    problem = Problem("p", x, 1 / (x.sum(axis=1) + offset))
    assert scored(problem, ratbench.fit("ssk", x, problem.y, 1).model).domain_poles == changes
