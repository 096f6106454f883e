"""What a row keeps of an exception: one sentence, and a traceback that is fit to share."""

import contextlib
import functools
import os
import sys
import sysconfig
import traceback

from ...core.errors import InputError, Unsupported
from ...octave.session import OctaveError


def sentence(error: BaseException) -> str:
    """Return the error's message, after its type unless it is one of ratbench's own."""
    text = "(no readable message)"
    with contextlib.suppress(Exception):
        text = str(error)
    if text and isinstance(error, InputError | Unsupported):
        return text
    return f"{type(error).__name__}: {text}".removesuffix(": ")


def shareable_traceback(error: BaseException) -> str:
    """Return the traceback without the folders in which packages and libraries are installed."""
    if isinstance(error, OctaveError):
        return error.calls
    text = "".join(traceback.format_exception(error))
    for folder, name in _installation_folders(len(sys.modules)):
        text = text.replace(f'File "{folder}{os.sep}', f'File "{name}')
    return text


@functools.lru_cache(maxsize=1)
def _installation_folders(_modules: int) -> list[tuple[str, str]]:
    """Return each folder and what to show for it. The search repeats only after a new import."""
    found = []
    for name, module in list(sys.modules.items()):
        folders = getattr(module, "__dict__", {}).get("__path__")
        if "." not in name and isinstance(folders, list):
            found += [(folder, f"{name}/") for folder in folders]
    return found + [(sysconfig.get_path(kind), "") for kind in ("purelib", "platlib", "stdlib")]
