"""Judging a model's poles against the samples that it was fitted to."""

import numpy as np

from ..core.arrays import Array
from .base import RationalModel

_NEGLIGIBLE = 1e-13
_REAL_PART_ROUNDING = 1e-14
_BOX_POINTS = (1024, 32768)


def are_spurious(poles: Array, residues: Array, x: Array, y: Array) -> Array:
    """Return, for each pole, whether its term is below 1e-13·max|y| at every sample."""
    if not len(poles):
        return np.zeros(0, bool)
    sizes = np.abs(residues).reshape(len(poles), -1).max(axis=1)
    threshold = _NEGLIGIBLE * np.abs(y).max()
    # One sample clears nearly every pole, so few need the pass over all of them.
    spurious: Array = sizes <= threshold * np.abs(poles - x[0])
    for index in np.flatnonzero(spurious):
        spurious[index] = sizes[index] <= threshold * np.abs(x - poles[index]).min()
    return spurious


def are_unstable(poles: Array) -> Array:
    """Return, for each pole, whether it lies in the right half-plane by more than rounding."""
    unstable: Array = poles.real > _REAL_PART_ROUNDING * np.abs(poles)
    return unstable


def are_on_interval(poles: Array, x: Array) -> Array:
    """Return, for each pole, whether it lies on the interval that the real samples span."""
    low, high = x.min(), x.max()
    real = np.abs(poles.imag) <= _NEGLIGIBLE * (high - low)
    inside: Array = real & (low <= poles.real) & (poles.real <= high)
    return inside


def changes_sign(model: RationalModel, x: Array) -> bool | None:
    """Return whether the denominator changes sign in the box of the real samples x, (M, d).

    It is probed at the samples and on a grid about twice their number, so a zero set that passes
    between all of these goes unseen. None if the denominator is not real.
    """
    count, variables = np.clip(2 * len(x), *_BOX_POINTS), x.shape[1]
    side = int(count ** (1 / variables))
    axes = np.linspace(x.min(axis=0), x.max(axis=0), side).T
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, variables) if side > 1 else x[:0]
    values = model.denominator(np.concatenate([x, grid]))
    values = values / values[np.argmax(np.abs(values))]
    if np.abs(values.imag).max() > 1e-8:
        return None
    return bool(values.real.min() < 0)
