"""The hash of all the code behind a run, so that an edit reruns just the runs that it affects."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...core.plugins import Algorithm, declared, declared_in, module_of
from ...core.registry import import_installed
from ...octave.declaration import packages_loaded
from ...octave.session import SERVER
from .attachments import Attachment, digest_attachments, home_of, read_attachments
from .libraries import Libraries, normal_name
from .live_code import digest_object
from .own_source import without_other_plugins
from .sources import DIRECT_FIT, HARNESS, Source, find_source, follow, imports_of, is_installed

_JUDGES = (f"{HARNESS}.sweep.child.scoring", f"{HARNESS}.core.variant", f"{HARNESS}.core.seeds")
"""The harness's modules that decide a row's numbers. The models are among their imports."""


class Code(NamedTuple):
    """An algorithm's code hash, and what went into it.

    Attributes:
        sources: The source of each module.
        files: Its further files, by absolute path.
        versions: The version of each library.
        borrowed: The libraries that it uses only if it calls some other algorithm by name, each
            with the module that such a call would import.
        calls_by_name: Whether it may make such a call.
    """

    hash: str
    sources: Mapping[str, Source]
    files: Mapping[str, Attachment]
    versions: Mapping[str, str]
    borrowed: Mapping[str, str]
    calls_by_name: bool


def describe_code(
    algorithm: Algorithm, cache: dict[str, Source | None], libraries: Libraries | None = None
) -> Code:
    """Hash an algorithm's own code, what it imports in turn, the scoring, and library versions.

    `cache` holds the sources found so far, so that one plan reads each file once.
    """
    libraries = libraries or Libraries()
    text, imported, sources = _own_code(algorithm, cache)
    modules = follow([*imported, *_JUDGES], cache)
    names = {*libraries.names(name for name in modules if not cache[name])}
    names.update(map(normal_name, algorithm.requires))
    files = read_attachments(algorithm)
    for other in declared_in(module_of(algorithm), algorithm.file):
        if other.name != algorithm.name and not _is_left_out(other, text):
            files |= read_attachments(other)
    digests = digest_attachments(files, home_of(algorithm))
    if algorithm.file and algorithm.file.is_octave:
        names.update(_octave_libraries(files.values()))
    borrowed = {}
    if DIRECT_FIT in modules:
        import_installed()
        callees = [a for a in declared.values() if isinstance(a, Algorithm)]
        callees = [a for a in callees if is_installed(module_of(a))]
        modules |= follow(map(module_of, callees), cache)
        reached = libraries.names(name for name in modules if not cache[name])
        borrowed = {name: reached[name] for name in reached.keys() - names}
        for callee in callees:
            theirs = digest_attachments(read_attachments(callee), home_of(callee))
            digests |= {f"{callee.name}:{path}": theirs[path] for path in theirs}
    followed = {name: source for name in modules if (source := cache[name])}
    texts = {"": text} | {name: source.text for name, source in followed.items()}
    versions = libraries.versions([*names, *borrowed])
    flags = algorithm.multivariate, algorithm.vector_valued
    code_hash = digest([texts, digests, versions, flags])
    return Code(code_hash, sources | followed, files, versions, borrowed, DIRECT_FIT in modules)


def digest(value: object) -> str:
    """Return a short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _own_code(
    algorithm: Algorithm, cache: dict[str, Source | None]
) -> tuple[str, set[str], dict[str, Source]]:
    """Return the text that stands for its own code, what that imports, and its module's source."""
    home = module_of(algorithm)
    if algorithm.file and algorithm.file.is_octave:
        name = os.path.basename(algorithm.file.path)
        return name + SERVER.read_text("utf-8"), {f"{HARNESS}.octave.declaration"}, {}
    if algorithm.file:
        live, imported = "", set[str]()
        own: Source | None = Source(algorithm.file.path, algorithm.file.text, None)
    else:
        live, imported = digest_object(algorithm.function)
        own = find_source(home) if home in imported else None
    if own is None:
        return live, imported, {}
    sources = {} if algorithm.file else {home: own}
    part = own._replace(text=without_other_plugins(own.text, algorithm.name))
    # Code that calls algorithms by name may call any of those in its own file.
    if DIRECT_FIT not in follow(imports_of(home, part), cache):
        own = part
    return live + own.text, (imported - {home}) | imports_of(home, own), sources


def _is_left_out(other: Algorithm, text: str) -> bool:
    """Return whether this part of a plugin file has lost the declaration of another algorithm."""
    whole = other.file.text if other.file else ""
    spellings = f'"{other.name}"', f"'{other.name}'"
    return any(each in whole for each in spellings) and not any(each in text for each in spellings)


def _octave_libraries(files: Iterable[Attachment]) -> set[str]:
    texts = (file.content.decode("latin-1") for file in files)
    packages = {f"program octave-{name}" for text in texts for name in packages_loaded(text)}
    return {"program octave", *packages}
