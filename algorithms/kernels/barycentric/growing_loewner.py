"""AAA's least-squares problem, updated in O(Mn) for each new support point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ratbench import Barycentric, Step
from ratbench.toolkit import Array, norm

from ..linalg.growing_qr import GrowingQR, block_height
from ..linalg.qr import stacked_r
from ..samples import Distinct
from .loewner_matrix import barycentric_weights, loewner_columns, paired_weights, real_form


@dataclass(frozen=True, eq=False)
class BarycentricIterate:
    """A barycentric fit, with errors that are weighted as the samples are.

    Attributes:
        support: The zⱼ, (N,).
        values: The fⱼ, (N, ...).
        weights: The wⱼ, (N,).
        step: Its entry in the history.
        worst: The sample of largest error, among those that are not support points.
        error: That error, over the largest magnitude in y.
    """

    support: Array
    values: Array
    weights: Array
    step: Step
    worst: int
    error: float

    def model(self) -> Barycentric:
        """Return the fit as a model."""
        return Barycentric(self.support, self.values, self.weights)


@dataclass(eq=False)
class _Block:
    """Consecutive samples, few enough that all the work on them is done in cache.

    `y` and the latest fit's `errors` are (outputs, C), and `cauchy` has room for every support
    point. `taken` maps the place of each support point among these samples to its column.
    """

    start: int
    x: Array
    y: Array
    weights: Array | None
    cauchy: Array
    errors: Array | float = math.nan
    taken: dict[int, int] = field(default_factory=dict)

    def equations(self, columns: Array) -> Array:
        """Weight new columns, (N, ..., C), and zero the support points, which have no equation."""
        if self.weights is not None:
            columns *= self.weights
        if self.taken:
            columns[..., list(self.taken)] = 0
        return columns

    def measure(self, coefficients: Array, values: Array) -> tuple[float, float, float, int]:
        """Return the norms of the errors and of their change, the worst error and its sample."""
        cauchy = self.cauchy[: len(values)]
        # For one output, two matrix-vector products beat a matrix product that is so thin.
        thin = len(coefficients) == 2
        sums = (coefficients[:, None] @ cauchy)[:, 0] if thin else coefficients @ cauchy
        fitted = sums[:-1] / sums[-1]
        places, columns = list(self.taken), list(self.taken.values())
        if places:
            # Without a weight, a support point drops out, and the sums already give the limit.
            has_weight = coefficients[-1, columns] != 0
            fitted[:, places] = np.where(has_weight, values[columns].T, fitted[:, places])
        errors = np.subtract(self.y, fitted, out=fitted)
        if self.weights is not None:
            errors *= self.weights
        change, self.errors = norm(errors - self.errors), errors
        sizes = np.abs(errors)
        if places:
            sizes[:, places] = 0
        at = int(sizes.argmax())
        worst = math.inf if math.isnan(sizes.flat[at]) else float(sizes.flat[at])
        return norm(errors), change, worst, self.start + at % len(self.x)


class GrowingLoewner:
    """The Loewner matrix (yᵢ − fⱼ) / (xᵢ − zⱼ) of support points zⱼ against the other samples.

    It has one row for each sample and output, times the sample's weight. It is held factored
    beside its Cauchy matrix, which for one output is twice the memory of one basis.

    With `real`, the samples lie in the closed upper half-plane and stand for their conjugates too,
    and the unknowns are those of a real function. `chosen` lists the samples that were added.
    """

    def __init__(self, samples: Distinct, most_points: int, *, real: bool = False) -> None:
        self.chosen: list[int] = []
        self._samples, self._real = samples, real
        x, weights = samples.x, samples.weights
        self._y = np.ascontiguousarray(samples.y.reshape(len(x), -1).T)
        dtype, rows_each = np.result_type(x, self._y), len(self._y) * (2 if real else 1)
        count = math.ceil(len(x) * rows_each / block_height(len(x) * rows_each, most_points))
        self._length = length = math.ceil(len(x) / count)
        parts = [slice(start, start + length) for start in range(0, len(x), length)]
        self._qr = GrowingQR(len(parts), length * rows_each, most_points, float if real else dtype)
        self._blocks = [
            _Block(
                start=part.start,
                x=x[part],
                y=self._y[:, part],
                weights=None if weights is None else weights[part],
                cauchy=cauchy[:, : len(x[part])],
            )
            for part, cauchy in zip(
                parts, np.empty((len(parts), most_points, length), x.dtype), strict=True
            )
        ]
        self._support = np.empty(most_points, x.dtype)
        self._values = np.zeros((most_points, len(self._y)), dtype)
        self._size = 0
        self._scaled = self._last_is_free = False

    def __len__(self) -> int:
        return self._size

    def cost(self, sample: int) -> int:
        """Return how many support points `add` makes of this sample."""
        return 2 if self._real and self._samples.x[sample].imag else 1

    def add(self, sample: int) -> None:
        """Make a sample a support point, and with `real` its conjugate too."""
        point, value = self._samples.x[sample], self._y[:, sample]
        if self.cost(sample) == 2:
            new = self._extend([point, point.conjugate()], [value, value.conj()])
        else:
            new = self._extend([point], [value.real if self._real else value])
        self.chosen.append(sample)
        for index, block in enumerate(self._blocks):
            self._fill_cauchy(block, new)
            if index == sample // self._length:
                block.taken[sample - block.start] = new.start
                block.cauchy[new.start, sample - block.start] = 0
                self._qr.replace(index, self._columns(block, slice(new.stop)))
            else:
                self._qr.append(index, self._columns(block, new))

    def add_free_point(self, near: int) -> None:
        """End with a real support point whose value is fitted too, since no sample gives it.

        Any point off the samples gives the same functions. One about as far from them as the
        sample `near` is from the real axis keeps its column at the size of the others.
        """
        x = self._samples.x
        candidates = x[near].real + (x[near].imag or 1.0) * np.array([1, 0.618, -0.786, 2.058])
        point = max(candidates, key=lambda each: np.abs(x - each).min())
        new = self._extend([point], [np.zeros(len(self._y))])
        for block in self._blocks:
            self._fill_cauchy(block, new)
        self._last_is_free = True

    def solve(self) -> BarycentricIterate:
        """Return the fit whose weights minimise ‖Lw‖₂, with its errors."""
        support, values = self._support[: self._size], self._values[: self._size].copy()
        R, overlaps = self._without_free_column() if self._last_is_free else (self._qr.r(), None)
        unknowns, condition, self._scaled = barycentric_weights(R, self._scaled)
        if overlaps is not None and unknowns[-1]:
            values[-1] = unknowns @ overlaps / unknowns[-1]
        weights = paired_weights(unknowns, support) if self._real else unknowns

        coefficients = np.concatenate([weights * values.T, weights[None]])
        with np.errstate(all="ignore"):
            measures = [block.measure(coefficients, values) for block in self._blocks]
        norms, changes, errors, samples = zip(*measures, strict=True)
        step = Step(self._samples.relative(math.hypot(*norms)), math.hypot(*changes), condition)
        values = values.reshape(-1, *self._samples.y.shape[1:])
        worst, error = samples[errors.index(max(errors))], max(errors) / self._samples.largest
        return BarycentricIterate(support, values, weights, step, worst, error)

    def _extend(self, points: list[complex], values: list[Array]) -> slice:
        new = slice(self._size, self._size + len(points))
        self._support[new], self._values[new], self._size = points, values, new.stop
        return new

    def _fill_cauchy(self, block: _Block, columns: slice) -> None:
        with np.errstate(divide="ignore", invalid="ignore"):
            np.reciprocal(block.x - self._support[columns, None], out=block.cauchy[columns])

    def _columns(self, block: _Block, columns: slice) -> Array:
        """Return a block's Loewner columns, with one entry for each equation."""
        entries = loewner_columns(block.cauchy[columns], block.y, self._values[columns])
        entries = block.equations(entries).reshape(len(entries), -1)
        return real_form(entries, self._support[columns]) if self._real else entries

    def _without_free_column(self) -> tuple[Array, Array]:
        """Project the last Cauchy column out of each output's rows, to eliminate its coefficient.

        Returns R of what is left, and the multiples that were taken out, (N, outputs).
        """
        size = self._size

        def parts() -> Iterator[tuple[Array, Array]]:
            for block in self._blocks:
                free = block.equations(block.cauchy[size - 1].copy()).view(float)
                yield self._columns(block, slice(size)).reshape(size, -1, len(free)), free

        length = math.hypot(*(norm(free) for _, free in parts())) or 1.0
        overlaps = np.sum([each @ (free / length) for each, free in parts()], axis=0) / length
        remainders = (each - overlaps[..., None] * free for each, free in parts())
        return stacked_r(each.reshape(size, -1).T for each in remainders), overlaps
