import pickle
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import ratbench
from ratbench.store.contents import Contents
from ratbench.store.netcdf import read_netcdf, write_netcdf
from ratbench.store.run import Run


def contents(lengths):
    """Step k of row n holds n + k/1000 as its residual."""
    runs = []
    for number, length in enumerate(lengths):
        steps = (number + np.arange(length) / 1000)[:, None] * [1, 2, 3]
        runs.append(Run("p", "a", "1", number, "ok", iterations=length, history=steps.tobytes()))
    return Contents({run.key: run for run in runs})


def test_one_long_history_does_not_pad_the_others(tmp_path):
    stored = contents([1000 if row == 1234 else row % 4 for row in range(3000)])
    tracemalloc.start()
    try:
        write_netcdf(tmp_path / "results.nc", stored)
        runs = ratbench.load(tmp_path)
        long = ratbench.cube(runs, "p").history_step.sel(start=1234).values
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3000 * 1000 * 8, "one padded variable of the three"
    np.testing.assert_allclose(long.ravel(), 2 * (1234 + np.arange(1000) / 1000))
    again = read_netcdf(tmp_path / "results.nc").runs
    assert [run.history for run in again.values()] == [run.history for run in stored.runs.values()]


@pytest.fixture
def folder(tmp_path):
    write_netcdf(tmp_path / "results.nc", contents([3, 0, 40, *[0] * 600, 1]))
    return tmp_path


@pytest.mark.parametrize(
    "selection",
    [
        {},
        {"run": 2},
        {"run": [603, 0, 0], "iteration": slice(None, None, -3)},
        {"run": slice(0, 0)},
        {"iteration": -1},
        {"run": 0, "iteration": 1},
        {"run": xr.Variable("point", [0, 2]), "iteration": xr.Variable("point", [2, 39])},
    ],
)
def test_a_selection_of_histories_is_what_plain_xarray_reads(folder, selection):
    with xr.open_dataset(folder / "results.nc") as plain:
        expected = plain.history_condition.values
    assert np.isfinite(expected).sum() == 44
    ours = ratbench.load(folder).history_condition.variable.isel(selection)
    np.testing.assert_array_equal(ours, xr.Variable(("run", "iteration"), expected).isel(selection))


def test_loaded_histories_can_be_pickled_changed_and_saved(folder):
    runs = pickle.loads(pickle.dumps(ratbench.load(folder)))
    runs.history_residual[0, 0] = 7
    runs.isel(run=[0, 2]).reset_index("run").to_netcdf(folder / "part.nc")
    with xr.open_dataset(folder / "part.nc") as part:
        assert part.history_residual[:, 0].values.tolist() == [7, 2]
