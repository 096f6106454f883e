"""The two least-squares problems of vector fitting, reduced to small triangular ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from ratbench.toolkit import Array, PartialFractions

from ..linalg.qr import row_blocks, stacked_r
from .samples import FractionSamples

_RUN = 16384
"""The samples at which the basis is evaluated at once: NumPy slows down on short rows."""


@dataclass(frozen=True, eq=False)
class PoleSystem:
    """What the solves need of W[Φ, diag(y)Ψ], for the weights W and every output y.

    Ψ holds the n partial fractions and the constant 1, and Φ the same fractions and K powers.

    Attributes:
        triangle: R of WΦ = QR, (n + K, n + K).
        projections: Q*Wy for each output, (n + K, outputs).
        remainder: R of (I − QQ*) W diag(y) Ψ, all outputs stacked, (n + 1, n + 1).
        sizes: The norms of the stacked columns of W diag(y) Ψ, (n + 1,).
    """

    triangle: Array
    projections: Array
    remainder: Array
    sizes: Array


def fill_basis(basis: Array, samples: FractionSamples, fractions: PartialFractions) -> None:
    """Write Φᵀ into `basis`, (n + K, M): the fractions, then K powers, at the samples."""
    n, (middle, radius) = len(fractions), samples.disc
    for start in range(0, len(samples.x), _RUN):
        x, part = samples.x[start : start + _RUN], basis[:, start : start + _RUN]
        fractions.at(x, out=part[:n])
        part[n : n + 1] = 1
        for row in range(n + 1, len(basis)):
            part[row] = part[row - 1] * ((x - middle) / radius)


def reduce_system(basis: Array, n: int, samples: FractionSamples) -> PoleSystem:
    """Eliminate each output's own unknowns, which leaves those of σ (Deschrijver et al. 2008)."""
    if len(samples.y) == 1:
        return _reduce_one(basis, n, samples)
    return _reduce_several(basis, n, samples)


def _reduce_one(basis: Array, n: int, samples: FractionSamples) -> PoleSystem:
    """Take R of the whole system, a block of rows at a time. Q is never formed."""
    k, weights = len(basis), samples.weights.astype(basis.dtype)

    def blocks() -> Iterator[Array]:
        for rows, block in _buffers(samples, k + n + 1):
            np.multiply(basis[:, rows], weights[rows], out=block[:k])
            _multiply(basis[:n, rows], samples.weighted_y[0, rows], out=block[k:])
            yield _equations(block, samples)

    R = stacked_r(blocks(), overwrite=True)
    return PoleSystem(R[:k, :k], R[:k, -1:], R[k:, k:], np.linalg.norm(R[:, k:], axis=0))


def _reduce_several(basis: Array, n: int, samples: FractionSamples) -> PoleSystem:
    """Form the Q that all outputs share, so that each costs two products and half a QR."""
    weighted = _equations(basis * samples.weights, samples)
    Q, R = scipy.linalg.qr(weighted, overwrite_a=True, mode="economic", check_finite=False)
    split = len(Q) // len(samples.x)
    projections, squares = [], np.zeros(n + 1)

    def products(weighted_y: Array) -> Iterator[tuple[Array, Array]]:
        for rows, block in _buffers(samples, n + 1):
            _multiply(basis[:n, rows], weighted_y[rows], out=block)
            yield Q[split * rows.start : split * rows.stop], _equations(block, samples)

    def remainders() -> Iterator[Array]:
        for weighted_y in samples.weighted_y:
            C = np.sum([part.T.conj() @ block for part, block in products(weighted_y)], axis=0)
            projections.append(C[:, -1].copy())
            squares[:] += np.linalg.norm(C, axis=0) ** 2
            for part, block in products(weighted_y):
                block -= (C.T @ part.T).T
                yield block

    remainder = stacked_r(remainders(), overwrite=True)
    sizes = np.hypot(np.sqrt(squares), np.linalg.norm(remainder, axis=0))
    return PoleSystem(R, np.transpose(projections), remainder, sizes)


def _buffers(samples: FractionSamples, width: int) -> Iterator[tuple[slice, Array]]:
    """Yield slices of the samples, each with a (width, length) array in the same memory."""
    count, floats = len(samples.x), samples.x.itemsize // 8
    length = min(next(row_blocks(count, width)).stop // floats, count)
    memory = np.empty(width * length, samples.x.dtype)
    for start in range(0, count, length):
        stop = min(start + length, count)
        yield slice(start, stop), memory[: width * (stop - start)].reshape(width, -1)


def _multiply(fractions: Array, weighted_y: Array, out: Array) -> None:
    """Write (W diag(y) Ψ)ᵀ."""
    np.multiply(fractions, weighted_y, out=out[:-1])
    out[-1] = weighted_y


def _equations(functions: Array, samples: FractionSamples) -> Array:
    """View functions, one to a row, as the columns of a matrix.

    With real unknowns, the real and the imaginary part of an equation are two equations.
    """
    return (functions.view(float) if samples.real else functions).T


def combine(coefficients: Array, basis: Array) -> Array:
    """Return (Φ · coefficients)ᵀ, (outputs, M), in real arithmetic if the coefficients are real."""
    return np.asarray(coefficients.T @ basis.view(coefficients.dtype)).view(basis.dtype)


def solve_scaled(A: Array, B: Array, sizes: Array) -> tuple[Array, float]:
    """Return the least-squares X of AX = B, and the condition number of A / sizes.

    Each column of A is known only to rounding in its size. Directions below that are left out.
    """
    sizes = np.where(sizes > 0, sizes, 1)
    U, s, Vh = np.linalg.svd(A / sizes, full_matrices=False)
    kept = s > np.finfo(float).eps
    X = Vh[kept].conj().T @ (U[:, kept].conj().T @ B / s[kept, None])
    return X / sizes[:, None], float(s[0] / s[-1]) if s[-1] else np.inf
