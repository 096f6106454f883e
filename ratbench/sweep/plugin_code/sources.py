"""Finding, without running anything, the source files that a piece of code imports."""

import ast
import contextlib
import functools
import importlib.machinery
import importlib.util
import os
import re
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ...core.plugins import PluginFile
from ...core.registry import installed_packages

HARNESS = __name__.partition(".")[0]
DIRECT_FIT = f"{HARNESS}.fit"
"""Stands among the imports of code that calls other algorithms by name."""

_MAY_FIT = {f"{HARNESS}.{name}" for name in ("*", "run", "core.direct")}
"""Other imports, and attributes of the package, through which code can do that."""

_SITE_FOLDER = re.compile(r"[/\\](site|dist)-packages[/\\]")
_IMPORT_CALL = re.compile(r"""\b(?:import_module|__import__)\(\s*["'](\w[\w.]*)["']""")


class Source(NamedTuple):
    """A module's text. `folders` is where a package's modules lie, and None for a plain module."""

    path: str
    text: str
    folders: tuple[str, ...] | None


def find_source(module: str) -> Source | None:
    """Return the source of ratbench's, a plugin package's or the user's own module, else None."""
    top = module.partition(".")[0]
    spec = None if top in (*sys.stdlib_module_names, "__main__") else find_spec(module)
    if spec is None:
        return None
    locations = spec.submodule_search_locations
    folders = None if locations is None else tuple(locations)
    path = spec.origin or next(iter(folders or ()), "")
    if not is_installed(module) and is_library(spec):
        return None
    if spec.origin is None:
        return Source(path, "", folders or ())
    if not (path.endswith(".py") and os.path.isfile(path)):
        return None
    return Source(path, PluginFile.read(path).text, folders)


def is_installed(module: str) -> bool:
    """Return whether a module is part of ratbench or of a plugin package, as workers have it."""
    return module.partition(".")[0] in (HARNESS, *installed_packages())


def is_library(spec: importlib.machinery.ModuleSpec) -> bool:
    """Return whether a module lies where libraries are installed, for this Python or another."""
    path = os.path.realpath(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
    return bool(_SITE_FOLDER.search(path)) or (path + os.sep).startswith(_library_places())


def imports_of(module: str, source: Source) -> set[str]:
    """Return the module's package and all that it imports; `from a import b` gives a and a.b."""
    parent = module.rpartition(".")[0]
    return {parent, *_imports(source.text, parent if source.folders is None else module)} - {""}


def follow(modules: Iterable[str], cache: dict[str, Source | None]) -> set[str]:
    """Return `modules` and all that they import, in turn. `cache` gets their sources."""
    found: set[str] = set()
    waiting = set(modules)
    while waiting:
        module = waiting.pop()
        found.add(module)
        if module not in cache:
            # `ratbench/__init__.py` imports lazily, so following it would add unused modules.
            cache[module] = None if module == HARNESS else find_source(module)
        if source := cache[module]:
            waiting |= imports_of(module, source) - found
        parent, _, name = module.rpartition(".")
        if parent and not is_installed(parent) and not source:
            above = cache[parent] if parent in cache else find_source(parent)
            if above and name in _harness_names(above.text):  # As in `from helper import rb`.
                waiting |= {DIRECT_FIT} - found
    return found


@functools.lru_cache(maxsize=1024)
def _imports(text: str, package: str) -> frozenset[str]:
    names = set(_IMPORT_CALL.findall(text))
    with contextlib.suppress(SyntaxError):  # It will fail again when a run imports it, as a row.
        tree = ast.parse(text)
        for node in _statements(tree):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with contextlib.suppress(ImportError):
                    relative = "." * node.level + (node.module or "")
                    base = importlib.util.resolve_name(relative, package)
                    names.update([base, *(f"{base}.{alias.name}" for alias in node.names)])
        if aliases := _aliases(tree):
            names.update(f"{HARNESS}.{name}" for name in _attributes(tree, aliases))
    outside = package.partition(".")[0] != HARNESS
    if outside and (names & _MAY_FIT or HARNESS in _IMPORT_CALL.findall(text)):
        names.add(DIRECT_FIT)
    return frozenset(names)


@functools.lru_cache(maxsize=1024)
def _harness_names(text: str) -> set[str]:
    with contextlib.suppress(SyntaxError):
        return _aliases(ast.parse(text))
    return set()


def _aliases(tree: ast.AST) -> set[str]:
    """Return the names that `import` statements give to the ratbench package."""
    return {
        alias.asname or HARNESS
        for node in _statements(tree)
        if isinstance(node, ast.Import)
        for alias in node.names
        if (alias.name if alias.asname else alias.name.partition(".")[0]) == HARNESS
    }


def _attributes(tree: ast.AST, names: set[str]) -> Iterator[str]:
    """Yield the attributes that are read from these names, and "*" for any other use of one."""
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.Name) and child.id in names:
                yield node.attr if isinstance(node, ast.Attribute) else "*"


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk like `ast.walk`, but not into expressions, which are most nodes and hold no import."""
    for field in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, field, ()):
            yield child
            yield from _statements(child)


def find_spec(module: str) -> importlib.machinery.ModuleSpec | None:
    """Find a module without importing its parents, as `importlib.util.find_spec` would."""
    if module in sys.modules:
        return getattr(sys.modules[module], "__spec__", None)
    parent, _, name = module.rpartition(".")
    if not parent:
        return importlib.util.find_spec(module)
    above = find_spec(parent)
    folders = above and above.submodule_search_locations
    return importlib.machinery.PathFinder.find_spec(name, list(folders)) if folders else None


@functools.cache
def _library_places() -> tuple[str, ...]:
    sites = [*site.getsitepackages(), site.getusersitepackages()]
    links = (file for folder in sites for file in Path(folder).glob("*.pth"))
    linked = (place for file in links for place in _installed_behind(file))
    places = {*sites, sysconfig.get_path("stdlib"), *linked}
    return tuple(os.path.realpath(place) + os.sep for place in places)


def _installed_behind(link: Path) -> Iterator[str]:
    """Yield what an installer has recorded in the folders that a `.pth` file names.

    An editable install names the user's own folder, in which nothing is recorded.
    """
    with contextlib.suppress(OSError, ValueError):
        for line in link.read_text().splitlines():
            if os.path.isdir(folder := link.parent / line.rstrip()) and line.strip():
                for record in folder.glob("*.dist-info/RECORD"):
                    tops = re.findall(r"^\w[^/,]*", record.read_text("utf-8"), re.MULTILINE)
                    yield from (str(folder / top) for top in set(tops))
