"""What an algorithm returns: a model, and how it got there."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import repeat
from math import nan
from typing import Any

from numpy.typing import ArrayLike

from .errors import InputError


@dataclass(frozen=True)
class Step:
    """One entry of a history, as the algorithm reports it.

    Attributes:
        residual: The relative residual of this iterate.
        step: ‖rₖ − rₖ₋₁‖₂ over the samples, in the units of y.
        condition: The condition number of this iterate's solve.

    Examples:
        >>> from ratbench import Step
        >>> Step(1e-3, condition=40.0)
        Step(residual=0.001, step=nan, condition=40.0)
    """

    residual: float
    step: float = nan
    condition: float = nan


@dataclass(frozen=True)
class Fit:
    """A fitted model. Calling the fit calls the model.

    Attributes:
        model: Any callable from points to values.
        condition: The condition number of the solve that gave the model.
        converged: Whether the algorithm met its stopping test; None if it has none.
        history: One `Step` for each iteration.
        lower_bound: A proof's figure: no function of the degree asked for has a smaller maximum
            error on these samples. With weights, it bounds the largest weight · |error|.

    Examples:
        >>> from ratbench import Fit, PolynomialRatio, Step
        >>> fit = Fit(PolynomialRatio([1], [1, 1]), converged=True, history=[Step(0.1), Step(0.0)])
        >>> float(fit(3)), len(fit.history)
        (0.25, 2)
    """

    model: Any
    _: KW_ONLY
    condition: float = nan
    converged: bool | None = None
    history: Sequence[Step] = ()
    lower_bound: float = nan

    def __post_init__(self) -> None:
        if not callable(self.model):
            raise InputError(f"a model must be callable, and {type(self.model).__name__} is not")
        object.__setattr__(self, "history", tuple(self.history))
        if not all(map(isinstance, self.history, repeat(Step))):
            raise InputError("a history must be a sequence of ratbench.Step")

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate the model at `x`."""
        return self.model(x)
