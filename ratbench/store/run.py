"""One row of the results, and what is saved beside it."""

from math import nan
from typing import NamedTuple

STATUSES = ("ok", "skipped", "failed", "timeout", "crashed")


class RunKey(NamedTuple):
    """What identifies a run: the labels of its problem, algorithm and degree, and its start."""

    problem: str
    algorithm: str
    degree: str
    start: int


class Run(NamedTuple):
    """One row. Each field but `history` is a variable of the dataset; NaN means "does not apply".

    `history` holds the float64 bytes of a (steps, 3) array: residual, step and condition.
    `timeout` and `memory_limit` are the limits that the run had, in seconds and bytes.
    `saved` says what lies beside the row: "model", "errors" (for a plain callable) or nothing.
    """

    problem: str
    algorithm: str
    degree: str
    start: int
    status: str
    message: str = ""
    traceback: str = ""
    residual: float = nan
    absolute_residual: float = nan
    max_error: float = nan
    weighted_residual: float = nan
    weighted_max_error: float = nan
    lower_bound: float = nan
    test_residual: float = nan
    condition: float = nan
    seconds: float = nan
    repeats: float = nan
    seconds_spread: float = nan
    cpu_seconds: float = nan
    peak_memory: float = nan
    iterations: float = nan
    converged: float = nan
    parameters: float = nan
    spurious_poles: float = nan
    domain_poles: float = nan
    unstable_poles: float = nan
    real_system: float = nan
    max_gain: float = nan
    degree_checked: float = nan
    seed: int = 0
    host: str = ""
    cpu: str = ""
    data_hash: str = ""
    code_hash: str = ""
    libraries: str = ""
    timeout: float = nan
    memory_limit: float = nan
    saved: str = ""
    history: bytes = b""

    @property
    def key(self) -> RunKey:
        """What identifies this run."""
        return RunKey(self.problem, self.algorithm, self.degree, self.start)


class Outcome(NamedTuple):
    """A finished run, with the bytes from `store.packing` that its `saved` field announces."""

    run: Run
    payload: bytes = b""
