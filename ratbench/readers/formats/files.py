"""Opening a user's file: gzip, limits on its size, and damage."""

import contextlib
import gzip
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ...core.errors import InputError

_BYTES_IN_A_PIECE = 1 << 22
_BYTES_AT_THE_START = 4096


def unpacked_name(path: Path) -> Path:
    """Return the path without a last extension .gz."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def suffix_of(path: Path) -> str:
    """Return the extension that tells the format, in lower case: ".csv" for "a.CSV.gz"."""
    return unpacked_name(path).suffix.lower()


def open_binary(path: Path, megabytes: int) -> BinaryIO:
    """Open a file. One that ends in .gz is unpacked, if it holds no more than `megabytes`."""
    if unpacked_name(path) == path:
        try:
            return path.open("rb")
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    unpacked = io.BytesIO()
    with refusing_damage(path, "a gzip file"), gzip.open(path) as packed:
        while piece := packed.read(_BYTES_IN_A_PIECE):
            if unpacked.tell() + len(piece) > megabytes * 1e6:
                raise InputError(
                    f"{path} unpacks to more than the limit of {megabytes} MB for this format; "
                    "keep fewer samples"
                )
            unpacked.write(piece)
    unpacked.seek(0)
    return unpacked


def read_start(path: Path) -> bytes:
    """Return the first few thousand bytes of a file, unpacked if it ends in .gz."""
    if unpacked_name(path) == path:
        with open_binary(path, 0) as file:
            return file.read(_BYTES_AT_THE_START)
    with refusing_damage(path, "a gzip file"), gzip.open(path) as packed:
        return packed.read(_BYTES_AT_THE_START)


@contextlib.contextmanager
def refusing_damage(path: Path, kind: str, advice: str = "save it again") -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        raise InputError(f"cannot read {path} as {kind} ({cause}); {advice}") from None


def check_unpacked_size(path: Path, file: BinaryIO, megabytes: int) -> None:
    """Refuse a zip archive that would unpack to more than this."""
    with zipfile.ZipFile(file) as archive:
        size = sum(member.file_size for member in archive.infolist()) / 1e6
    file.seek(0)
    if size > megabytes:
        raise InputError(
            f"{path} unpacks to {size:,.0f} MB, above the limit of {megabytes} MB; "
            "keep fewer samples"
        )
