import numpy as np
import pytest

import ratbench


@pytest.mark.parametrize(
    ("label", "degree", "first", "tenth"),
    [("abs[samples=1000]", 10, 9.559494e-4, 1.283973e-4), ("tan64", 20, 7.824826e-3, 6.193976e-5)],
)
def test_the_misfits_are_those_of_the_authors_toolbox(label, degree, first, tenth):
    problem = ratbench.load_problem(label)
    fit = ratbench.fit("rkfit", problem.x, problem.y, degree)
    misfits = [step.residual for step in fit.history]
    assert len(misfits) == 10
    assert (misfits[0], misfits[-1]) == pytest.approx((first, tenth), rel=1e-5)
    residual = np.linalg.norm(fit(problem.x) - problem.y) / np.linalg.norm(problem.y)
    assert residual == pytest.approx(min(misfits), rel=1e-6)


def test_weights_and_several_outputs_follow_the_textbook_iteration():
    rng = np.random.default_rng(0)
    x = rng.normal(size=60) + 1j * rng.normal(size=60)
    y, weights = np.c_[np.exp(x), np.cos(x)], rng.uniform(0.1, 1, 60)
    q, expected = np.ones(60), []
    for _ in range(4):
        T, V = (np.linalg.qr((weights / q)[:, None] * np.vander(x, k + 1))[0] for k in (3, 2))
        away = np.eye(60) - T @ T.conj().T
        data = weights[:, None] * y
        expected.append(np.linalg.norm(away @ data) / np.linalg.norm(data))
        c = np.linalg.svd(np.vstack([away @ (each[:, None] * V) for each in y.T])).Vh[-1].conj()
        q = V @ c * q / weights
    fit = ratbench.fit("rkfit[iterations=3]", x, y, "3/2", weights=weights)
    assert [step.residual for step in fit.history] == pytest.approx(expected[1:], rel=1e-8)


def test_a_random_start_begins_elsewhere_and_repeats():
    x = np.linspace(-1, 1, 200)
    firsts = [
        ratbench.fit("rkfit", x, abs(x), 6, rng=seed).history[0].residual for seed in (None, 1, 1)
    ]
    assert firsts[0] != firsts[1] == firsts[2]
