"""The roots of a polynomial, each to relative accuracy.

Eigenvalues have absolute errors, which swamp roots that cluster at the origin. And far from the
samples a polynomial cancels so much that float64 cannot place a root at all. So the polynomial is
evaluated at the estimates, with twice the digits where that matters. These values define it anew,
as the secular equation 1 + Σ Wᵢ / (x − xᵢ) = 0, which is well conditioned near the xᵢ. Its roots
are the next estimates. The scheme is that of Bini and Robol's MPSolve.
"""

import numpy as np

from ...core.arrays import Array
from .arithmetic import EPSILON, product, times_power_of_two
from .polynomials import Leading, Polynomials, Values

_TOLERANCE = 1e-13
"""The error at which a root is left alone: beside its size, or 100 times its gap to the next."""

_ROUNDS, _RESTART_ROUND, _ABERTH_STEPS = 40, 3, 50
_GOLDEN_ANGLE = 2.399963229728653


def find_roots(polynomial: Polynomials) -> Array:
    """Return the roots of one polynomial, sorted and complex."""
    with np.errstate(all="ignore"):
        leading = polynomial.leading
        if leading.degrees[0] < 1:
            return np.empty(0, complex)
        count, estimates = int(leading.degrees[0]), polynomial.estimates().astype(complex)
        estimates = estimates[np.argsort(np.abs(estimates))][:count]
        roots, settled = _refined(polynomial, leading, _separated(_completed(estimates, count)))
        # Refining cannot resolve a multiple root. Its eigenvalues at least have the right product.
        if count - settled.sum() > 1 and np.isfinite(estimates).sum() == count:
            for root in roots[settled]:
                estimates = np.delete(estimates, np.abs(estimates - root).argmin())
            roots[~settled] = estimates
    if roots.imag.any() and polynomial.real:
        roots = (roots + roots[conjugate_partners(roots)].conj()) / 2
    return np.sort(roots)


def over_slopes(values: Values, leading: Leading, roots: Array, chosen: Array) -> Values:
    """Divide values at roots[chosen] by the slopes of the polynomial that has these roots."""
    gaps = roots[chosen, None] - roots
    gaps[np.arange(len(chosen)), chosen] = leading.coefficients[0]
    slopes, powers = product(gaps)
    powers = (values.powers - powers - leading.powers[0])[:, None]
    return Values(
        times_power_of_two(values.values / slopes[:, None], powers),
        times_power_of_two(values.noise / np.abs(slopes)[:, None], powers),
        np.zeros(len(chosen), int),
    )


def unit_circle(count: int) -> Array:
    """Return equispaced points of the unit circle that are closed under conjugation."""
    return np.asarray(np.exp(1j * np.pi * np.arange(1 - count, count, 2) / count))


def conjugate_partners(points: Array) -> Array:
    """Pair each point with one near its conjugate, or with itself; the closest matches first."""
    distances = np.abs(points[:, None] - points.conj())
    partners = np.full(len(points), -1)
    while len(left := np.flatnonzero(partners < 0)):
        nearest = distances[np.ix_(left, left)].argmin(axis=1)
        mutual = nearest[nearest] == np.arange(len(left))
        partners[left[mutual]] = left[nearest[mutual]]
    return partners


def _completed(estimates: Array, count: int) -> Array:
    """Return the finite estimates, and distant points to start from for those that are missing."""
    finite = estimates[np.isfinite(estimates)]
    angles = _GOLDEN_ANGLE * np.arange(1, count - len(finite) + 1)
    return np.append(finite, 4 * (np.abs(finite).max(initial=0) or 1) * np.exp(1j * angles))


def _separated(points: Array) -> Array:
    """Spread points that coincide over a circle as small as rounding would make it."""
    if len(set(points.tolist())) == len(points):
        return points
    result = points.copy()
    values, counts = np.unique(points, return_counts=True)
    for value, count in zip(values[counts > 1], counts[counts > 1], strict=True):
        size = abs(value) or EPSILON * np.abs(points).max() or 1.0
        result[points == value] += size * EPSILON ** (1 / count) * unit_circle(count)
    return result


