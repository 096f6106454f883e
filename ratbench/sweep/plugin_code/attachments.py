"""The files that algorithms name with `files=`: read on the client, and laid out for a child."""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from ...core.files import stamp
from ...core.folders import files_below
from ...core.plugins import Algorithm, module_of

MOST_BYTES = 100_000_000
"""The limit on one algorithm's files, which are held in memory and sent to every child."""


class Attachment(NamedTuple):
    """A file's bytes, and whether it may be run as a program."""

    content: bytes
    executable: bool

    @classmethod
    def read(cls, path: str) -> "Attachment":
        """Read a file."""
        return cls(Path(path).read_bytes(), bool(os.stat(path).st_mode & 0o100))


def home_of(algorithm: Algorithm) -> str:
    """Return the folder that its `files` are relative to: its source's, or the working one."""
    source = source_of(algorithm)
    return os.path.dirname(source) if source else os.getcwd()


def source_of(algorithm: Algorithm) -> str:
    """Return the absolute path of its file, or "" if it has none, as in a notebook."""
    module = sys.modules.get(module_of(algorithm))
    source = algorithm.file.absolute if algorithm.file else getattr(module, "__file__", None)
    return os.path.abspath(source) if source else ""


def read_attachments(algorithm: Algorithm) -> dict[str, Attachment]:
    """Return the algorithm's files, and those in its folders, by absolute path.

    Those of a `.m` plugin include every `.m` file in its folder and below.
    """
    found: dict[str, Attachment] = {}
    room = MOST_BYTES
    home, is_octave = home_of(algorithm), algorithm.file and algorithm.file.is_octave
    for name in (*algorithm.files, *(files_below(home, ".m") if is_octave else ())):
        named = os.path.normpath(os.path.join(home, os.path.expanduser(name)))
        for path in files_below(named) if os.path.isdir(named) else [named]:
            try:
                if (room := room - os.path.getsize(path)) < 0:
                    raise OSError(0, f"with it they pass the limit of {MOST_BYTES // 10**6} MB")
                if not os.path.isfile(path):
                    raise OSError(0, "it is not an ordinary file")
                found[path] = Attachment.read(path)
            except OSError as error:
                raise InputError(
                    f"cannot take {path} among the files of {algorithm.name}: {error.strerror}"
                ) from None
    return found


def digest_attachments(files: Mapping[str, Attachment], home: str) -> dict[str, str]:
    """Return a digest of each file under its relative path, so that moving them reruns nothing."""
    return {
        os.path.relpath(path, home): f"{hashlib.sha256(file.content).hexdigest()} {file.executable}"
        for path, file in files.items()
    }


@dataclass(frozen=True)
class Layout:
    """Where a child has the client's files.

    Attributes:
        root: The folder that stands for the client's "/", or "" if the files are used in place.
        client_folder: The client's working directory.
        stamps: The size and time of each file that is used in place.
    """

    root: str
    client_folder: str
    stamps: Mapping[str, object]

    def locate(self, path: str) -> str:
        """Return what stands here for a path of the client's."""
        if not self.root:
            return path
        return self.root + os.path.normpath(os.path.join(self.client_folder, path))

    def has_changed(self, paths: Iterable[str]) -> bool:
        """Return whether one of these files was touched since it was found to be the client's."""
        return not self.root and any(stamp(path) != self.stamps[path] for path in paths)


def lay_out(files: Mapping[str, Attachment], client_folder: str, scratch: str) -> Layout:
    """Use the files in place if this machine has the same ones. Otherwise write copies.

    `scratch` is the name of the temporary folder to make for those.
    """
    stamps = {path: stamp(path) for path in files}
    with contextlib.suppress(OSError):
        same = all(Attachment.read(path) == file for path, file in files.items())
        if not files or (same and os.access(client_folder, os.X_OK)):
            return Layout("", client_folder, stamps)
    layout = Layout(os.path.join(tempfile.gettempdir(), scratch), client_folder, {})
    os.makedirs(layout.root, 0o700, exist_ok=True)
    os.makedirs(layout.locate("."), exist_ok=True)
    for path, file in files.items():
        copy = Path(layout.locate(path))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(file.content)
        copy.chmod(0o700 if file.executable else 0o600)
    return layout
