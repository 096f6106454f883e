"""The poles, zeros, residues and limits of one polynomial over another."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Array
from .arithmetic import times_power_of_two
from .polynomials import Polynomials
from .refinement import find_roots, over_slopes

_RESIDUE_NOISE = 1e-14
"""A residue with more relative rounding error than this is computed again, with more digits."""


@dataclass(frozen=True, eq=False)
class Quotient:
    """L numerators over one denominator, in the variable t = (x − center) / scale."""

    numerator: Polynomials
    denominator: Polynomials
    center: complex = 0.0
    scale: complex = 1.0

    def poles(self) -> Array:
        """Return the roots of the denominator, as points x."""
        return self.center + self.scale * self._roots

    def zeros(self) -> Array:
        """Return the roots of the first numerator, as points x."""
        return self.center + self.scale * find_roots(self.numerator)

    def residues(self) -> Array:
        """Return p / q′ at each pole, (n, L). q′ comes from the poles, so that the two agree."""
        roots = self._roots
        with np.errstate(all="ignore"):
            values, noise, powers = found = self.numerator.at(roots, precise=False)
            noisy = noise.max(axis=1) > _RESIDUE_NOISE * np.abs(values).max(axis=1)
            if noisy.any():
                values[noisy], _, powers[noisy] = self.numerator.at(roots[noisy], precise=True)
            found = over_slopes(found, self.denominator.leading, roots, np.arange(len(roots)))
            return found.values * self.scale if self.scale != 1 else found.values

    def values(self, x: Array) -> Array:
        """Evaluate where p or q overflows or cancels to zero in floats, though p / q is finite."""
        t = (x.astype(complex) - self.center) / self.scale
        p, q = self.numerator.at(t, precise=True), self.denominator.at(t, precise=True)
        ratio = times_power_of_two(p.values / q.values, (p.powers - q.powers)[:, None])
        return np.where((q.values == 0) & (np.abs(p.values) > 0), np.inf, ratio)

    def limits(self, directions: Array) -> Array:
        """Return the limits as x goes to infinity in each direction, (C, L)."""
        p, q = self.numerator.leading, self.denominator.leading
        excess = np.where(p.degrees < 0, -1, p.degrees - q.degrees)
        ratio = p.coefficients / q.coefficients
        ratio = times_power_of_two(ratio, np.where(excess == 0, p.powers - q.powers, 0))
        return limits_of_powers(ratio, excess, directions / np.sign(self.scale))

    @cached_property
    def _roots(self) -> Array:
        return find_roots(self.denominator)


def limits_of_powers(coefficients: Array, degrees: Array, directions: Array) -> Array:
    """Return the limits of coefficients · x^degrees, (L,), in each direction of x: (C, L)."""
    turned = coefficients * directions[:, None].astype(complex) ** np.maximum(degrees, 0)
    return np.where(degrees > 0, infinity_towards(turned), np.where(degrees < 0, 0, coefficients))


def infinity_towards(values: Array) -> Array:
    """Return ±∞ for each real or imaginary part that is more than rounding, and else 0."""
    parts = np.stack([values.real, values.imag], -1)
    parts = np.where(
        np.abs(parts) > 1e-12 * np.abs(values)[..., None], np.copysign(np.inf, parts), 0
    )
    return np.asarray(np.ascontiguousarray(parts).view(complex)[..., 0])
