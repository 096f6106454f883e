"""SciPy's AAA."""

import importlib
import warnings
from math import nan
from typing import Annotated, Any

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds

from ..kernels.barycentric.degrees import equal_degree


@ratbench.algorithm(
    "scipy-aaa",
    reference="scipy.interpolate.AAA",
    requires=["scipy"],
    warm_up=lambda: importlib.import_module("scipy.interpolate"),
)
def scipy_aaa(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    tolerance: Annotated[float, Bounds(0)] = 1e-15,
    cleanup: bool = False,
) -> Fit:
    """AAA as SciPy implements it.

    Args:
        x: Points, (M,). Of the values at a repeated point, SciPy keeps the first.
        y: Values, (M,).
        degree: n, for at most n + 1 support points.
        tolerance: It stops early at this largest error, relative to max |y|. SciPy's own default,
            2e-12, would keep it from the accuracy that the degree allows.
        cleanup: Whether to remove Froissart doublets. SciPy then forms an M × M matrix.

    References:
        Nakatsukasa, Sète and Trefethen, SIAM J. Sci. Comput. 40 (2018), A1494.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(-1, 1, 50)
        >>> ratbench.fit("scipy-aaa", x, 1 / (x - 2), 1).model.poles().real.round(9).tolist()
        [2.0]
    """
    from scipy.interpolate import AAA

    terms = equal_degree("scipy-aaa", degree) + 1
    with warnings.catch_warnings():
        # Stopping at the degree asked for is what SciPy calls a failure to converge.
        warnings.simplefilter("ignore", RuntimeWarning)
        r: Any = AAA(x, y, rtol=tolerance, max_terms=terms, clean_up=cleanup)
    model = Barycentric(r.support_points, r.support_values, r.weights)
    return Fit(model, history=[Step(nan)] * len(r.errors))
