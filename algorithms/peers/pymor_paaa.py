"""pyMOR's p-AAA."""

import inspect
from typing import Annotated, Any

import ratbench
from ratbench import Barycentric, Degree
from ratbench.toolkit import Array, Bounds

from ..kernels.barycentric.grid_loewner import Grid
from ..kernels.samples import merge_repeats
from .adapting import support_counts, warmed_by


@ratbench.algorithm(
    "pymor-paaa",
    multivariate=True,
    vector_valued=True,
    reference="Milk, Rave and Schindler 2016, pymor.reductors.aaa.PAAAReductor",
    requires=["pymor"],
)
@warmed_by("pymor.reductors.aaa")
def pymor_paaa(
    x: Array, y: Array, degree: Degree, *, tolerance: Annotated[float, Bounds(0)] = 1e-15
) -> Barycentric:
    """p-AAA as pyMOR implements it, with no conjugate pairs and no post-processing.

    It stops at the degree, or when the largest error is `tolerance` times max |y|. For several
    outputs pyMOR fits one random combination of them.
    """
    from pymor.reductors.aaa import PAAAReductor

    grid = Grid.of(merge_repeats(x.reshape(len(x), -1), y))
    counts = support_counts(degree, len(grid.axes))
    reductor = PAAAReductor(grid.axes, grid.y[..., None], conjugate=False, post_process=False)
    reductor.disable_logging()
    form = _barycentric_arrays(reductor.reduce(tol=tolerance, max_itpl=counts).tf)
    shape = [len(nodes) for nodes in form["itpl_nodes"]]
    values = form["itpl_vals"].reshape(*shape, *y.shape[1:])
    return Barycentric(form["itpl_nodes"], values, form["coefs"].reshape(shape))


def _barycentric_arrays(function: Any) -> dict[str, Any]:
    """Return the arrays behind pyMOR's result, which it keeps only in a closure."""
    held = dict(inspect.getclosurevars(function).nonlocals)
    return _barycentric_arrays(held["bary_func"]) if "bary_func" in held else held
