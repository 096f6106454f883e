"""Option grids in a plan."""

import weakref

import numpy as np
import pytest

import ratbench
from ratbench.core.registry import load_registry
from ratbench.readers.loading import resolve_problems
from ratbench.sweep.planning import problem_pool
from ratbench.sweep.planning.request import make_request
from ratbench.sweep.session import plan_sweep


def plan(**given):
    return plan_sweep(make_request({"algorithms": "aaa", "degrees": 2} | given), lambda _: None)


def labels(*items):
    return [each.label for each in resolve_problems(items, load_registry())]


def test_each_combination_has_its_ordinary_label():
    found = plan(problems="log[noise={1e-2,0},seed={0..1}],tan", algorithms="vf[iterations={3,4}]")
    noisy = ["log[noise=0.01]", "log[noise=0.01,seed=1]"]
    assert list(found.problems) == [*noisy, "log", "log[seed=1]", "tan"]
    assert list(found.variants) == ["vf[iterations=3]", "vf[iterations=4]"]
    assert len(found.runs) == 10
    assert found.defaults["problem"]["log"] == {"samples": 256}


def test_suites_and_files_take_grids(tmp_path):
    assert set(labels("quick[seed={1,2}]")) == set(labels("quick[seed=1]", "quick[seed=2]"))
    (tmp_path / "a,b.csv").write_text("t,u,v\n" + "".join(f"{n},{n**2},{n**3}\n" for n in range(9)))
    found = plan(problems=f"{tmp_path}/a,b.csv[x=t,y={{u,v}}]").problems
    assert [each.y[2] for each in found.values()] == [4, 8]


def test_a_name_of_both_kinds_is_the_suite_unless_it_has_the_problems_option():
    assert len(labels("tensor")) == len(labels("tensor[noise=0.1,seed=2]")) > 10
    assert labels("tensor[case={1,2}]") == ["tensor[case=1]", "tensor[case=2]"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"problems": "log[seed={1..1000000000000}]"}, "at least 1,000,000,000,000 runs"),
        ({"problems": "quick[seed={1..3000000}]"}, "at least 15,000,000 runs"),
        ({"algorithms": "ssk[iterations={1..20000000}]"}, "at least 20,000,000 runs"),
        (
            {
                "problems": "log[seed={1..90000}]",
                "degrees": None,
                "starts": 30,
                "algorithms": "ssk",
            },
            "about 13,950,000 runs",
        ),
        ({"problems": "log[seed={1..200000}]"}, "200,000 problems, above the limit"),
        ({"problems": "log[noise={0.1,loud}]"}, '"noise" must be a number'),
        ({"problems": "log[noise={0.1,0.2},name=x]"}, 'different problems have the label "x"'),
        ({"problems": "log[seed=" + "[" * 500 + "]" * 501}, "limit of 20"),
    ],
)
def test_a_wrong_grid_is_refused_before_it_is_expanded(given, message):
    with pytest.raises(ValueError, match=message):
        plan(**{"problems": "log"} | given)


def test_a_grids_problems_are_not_all_in_memory_and_all_are_fitted(tmp_path, monkeypatch):
    monkeypatch.setattr(problem_pool, "_MOST_BYTES", 5000)
    alive, most = weakref.WeakSet(), []
    build = ratbench.Problem.__init__

    def counting(self, *arguments, **keywords):
        build(self, *arguments, **keywords)
        alive.add(self)
        most.append(len(alive))

    monkeypatch.setattr(ratbench.Problem, "__init__", counting)
    runs = ratbench.run("gamma[noise=0.1,seed={0..19}]", "aaa", 2, out=tmp_path, workers=1)
    assert max(most) < 8
    cube = ratbench.cube(runs, "gamma[noise=0.1]", options="seed")
    for seed in (0, 7, 19):
        problem = ratbench.load_problem(f"gamma[noise=0.1,seed={seed}]")
        model = ratbench.load_model(tmp_path, problem.name, "aaa", 2)
        error = np.linalg.norm(problem.y - model(problem.x))
        assert cube.absolute_residual.sel(seed=seed).item() == pytest.approx(error)
