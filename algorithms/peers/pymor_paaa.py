"""pyMOR's p-AAA."""

import importlib
import inspect
from typing import Annotated, Any

import numpy as np

import ratbench
from ratbench import Barycentric, Degree
from ratbench.toolkit import Array, Bounds

from ..kernels.barycentric.degrees import support_counts
from ..kernels.barycentric.grid_loewner import Grid
from ..kernels.samples import merge_repeats


@ratbench.algorithm(
    "pymor-paaa",
    multivariate=True,
    vector_valued=True,
    reference="Milk, Rave and Schindler 2016, pymor.reductors.aaa.PAAAReductor",
    requires=["pymor"],
    warm_up=lambda: importlib.import_module("pymor.reductors.aaa"),
)
def pymor_paaa(
    x: Array, y: Array, degree: Degree, *, tolerance: Annotated[float, Bounds(0)] = 1e-15
) -> Barycentric:
    """p-AAA as pyMOR implements it, with no conjugate pairs and no post-processing.

    Args:
        x: Points that fill a tensor grid, (M,) or (M, d).
        y: Values, (M,) or (M, ...). For several outputs pyMOR fits one random combination of them.
        degree: One for each variable, the same above and below.
        tolerance: It stops early at this largest error, relative to max |y|.

    References:
        Carracedo Rodriguez, Balicki and Gugercin, arXiv:2003.06536.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 50)
        >>> ratbench.fit("pymor-paaa", x, 1 / (x - 2), 1).model.poles().real.round(9).tolist()
        [2.0]
    """
    from pymor.reductors.aaa import PAAAReductor

    grid = Grid.of(merge_repeats(x.reshape(len(x), -1), y))
    counts = support_counts("pymor-paaa", degree, len(grid.axes))
    reductor = PAAAReductor(grid.axes, grid.y[..., None], conjugate=False, post_process=False)
    reductor.disable_logging()
    fitted = reductor.samples
    if np.abs(fitted - fitted.mean()).max() <= tolerance * np.abs(fitted).max():
        # pyMOR's iteration starts from the mean and would stop there, but cannot return it.
        corner = (1,) * len(grid.axes)
        mean = grid.y.mean(axis=tuple(range(len(corner)))).reshape(corner + y.shape[1:])
        return Barycentric([axis[:1] for axis in grid.axes], mean, np.ones(corner))
    form = _barycentric_arrays(reductor.reduce(tol=tolerance, max_itpl=counts).tf)
    shape = [len(nodes) for nodes in form["itpl_nodes"]]
    values = form["itpl_vals"].reshape(*shape, *y.shape[1:])
    return Barycentric(form["itpl_nodes"], values, form["coefs"].reshape(shape))


def _barycentric_arrays(function: Any) -> dict[str, Any]:
    """Return the arrays behind pyMOR's result, which it keeps only in a closure."""
    held = dict(inspect.getclosurevars(function).nonlocals)
    return _barycentric_arrays(held["bary_func"]) if "bary_func" in held else held
