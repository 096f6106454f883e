"""The numeric arrays in a NumPy .npz or a MATLAB .mat file. Nothing is ever unpickled."""

import contextlib
import math
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ..samples import MOST_NUMBERS

MOST_MEGABYTES = 800

_NUMERIC = "biufc"


def load_arrays(path: Path) -> dict[str, Any]:
    """Return the file's dense and sparse arrays of numbers by name, in its order."""
    is_matlab = path.suffix.lower() == ".mat"
    with refusing_damage(path, "a MATLAB file" if is_matlab else "a NumPy archive"):
        found = dict(_matlab_arrays(path) if is_matlab else _numpy_arrays(path))
    arrays = {name: array for name, array in found.items() if 0 not in array.shape}
    if not arrays:
        raise InputError(
            f"{path} holds no array of numbers; objects, cells and tables are not read, so save "
            "plain arrays x and y, or A, B, C and D"
        )
    return arrays


@contextlib.contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"cannot read {path} as {kind} ({cause}); save it again") from None


def check_unpacked_size(path: Path, megabytes: int) -> None:
    """Refuse a zip archive that would unpack to more than this."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist()) / 1e6
    if size > megabytes:
        raise InputError(
            f"{path} unpacks to {size:,.0f} MB, above the limit of {megabytes} MB; "
            "keep fewer samples"
        )


def _numpy_arrays(path: Path) -> Iterator[tuple[str, Any]]:
    check_unpacked_size(path, MOST_MEGABYTES)
    with np.load(path, allow_pickle=False) as archive:
        for name in archive.files:
            try:
                array = archive[name]
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                raise InputError(
                    f'{path}: "{name}" holds Python objects, and reading those could run code; '
                    "save plain arrays of numbers"
                ) from None
            yield from _numeric(name, array)


def _matlab_arrays(path: Path) -> Iterator[tuple[str, Any]]:
    import scipy.io

    if scipy.io.matlab.matfile_version(str(path))[0] == 2:
        raise InputError(f"{path} is in MATLAB's 7.3 format; save it with save(..., '-v7')")
    listed = scipy.io.whosmat(str(path))
    count = sum(math.prod(shape) for _, shape, kind in listed if kind != "sparse")
    if count > MOST_NUMBERS:
        raise InputError(
            f"{path} holds {count:,} numbers, above the limit of {MOST_NUMBERS:,}; keep fewer"
        )
    contents = scipy.io.loadmat(str(path), spmatrix=False)
    for name, value in contents.items():
        if not name.startswith("__"):
            yield from _numeric(name, value)


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield an array of numbers, or the fields of a structure or a record array that are such."""
    dtype = getattr(value, "dtype", None)
    if dtype is not None and dtype.kind in _NUMERIC:
        if hasattr(
            value, "check_format"
        ):  # SciPy's sparse routines would follow bad indices unchecked.
            value.check_format(full_check=True)
        yield name, value
    elif dtype is not None and type(value) is np.ndarray:
        for field in dtype.names or ():
            boxed = dtype[field].kind == "O" and value.size == 1
            yield from _numeric(f"{name}.{field}", value[field].item() if boxed else value[field])
