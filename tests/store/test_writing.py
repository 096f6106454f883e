import dataclasses
import gc
import json
import shutil
from unittest import mock

import h5py
import numpy as np
import pytest
import xarray as xr

import ratbench
from ratbench.store import reading
from ratbench.store.reading import load_errors, load_samples, read_contents, reusable_runs
from ratbench.store.run import Outcome, Run
from ratbench.store.writing import Store
from ratbench.sweep.child.scoring import score


def test_plain_xarray_opens_a_flat_table(tmp_path, problem, outcome, write):
    failed = Run("p", "b", "1", 0, "failed", "a message " * 30, "the traceback")
    write(tmp_path, problem, outcome(problem, degree="10", residue=2.0), Outcome(failed))
    with xr.open_dataset(tmp_path / "results.nc") as runs:
        assert set(runs.coords) == {"problem", "algorithm", "degree", "start", "iteration"}
        assert runs.degree.values.tolist() == ["10", "1"]
        assert runs.message.values.tolist() == ["", failed.message]
        np.testing.assert_allclose(runs.residual, [1, np.nan])
        np.testing.assert_equal(runs.history_step.values, [[0.25, np.nan], [np.nan, np.nan]])
        assert runs.attrs["format_version"] == 3
        assert ratbench.cube(runs, "p").degree.values.tolist() == [1, 10]


@pytest.mark.parametrize("name", ["../x", "a'); DROP TABLE runs;--", "größe 温度", "a/b\\c"])
def test_rows_and_models_come_back_under_any_name(tmp_path, problem, outcome, write, name):
    problem = dataclasses.replace(problem, name=name)
    stored = outcome(problem, name, seed=2**63 - 1)
    write(tmp_path / "o?u#t%20", problem, stored)
    (run,) = read_contents(tmp_path / "o?u#t%20").runs.values()
    np.testing.assert_equal(run, stored.run)
    assert ratbench.load_model(tmp_path / "o?u#t%20", name, name, 1)(2.0) == 0.25
    assert load_samples(tmp_path / "o?u#t%20", name).data_hash == problem.data_hash
    assert [path.name for path in tmp_path.iterdir()] == ["o?u#t%20"]


def test_a_message_that_no_file_can_hold_is_escaped(tmp_path, problem, write):
    write(tmp_path, problem, Outcome(Run("p", "a", "1", 0, "failed", "a\0b\udcff")))
    assert ratbench.load(tmp_path).message.item() == r"a\x00b\udcff"


def test_rows_are_readable_as_soon_as_they_are_added(tmp_path, problem, outcome):
    with Store(tmp_path / "live") as store:
        store.begin({}, [problem])
        assert ratbench.load(tmp_path / "live").sizes["run"] == 0
        store.add([outcome(problem, residue=3.0)])
        store.add([outcome(problem, residue=2.0)])
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    assert ratbench.load(tmp_path / "killed").residual.item() == pytest.approx(1)
    with Store(tmp_path / "killed") as store:
        assert len(store.reusable()) == 1
    assert not (tmp_path / "killed" / "journal.sqlite").exists()
    assert ratbench.load(tmp_path / "killed").sizes["run"] == 1


def test_a_second_writer_is_refused(tmp_path):
    with Store(tmp_path), pytest.raises(ValueError, match="another sweep is writing"):
        Store(tmp_path)


def test_a_file_in_the_way_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="a file is in the way"):
        Store(tmp_path / "file" / "out")


def test_rows_over_other_data_are_set_aside_whole(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem, degree="1"), outcome(problem, degree="2"))
    changed = dataclasses.replace(problem, y=3 * problem.y)
    (notice,) = write(tmp_path, changed, outcome(changed, residue=3.0))
    aside = tmp_path / "set-aside" / "1"
    assert f"2 old runs are set aside in {aside}" in notice
    assert ratbench.load(tmp_path).data_hash.values.tolist() == [changed.data_hash]
    assert ratbench.load_model(aside, "p", "a", 2)(0) == 0.5
    assert load_samples(aside, "p").data_hash == problem.data_hash


def test_an_unavailable_problem_displaces_no_result(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem))
    with Store(tmp_path) as store:
        store.add([Outcome(Run("p", "a", "1", 0, "skipped", "the file is missing"))])
    assert ratbench.load(tmp_path).status.item() == "ok"


