"""What the system offers this process: POSIX's control of processes, and BLAS."""

import functools
import os
from typing import Any

from .errors import InputError


def require_posix(what: str) -> None:
    """Refuse to go on where processes cannot be forked and limited, as on Windows."""
    try:
        import fcntl  # noqa: F401
        import resource  # noqa: F401
    except ImportError:
        pass
    else:
        if hasattr(os, "fork"):
            return
    raise InputError(f"{what} needs Linux or macOS; on Windows, run it in WSL (wsl --install)")


@functools.cache
def blas_libraries() -> Any:
    """Return threadpoolctl's controller of NumPy's and SciPy's BLAS. Finding them is slow."""
    import scipy.linalg  # noqa: F401  (SciPy may have a BLAS of its own, which must be loaded.)
    import threadpoolctl

    return threadpoolctl.ThreadpoolController().select(user_api="blas")
