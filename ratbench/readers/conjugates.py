"""Conjugate symmetry: the response of a real system satisfies H(conj s) = conj H(s)."""

import numpy as np

from ..core.arrays import Array


def mirror(s: Array, values: Array) -> Array:
    """Return `values`, followed by the conjugates of those whose point s is not real.

    `s` is (M,) and `values` (M, ...): the points themselves, the responses or the weights.

    Examples:
        >>> import numpy as np
        >>> from ratbench.toolkit import mirror
        >>> s = np.array([0, 2j])
        >>> mirror(s, s + 1)
        array([1.+0.j, 1.+2.j, 1.-2.j])
    """
    paired = s.imag != 0
    both = np.concatenate([values, values if paired.all() else values[paired]])
    if np.iscomplexobj(both):
        np.conjugate(both[len(values) :], out=both[len(values) :])
    return both


def conjugate_pairs(x: Array, y: Array) -> tuple[Array, Array] | None:
    """Return indices (i, j) with x[j] = conj x[i] and y[j] = conj y[i], or None if any lacks one.

    Every sample appears once, but for those at real points, which pair with themselves.
    """
    points = x.reshape(len(x), -1)
    samples = np.column_stack([points, y.reshape(len(y), -1)])
    # The first output is enough to order the copies of a repeated point.
    keys = samples[:, : points.shape[1] + 1].T[::-1]
    first, second = np.lexsort(keys), np.lexsort(keys.conj())
    if not np.array_equal(samples[first], samples[second].conj()):
        return None
    return first[first <= second], second[first <= second]
