import numpy as np
import pytest

import ratbench
from ratbench.store.run import Run
from ratbench.store.writing import Store
from ratbench.sweep.child.scoring import score


@pytest.fixture
def problem():
    x = np.linspace(0, 1, 9)
    return ratbench.Problem("p", x, 1 / (x + 2))


@pytest.fixture
def outcome():
    """Return a scored run whose model is residue / (x + 2)."""

    def make(problem, algorithm="a", degree="1", start=0, *, residue=1.0, **fields):
        model = ratbench.PoleResidue(np.array([-2.0]), np.array([residue]))
        fit = ratbench.Fit(model, history=[ratbench.Step(0.5, 0.25, 8.0), ratbench.Step(0.125)])
        run = Run(problem.name, algorithm, degree, start, "ok", data_hash=problem.data_hash)
        return score(problem, fit, run._replace(**fields))

    return make


@pytest.fixture
def write():
    def store(folder, problem, *outcomes):
        with Store(folder) as store:
            notices = store.begin({"command": f"sweep into {folder.name}"}, [problem])
            store.add(outcomes)
        return notices

    return store
