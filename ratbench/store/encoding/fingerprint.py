"""A digest of samples that rounding does not change, and from which they cannot be read back.

Each array is divided by its largest magnitude, and the numbers are summed with fixed weights that
look random, in several ways. No weight is below 1 in size, so a change in one sample moves each sum
that holds it by at least as much, while rounding errors mostly cancel. Only a window of low digits
of each sum is kept. The weights and the window are part of the stored format.
"""

import hashlib
import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Array
from ...core.problem import Problem

_UNIT = 1e-11
"""A sum is stored in this unit, modulo 2**16."""

_TOLERANCE = 10
"""The units by which sums may differ. A change of 1e-9 moves one by 70 or more: its real or its
imaginary part is at least 1e-9/√2."""

_WAYS, _CHUNK, _MOST_GROUPS = 8, 1024, 16


def fingerprint(problem: Problem) -> str:
    """Return the digest: a hash of the shapes and types, a colon, and the sums in hexadecimal."""
    arrays = (problem.x, problem.y, problem.weights, problem.test_x, problem.test_y)
    layout = [None if each is None else (each.dtype.kind, each.shape) for each in arrays]
    structure = hashlib.sha256(repr((problem.frequency_response, layout)).encode()).hexdigest()[:8]
    scales, chunks = [], []
    within = _weights(b"within", _CHUNK)
    for part in _parts(problem):
        numbers = np.ascontiguousarray(part).reshape(-1).view(float)
        scale = float(np.abs(numbers).max()) or 1.0
        scales.append(math.log(scale))
        scaled = np.zeros(-(-len(numbers) // _CHUNK) * _CHUNK)
        np.divide(numbers, scale, out=scaled[: len(numbers)])
        chunks.append(scaled.reshape(-1, _CHUNK) @ within)
    totals = np.concatenate(chunks)
    totals *= _weights(b"across", len(totals))
    # Rounding errors add up over a group, so a large problem has many. A small one has few, and
    # so far fewer digits in its digest than in its samples.
    groups = min(_MOST_GROUPS, 1 + sum(part.size for part in _parts(problem)) // _CHUNK)
    sums = [totals[group::groups].sum(axis=0) for group in range(groups)]
    sums.append(np.array(scales) @ _weights(b"scales", len(scales)))
    digits = np.rint(np.concatenate(sums) / _UNIT) % 2**16
    return f"{structure}:{digits.astype('>u2').tobytes().hex()}"


def fingerprints_agree(one: str, other: str) -> bool:
    """Return whether two digests stand for samples that agree to rounding."""
    if len(one) != len(other) or one[:9] != other[:9]:
        return False
    try:
        first, second = (np.frombuffer(bytes.fromhex(each[9:]), ">u2") for each in (one, other))
    except ValueError:
        return False
    return bool((np.minimum(first - second, second - first) <= _TOLERANCE).all())


def _parts(problem: Problem) -> Iterator[Array]:
    """Yield the arrays that have a scale of their own, which each variable of x has."""
    for x, y in ((problem.x, problem.y), (problem.test_x, problem.test_y)):
        if x is not None and y is not None:
            yield from x.reshape(len(x), -1).T
            yield y
    if problem.weights is not None:
        yield problem.weights


def _weights(name: bytes, count: int) -> Array:
    """Return (count, ways) numbers of either sign, from 1 to √2 in size, the same everywhere."""
    stream = hashlib.shake_128(name).digest(2 * count * _WAYS)
    draws = np.frombuffer(stream, "<i2").reshape(count, _WAYS) + 0.5
    weights: Array = np.copysign(np.sqrt(1 + np.abs(draws) / 2**15), draws)
    return weights
