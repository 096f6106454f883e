"""baryrat's AAA."""

from math import nan
from typing import Annotated

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds

from .adapting import support_counts, warmed_by


@ratbench.algorithm("baryrat-aaa", reference="Hofreither, baryrat.aaa", requires=["baryrat"])
@warmed_by("baryrat")
def baryrat_aaa(
    x: Array, y: Array, degree: Degree, *, tolerance: Annotated[float, Bounds(0)] = 1e-15
) -> Fit:
    """AAA as baryrat implements it.

    It stops at n + 1 support points, or when the largest error is `tolerance` times max |y|.
    """
    import baryrat

    (terms,) = support_counts(degree)
    # baryrat keeps its approximation in an array of y's type, which would drop imaginary parts.
    values = y.astype(complex) if x.dtype.kind == "c" else y
    r, errors = baryrat.aaa(x, values, tol=tolerance, mmax=terms, return_errors=True)
    return Fit(Barycentric(r.nodes, r.values, r.weights), history=[Step(nan)] * len(errors))
