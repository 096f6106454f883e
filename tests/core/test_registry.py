import subprocess
import sys

import numpy as np
import pytest

import ratbench
from ratbench.core import plugins
from ratbench.core.registry import load_registry
from ratbench.core.seeds import start_generator

PLUGIN = """
import ratbench

@ratbench.algorithm({name!r})
def constant(x, y, degree):
    return lambda x: 0 * x + {value}
"""


@pytest.fixture(autouse=True)
def forget_declarations():
    load_registry()
    before = dict(plugins.declared)
    yield
    plugins.declared.clear()
    plugins.declared.update(before)


def test_a_plugin_file_counts_only_where_it_is_named(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN.format(name="mine", value=1), encoding="utf-8-sig")
    assert "mine" in load_registry([path, path]).algorithms
    assert load_registry([path, path]).faults == ()
    assert "mine" not in load_registry().algorithms


def test_a_clash_or_a_broken_file_is_reported_and_stops_nothing(tmp_path):
    texts = [PLUGIN.format(name="ssk", value=1), "\n1 / 0", PLUGIN.format(name="mine", value=2)]
    paths = [tmp_path / f"{index}.py" for index in range(3)]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    registry = load_registry(paths)
    assert registry.algorithms["ssk"].file is None
    assert "mine" in registry.algorithms
    assert "1.py is broken: ZeroDivisionError: division by zero (line 2)" in registry.faults[0]
    assert '"ssk" from' in registry.faults[1]


def test_the_newest_definition_in_a_process_counts():
    for value in (1, 2):
        ratbench.algorithm("mine")(lambda x, y, degree, value=value: lambda x: value)
    assert ratbench.fit("mine", [0, 1], [0, 1], 0)(0) == 2


def test_the_harness_fills_in_only_the_keywords_that_a_function_has():
    def seeded(x, y, degree, *, rng, frequency_response, shift=0):
        return lambda _: (degree, rng.random(), frequency_response, shift, x.flags.writeable)

    fit = ratbench.fit(seeded, [0, 1j], [0, 1], "1/0", rng=5, frequency_response=True, shift=2)
    assert fit(0) == (ratbench.Degree(1, 0), np.random.default_rng(5).random(), True, 2, False)
    with pytest.raises(ratbench.Unsupported, match="cannot take weights"):
        ratbench.fit(seeded, [0, 1], [0, 1], 0, weights=[1, 2])


def test_a_misspelt_algorithm_gets_the_nearest_name():
    with pytest.raises(ValueError, match='did you mean "linearized"'):
        ratbench.fit("linearised", [0, 1], [0, 1], 0)


def test_swapped_letters_suggest_the_name_that_has_them():
    with pytest.raises(ValueError, match='did you mean "exp"'):
        ratbench.load_problem("epx")


def test_a_missing_library_is_a_reason_to_skip():
    ratbench.algorithm("wrapper", requires="no-such-library")(lambda x, y, degree: abs)
    with pytest.raises(ratbench.Unsupported, match="needs no-such-library"):
        ratbench.fit("wrapper", [0, 1], [0, 1], 0)


def test_each_part_of_a_start_changes_its_generator():
    cases = [
        (0, "p", "4", 1),
        (1, "p", "4", 1),
        (0, "q", "4", 1),
        (0, "p", "5", 1),
        (0, "p", "4", 2),
    ]
    assert len({start_generator(*case).random() for case in cases * 2}) == len(cases)
    assert start_generator(0, "p", "4", 0) is None


def test_every_public_name_resolves():
    assert all(callable(getattr(ratbench, name)) for name in ratbench.__all__)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import ratbench; ratbench.fit('ssk', [0, 1, 2], [1, 2, 5], 1)", []),
        ("from ratbench.cli.main import main; main(['-h'], standalone_mode=False)", ["numpy"]),
    ],
)
def test_a_fit_and_the_help_import_nothing_heavy(code, unwanted):
    script = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    heavy = {"dask", "distributed", "xarray", "pandas", "matplotlib", *unwanted}
    assert not heavy & set(done.stdout.split())


def declare_built_in(decorator, name):
    def function():
        return []

    function.__module__ = "ratbench_problems.future"
    return decorator(name)(function)


def test_a_built_in_that_came_after_a_plugin_gives_way_to_it(tmp_path):
    built_in = declare_built_in(ratbench.algorithm, "newcomer")
    assert load_registry().algorithms["newcomer"].function is built_in
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN.format(name="newcomer", value=1))
    with pytest.warns(UserWarning, match=r'"newcomer" from .*mine\.py hides the built-in'):
        registry = load_registry([path])
    assert registry.algorithms["newcomer"].file.path == str(path)
    assert registry.faults == ()

    ratbench.algorithm("newcomer")(lambda x, y, degree: lambda x: 7)
    with pytest.warns(UserWarning, match="hides the built-in"):
        assert ratbench.fit("newcomer", [0, 1], [0, 1], 0)(0) == 7


def test_a_built_in_problem_and_suite_share_a_name_and_give_way_together():
    declare_built_in(ratbench.problem, "family")
    declare_built_in(ratbench.suite, "family")
    registry = load_registry()
    assert "family" in registry.problems.keys() & registry.suites.keys()
    assert registry.faults == ()

    mine = ratbench.problem("family")(lambda: None)
    with pytest.warns(UserWarning, match="hides the built-in") as warned:
        registry = load_registry()
    assert len(warned) == 1
    assert registry.problems["family"].function is mine
    assert "family" not in registry.suites
