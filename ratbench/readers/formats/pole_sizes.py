"""How large the finite, nonzero poles of a pencil (A, E) are.

Rounding moves a double pole at 0 to about 1e-8 of the largest, and brings infinite ones in as far,
so no threshold tells them from true poles. But they move by orders of magnitude when the entries
change in their twelfth digit, and true poles stay.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse.linalg

from ...core.arrays import Array

_MOST_STATES_FOR_ALL_POLES = 600
_PERTURBATION = 1e-12
_LARGEST_MOVE = 0.1
_POLES_NEAR_ZERO = 24


def pole_sizes(A: Any, E: Any, *, is_descriptor: bool) -> Array:
    """Return the moduli of the poles; for a large system, estimates of the two extremes."""
    if A.shape[0] <= _MOST_STATES_FOR_ALL_POLES:
        return _steady(lambda A, E: _all_poles(A, E if is_descriptor else None), A, E)
    if not A.nnz or not E.nnz:
        return np.empty(0)
    largest = abs(A).sum(axis=0).max() / abs(E).sum(axis=0).max()
    small = _steady(_inverse_iteration, A, E)
    if not small.size or small[0] < 1e-13 * largest:
        small = _steady(lambda A, E: _poles_near(A, E, 1e-6 * largest), A, E)
    return np.append(small, largest) if small.size else small


def _steady(find: Callable[[Any, Any], Array], A: Any, E: Any) -> Array:
    """Return the moduli of those poles that are found again after each of two perturbations."""
    rng = np.random.default_rng(0)

    def perturbed(matrix: Any) -> Any:
        copy = matrix.copy()
        copy.data *= 1 + _PERTURBATION * rng.standard_normal(copy.data.shape)
        return copy

    poles = find(A, E)
    for _ in range(2):
        moves = np.abs(poles[:, None] - find(perturbed(A), perturbed(E))).min(
            axis=1, initial=np.inf
        )
        stays = moves < _LARGEST_MOVE * np.abs(poles)
        if stays.all():
            break
        poles = poles[stays]
    return np.abs(poles)


def _all_poles(A: Any, E: Any) -> Array:
    dense = None if E is None else E.toarray()
    alpha, beta = scipy.linalg.eigvals(A.toarray(), dense, homogeneous_eigvals=True)
    finite = np.abs(beta) > 1e-13 * np.abs(beta).max()
    return np.asarray(alpha[finite] / beta[finite])


def _inverse_iteration(A: Any, E: Any) -> Array:
    """Estimate the modulus of the smallest pole. There is no estimate if A is singular."""
    try:
        factors = scipy.sparse.linalg.splu(A)
    except RuntimeError:
        return np.empty(0)
    vector, growth = np.random.default_rng(0).standard_normal(A.shape[0]), []
    with np.errstate(all="ignore"):
        for _ in range(20):
            vector = factors.solve(E @ (vector / np.linalg.norm(vector)))
            growth.append(np.log(np.linalg.norm(vector)))
        return np.array([np.exp(-np.mean(growth[10:]))])


def _poles_near(A: Any, E: Any, shift: float) -> Array:
    """Return the poles nearest to a shift, by Arnoldi's method on (A − shift·E)⁻¹E."""
    try:
        factors = scipy.sparse.linalg.splu(A - shift * E)
        inverse = scipy.sparse.linalg.LinearOperator(
            A.shape, lambda v: factors.solve(E @ v), dtype=float
        )
        start = np.random.default_rng(0).standard_normal(A.shape[0])
        inverted: Array = scipy.sparse.linalg.eigs(
            inverse, _POLES_NEAR_ZERO, v0=start, maxiter=30, return_eigenvectors=False
        )
    except scipy.sparse.linalg.ArpackNoConvergence as partly:
        inverted = partly.eigenvalues
    except RuntimeError:
        return np.empty(0)
    return np.asarray(shift + 1 / inverted[inverted != 0])
