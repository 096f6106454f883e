"""Sweeps against the leaderboard, or against a folder."""

import dataclasses
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from click.testing import CliRunner

import ratbench
from ratbench.cli.main import main
from ratbench.core.errors import RatbenchWarning
from ratbench.store.contents import Contents
from ratbench.store.netcdf import read_netcdf, write_netcdf
from ratbench.sweep.planning.request import make_request
from ratbench.sweep.session import plan_sweep

PUBLISHED = Path(__file__).parents[3] / "results" / "leaderboard"
X = np.linspace(0, 1, 30)
OWN = ratbench.Problem("own", X, np.exp(X), degrees="1,2")


def plan(said=None, file=None, **given):
    return plan_sweep(make_request(given, file), (said if said is not None else []).append)


def edit(folder, change):
    path = folder / "results.nc"
    write_netcdf(path, change(read_netcdf(path)))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A study of a Problem object and a built-in, as from another machine."""
    folder = tmp_path_factory.mktemp("study")
    ratbench.run([OWN, "tan"], "aaa,vf", [1, 2], starts=1, seed=5, out=folder, workers=1)
    edit(
        folder,
        lambda old: dataclasses.replace(
            old, runs={key: run._replace(host="far", cpu="Z80") for key, run in old.runs.items()}
        ),
    )
    return folder


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "study")


def test_a_plugin_joins_the_leaderboard(tmp_path, plugin, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = f"run --against leaderboard --plugin {plugin} -a polyfit -p exp -d 4,8,9 -o out"
    result = CliRunner().invoke(main, [*command.split(), "--workers", "1", "--strict"])
    assert result.exit_code == 0, result.output
    assert "2 runs: 2 to compute" in result.stderr
    assert "another machine (leaderboard, " in result.stderr
    assert all(name in result.stdout for name in ("polyfit", "aaa-lawson", "ssk"))
    ours, theirs = (ratbench.table(x, problems="exp", degrees="4,8") for x in ("out", PUBLISHED))
    assert ours.polyfit.notna().all()
    np.testing.assert_array_equal(ours[theirs.columns], theirs)
    assert "--against leaderboard" in ratbench.load("out").attrs["command"]


def test_only_the_named_algorithm_runs_and_a_rerun_rival_keeps_its_row(study, tmp_path, capsys):
    def run(algorithms):
        out = tmp_path / "out"
        runs = ratbench.run(None, algorithms, against=study, seed=5, out=out, workers=1)
        assert runs.sizes["run"] == ratbench.load(out).sizes["run"]
        here = runs.host.to_series() != "far"
        return here.groupby("algorithm").sum().to_dict(), capsys.readouterr().err

    before = (study / "results.nc").read_bytes()
    local, said = run("loewner")
    assert local == {"aaa": 0, "loewner": 4, "vf": 0}
    assert "another machine (far, Z80)" in said
    assert "-a aaa,vf" in said
    assert ratbench.load_model(tmp_path / "out", "own", "aaa", 2)(0.5) == pytest.approx(
        1.6487, 1e-4
    )
    assert run("loewner,vf")[0] == {"aaa": 0, "loewner": 4, "vf": 8}
    local, said = run("loewner")
    assert local == {"aaa": 0, "loewner": 4, "vf": 8}
    assert "0 to compute" in said
    assert (study / "results.nc").read_bytes() == before


def test_problems_degrees_and_starts_narrow_a_study(study):
    narrowed = plan(against=study, algorithms="ssk", problems="own", degrees="2:9", starts=0)
    assert list(narrowed.runs) == [("own", "ssk", "2", 0)]
    assert list(narrowed.rivals.runs) == [("own", "aaa", "2", 0), ("own", "vf", "2", 0)]
    assert list(plan(against=study, algorithms="aaa", problems="univariate").problems) == ["tan"]


def test_a_sweep_file_names_a_study_beside_it_or_the_leaderboard(study, tmp_path):
    file = tmp_path / "sweep.toml"
    file.write_text('against = "study"\nalgorithms = "loewner"')
    assert len(plan(file=file).rivals.runs) == 12
    file.write_text('against = "leaderboard"\nalgorithms = "loewner"\nproblems = "tan"')
    assert plan(file=file).study.folder == PUBLISHED


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"algorithms": None}, "name the algorithms"),
        ({"problems": "tan4"}, 'did you mean "tan"'),
        ({"problems": "multivariate"}, "none of these problems"),
        ({"degrees": 7}, "it has 1, 2"),
        ({"algorithms": "ssk"}, "give --seed 5"),
        ({"against": "nowhere"}, "is not a folder"),
        ({"problems": dataclasses.replace(OWN, y=OWN.y + 3e-9 * (X == 0))}, "has other data here"),
    ],
)
def test_a_wrong_call_is_explained(study, given, message):
    with pytest.raises(ValueError, match=message):
        plan(**{"against": study, "algorithms": "loewner"} | given)


def test_the_study_is_never_the_output(study):
    with pytest.raises(ValueError, match="is the study itself"):
        plan(against=study, algorithms="aaa", out=study)


def test_without_its_samples_a_study_keeps_the_problems_that_can_be_built(study):
    shutil.rmtree(study / "samples")
    with pytest.warns(RatbenchWarning, match='"own" is left out'):
        found = plan(against=study, algorithms="loewner")
    assert {key.problem for key in [*found.runs, *found.rivals.runs]} == {"tan"}


def test_a_study_of_format_1_from_another_processor_is_checked_as_far_as_it_can_be(study):
    shutil.rmtree(study / "samples")
    with h5py.File(study / "results.nc", "r+") as file:
        tan = json.loads(file.attrs["problems"])["tan"] | {"data_hash": "0123"}
        del tan["fingerprint"], tan["parameter"]
        file.attrs["problems"] = json.dumps({"tan": tan})
    said = []
    assert len(plan(said, against=study, algorithms="loewner").runs) == 2
    assert "single samples are unchecked" in said[0]

    def rescaled(old):
        runs = {k: v._replace(residual=1.000001 * v.residual) for k, v in old.runs.items()}
        return Contents(runs, old.sweeps, old.problems)

    edit(study, rescaled)
    with pytest.raises(ValueError, match="lacks the samples"):
        plan(against=study, algorithms="loewner")