def _refined(polynomial: Polynomials, leading: Leading, roots: Array) -> tuple[Array, Array]:
    """Return better roots, and which of them have settled."""
    roots, settled = roots.copy(), np.zeros(len(roots), bool)
    for turn in range(_ROUNDS):
        active = np.flatnonzero(~settled)
        if turn == _RESTART_ROUND:
            roots[active] = _by_magnitude(polynomial, roots[active], roots[settled])
        found = over_slopes(polynomial.at(roots[active], precise=turn > 0), leading, roots, active)
        corrections, noise = found.values[:, 0], found.noise[:, 0]
        moved, errors = _solve_secular(roots[active], corrections, noise)
        gaps = np.abs(roots[active, None] - roots)
        gaps[np.arange(len(active)), active] = np.inf
        allowed = _TOLERANCE * 100 * gaps.min(axis=1)
        done = errors <= np.clip(allowed, EPSILON * np.abs(moved), _TOLERANCE * np.abs(moved))
        unseen = np.abs(corrections) <= noise
        if turn > 0:
            # A simple root at the origin has no relative accuracy to gain.
            done |= unseen & (errors <= allowed)
        taken = np.isfinite(moved) & (done | ~unseen)
        vanishing = (np.abs(moved) <= errors) & (errors <= allowed)
        moved[vanishing] = 0
        roots[active[taken]], settled[active] = moved[taken], done
        if settled.all() or (turn > 0 and not (taken & ~done).any()):
            break
        roots[~settled] = _separated(roots[~settled])
    return roots, settled


def _solve_secular(nodes: Array, W: Array, noise: Array) -> tuple[Array, Array]:
    """Return the roots of 1 + Σ Wⱼ / (x − nodes[j]) by Aberth's method, and their errors.

    Root i is sought as a zero of f = Wᵢ + (x − nodes[i]) · (1 + the sum over the other j).
    """
    gaps = nodes[:, None] - nodes
    np.fill_diagonal(gaps, np.inf)
    shifts, sizes = np.zeros_like(nodes), np.abs(W)
    for turn in range(_ABERTH_STEPS):
        differences = gaps + shifts[:, None]
        cauchy = 1 / differences
        rest, spread = 1 + cauchy @ W, np.abs(shifts)[:, None] * np.abs(cauchy)
        f, slope = W + shifts * rest, rest - (shifts[:, None] * cauchy * cauchy) @ W
        steps = f / (slope + f * (cauchy - 1 / (differences - shifts)).sum(axis=1))
        moving = np.abs(f) > 4 * EPSILON * (sizes + np.abs(shifts) + spread @ sizes)
        moving &= np.abs(steps) > EPSILON / 8 * np.abs(nodes + shifts)
        if not moving.any():
            break
        # A turn off the real line lets two real roots become a pair, or a pair two real roots.
        shifts -= np.where(moving, steps, 0) * (1 + 0.5j if turn == 2 else 1)
    noise = noise + 4 * EPSILON * sizes
    # Large Wⱼ that cancel can leave nothing of the slope but their own errors.
    least_slope = np.maximum(np.abs(slope) - 16 * np.abs(cauchy) @ noise, 0)
    return nodes + shifts, (np.abs(f) + noise + spread @ noise) / least_slope


def _by_magnitude(polynomial: Polynomials, roots: Array, known: Array) -> Array:
    """Return new estimates of `roots`, on circles that have the right radii.

    By Jensen's formula, the slope of log |p| against log |x| counts the roots within a circle.
    """
    top = int(np.frexp(np.abs(roots).max())[1]) + 4
    levels = np.arange(max(top - 900, -1000), top + 1.0, 2)
    x = (2 ** levels[:, None] * np.exp(1j * _GOLDEN_ANGLE * np.arange(1, 4))).ravel()
    values, noise, powers = polynomial.at(x, precise=False)
    logarithms = np.log2(np.abs(values[:, 0]) + noise[:, 0]) + powers
    logarithms -= np.log2(np.abs(x[:, None] - known)).sum(axis=1)
    counts = np.nan_to_num(np.diff(logarithms.reshape(-1, 3).mean(axis=1)) / 2)
    places = np.searchsorted(np.sort(counts), np.arange(len(roots)) + 0.5)
    return np.asarray(
        2 ** levels[places] * np.exp(1j * _GOLDEN_ANGLE * np.arange(1, len(roots) + 1))
    )
