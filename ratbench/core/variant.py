"""An algorithm with its options: whether it suits a problem, and calling it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .capacity import why_not_determined
from .degree import Degree
from .fit import Fit
from .labels import format_label
from .plugins import Algorithm
from .problem import Problem


@dataclass(frozen=True)
class Variant:
    """An algorithm, and those of its options that differ from their defaults."""

    algorithm: Algorithm
    options: Mapping[str, Any]

    @cached_property
    def label(self) -> str:
        """Its name in the results."""
        return format_label(self.algorithm.name, self.options)

    def why_unsuited(self, problem: Problem, degree: Degree | None = None) -> str | None:
        """Return why it cannot run on this problem (at this degree), or None if it can."""
        algorithm, name = self.algorithm, self.algorithm.name
        if missing := [library for library, version in algorithm.libraries.items() if not version]:
            return f"{name} needs {missing[0]}, which is not installed: pip install {missing[0]}"
        if problem.variables > 1 and not algorithm.multivariate:
            return f"{name} takes one variable, and the problem has {problem.variables}"
        if problem.y.ndim > 1 and not algorithm.vector_valued:
            return f"{name} takes one output, and the problem has {problem.outputs}"
        if problem.weights is not None and "weights" not in algorithm.takes:
            return f"{name} cannot take weights, and the problem has them"
        return None if degree is None else why_not_determined(problem, degree)

    def why_not_by_default(self, problem: Problem) -> str | None:
        """Return why it runs on this problem only if it is named, or None if it need not be.

        The function's attribute `why_not_by_default`, if it has one, takes the problem and answers.
        """
        ask = getattr(self.algorithm.function, "why_not_by_default", None)
        return ask(problem) if ask else None

    def fit(self, problem: Problem, degree: Degree, rng: np.random.Generator | None = None) -> Fit:
        """Call the algorithm, and do nothing else: this is what a sweep times."""
        offered = {
            "weights": problem.weights,
            "frequency_response": problem.frequency_response,
            "rng": rng,
            "parameter": problem.parameter,
            "reference": problem.impedances,
        }
        filled = {key: offered[key] for key in self.algorithm.takes}
        # Unlike the array that owns the data, a view cannot be made writeable again.
        x, y = problem.x.view(), problem.y.view()
        result = self.algorithm.function(x, y, degree, **(filled | dict(self.options)))
        return result if isinstance(result, Fit) else Fit(result)
