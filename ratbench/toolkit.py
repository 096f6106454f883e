"""What an algorithm or a problem may import beside `ratbench` itself.

The built-in algorithms and problems import nothing else from the harness, so a plugin can do all
that they do. Every name here keeps working in later releases. `docs/toolkit.md` has examples.
"""

import os
from collections.abc import Callable
from pathlib import Path

from .core.arrays import Array, norm
from .core.capacity import Ceiling
from .core.domain import Band, Curves
from .core.downloads import before_download
from .core.errors import InputError, Unavailable
from .core.options import Bounds
from .core.plugins import import_modules
from .judge.evidence import are_demanded
from .judge.gain import gain_curve
from .judge.immittance import is_plenty
from .judge.low_end import missed_trend
from .judge.overshoot import overshoot
from .judge.parametric import instability
from .judge.poles import are_on_curves, are_spurious, are_unstable, changes_sign
from .judge.real_part import real_part_curve
from .judge.thresholds import FAR_BETTER, NEARLY_AS_GOOD, POOR
from .models.partial_fractions import PartialFractions
from .models.polynomial_basis import exponents_of, polynomial_basis
from .models.random_start import random_start
from .models.recurrence import Recurrence, mixed_product, real_if_possible
from .models.scaling import point_frame
from .readers.conjugates import mirror

__all__ = [
    "FAR_BETTER",
    "NEARLY_AS_GOOD",
    "POOR",
    "Array",
    "Bounds",
    "Ceiling",
    "InputError",
    "PartialFractions",
    "Recurrence",
    "Unavailable",
    "are_demanded",
    "are_on_domain",
    "are_spurious",
    "are_unstable",
    "before_download",
    "changes_sign",
    "exponents_of",
    "gain_curve",
    "import_modules",
    "instability",
    "is_plenty",
    "mirror",
    "missed_trend",
    "mixed_product",
    "norm",
    "overshoot",
    "point_frame",
    "polynomial_basis",
    "random_start",
    "real_if_possible",
    "real_part_curve",
    "system_response",
]


def are_on_domain(poles: Array, domain: Curves) -> Array:
    """Return for each pole whether it is on the domain, as `domain_poles` counts them.

    Args:
        poles: (n,).
        domain: One in one variable, as an adaptive algorithm gets it.

    Examples:
        >>> import numpy as np, ratbench
        >>> from ratbench.toolkit import are_on_domain
        >>> are_on_domain(np.array([0.5, 1e-20j, 2]), ratbench.Interval(-1, 1)).tolist()
        [True, False, False]
    """
    return are_on_curves(poles, domain)


def system_response(
    path: str | os.PathLike[str], band: Band | None = None
) -> Callable[[Array], Array]:
    """Return s ↦ C (sE − A)⁻¹ B + D for the matrices in a `.mat` or `.npz` file.

    The function takes points (M,), and returns (M,) or (M, outputs, inputs).

    Args:
        path: A file with A, B and C, and perhaps D and E.
        band: Asks for the modal form, which is far cheaper at many points, as a problem's
            `function` should be. It is used only if it agrees with solves on this band.

    Examples:
        >>> import tempfile
        >>> import numpy as np
        >>> from ratbench.toolkit import system_response
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     np.savez(f"{folder}/lag.npz", A=[[-1.0]], B=[[1.0]], C=[[2.0]])
        ...     response = system_response(f"{folder}/lag.npz")
        >>> response(np.array([1j])).round(12).tolist()
        [(1-1j)]
    """
    from .readers.formats.archives import load_arrays
    from .readers.formats.cheap_response import cheap_response
    from .readers.formats.state_space import as_system

    system = as_system(Path(path), load_arrays(Path(path)))
    return (band and cheap_response(system, band)) or system.response
