"""Time one fit, with whichever ratbench is installed.

Run as a script, it serves another process: it reads pickled requests from standard input, and
writes each answer to standard output. So it uses only what the first release has too.
"""

import inspect
import os
import pickle
import sys
import time

import numpy as np

import ratbench
from ratbench.core.degree import as_degree
from ratbench.core.registry import load_registry


class TimedFit:
    """An algorithm on one problem at one degree, called as a sweep calls it.

    Raises:
        ratbench.Unsupported: If the algorithm does not suit the case, here or in `seconds`.
    """

    def __init__(self, label: str, problem: ratbench.Problem, degree: str) -> None:
        self._variant = load_registry().variant(label)
        self._problem, self._degree = problem, as_degree(degree)
        if reason := self._variant.why_unsuited(problem, self._degree):
            raise ratbench.Unsupported(reason)
        algorithm = self._variant.algorithm
        getattr(algorithm, "warm_up", getattr(algorithm.function, "warm_up", lambda: None))()

    def seconds(self) -> float:
        """Fit once, and return the time."""
        start = time.perf_counter()
        self._fit = self._variant.fit(self._problem, self._degree)
        return time.perf_counter() - start

    def residual(self) -> float:
        """Return the relative residual of the last fit."""
        x, y = self._problem.x, self._problem.y
        return float(np.linalg.norm(y - self._fit(x)) / np.linalg.norm(y))

    def extremes(self) -> tuple[float, float]:
        """Return the largest error of the last fit, and the lower bound that it proves."""
        error = np.abs(self._problem.y - self._fit(self._problem.x)).max()
        return float(error), self._fit.lower_bound


def _serve() -> None:
    # Whatever a fit prints must not end up among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    answer, fit = ("ok", ratbench.__file__), None
    while True:
        pickle.dump(answer, answers)
        answers.flush()
        try:
            request, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            if request == "prepare":
                label, fields, degree = arguments
                known = fields.keys() & inspect.signature(ratbench.Problem).parameters
                problem = ratbench.Problem(**{name: fields[name] for name in known})
                fit = TimedFit(label, problem, degree)
            answer = ("ok", None if request == "prepare" else getattr(fit, request)())
        except ratbench.Unsupported as reason:
            answer = ("unsupported", str(reason))


if __name__ == "__main__":
    _serve()
