"""What a sweep ran on."""

import contextlib
import functools
import importlib.metadata
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import __version__
from ..core.system import blas_libraries

_PACKAGES = ("numpy", "scipy", "dask", "distributed", "xarray", "h5netcdf")


def describe_environment(libraries: Iterable[str] = (), blas_threads: int = 1) -> dict[str, Any]:
    """Return this machine's versions, BLAS and processor, ready for JSON.

    Args:
        libraries: Further distributions to record, such as those that peers wrap.
        blas_threads: The thread count that the fits are given.
    """
    versions = {"ratbench": __version__, "python": platform.python_version()}
    for name in (*_PACKAGES, *libraries):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    blas = {
        " ".join(
            str(pool[key]) for key in ("internal_api", "version", "architecture") if key in pool
        )
        for pool in blas_libraries().info()
    }
    return {
        "versions": versions,
        "blas": ", ".join(sorted(blas)) or "unknown",
        "blas_threads": blas_threads,
        "processor": processor_name(),
        "platform": f"{platform.system()} {platform.machine()}",
    }


@functools.cache
def processor_name() -> str:
    """Return the processor's model, as well as this system tells it."""
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
