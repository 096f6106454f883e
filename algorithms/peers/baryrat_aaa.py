"""baryrat's AAA."""

import importlib
from math import nan
from typing import Annotated

import numpy as np

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds

from ..kernels.barycentric.degrees import equal_degree
from ..kernels.samples import merge_repeats


@ratbench.algorithm(
    "baryrat-aaa",
    reference="Hofreither, baryrat.aaa",
    requires=["baryrat"],
    warm_up=lambda: importlib.import_module("baryrat"),
)
def baryrat_aaa(
    x: Array, y: Array, degree: Degree, *, tolerance: Annotated[float, Bounds(0)] = 1e-15
) -> Fit:
    """AAA as baryrat implements it.

    baryrat divides by the differences of the points, so the values at a repeated point are first
    replaced by their mean.

    Args:
        x: Points, (M,).
        y: Values, (M,).
        degree: n, above and below, for at most n + 1 support points.
        tolerance: It stops early at this largest error, relative to max |y|.

    References:
        Hofreither, baryrat, https://github.com/c-f-h/baryrat.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 50)
        >>> ratbench.fit("baryrat-aaa", x, 1 / (x - 2), 1).model.poles().real.round(9).tolist()
        [2.0]
    """
    import baryrat

    terms = equal_degree("baryrat-aaa", degree) + 1
    if len(np.unique(x)) < len(x):
        merged = merge_repeats(x, y)
        x, y = merged.x, merged.y
    # baryrat keeps its approximation in an array of y's type, which would drop imaginary parts.
    values = y.astype(complex) if x.dtype.kind == "c" else y
    r, errors = baryrat.aaa(x, values, tol=tolerance, mmax=terms, return_errors=True)
    return Fit(Barycentric(r.nodes, r.values, r.weights), history=[Step(nan)] * len(errors))
