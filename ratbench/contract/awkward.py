"""The contract's awkward data: inputs of a kind that has broken a published implementation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..core.arrays import Array, norm
from .case import EXACT, Case
from .exact import DOMAINS, INTERVAL, mirrored_frequencies, random_rational, tensor_grid

_CONSTANT_RESIDUAL = 1e-12
_LOWER_DEGREE = 1e-8
"""The spare poles and zeros must cancel, which costs a method up to half of its digits."""

_INTERPOLATES = "a method that interpolates cannot average the values at a repeated point"


def awkward_cases() -> list[Case]:
    """Return the cases, each after the one that it must be like."""
    interval, axis, grid = _smooth_cases()
    return [
        *(case for plain in (interval, axis, grid) for case in (plain, *_same_residual(plain))),
        *_other_types(interval),
        *(case for plain in (interval, axis, grid) for case in _constants(plain)),
        *_repeated_points(),
        *_lower_degrees(),
        *_few_samples(),
        *_unequal_degrees(),
        _support_points(),
        *_degree_probes(),
    ]


def _smooth_cases() -> tuple[Case, Case, Case]:
    """Return functions that no method fits exactly, with no symmetry to tie a greedy choice."""
    t = np.linspace(0, 1, 60) ** 1.2
    x, s = INTERVAL.points(t), mirrored_frequencies(t, decades=3)
    grid = tensor_grid(x[::5], x[3::6])
    first, second = grid.T
    return (
        Case("a smooth function", x, np.log(1.2 - x) * np.exp(x), "3"),
        Case("a frequency response", s, 1 / np.sqrt(s + 0.5), "4", frequency_response=True),
        Case(
            "a function on a grid", grid, np.log(3 + first - 0.7 * second + first * second), "2x2"
        ),
    )


def _variant(plain: Case, change: str, **fields: Any) -> Case:
    return replace(plain, name=f"{plain.name}: {change}", **fields)


def _arrays(case: Case) -> tuple[Array, Array]:
    return np.asarray(case.x), np.asarray(case.y)


def _same_residual(plain: Case) -> Iterator[Case]:
    x, y = _arrays(plain)
    same = replace(plain, like=plain.name)
    yield _variant(same, "a second time", agreement=1e-6)
    for scale in (1e12, 1e-12):
        yield _variant(same, f"x times {scale:g}", x=x * scale)
        yield _variant(same, f"y times {scale:g}", y=y * scale)
    if np.isrealobj(x):
        yield _variant(same, "x shifted by 1000 times its range", x=x + 1000 * np.ptp(x, axis=0))
    order = np.random.default_rng(0).permutation(len(x))
    yield _variant(same, "shuffled", x=x[order], y=y[order])
    yield _variant(same, "every sample twice", x=np.concatenate([x, x]), y=np.concatenate([y, y]))
    yield _variant(
        same,
        "NaN and Inf among the samples",
        x=np.concatenate([x[:2], x, np.full_like(x[:1], np.nan)]),
        y=np.concatenate([[np.nan, np.inf], y, [1]]),
    )


def _other_types(plain: Case) -> Iterator[Case]:
    x, y = _arrays(plain)
    same = replace(plain, like=plain.name)
    yield _variant(same, "lists", x=x.tolist(), y=y.tolist())
    yield _variant(same, "float32", x=x.astype(np.float32), y=y.astype(np.float32))
    yield _variant(same, "integers", x=(1e9 * x).astype(np.int64), y=(1e9 * y).astype(np.int64))


def _constants(plain: Case) -> Iterator[Case]:
    x, y = _arrays(plain)
    between = x[:-1] + 0.4 * np.diff(x, axis=0)
    for change, value in (("y all zero", 0.0), ("y constant", -2.5)):
        clean = between, np.full_like(y[:-1], value)
        yield _variant(
            plain, change, y=np.full_like(y, value), clean=clean, bound=_CONSTANT_RESIDUAL
        )


def _repeated_points() -> Iterator[Case]:
    for domain in DOMAINS:
        exact = random_rational(domain, 3)
        x, y = _arrays(exact)
        again = np.r_[: len(x), 0 : len(x) : 7, 0, 0]
        yield _variant(exact, "some samples repeated", x=x[again], y=y[again])
        # The copies average to the function. A fit to just one of them is √2 times worse.
        copies = np.concatenate([y + 1e-4, y - 1e-4])
        best = norm(copies - np.tile(y, 2)) / norm(copies)
        change = "each x twice with different y"
        fields = {"bound": 1.1 * best, "poles": None, "weakness": _INTERPOLATES}
        yield _variant(exact, change, x=np.tile(x, 2), y=copies, **fields)


def _lower_degrees() -> Iterator[Case]:
    for domain in DOMAINS:
        for actual, asked in ((1, 4), (3, 12)):
            exact = replace(random_rational(domain, actual), poles=None, bound=_LOWER_DEGREE)
            yield _variant(exact, f"fitted at degree {asked}", degree=str(asked))
    x = np.linspace(-1, 1, 40)
    yield Case("a straight line fitted at degree 3", x, 1 + 2 * x, "3", bound=_LOWER_DEGREE)


def _few_samples() -> Iterator[Case]:
    x = np.array([0.0, 1.0, 2.5, 3.0, 4.5])
    y = (3 + x) / (1 + 2 * x)
    yield Case("two samples at degree 0", x[:2], y[:2], "0", optional=True)
    yield Case("two samples at degree 1/0", x[:2], y[:2], "1/0", bound=EXACT, optional=True)
    yield Case(
        "two samples at degree 0/1", x[:2], y[:2], "0/1", bound=EXACT, rational=True, optional=True
    )
    yield Case("three samples at degree 1", x[:3], y[:3], "1", bound=EXACT, rational=True)
    yield Case(
        "more unknowns than distinct samples",
        np.tile(x, 3),
        np.tile(y, 3),
        "3",
        refusal="the highest degree possible is 2",
    )


def _unequal_degrees() -> Iterator[Case]:
    x = np.linspace(-1, 1, 40)
    above, below = [1.0, -2.0, 0.5, 1.5, -1.0], [2.0, 0.7, 0.9, -0.3]
    for m, n in ((4, 3), (2, 3), (4, 1), (1, 3), (0, 2), (3, 0), (0, 0)):
        y = polyval(x, above[: m + 1]) / polyval(x, below[: n + 1])
        yield Case(f"degree {m}/{n}", x, y, f"{m}/{n}", bound=EXACT, rational=n > 0, optional=True)


def _support_points() -> Case:
    """Evaluate at every sample, since any may be a support point, and one rounding away."""
    exact = random_rational(INTERVAL, 4)
    x, y = _arrays(exact)
    clean = np.concatenate([x, x * (1 + np.finfo(float).eps)]), np.tile(y, 2)
    return _variant(exact, "evaluated at and beside its support points", clean=clean)


def _degree_probes() -> Iterator[Case]:
    """Yield data so rough that a model above a low degree has values that none within it has."""

    def rough(x: Array) -> Array:
        return np.asarray(np.sqrt(np.abs(x - 0.3)) + np.sin(4 * x))

    def probe(name: str, x: Array, y: Array, degree: str, **fields: Any) -> Case:
        optional = "/" in degree or x.ndim > 1
        name = f"the degree {degree} on {name}"
        return Case(name, x, y, degree, probes_degree=True, optional=optional, **fields)

    t = np.linspace(0, 1, 50) ** 1.2
    x, s = INTERVAL.points(t), mirrored_frequencies(t, decades=3)
    between = x[:-1] + 0.4 * np.diff(x)
    for degree in ("1", "2", "3", "2/1", "1/2"):
        yield probe("rough data", x, rough(x), degree, clean=(between, rough(between)))
    yield probe("rough data, several outputs", x, np.column_stack([rough(x), rough(-x)]), "2")
    yield probe("a frequency response", s, 1 / np.sqrt(s + 0.05), "2", frequency_response=True)
    grid = tensor_grid(x[::4], x[3::5])
    for degree in ("1", "1x1"):
        yield probe("a grid", grid, rough(grid @ [0.8, 0.5]), degree)
