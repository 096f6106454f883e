"""Cauchy and Loewner matrices, and their real form.

A matrix is held transposed, with one row for each support point, so that its columns are
contiguous.
"""

import math

import numpy as np

from ratbench.toolkit import Array

from ..levels import EXACT
from ..samples import Distinct


def cauchy_columns(x: Array, support: Array) -> Array:
    """Return 1 / (xᵢ − zⱼ), (N, M), with zero where a point is the support point itself."""
    differences: Array = x - support[:, None]
    return np.reciprocal(differences, out=differences, where=differences != 0)


def cardinal_columns(x: Array, support: Array, unit: float) -> Array:
    """Return unit / (xᵢ − zⱼ), (N, M), but the jth unit vector at the point xᵢ = zⱼ.

    Up to a factor for each point, these are the limits, so that barycentric sums hold at all x.
    """
    columns = cauchy_columns(x, support)
    hits = columns == 0
    columns *= unit
    at_support = hits.any(axis=0)
    columns[:, at_support] = hits[:, at_support]
    return columns


def pole_offsets(z: Array, w: Array) -> Array:
    """Return how far from each support point zⱼ the pole lies that a small weight wⱼ puts there.

    To first order that is wⱼ over the rest of the denominator, Σ wₖ / (zⱼ − zₖ).
    """
    return np.where(w == 0, 0, np.abs(w / (w @ cauchy_columns(z, z))))


def are_faint(z: Array, w: Array) -> Array:
    """Return for each weight whether it could be rounding error, so near to zⱼ is its pole."""
    differences = z - z[:, None]
    differences.flat[:: len(z) + 1] = np.inf
    spacing = np.maximum(np.minimum.reduce(np.abs(differences)), np.abs(z))
    return np.asarray(np.abs(w) <= EXACT * spacing * np.abs(w.dot(np.reciprocal(differences))))


def faint_count(z: Array, w: Array) -> int:
    """Count the faint weights. Among weights of unit norm, none is faint unless one is tiny."""
    return int(np.count_nonzero(are_faint(z, w))) if min(map(abs, w.tolist())) < 1e-9 else 0


def tangential_loewner(left: Distinct, right: Distinct, columns: int, *, paired: bool) -> Array:
    """Return the weighted (y(μᵢ) − y(λⱼ)) · rⱼ / (μᵢ − λⱼ), for y of shape (K, outputs).

    Each right point λ is taken with every output as its direction r if about this many columns
    allow it, and else with as many fixed random directions as they do. With `paired`, the right
    points stand for their conjugates too, and the columns are real functions of μ.
    """
    count, outputs = right.y.shape
    each = min(max(columns // max(2 * count if paired else count, 1), 1), outputs)
    index = np.repeat(np.arange(count), each)
    if each == outputs:
        directions = np.tile(np.eye(outputs), (count, 1))
    else:
        directions = np.random.default_rng(0).standard_normal((len(index), outputs))
    directions = directions * (1 if right.weights is None else right.weights[index, None])
    points, values = right.x[index], np.sum(directions * right.y[index], axis=1)
    if paired:
        twice = np.repeat(np.arange(len(points)), np.where(points.imag > 0, 2, 1))
        points, values, directions = points[twice], values[twice], directions[twice]
        second = np.flatnonzero(np.diff(twice) == 0) + 1
        points[second], values[second] = points[second].conj(), values[second].conj()
    cauchy = cauchy_columns(left.x, points) * (1 if left.weights is None else left.weights)
    L: Array = (directions @ left.y.T - values[:, None]) * cauchy
    return real_form(L, points).view(complex) if paired else L


def real_form(columns: Array, support: Array) -> Array:
    """Return the real matrix that acts on u as the complex one does on `paired_weights(u)`.

    The real and the imaginary part of each equation become two equations. Each support point above
    the real axis must be followed by its conjugate.
    """
    upper, combined = np.flatnonzero(support.imag > 0), columns.astype(complex, order="C")
    combined[upper] = (columns[upper] + columns[upper + 1]) / math.sqrt(2)
    combined[upper + 1] = (columns[upper] - columns[upper + 1]) * (1j / math.sqrt(2))
    return combined.view(float)


def paired_weights(unknowns: Array, support: Array) -> Array:
    """Return weights of the same norm that are conjugate at conjugate support points."""
    upper, weights = np.flatnonzero(support.imag > 0), unknowns.astype(complex)
    weights[upper] = (unknowns[upper] + 1j * unknowns[upper + 1]) / math.sqrt(2)
    weights[upper + 1] = weights[upper].conj()
    return weights