def test_the_dataset_alone_loads_but_its_runs_are_not_reused(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem))
    (tmp_path / "models.sqlite").unlink()
    assert json.loads(ratbench.load(tmp_path).attrs["problems"])["p"]["samples"] == 9
    assert reusable_runs(tmp_path) == {}
    with pytest.raises(ValueError, match="no longer holds the model"):
        ratbench.load_model(tmp_path, "p", "a", 1)


def test_a_model_is_never_given_for_another_row(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem, code_hash="old"))
    old_rows = (tmp_path / "results.nc").read_bytes()
    write(tmp_path, problem, outcome(problem, code_hash="new", residue=2.0))
    (tmp_path / "results.nc").write_bytes(old_rows)
    assert reusable_runs(tmp_path) == {}


def test_a_plain_callable_leaves_its_errors_and_no_model(tmp_path, write):
    x = np.linspace(0, 1, 5000)
    problem = ratbench.Problem("p", x, np.arange(5000) == 1234)
    run = Run("p", "a", "1", 0, "ok", data_hash=problem.data_hash)
    write(tmp_path, problem, score(problem, ratbench.Fit(np.zeros_like), run))
    index, errors = load_errors(tmp_path, run.key)
    assert len(index) <= 512
    assert index[errors > 0].tolist() == [1234]
    with pytest.raises(ValueError, match="plain callable"):
        ratbench.load_model(tmp_path, "p", "a", 1)


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        (("pp", "a", 1), 'did you mean "p"'),
        (("p", "z", 1), "unknown algorithm"),
        (("p", "a", 3), "no run at degree 3; it has 1"),
        (("p", "a", 1, 4), "no run at start 4; it has 0"),
    ],
)
def test_a_missing_run_is_explained(tmp_path, problem, outcome, write, wanted, message):
    write(tmp_path, problem, outcome(problem))
    with pytest.raises(ValueError, match=message):
        ratbench.load_model(tmp_path, *wanted)


@pytest.mark.parametrize("kept", [0, 0.1, 0.9])
def test_a_damaged_file_is_refused_and_left_alone(tmp_path, problem, outcome, write, kept):
    write(tmp_path, problem, outcome(problem))
    path = tmp_path / "results.nc"
    remains = path.read_bytes()[: int(kept * path.stat().st_size)]
    path.write_bytes(remains)
    for opening in (ratbench.load, Store):
        with pytest.raises(ValueError, match="is damaged"):
            opening(tmp_path)
    assert path.read_bytes() == remains


def test_a_newer_format_asks_for_an_upgrade(tmp_path, problem, write):
    write(tmp_path, problem)
    with h5py.File(tmp_path / "results.nc", "r+") as file:
        file.attrs["format_version"] = 999
    with pytest.raises(ValueError, match=r"format version 999.*upgrade"):
        ratbench.load(tmp_path)


def test_a_cube_has_natural_order_and_holes(tmp_path, problem, outcome, write):
    keys = [("a", "10", 0), ("a", "2", 0), ("b", "2/3", 1)]
    write(tmp_path, problem, *(outcome(problem, *key, residue=3.0) for key in keys))
    runs = ratbench.load(tmp_path)
    assert runs.sel(problem="p", algorithm="a", degree="2", start=0).residual == pytest.approx(2)
    cube = ratbench.cube(runs, "p")
    assert cube.history_residual.dims == ("algorithm", "degree", "start", "iteration")
    assert cube.degree.values.tolist() == ["2", "2/3", "10"]
    np.testing.assert_allclose(cube.residual.sel(algorithm="a", start=0), [2, np.nan, 2])


def test_a_loaded_folder_is_read_once_until_it_changes(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem))
    with mock.patch.object(reading, "read_netcdf", wraps=reading.read_netcdf) as read:
        runs = ratbench.load(tmp_path)
        assert ratbench.load_model(tmp_path, "p", "a", 1)(2.0) == 0.25
        assert load_samples(tmp_path, "p").data_hash == problem.data_hash
        assert len(reusable_runs(tmp_path)) == runs.sizes["run"]
        assert read.call_count == 1
    write(tmp_path, problem, outcome(problem, residue=2.0))
    assert ratbench.load_model(tmp_path, "p", "a", 1)(2.0) == 0.5


def test_no_rows_stay_in_memory_after_their_dataset(tmp_path, problem, outcome, write):
    write(tmp_path, problem, outcome(problem))
    ratbench.load(tmp_path)
    gc.collect()
    assert not reading._newest
    lean = ratbench.load(tmp_path, histories=False)
    assert (lean.sizes["run"], reading._newest) == (1, {})
