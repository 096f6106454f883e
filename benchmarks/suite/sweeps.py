"""The harness: starting, sweeping, scoring, and reading results back."""

from pathlib import Path

import numpy as np

import ratbench

from ..overhead import score_anew, shell, sweep_seconds, trivial_sweep

FITS = 2000


class Commands:
    """Commands, from launch to exit."""

    number, repeat, warmup_time = 1, 3, 0

    def time_help(self):
        shell("--help")

    def time_one_fit(self):
        sweep_seconds(*trivial_sweep(1))

    def time_many_fits(self):
        sweep_seconds(*trivial_sweep(FITS))


class Results:
    """A stored sweep of trivial fits."""

    def setup_cache(self):
        folder = Path("results").resolve()
        shell("run", *trivial_sweep(FITS), "-o", folder)
        return folder

    def time_table(self, folder):
        ratbench.table(folder)

    def peakmem_table(self, folder):
        ratbench.table(folder)

    def track_size(self, folder):
        return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())

    track_size.unit = "bytes"


class Models:
    """The forms of model that most fits have, each from the algorithm that returns it."""

    params = (["ssk", "aaa", "vf"],)
    param_names = ("algorithm",)

    def setup(self, algorithm):
        self.problem = ratbench.load_problem("abs[samples=5000]")
        self.fit = ratbench.fit(algorithm, self.problem.x, self.problem.y, 20)
        self.points = np.linspace(-1, 1, 1_000_000)

    def time_scoring(self, algorithm):
        score_anew(self.problem, self.fit)

    def time_evaluation(self, algorithm):
        self.fit(self.points)

    def peakmem_evaluation(self, algorithm):
        self.fit(self.points)
