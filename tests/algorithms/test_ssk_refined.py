import numpy as np
import pytest
import scipy.optimize

import ratbench


def error(name, problem, degree, **options):
    fit = ratbench.fit(name, problem.x, problem.y, degree, **options)
    return np.linalg.norm(problem.y - fit(problem.x))


@pytest.mark.parametrize("degree", [3, 4, 9, 12, 25])
@pytest.mark.parametrize("label", ["exp", "tan256", "abs[samples=2000]"])
def test_it_is_never_worse_than_its_start(label, degree):
    problem = ratbench.load_problem(label)
    assert error("ssk-refined", problem, degree) <= error("ssk", problem, degree) * (1 + 1e-12)


def test_penzl1_beats_the_paper():
    assert error("ssk-refined", ratbench.load_problem("penzl1"), "8x8") < 0.0189


def test_minpack_cannot_improve_a_weighted_complex_fit_of_two_outputs():
    x = np.exp(1j * np.linspace(0, 3, 80))
    y, weights = np.c_[np.sqrt(x + 1.1), np.exp(3 * x)], np.linspace(1, 5, 80)
    fit = ratbench.fit("ssk-refined", x, y, "3/2", weights=weights)
    V, q = np.vander(x, 4), np.poly(fit.model.poles())
    p = np.linalg.lstsq(V, fit(x) * np.polyval(q, x)[:, None])[0]

    def errors(unknowns):
        a, b = np.split(unknowns.view(complex), [8])
        values = V @ a.reshape(4, 2) / np.polyval([1, *b], x)[:, None]
        return (weights[:, None] * (y - values)).ravel().view(float)

    start = np.append(p, q[1:]).view(float)
    best = scipy.optimize.least_squares(errors, start, method="lm", ftol=1e-14, xtol=1e-14).fun
    assert fit.converged
    assert np.linalg.norm(errors(start)) == pytest.approx(np.linalg.norm(best), rel=1e-8)


def test_many_points_on_a_line_reach_the_optimum_of_the_plain_path():
    x = np.linspace(-1, 1, 20_000)
    # A rough weight, too slight to move the optimum, rules out the compression into panels.
    rough = 1 + 1e-9 * (-1) ** np.arange(len(x))
    fast, plain = (ratbench.fit("ssk-refined", x, abs(x), 8, weights=w) for w in (None, rough))
    assert fast.history[-1].residual == pytest.approx(plain.history[-1].residual, rel=1e-8)
    start = ratbench.fit("ssk", x, abs(x), 8)
    assert fast.history[-1].residual < 0.999 * min(step.residual for step in start.history)


@pytest.mark.parametrize("name", ["ssk-refined", "lm"])
def test_random_starts_reach_the_certified_sum_of_squares_of_thurber(name, public_data):
    problem = ratbench.load_problem(public_data("Thurber.dat"))
    best = min(error(name, problem, 3, rng=seed) for seed in range(20))
    assert best**2 == pytest.approx(5642.7082397, rel=1e-9)
