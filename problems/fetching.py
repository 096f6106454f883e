"""Finding the public data files of the SLICOT collection, which ratbench does not ship."""

import hashlib
import os
from pathlib import Path

from ratbench.toolkit import Unavailable, before_download

_URL = (
    "https://raw.githubusercontent.com/SLICOT/Benchmark-ModelReduction/"
    "98c1747030c0b1bf48d9353b2dcc9c4583867ca1"
)
_TIMEOUT_SECONDS = 20


def fetch(name: str, sha256: str) -> Path:
    """Return the file from the folder RATBENCH_DATA, or else from the cache, downloaded once.

    RATBENCH_DATA_URL names a mirror to download from. Wherever the file is found, its checksum
    must match, so that one label always means the same data.
    """
    folder = os.environ.get("RATBENCH_DATA")
    url = f"{(os.environ.get('RATBENCH_DATA_URL') or _URL).rstrip('/')}/{name}"
    if not folder or not os.path.isfile(path := Path(folder).expanduser() / name):
        return _download(url, name, sha256, folder)
    if not _has_checksum(path, sha256):
        raise Unavailable(
            f"{path} is not the published file (its checksum differs); replace it with {url}"
        )
    return path


def _has_checksum(path: Path, sha256: str) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() == sha256


def _download(url: str, name: str, sha256: str, folder: str | None) -> Path:
    import pooch

    cached = Path(pooch.os_cache("ratbench"), name)
    if not (os.path.isfile(cached) and _has_checksum(cached, sha256)):
        before_download(url)
    try:
        return Path(
            pooch.retrieve(
                url,
                f"sha256:{sha256}",
                fname=name,
                path=cached.parent,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
        )
    except (OSError, ValueError) as error:
        cause = type(error).__name__ if isinstance(error, OSError) else "wrong checksum or address"
        place = f"{folder} (RATBENCH_DATA)" if folder else "a folder and set RATBENCH_DATA to it"
        raise Unavailable(
            f"cannot download {url} ({cause}); get {name} another way, then put it in {place}"
        ) from None
