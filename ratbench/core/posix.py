"""What needs a POSIX system, and what to say on another."""

import os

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
