"""What the adaptive methods on curves share: a mesh that follows their nodes, and when they end."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ratbench import Band, Degree, Fit, Problem, Step, Unsupported
from ratbench.toolkit import Array, are_on_domain

from .barycentric.degrees import equal_degree
from .levels import EPSILON

Function: TypeAlias = Callable[[Array], Array]

_PATIENCE = 10
_ROUNDING = 1e-11
"""Below this error it is rounding that stalls a method. Above it, a plateau may be the function's:
one with many resonances of like height gains nothing until it has them all."""

_PROBES = np.array([-2, -1, -0.5, 0, 0.5, 1, 2])
"""Where the error beside a pole peaks, in units of the pole's distance from the curve."""


class Mesh:
    """Points of a domain, each given by its piece and its t, and the values of f that are known.

    Attributes:
        real: Whether f is a real system's. The pieces then have the positive frequencies only.
        nodes: The points that a method has taken, in that order.
        size: The largest |f| so far.
        jump: The most that f changes, over `size`, across a gap too narrow for t to enter. No
            error below that can be vouched for.
    """

    def __init__(self, f: Function, domain: Any, *, fold: bool = True) -> None:
        parts = getattr(domain, "parts", [domain])
        self.real = fold and all(isinstance(part, Band) for part in parts)
        self.domain, self.pieces = domain, domain.pieces[:: 2 if self.real else 1]
        self.nodes: list[complex] = []
        self.size = self.jump = 0.0
        self._f, self._values, self._lacks_poles = f, np.empty(0), False
        self._rows: dict[complex, int] = {}
        self._places: dict[complex, tuple[int, float]] = {}
        self._breaks = [np.array([0, 0.5, 1] if p.closed else [0.0, 1]) for p in self.pieces]

    def values(self, x: Any) -> Array:
        """Return f at these points, and call it only at those that are new."""
        keys, rows = np.asarray(x).tolist(), self._rows
        if new := [key for key in dict.fromkeys(keys) if key not in rows]:
            values = np.asarray(self._f(np.array(new)))
            self._values = np.concatenate([self._values, values]) if rows else values
            self.size = max(self.size, float(np.abs(values).max()))
            rows.update((key, row) for row, key in enumerate(new, len(rows)))
        return np.asarray(self._values[[rows[key] for key in keys]])

    def errors(self, model: Any, x: Array) -> Array:
        """Return |f − r| over max |f| at each point, the largest among the outputs."""
        return largest(self.values(x) - model(x)) / (self.size or 1)

    def between(self, count: int, more: Sequence[Array] = ()) -> Array:
        """Return `count` equally spaced points in each gap, the ends, and `more` t on each piece.

        Nodes are left out, and with them the points of a gap that rounding has closed.
        """
        shares, self._places = np.arange(count + 1) / (count + 1), {}
        for k, (piece, breaks) in enumerate(zip(self.pieces, self._breaks, strict=True)):
            t = (breaks[:-1, None] + np.diff(breaks)[:, None] * shares).ravel()
            t = np.concatenate([t, [] if piece.closed else [1], *more[k : k + 1]])
            self._places.update(zip(piece(t).tolist(), ((k, u) for u in t.tolist()), strict=True))
        for node in self.nodes:
            self._places.pop(node, None)
        return np.array(list(self._places))

    def add(self, point: complex) -> None:
        """Make a point from the last call of `between` a node."""
        self.nodes.append(point)
        self._split(*self._places[point])

    def ceiling(self, name: str, degree: Degree) -> int:
        """Return the highest n for a barycentric form on these nodes."""
        if not (n := equal_degree(name, degree)) and self.real:
            raise Unsupported(f"on a band {name} takes conjugate pairs, and needs degree 1 or more")
        return n

    def screen(self, model: Any) -> float:
        """Return a model's error at all known points, or infinity if a pole shows between them."""
        for piece, breaks in zip(self.pieces, self._breaks, strict=True):
            if (
                self._lacks_poles
                and np.isrealobj(q := model.denominator(piece(breaks)))
                and q.min() < 0 < q.max()
            ):
                return math.inf
        return float(self.errors(model, np.array(list(self._rows))).max())

    def check(self, model: Any) -> float:
        """Return a model's error beside those of its poles that the mesh does not resolve.

        It is infinite with a pole on the domain that f lacks. The worst new point joins the mesh.
        """
        poles = model.poles()
        on = are_on_domain(poles, self.domain)
        if not all(are_own := list(map(self._is_pole, poles[on]))):
            self._lacks_poles = not any(are_own)
            return math.inf
        error = 0.0
        for k, t in enumerate(self.beside(poles[~on])):
            if len(t) and (errors := self.errors(model, self.pieces[k](t))).max() > error:
                error = float(errors.max())
                self._split(k, t[errors.argmax()])
        return error

    def beside(self, poles: Array) -> list[Array]:
        """Return, for each piece, the t beside the poles that its mesh does not resolve."""
        found = []
        for piece, breaks in zip(self.pieces, self._breaks, strict=True):
            t = piece.locate(poles)
            before, after = (t - 1e-6).clip(0, 1), (t + 1e-6).clip(0, 1)
            distance = abs((piece(t) - poles) / (piece(after) - piece(before))) * (after - before)
            gap = np.diff(breaks)[np.searchsorted(breaks[1:-1], t)]
            offsets = np.maximum(distance, EPSILON)[:, None] * _PROBES
            t = (t[:, None] + offsets)[distance < gap / 4].ravel()
            found.append(t % 1 if piece.closed else t.clip(0, 1))
        return found

    def _is_pole(self, point: complex) -> bool:
        """Whether f, right beside a point of the domain, far exceeds all that the mesh has seen."""
        near = [piece(abs(piece.locate(np.array([point])) - 1e-10)) for piece in self.pieces]
        return bool(
            np.abs(self._f(min(near, key=lambda x: abs(x - point)))).max() > 100 * self.size
        )

    def _split(self, k: int, t: float) -> None:
        breaks = self._breaks[k] = np.union1d(self._breaks[k], [t])
        for j in np.flatnonzero(np.diff(breaks) <= 4 * np.spacing(breaks[1:])):
            left, right = self.values(self.pieces[k](breaks[j : j + 2]))
            self.jump = max(self.jump, float(np.abs(right - left).max()) / (self.size or 1))


