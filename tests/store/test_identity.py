"""Samples that agree to rounding are one problem, and samples that differ never are."""

import dataclasses
import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ratbench
from ratbench.store.contents import describe_problem
from ratbench.store.encoding.fingerprint import fingerprint, fingerprints_agree
from ratbench.store.identity import differing_problems, same_problem
from ratbench.store.reading import load_errors

ARRAYS = ("x", "y", "weights", "test_x", "test_y")


def random_problem(seed, samples, scale):
    rng = np.random.default_rng(seed)
    x, test_x = rng.random((2, samples, 2)) * [1e9, 1e-9]
    y, test_y = scale * (rng.standard_normal((2, samples, 3, 2)) @ [1, 1j])
    return ratbench.Problem(
        "p", x, y, weights=1 + rng.random(samples), test_x=test_x, test_y=test_y
    )


def rounded(problem, error=1e-14):
    rng = np.random.default_rng(1)
    arrays = {name: array for name in ARRAYS if (array := getattr(problem, name)) is not None}
    return dataclasses.replace(
        problem, **{k: v * (1 + error * rng.uniform(-1, 1, v.shape)) for k, v in arrays.items()}
    )


def same(one, other):
    return same_problem(describe_problem(one), describe_problem(other))


problems = st.builds(
    random_problem,
    st.integers(0, 99),
    st.sampled_from([1, 7, 1000, 20_000]),
    st.sampled_from([1e-200, 1, 1e200]),
)


@given(problems)
def test_rounding_makes_no_other_problem(problem):
    assert rounded(problem).data_hash != problem.data_hash
    assert same(problem, rounded(problem))


@pytest.mark.parametrize("name", ARRAYS)
@given(problems, st.floats(0, 1), st.booleans(), st.sampled_from([1e-9, -1e-9, 2**-16, 0.5]))
def test_one_changed_sample_makes_another_problem(name, problem, where, at_largest, change):
    array = getattr(problem, name).copy()
    index = np.abs(array).argmax() if at_largest else int(where * (array.size - 1))
    direction = np.exp(7j * where) if np.iscomplexobj(array) else 1
    array.flat[index] += change * np.abs(array).max() * direction
    assert not same(problem, dataclasses.replace(problem, **{name: array}))


def test_order_scale_and_type_matter():
    x = np.linspace(0, 1, 3000)
    problem = ratbench.Problem("p", x, np.exp(x))
    for y in (np.exp(x)[::-1], np.roll(np.exp(x), 1024), 2 * np.exp(x), -np.exp(x), np.exp(x + 0j)):
        assert not same(problem, ratbench.Problem("p", x, y))


def test_the_kind_of_network_matters():
    s = 1j * np.arange(1, 5)
    one, *others = (
        ratbench.Problem("p", s, 1 / s, frequency_response=True, parameter=kind, reference=ohms)
        for kind, ohms in (("S", 50), ("S", 75), ("Z", 50), (None, ""))
    )
    assert same(one, rounded(one))
    assert not any(same(one, other) for other in others)


def test_the_fingerprint_is_part_of_the_format_and_stays_short():
    x = np.arange(10.0)
    assert fingerprints_agree(
        fingerprint(ratbench.Problem("p", x, x**2)),
        "2095bdf5:c2f8a5cd74b0c507e76e0aec3636c689ab729644a47ac00d110e042d464e0f37",
    )
    assert len(fingerprint(random_problem(0, 20_000, 1))) < 600


def test_a_folder_keeps_its_rows_over_rounding_and_merges(tmp_path, problem, outcome, write):
    other, third = rounded(problem), rounded(problem, 2e-14)
    write(tmp_path / "a", problem, outcome(problem, degree="1"))
    assert write(tmp_path / "a", other, outcome(other, degree="2")) == []
    write(tmp_path / "b", third, outcome(third, degree="3"))
    runs = ratbench.merge([tmp_path / "a", tmp_path / "b"], tmp_path / "out")
    assert list(runs.data_hash) == [each.data_hash for each in (problem, other, third)]
    assert differing_problems(ratbench.load(tmp_path / "a"), ratbench.load(tmp_path / "b")) == []
    # The first run's errors are taken on the samples that it fitted.
    assert load_errors(tmp_path / "out", ("p", "a", "1", 0))[1].max() < 1e-16


def test_a_small_real_difference_is_refused_and_shown(tmp_path, problem, outcome, write):
    other = dataclasses.replace(problem, y=problem.y + 0.5e-9 * (np.arange(9) == 4))
    write(tmp_path / "a", problem, outcome(problem))
    write(tmp_path / "b", other, outcome(other))
    assert differing_problems(ratbench.load(tmp_path / "a"), ratbench.load(tmp_path / "b")) == ["p"]
    with pytest.raises(ValueError, match="different data"):
        ratbench.merge([tmp_path / "a", tmp_path / "b"], tmp_path / "out")
    assert "set aside" in write(tmp_path / "a", other)[0]


def test_small_differences_do_not_add_up(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem))
    steps = (problem.y + 2.5e-11 * n * (np.arange(9) == 4) for n in range(1, 21))
    assert any(write(tmp_path, dataclasses.replace(problem, y=y)) for y in steps)


DESCRIBE = """
import json, sys
from ratbench.core.registry import load_registry
from ratbench.readers.loading import resolve_problems
from ratbench.store.contents import describe_problem
sources = resolve_problems(sys.argv[1:], load_registry())
print(json.dumps({each.label: describe_problem(each.build().problem) for each in sources}))
"""


def agree_across_processors(*names):
    if platform.machine() != "x86_64":
        pytest.skip("needs the kernels of x86-64")
    from numpy._core._multiarray_umath import __cpu_dispatch__

    older = {"NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__), "OPENBLAS_CORETYPE": "Nehalem"}
    command = [sys.executable, "-c", DESCRIBE, *names]
    here, there = (
        json.loads(subprocess.run(command, env=os.environ | env, capture_output=True).stdout)
        for env in ({}, older)
    )
    assert [label for label in here if not same_problem(here[label], there[label])] == []
    assert any(here[label]["data_hash"] != there[label]["data_hash"] for label in here)


def test_built_in_problems_are_the_same_on_another_processor():
    suites = ("univariate", "multivariate", "gustavsen")
    agree_across_processors(*(f"{each}[noise={{0,1e-3}},holdout={{0,0.2}}]" for each in suites))


def test_a_stiff_system_is_the_same_on_another_processor(public_data):
    public_data("beam.mat")
    agree_across_processors("beam[samples=200]")
