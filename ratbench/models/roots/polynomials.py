"""What finding roots asks of a polynomial, whichever way it is held."""

import abc
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array

_AT_INFINITY = 1e-14


class Values(NamedTuple):
    """L polynomials at K points: (values ± noise) · 2^powers, (K, L), (K, L) and (K,)."""

    values: Array
    noise: Array
    powers: Array


class Leading(NamedTuple):
    """The highest terms, coefficients · 2^powers · x^degrees, each (L,). Zero has degree −1."""

    degrees: Array
    coefficients: Array
    powers: Array


class Polynomials(abc.ABC):
    """L polynomials in one variable."""

    @abc.abstractmethod
    def at(self, x: Array, *, precise: bool) -> Values:
        """Evaluate at complex points, with twice the digits of a float if `precise`."""

    @property
    @abc.abstractmethod
    def leading(self) -> Leading:
        """The highest terms."""

    @abc.abstractmethod
    def estimates(self) -> Array:
        """Return the first one's roots, roughly. There may be too many, and infinite ones."""

    @property
    @abc.abstractmethod
    def real(self) -> bool:
        """Whether the roots come in conjugate pairs."""


def is_significant(coefficients: Array, following: Array) -> Array:
    """Return which coefficients add more than a root that rounding cannot tell from infinity."""
    return np.asarray(np.abs(coefficients) > _AT_INFINITY * np.abs(following))


def first_significant(series: Iterable[Array], degree: int, unit: int) -> Leading:
    """Return the highest terms, given the coefficients (L,) of x^(degree − k) over 2^(unit·k).

    No more of the series is read than it takes to find coefficients that are significant.
    """
    terms = iter(series)
    current = next(terms)
    degrees, coefficients = np.full(len(current), -1), np.zeros(len(current), complex)
    for power in range(degree, -1, -1):
        following = next(terms) if power else np.zeros_like(current)
        found = (degrees < 0) & is_significant(current, following)
        degrees[found], coefficients[found] = power, current[found]
        if (degrees >= 0).all():
            break
        current = following
    return Leading(degrees, coefficients, unit * (degree - degrees))
