"""Many points on a line, where a few Gauss nodes stand for each run of them.

On a short run of neighbouring points, a *panel*, a smooth weight times a polynomial equals a
polynomial of low degree to rounding error. Its values at the Gauss nodes of the panel's own points
then give its values on the panel, and its inner products. Where that is not so, as near a pole, the
points are kept. The values y may be as rough as they like: they enter through an exact QR step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ratbench.toolkit import Array

from .block_product import Split, by_block, split_blocks

_ORDER = 16
"""K, the nodes of a panel."""

_FEWEST_POINTS = 1 << 14
_FEWEST_TERMS = 7
_GROUP_POINTS = 1 << 13
"""The points whose panels are worked on together, so that they stay in cache."""

_LARGEST_DRIFT = 1e-13
_WEIGHT_ERROR = 1e-11
_LARGEST_TAIL = 1e-13
"""Of the last two local coefficients, relative to all. What is cut off is smaller still."""


@dataclass(frozen=True, eq=False)
class Panels:
    """F panels of P points each. The few samples beyond the first F·P belong to none.

    Attributes:
        t: (M,). All the points, in their order along the line.
        y: (M, L). The values, whose products with the panels' bases are computed only once.
        U: (F, P, K). Each panel's orthonormal polynomials on its points.
        V: (F, K, K), orthogonal. The same on its nodes, one column a node.
        nodes: (F, K).
        sound: (F,). Whether a panel's U is orthonormal.
    """

    t: Array
    y: Array
    U: Array
    V: Array
    nodes: Array
    sound: Array

    def cut(self, values: Array) -> Array:
        """Return values on the samples, (M, ...), as (F, P, ...)."""
        count, length, _ = self.U.shape
        return values[: count * length].reshape(count, length, *values.shape[1:])

    def splits(self, y: Array) -> list[tuple[Array, Array]]:
        """Return `split_blocks` for each column of y, acting on values at the nodes."""
        return self._own_splits if y is self.y else [self._split(column) for column in y.T]

    @cached_property
    def _own_splits(self) -> list[tuple[Array, Array]]:
        return [self._split(column) for column in self.y.T]

    def _split(self, y: Array) -> tuple[Array, Array]:
        parts = (split_blocks(self.U[each], self.cut(y)[each]) for each in _groups(self.U))
        C, R = (np.concatenate(part) for part in zip(*parts, strict=True))
        return self.V.mT @ C @ self.V, R @ self.V


@dataclass(frozen=True, eq=False)
class PanelFrames:
    """Coordinates for one weight: the nodes of the `smooth` panels, then all the other samples.

    Attributes:
        smooth: (F,), boolean.
        weight: (M,).
        local_weight: (F, K, 1). Its coefficients in each panel's U.
    """

    panels: Panels
    smooth: Array
    weight: Array
    local_weight: Array

    @cached_property
    def kept(self) -> Array:
        """The samples that are their own coordinates."""
        kept = np.ones(len(self.weight), bool)
        self.panels.cut(kept)[self.smooth] = False
        return np.flatnonzero(kept)

    @property
    def points(self) -> Array:
        """The point of each coordinate."""
        return np.append(self.panels.nodes[self.smooth], self.panels.t[self.kept])

    @property
    def start(self) -> Array:
        """The coordinates of the weight."""
        return np.append(self._at_nodes(self.local_weight), self.weight[self.kept])

    def expand(self, coordinates: Array) -> Array:
        """Return the values on the samples, (M, ...), of these coordinates."""
        columns = coordinates.reshape(len(coordinates), -1)
        local = np.zeros((*self.panels.nodes.shape, columns.shape[1]), columns.dtype)
        local[self.smooth] = self._local(columns)
        values = np.empty((len(self.weight), columns.shape[1]), columns.dtype)
        np.matmul(self.panels.U, local.view(float), out=self.panels.cut(values).view(float))
        values[self.kept] = columns[self._node_count :]
        return values.reshape(-1, *coordinates.shape[1:])

    def compress(self, values: Array) -> Array:
        """Return the coordinates of the projection of values (M, ...)."""
        columns = np.ascontiguousarray(values.reshape(len(values), -1))
        local = (self.panels.U.mT @ self.panels.cut(columns).view(float)).view(columns.dtype)
        return np.vstack([self._at_nodes(local), columns[self.kept]]).reshape(-1, *values.shape[1:])

    def split(self, y: Array, W: Array) -> Iterator[Split]:
        """Yield the product of each column of y with coordinates W."""
        at_nodes = np.ascontiguousarray(W[: self._node_count])
        for output, blocks in zip(y.T, self.panels.splits(y), strict=True):
            inside, outside = (by_block(each[self.smooth], at_nodes) for each in blocks)
            yield Split(inside, output[self.kept], outside)

    def resolving(self, W: Array) -> "PanelFrames | None":
        """Return itself if its panels resolve the basis W, and else frames that keep more points.

        Returns None if those would save too little.
        """
        local = np.abs(self._local(W))
        resolved = local[:, -2:].max(axis=(1, 2)) <= _LARGEST_TAIL * local[:, 0].max(axis=1)
        if resolved.all():
            return self
        smooth = self.smooth.copy()
        smooth[self.smooth] = resolved
        return _worthwhile(replace(self, smooth=smooth))

    @property
    def _node_count(self) -> int:
        return int(self.smooth.sum()) * _ORDER

    def _local(self, coordinates: Array) -> Array:
        at_nodes = coordinates[: self._node_count].reshape(-1, _ORDER, coordinates.shape[1])
        return np.asarray(self.panels.V[self.smooth] @ at_nodes)

    def _at_nodes(self, local: Array) -> Array:
        return np.asarray(self.panels.V.mT @ local)[self.smooth].reshape(-1, local.shape[2])


def find_panels(t: Array, y: Array, terms: int) -> Panels | None:
    """Return the panels of sorted points (M, 1), or None if they are few or not along an axis."""
    if t.shape[1] > 1 or len(t) < _FEWEST_POINTS or terms < _FEWEST_TERMS:
        return None
    imaginary = np.iscomplexobj(t)
    if imaginary and t.real.any():
        return None
    # A pole costs a fixed number of panels, so this length balances kept points against nodes.
    length = 8 * round(len(t) ** 0.5 / 7)
    count = len(t) // length
    position = (t.imag if imaginary else t)[: count * length].reshape(count, length)
    middle = position[:, length // 2, None]
    U, H = np.empty((count, _ORDER, length)).mT, np.zeros((count, _ORDER, _ORDER))
    sound = np.empty(count, bool)
    for each in _groups(U):
        sound[each] = _stieltjes(position[each] - middle[each], U[each].mT, H[each])
    U[~sound], H[~sound] = 0, 0
    offsets, V = np.linalg.eigh(H)
    return Panels(t[:, 0], y, U, V, (middle + offsets) * (1j if imaginary else 1), sound)


def panel_frames(panels: Panels, weight: Array) -> PanelFrames | None:
    """Return frames with the panels on which the weight is smooth, or None if they are too few."""
    values, smooth = panels.cut(weight)[:, :, None], panels.sound.copy()
    local = np.empty((*panels.nodes.shape, 1))
    for each in _groups(panels.U):
        local[each] = panels.U[each].mT @ values[each]
        ratio = panels.U[each] @ local[each] / values[each] - 1
        smooth[each] &= np.abs(ratio).max(axis=(1, 2)) <= _WEIGHT_ERROR
    smooth &= np.abs(local[:, -2:, 0]).max(axis=1) <= _LARGEST_TAIL / 4 * local[:, 0, 0]
    return _worthwhile(PanelFrames(panels, smooth, weight, local))


def _worthwhile(frames: PanelFrames) -> PanelFrames | None:
    return frames if frames.smooth.mean() > 0.25 else None


def _stieltjes(x: Array, U: Array, H: Array) -> Array:
    """Fill in the polynomials U, (F, K, P), on the rows of x, and the lower part of Jacobi's H.

    Returns whether each set is orthonormal.
    """
    U[:, 0] = x.shape[1] ** -0.5
    with np.errstate(all="ignore"):
        for k in range(_ORDER):
            v = x * U[:, k]
            if k > 0:
                v -= H[:, k, k - 1, None] * U[:, k - 1]
            H[:, k, k] = np.vecdot(v, U[:, k])
            if k + 1 < _ORDER:
                v -= H[:, k, k, None] * U[:, k]
                H[:, k + 1, k] = np.sqrt(np.vecdot(v, v))
                np.multiply(v, 1 / H[:, k + 1, k, None], out=U[:, k + 1])
        return np.asarray(np.abs(U @ U.mT - np.eye(_ORDER)).max(axis=(1, 2)) <= _LARGEST_DRIFT)


def _groups(U: Array) -> Iterator[slice]:
    size = max(1, _GROUP_POINTS // U.shape[1])
    return (slice(start, start + size) for start in range(0, len(U), size))
