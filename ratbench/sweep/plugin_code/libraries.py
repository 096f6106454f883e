"""The versions of the libraries that code imports, by the names under which they are installed."""

import functools
import hashlib
import importlib.machinery
import importlib.metadata
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from ...octave.session import octave_versions
from .sources import find_spec, is_installed, is_library

_CODE = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
_MISSING = "missing"
_CARRIER = "cloudpickle"
"""It only carries code to other processes, so its version changes no result."""


class Libraries:
    """Looks up what is installed, each thing once.

    A library goes by its distribution's name, such as "scikit-rf" for the module skrf. A module
    that is in no distribution, such as a compiled one beside a plugin, is "import NAME". Octave
    and its packages are "program octave" and "program octave-NAME".
    """

    def __init__(self) -> None:
        self._distributions = functools.cache(_distributions)
        self._octave = functools.cache(octave_versions)
        self._version = functools.cache(self._look_up)

    def names(self, modules: Iterable[str]) -> dict[str, str]:
        """Return the libraries of modules whose source is not followed, each with a module."""
        names = {}
        for module in sorted(modules):
            top = module.partition(".")[0]
            if top in (*sys.stdlib_module_names, "__main__", "", _CARRIER) or is_installed(top):
                continue
            if (found := self._distributions(top)) is not None:
                names.update(dict.fromkeys(found, top))
            elif (spec := find_spec(module)) and spec.has_location:
                names[f"import {module}"] = module
        return names

    def versions(self, names: Iterable[str]) -> dict[str, str]:
        """Return the version of each library, or a digest of its code where it has no version."""
        return {name: self._version(name) for name in sorted(names)}

    def _look_up(self, library: str) -> str:
        kind, _, name = library.rpartition(" ")
        if kind == "import":
            return _digest_module(name)
        if kind == "program":
            return self._octave().get(name, _MISSING)
        try:
            return importlib.metadata.version(name)
        except (importlib.metadata.PackageNotFoundError, ValueError):
            return _MISSING


def format_versions(versions: Mapping[str, str]) -> str:
    """Return the text of a row's `libraries`.

    >>> format_versions({"numpy": "2.2.0", "import fast": "sha-1f", "yaml": "missing"})
    'fast sha-1f, numpy 2.2.0'
    """
    found = (f"{n.rpartition(' ')[2]} {v}" for n, v in versions.items() if v != _MISSING)
    return ", ".join(sorted(found))


def compare_versions(there: str, here: str) -> str:
    """Say how two such texts differ.

    >>> compare_versions("numpy 2.2, scipy 1.15", "numpy 2.2, pymor 1, scipy 1.17")
    'no pymor in place of 1, scipy 1.15 in place of 1.17'
    """
    theirs, ours = (dict(re.findall(r"([^ ,]+) ([^,]+)", text)) for text in (there, here))
    return ", ".join(
        f"{f'{name} {theirs[name]}' if name in theirs else f'no {name}'} "
        f"in place of {ours.get(name, 'none')}"
        for name in sorted(theirs.keys() | ours.keys())
        if theirs.get(name) != ours.get(name)
    )


def normal_name(distribution: str) -> str:
    """Return the one spelling of a distribution's name."""
    return re.sub(r"[-_.]+", "-", distribution).lower()


def _distributions(top: str) -> set[str] | None:
    """Return the libraries that hold a top-level module, or None if it is the user's own."""
    spec = find_spec(top)
    if (spec and not is_library(spec)) or (not spec and top in sys.modules):
        return None
    # `packages_distributions` would parse every list of files, which is far slower.
    for namesake in (True, False) if spec else ():
        found = importlib.metadata.distributions(name=top if namesake else None)
        if names := {normal_name(each.name) for each in found if _holds(each, top, namesake)}:
            return names
    return {f"import {top}"}


def _holds(distribution: importlib.metadata.Distribution, top: str, namesake: bool) -> bool:
    listed = (distribution.read_text("top_level.txt") or "").split()
    files = f"\n{distribution.read_text('RECORD') or ''}"
    if top in listed or f"\n{top}/" in files or f"\n{top}." in files:
        return True
    return namesake and not listed and not files.strip()


def _digest_module(module: str) -> str:
    spec = find_spec(module)
    if spec is None or not (spec.has_location or is_library(spec)):
        return _MISSING
    folders = spec.submodule_search_locations or ()
    paths = [path for folder in folders for path in sorted(Path(folder).rglob("*"))]
    digest = hashlib.sha256()
    for path in paths or [Path(spec.origin or "")]:
        if path.name.endswith(_CODE) and path.is_file():
            digest.update(path.read_bytes())
    return f"sha-{digest.hexdigest()[:12]}"
