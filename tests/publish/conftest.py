import itertools

import numpy as np
import pytest

import ratbench
from ratbench.store.contents import Contents
from ratbench.store.dataset import to_dataset
from ratbench.store.run import Outcome, Run
from ratbench.store.writing import Store

HOSTILE = ["a_b & 50%", "<script>", "$x$", "=1+1", "a|b", "[red]", "../x"]


@pytest.fixture(scope="session")
def hostile():
    """Names that some format would read as markup, a formula or a path."""
    return HOSTILE


@pytest.fixture(scope="session")
def row():
    """Make a run from its residual, or from the status that it has instead of one."""

    def make(algorithm, degree, result, *, problem="f", start=0, **fields):
        fields = {"host": "here", "cpu": "chip"} | fields
        if isinstance(result, str):
            fields = {"status": result, "message": f"why it {result}"} | fields
        else:
            residuals = ("residual", "weighted_residual")
            seconds = fields.get("seconds", 1.0)
            times = {"seconds": seconds, "cpu_seconds": seconds}
            fields = {"status": "ok"} | dict.fromkeys(residuals, result) | times | fields
        return Run(problem, algorithm, str(degree), start, **fields)

    return make


@pytest.fixture(scope="session")
def dataset():
    """Hold runs as `ratbench.load` would return them, which is quicker than a folder."""
    return lambda *runs: to_dataset(Contents({run.key: run for run in runs}))


@pytest.fixture(scope="session")
def seeded(row):
    """A grid of noise and seeds, labelled as a sweep does: seed 0 is a default, and left out.

    At seed s, `ssk` has the residual noise·(1 + s), and `aaa` has three times that.
    """
    return [
        row(name, 4, factor * noise * (1 + seed), problem=f"log[noise={noise}{option}]")
        for noise in (1e-2, 1e-10, 1e-4)
        for seed, option in enumerate(["", *(f",seed={seed}" for seed in range(1, 5))])
        for name, factor in (("ssk", 1), ("aaa", 3))
    ]


@pytest.fixture
def stored(tmp_path):
    """Write runs to a new results folder, and return it."""
    numbers = itertools.count()

    def write(*runs):
        folder = tmp_path / f"results{next(numbers)}"
        problems = {run.problem: ratbench.Problem(run.problem, [0, 1], [1, 2]) for run in runs}
        with Store(folder) as store:
            store.begin({"command": "ratbench run -p f", "seed": 0}, problems.values())
            store.add(Outcome(r._replace(data_hash=problems[r.problem].data_hash)) for r in runs)
        return folder

    return write


@pytest.fixture
def hostile_folder(stored, row):
    """Each hostile name is an algorithm and a message, and all together are the problem."""
    problem = " ".join(HOSTILE)
    runs = [row(name, 2, 0.1 * (i + 1), problem=problem) for i, name in enumerate(HOSTILE)]
    failures = [row(name, 4, "failed", problem=problem, message=name) for name in HOSTILE]
    return stored(*runs, *failures)


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """A real sweep over rational functions with known poles, whose data file is then deleted."""
    home = tmp_path_factory.mktemp("swept")
    x = np.linspace(-1, 1, 101)
    data = home / "runge.csv"
    np.savetxt(data, np.c_[x, 1 / (1 + 25 * x**2)], delimiter=",", header="x,y", comments="")
    s = 1j * np.geomspace(0.01, 100, 60)
    s = np.concatenate([s, s.conj()])
    gains = np.array([[1.0, 2.0], [3.0, 4.0]])
    response = gains / (s**2 + 0.2 * s + 1)[:, None, None]
    system = ratbench.Problem("system", s, response, frequency_response=True)
    growing = ratbench.Problem("growing", s, 1 / (s - 2) + 1 / (s + 1), frequency_response=True)
    grid = np.stack(np.meshgrid(x[::10], x[::10]), axis=-1).reshape(-1, 2)
    plane = ratbench.Problem("plane", grid, 1 / (1.2 - grid[:, 0]) + grid[:, 1])

    @ratbench.algorithm("polynomial")
    def polynomial(x, y, degree):
        if degree.numerator == 1:
            raise RuntimeError("no straight lines")
        return np.polynomial.Chebyshev.fit(x, y, degree.numerator)

    out = home / "out"
    ratbench.run([data], ["ssk", "aaa", polynomial], "1,2", starts=3, workers=1, out=out)
    ratbench.run([system, growing], ["ssk"], "2", workers=1, out=out)
    ratbench.run([plane], ["ssk", "paaa"], "1x1", workers=1, out=out)
    data.unlink()
    return out
