"""A pole and a zero on an outlier would lower any residual. No algorithm returns such a fit."""

import numpy as np
import pytest

import ratbench

LINE = np.linspace(-1, 1, 201)
CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)
MAY_REFUSE = {"ssk", "ssk-refined", "sk", "lm", "linearized", "rkfit"}


@pytest.mark.parametrize("degree", [1, 3, 7])
@pytest.mark.parametrize(
    ("x", "function", "place"),
    [
        (LINE, np.ones_like, 0),
        (LINE, np.ones_like, 100),
        (LINE, np.ones_like, 130),
        (LINE, lambda x: 1 / (x + 2.5), 0),
        (CIRCLE, lambda x: 1 / (x + 2.5), 17),
    ],
    ids=["end", "zero", "inside", "rational", "circle"],
)
def test_an_outlier_draws_no_pole_onto_its_sample(builtin, x, function, place, degree):
    y = function(x)
    y[place] += 1
    try:
        fit = ratbench.fit(builtin, x, y, degree)
    except np.linalg.LinAlgError as error:
        refusal = str(error)
    else:
        assert np.isfinite(fit(x)).all()
        assert (abs(fit.model.poles()[:, None] - x) > 1e-15 * np.maximum(abs(x), 0.004)).all()
        return
    assert builtin in MAY_REFUSE
    assert "pole on a sample" in refusal


@pytest.mark.parametrize("name", ["vf", "loewner"])
def test_the_true_poles_stay_when_those_on_outliers_are_dealt_with(name):
    s = 1j * np.outer([1, -1], np.linspace(0.1, 5, 100)).ravel()
    y = 1 / (s**2 + s + 4)
    y[[30, 130]] += 1
    fit = ratbench.fit(name, s, y, 4)
    poles = fit.model.poles()
    assert abs(poles[:, None] - np.roots([1, 1, 4])).min(axis=0).max() < 1e-8
    assert abs(poles[:, None] - s).min() > 1e-13
    assert not fit.converged
    residual = np.linalg.norm(y - fit(s)) / np.linalg.norm(y)
    assert fit.history[-1].residual == pytest.approx(residual, rel=1e-3)


@pytest.mark.parametrize("name", ["vf", "loewner"])
def test_an_outlier_in_unsymmetric_data_costs_no_true_pole(name):
    y = 1 / (CIRCLE + 1.5j)
    y[16] += 1
    poles = ratbench.fit(name, CIRCLE, y, 2).model.poles()
    assert abs(poles + 1.5j).min(initial=1) < 1e-8
