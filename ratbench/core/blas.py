"""The BLAS libraries of this process."""

import functools
from typing import Any


@functools.cache
def blas_libraries() -> Any:
    """Return threadpoolctl's controller of NumPy's and SciPy's BLAS. Finding them is slow."""
    import scipy.linalg  # noqa: F401  (SciPy may have a BLAS of its own, which must be loaded.)
    import threadpoolctl

    return threadpoolctl.ThreadpoolController().select(user_api="blas")
