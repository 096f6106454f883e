import numpy as np
import pytest

import ratbench
from ratbench.core.errors import RatbenchWarning
from ratbench.sweep.planning.request import make_request
from ratbench.sweep.planning.reuse import make_agenda
from ratbench.sweep.protocol import Batch
from ratbench.sweep.session import plan_sweep

X = np.linspace(0, 1, 20)
PROBLEM = ratbench.Problem("p", X, np.exp(X))
FIRST = {"problems": PROBLEM, "algorithms": "vf", "degrees": 2, "starts": 1}
LIMITS = {"timeout": 10, "memory": "1GB"}


@pytest.mark.parametrize(
    ("status", "change", "redone"),
    [
        ("ok", {}, []),
        ("ok", {"seed": 1}, [1]),
        ("ok", {"starts": 2}, [2]),
        ("ok", {"problems": ratbench.Problem("p", X, X)}, [0, 1]),
        ("ok", {"timeout": 20, "memory": None, "retry_failed": True}, []),
        ("ok", {"fresh": True}, [0, 1]),
        ("skipped", {"retry_failed": True}, []),
        ("failed", {"timeout": 20}, []),
        ("failed", {"retry_failed": True}, [0, 1]),
        ("timeout", {}, []),
        ("timeout", {"timeout": 5, "memory": "2GB"}, []),
        ("timeout", {"timeout": 20}, [0, 1]),
        ("timeout", {"timeout": None}, [0, 1]),
        ("timeout", {"retry_failed": True}, [0, 1]),
        ("crashed", {"timeout": 20}, []),
        ("crashed", {"memory": "2GB"}, [0, 1]),
        ("crashed", {"retry_failed": True}, [0, 1]),
    ],
)
def test_a_change_redoes_the_starts_that_it_affects(status, change, redone):
    first = make_request(FIRST | LIMITS)
    order = Batch(first.terms, "p", PROBLEM.data_hash, [])
    stored = {key: order.row(job, status) for key, (job, _) in plan_sweep(first).runs.items()}
    second = make_request(FIRST | LIMITS | change)
    agenda = make_agenda(plan_sweep(second), stored, second)
    assert [job.start for job in agenda.batches["p"].jobs] == redone


def test_a_folder_accumulates_and_a_sweep_returns_its_own_rows(tmp_path, plugin, capsys):
    def run(degrees, problem=PROBLEM):
        out = tmp_path / "out"
        runs = ratbench.run(problem, "polyfit,noisy", degrees, plugins=plugin, out=out, workers=1)
        return runs, capsys.readouterr().err

    first, _ = run("1,2")
    second, said = run("2,3")
    assert "2 to compute, 2 reused" in said
    assert list(second.degree) == ["2", "3"] * 2
    assert list(second.sel(degree="2").seconds) == list(first.sel(degree="2").seconds)
    assert ratbench.load(tmp_path / "out").sizes["run"] == 6

    plugin.write_text(plugin.read_text().replace("rng.normal()", "rng.random()"))
    assert "3 to compute (3 stale rows replaced), 3 reused" in run("1:3")[1]

    with pytest.warns(RatbenchWarning, match="6 old runs are set aside"):
        assert "2 to compute, 0 reused" in run(1, ratbench.Problem("p", X, X))[1]


@pytest.mark.parametrize(
    ("status", "asked", "redone"), [("ok", 2, 0), ("ok", 3, 0), ("ok", 4, 2), ("failed", 4, 0)]
)
def test_only_more_repeats_redo_a_run(status, asked, redone):
    first, second = (make_request(FIRST | {"repeat": n}) for n in (3, asked))
    batch = Batch(first.terms, "p", PROBLEM.data_hash, [])
    runs = plan_sweep(first).runs
    stored = {key: batch.row(job, status, repeats=3) for key, (job, _) in runs.items()}
    assert make_agenda(plan_sweep(second), stored, second).remaining == redone


def test_samples_that_agree_to_rounding_are_reused(tmp_path, capsys):
    for factor in (1, 1 + 1e-15):
        problem = ratbench.Problem("p", X, factor * np.exp(X))
        runs = ratbench.run(problem, "aaa", 2, repeat=2, out=tmp_path)
    assert "0 to compute, 1 reused" in capsys.readouterr().err
    assert runs.repeats.item() == 2
    assert runs.data_hash.item() != problem.data_hash


@pytest.mark.filterwarnings("error::ratbench.core.errors.RatbenchWarning")
@pytest.mark.parametrize(
    ("first", "second", "note"), [(2, None, "none held back"), (None, 2, "write holdout=0)")]
)
def test_a_file_keeps_its_rows_with_and_without_degrees(tmp_path, capsys, first, second, note):
    np.savetxt(tmp_path / "gain.csv", np.c_[X, np.exp(X)], delimiter=",")
    for degrees in (first, second):
        ratbench.run(tmp_path / "gain.csv", "aaa", degrees, out=tmp_path / "out", workers=1)
    said = capsys.readouterr().err
    assert note in said
    assert "1 reused" in said
    assert not (tmp_path / "out" / "set-aside").exists()
    runs = ratbench.load(tmp_path / "out")
    assert len(set(runs.data_hash.values)) == 1 < runs.sizes["run"]