def largest(differences: Array) -> Array:
    """Return the largest magnitude among the outputs at each point, with NaN as infinite."""
    sizes = np.abs(differences).reshape(len(differences), -1).max(axis=1)
    return np.where(np.isnan(sizes), math.inf, sizes)


def why_not_by_default(problem: Problem) -> str | None:
    """Return why a sweep should not run an adaptive method on this problem unless it is named."""
    points, f = np.array(problem.singularities), problem.function
    domain: Any = problem.domain
    if f and problem.variables == 1 and len(points := points[are_on_domain(points, domain)]):
        with np.errstate(all="ignore"):
            return None if np.isfinite(f(points)).all() else "may ask for f at one of its poles"
    return None


def best_fit(
    mesh: Mesh, iterates: Iterable[tuple[Any, float]], tolerance: float, pace: int = 1
) -> Fit:
    """Take models with their errors on the mesh, and return the best that passes `Mesh.check`."""
    models: list[Any] = []
    errors: list[float] = []
    history, checked = [], set()

    def is_over(best: int) -> bool:
        patience = _PATIENCE * pace if errors[best] < _ROUNDING else max(_PATIENCE * pace, best)
        has_stalled = errors[best] < 1e-2 and len(errors) > best + patience
        return has_stalled or errors[best] <= max(tolerance, mesh.jump)

    def checked_best() -> int:
        while (best := int(np.argmin(errors))) not in checked:
            if (error := mesh.screen(models[best])) <= errors[best]:
                # Finding the poles costs as much as many steps, so it comes last.
                error = mesh.check(models[best])
                checked.add(best)
            errors[best] = max(errors[best], error)
        return best

    with np.errstate(all="ignore"):
        for model, error in iterates:
            models.append(model)
            errors.append(error := float(error))
            history.append(Step(error))
            if is_over(int(np.argmin(errors))) and is_over(checked_best()):
                break
        best = checked_best()
    return Fit(models[best], converged=max(errors[best], mesh.jump) <= tolerance, history=history)
