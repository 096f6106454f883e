"""What runs will cost, judged from those that have finished."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.degree import Degree, count_terms
from ...core.problem import Problem


def size_of(problem: Problem, degree: Degree) -> int:
    """Return a number that grows as a fit's time does: with a pass over its basis, then its QR."""
    terms = sum(count_terms(d, problem.variables) for d in (degree.numerator, degree.denominator))
    return (problem.y.size + 1000) * terms * (terms + 40)


@dataclass
class Costs:
    """The sums for a least-squares line of seconds against size, and the newest batch's means."""

    runs: int = 0
    sizes: int = 0
    squares: int = 0
    seconds: float = 0.0
    products: float = 0.0
    newest: tuple[float, float] = (1.0, 0.0)

    def add(self, runs: Sequence[tuple[int, float]]) -> None:
        """Take in the size and seconds of each run of a batch."""
        sizes, seconds = sum(size for size, _ in runs), sum(cost for _, cost in runs)
        self.runs += len(runs)
        self.sizes += sizes
        self.squares += sum(size**2 for size, _ in runs)
        self.seconds += seconds
        self.products += sum(size * cost for size, cost in runs)
        self.newest = sizes / len(runs), seconds / len(runs)

    def bound(self, size: int) -> float:
        """Return the seconds that one run should stay under."""
        known, seconds = self.newest
        return seconds * max(1, size / known)

    def total(self, runs: int, sizes: int) -> float:
        """Return the expected seconds of `runs` runs whose sizes add up to `sizes`."""
        slope = self._slope()
        return runs * (self.seconds - slope * self.sizes) / self.runs + slope * sizes

    def extrapolated(self, runs: int, sizes: int) -> float:
        """Return `total` for another problem, by the power of the size that is tangent to the line.

        The line's own intercept comes from the largest runs, and can dwarf a small run's cost.
        """
        power = self._slope() * self.sizes / self.seconds if self.seconds else 0
        growth: float = (sizes * self.runs / (runs * self.sizes)) ** power
        return runs * self.seconds / self.runs * growth

    def _slope(self) -> float:
        """Return the line's, kept between a constant time and a time in proportion to the size."""
        steepest = self.seconds / self.sizes
        if spread := self.runs * self.squares - self.sizes**2:
            fitted = (self.runs * self.products - self.sizes * self.seconds) / spread
            return min(max(fitted, 0), steepest)
        return steepest
