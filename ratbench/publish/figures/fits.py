"""The saved side of the runs of one problem at one degree."""

from dataclasses import dataclass
from pathlib import Path

from ...core.arrays import Array
from ...core.problem import Problem
from ...models.barycentric import Barycentric
from ...models.base import RationalModel
from ...store.reading import load_errors, load_model, load_samples
from ...store.run import RunKey
from ..analysis.selection import RUN, Results
from .canvas import Canvas


@dataclass(frozen=True, eq=False)
class SavedFit:
    """A finished run, with its model unless that was a plain callable."""

    folder: Path
    key: RunKey
    model: RationalModel | None

    @property
    def title(self) -> str:
        """The algorithm, and the start if it is a random one."""
        return self.key.algorithm + (f", start {self.key.start}" if self.key.start else "")

    @property
    def support_points(self) -> Array | None:
        """The support points of a barycentric model."""
        return self.model.support_points if isinstance(self.model, Barycentric) else None

    def errors(self) -> tuple[Array, Array]:
        """Return indices of samples, and the absolute error there."""
        return load_errors(self.folder, self.key)


def open_fits(canvas: Canvas, results: Results) -> tuple[Problem, list[SavedFit]]:
    """Return the samples and the fits of a block, and put its heading up."""
    folder, fits = results.folder, []
    for *identity, saved in results.runs[[*RUN, "saved"]].itertuples(index=False):
        key = RunKey(*identity)
        fits.append(SavedFit(folder, key, load_model(folder, *key) if saved == "model" else None))
    problem, _, degree, _ = fits[0].key
    canvas.title(f"{problem} at degree {degree}")
    return load_samples(folder, problem), fits
