"""The hash of all the code behind a run, so that an edit reruns just the runs that it affects."""

import functools
import hashlib
import importlib.metadata
import json
import sys
from collections.abc import Mapping
from typing import NamedTuple

from ...core.plugins import Algorithm, declared, module_of
from .live_code import digest_object
from .own_source import without_other_plugins
from .sources import DIRECT_FIT, HARNESS, Source, find_source, follow, imports_of, is_installed

_JUDGES = (f"{HARNESS}.sweep.child.scoring", f"{HARNESS}.core.variant", f"{HARNESS}.core.seeds")
"""The harness's modules that decide a row's numbers. The models are among their imports."""


class Code(NamedTuple):
    """An algorithm's code hash, and the source of each module that went into it."""

    hash: str
    sources: Mapping[str, Source]


def describe_code(algorithm: Algorithm, cache: dict[str, Source | None]) -> Code:
    """Hash an algorithm's own code, what it imports in turn, the scoring, and library versions.

    `cache` holds the sources found so far, so that one plan reads each file once.
    """
    home = module_of(algorithm)
    if algorithm.file:
        live, imported = "", set[str]()
        own: Source | None = Source(algorithm.file.path, algorithm.file.text, None)
    else:
        live, imported = digest_object(algorithm.function)
        own = find_source(home) if home in imported else None
    sources = {home: own} if own and not algorithm.file else {}
    texts = {"": live}
    if own:
        part = own._replace(text=without_other_plugins(own.text, algorithm.name))
        # Code that calls algorithms by name may call any of those in its own file.
        if DIRECT_FIT not in follow(imports_of(home, part), cache):
            own = part
        imported = (imported - {home}) | imports_of(home, own)
        texts[""] += own.text
    modules = follow([*imported, *_JUDGES], cache)
    if DIRECT_FIT in modules:
        modules |= follow(_algorithm_modules(), cache)
    followed = {name: source for name in modules if (source := cache[name])}
    texts |= {name: source.text for name, source in followed.items()}
    libraries = {name.partition(".")[0] for name in modules} - sys.stdlib_module_names
    versions = {name: _version(name) for name in libraries if not is_installed(name)}
    flags = algorithm.multivariate, algorithm.vector_valued
    return Code(digest([texts, versions, dict(algorithm.libraries), flags]), sources | followed)


def digest(value: object) -> str:
    """Return a short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _algorithm_modules() -> set[str]:
    return {module for kind, _, module in declared if kind is Algorithm and is_installed(module)}


@functools.cache
def _version(library: str) -> str:
    try:
        return importlib.metadata.version(library)
    except importlib.metadata.PackageNotFoundError:
        return ""
