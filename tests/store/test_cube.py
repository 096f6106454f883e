import numpy as np
import pytest

import ratbench
from ratbench.store.contents import Contents
from ratbench.store.dataset import to_dataset
from ratbench.store.run import Run


def dataset(rows, sweeps=()):
    runs = [Run(*names, "4", 0, "ok", residual=value) for names, value in rows.items()]
    return to_dataset(Contents({run.key: run for run in runs}, list(sweeps)))


RUNS = dataset(
    {
        ("log[noise=0.01]", "aaa"): 1,
        ("log[noise=0.01,seed=10]", "aaa"): 2,
        ("log[noise=1e-05,seed=2]", "aaa"): 3,
        ("log", "aaa"): 4,
        ("log[noise=0.01,samples=99]", "aaa"): 5,
        ("exp", "aaa"): 6,
        ("exp", "ssk"): 7,
        ("exp", "ssk[iterations=5]"): 8,
    }
)


def test_options_become_dimensions_with_their_defaults_in_numeric_order():
    cube = ratbench.cube(RUNS, "log", options=["noise", "seed"])
    assert cube.residual.dims == ("noise", "seed", "algorithm", "degree", "start")
    assert (list(cube.noise), list(cube.seed)) == ([0, 1e-5, 0.01], [0, 2, 10])
    nan = np.nan
    np.testing.assert_equal(
        cube.residual.values[..., 0, 0, 0], [[4, nan, nan], [nan, 3, nan], [1, nan, 2]]
    )
    assert cube.run_seed.dims == cube.residual.dims


def test_the_other_options_are_those_of_the_label():
    cube = ratbench.cube(RUNS, "log[noise=1e-2]", options="samples")
    assert cube.residual.to_series().droplevel([1, 2, 3]).to_dict() == {99: 5, 256: 1}


def test_an_algorithms_option_is_a_dimension_along_which_its_rivals_are_constant():
    residual = ratbench.cube(RUNS, "exp", options=["iterations"]).residual.squeeze()
    assert list(residual.algorithm) == ["aaa", "ssk"]
    assert residual.iterations[0] == 5
    assert residual.values.tolist() == [[6, 8], [6, 7]]


def test_a_plugins_defaults_come_from_the_record_of_its_sweep():
    sweep = {"defaults": {"problem": {"mine": {"kind": "b"}}}}
    runs = dataset({("mine", "aaa"): 1, ("mine[kind=a]", "aaa"): 2}, [sweep])
    assert ratbench.cube(runs, "mine", "kind").residual.sel(kind="b").item() == 1


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("log", ["nose"], 'did you mean "noise"'),
        ("lgo", ["noise"], 'did you mean "log"'),
        ("log", ["degree"], "already a dimension"),
        ("log[seed={0,10},noise=0.01]", ["samples"], "name each option that varies"),
    ],
)
def test_a_wrong_axis_is_explained(problem, options, message):
    with pytest.raises(ValueError, match=message):
        ratbench.cube(RUNS, problem, options)


def test_an_option_that_has_one_value_need_not_be_named():
    rows = {(f"log[noise=0.1,seed={seed}]", "aaa"): seed for seed in (1, 2)}
    assert ratbench.cube(dataset(rows), "log", "seed").residual.squeeze().values.tolist() == [1, 2]
    with pytest.raises(ValueError, match=r"may be log\[noise=0.1\] or log\[noise=0.2\]"):
        ratbench.cube(dataset(rows | {("log[noise=0.2]", "aaa"): 3}), "log", "seed")
