import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench.contract.case import find_inaccuracy
from ratbench.contract.exact import DOMAINS, exact_cases, random_rational

CASES = exact_cases()


def near_the_answer(case):
    """Return a model close to the case's function, but far from exact."""
    x, y = case.clean
    if case.poles is None:
        return ratbench.fit(
            "linearized", x, y * (1 + 1e-3 * np.sin(5 * x[:, 0])), case.degree
        ).model
    poles = case.poles * 1.002
    basis = np.column_stack([1 / (x[:, None] - poles), np.ones(len(x))])
    solution = np.linalg.lstsq(basis, y.reshape(len(x), -1))[0].reshape(-1, *y.shape[1:])
    return ratbench.PoleResidue(poles, solution[:-1], solution[-1:])


def assert_recovers(attempt, algorithm, case):
    start = {"initial": near_the_answer(case)} if algorithm == "lm" and case.rational else {}
    result = attempt(algorithm, case, **start)
    assert result.status == "ok", result.message
    assert find_inaccuracy(case, {case.name: result}) is None


def test_exact_functions_and_their_poles_are_recovered(builtin, contract_case, attempt):
    assert_recovers(attempt, builtin, contract_case)


@pytest.mark.parametrize("domain", DOMAINS, ids=lambda domain: domain.name)
@settings(max_examples=8)
@given(degree=st.integers(1, 8), seed=st.integers(1, 2**32))
def test_random_functions_and_their_poles_are_recovered(builtin, attempt, domain, degree, seed):
    assert_recovers(attempt, builtin, random_rational(domain, degree, seed))
