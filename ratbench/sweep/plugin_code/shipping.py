"""Algorithms packed for a child that may not see the client's files."""

import functools
import importlib.abc
import importlib.machinery
import linecache
import pickle
import sys
import types
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.plugins import Algorithm, PluginFile
from ...core.variant import Variant
from .code_hash import describe_code, digest
from .live_code import pickle_object
from .sources import Source, find_source, is_installed


@dataclass(frozen=True)
class PackedVariant:
    """One variant.

    Attributes:
        algorithm: Its plugin file and its name there, or else its pickle.
        options: The variant's options.
        code_hash: The hash of its code on the client.
        modules: The installed modules that went into that hash.
        installed: The client's `_fingerprint` of those, and of the libraries that it wraps.
    """

    algorithm: tuple[PluginFile, str] | bytes
    options: Mapping[str, object]
    code_hash: str
    modules: tuple[str, ...]
    installed: str

    def open(self) -> tuple[Variant, str]:
        """Return the variant, and a code hash that is the client's only if the code here is."""
        if isinstance(self.algorithm, bytes):
            algorithm = pickle.loads(self.algorithm)
        else:
            algorithm = _load_file(self.algorithm[0])[self.algorithm[1]]
        here = _fingerprint(algorithm, {name: _installed_source(name) for name in self.modules})
        code_hash = self.code_hash if here == self.installed else digest([self.code_hash, here])
        return Variant(algorithm, self.options), code_hash


@dataclass(frozen=True)
class Catalogue(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """A sweep's variants by label, and the user's own modules that they import."""

    packed: Mapping[str, PackedVariant]
    modules: Mapping[str, Source]

    def install(self) -> None:
        """Make this process import the user's modules from the text that came with the sweep."""
        sys.meta_path.insert(0, self)

    def find_spec(self, fullname: str, *_where: object) -> importlib.machinery.ModuleSpec | None:
        """Answer the import system."""
        if (source := self.modules.get(fullname)) is None:
            return None
        spec = importlib.machinery.ModuleSpec(fullname, self, origin=source.path)
        spec.submodule_search_locations = None if source.folders is None else list(source.folders)
        spec.has_location = True
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        """Run a module's text, for the import system."""
        path, text, _ = self.modules[module.__name__]
        _show_in_tracebacks(path, text)
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


def pack(variants: Iterable[Variant]) -> Catalogue:
    """Hash and pack each variant."""
    cache: dict[str, Source | None] = {}
    modules: dict[str, Source] = {}
    plain: dict[int, PackedVariant] = {}
    packed = {}
    for variant in variants:
        algorithm = variant.algorithm
        if id(algorithm) not in plain:
            plain[id(algorithm)] = _pack_algorithm(algorithm, cache, modules)
        packed[variant.label] = replace(plain[id(algorithm)], options=variant.options)
    return Catalogue(packed, modules)


def _pack_algorithm(
    algorithm: Algorithm, cache: dict[str, Source | None], modules: dict[str, Source]
) -> PackedVariant:
    """Return the algorithm's packed form, and add the user's modules that it needs to `modules`."""
    try:
        packed = (
            (algorithm.file, algorithm.name)
            if algorithm.file
            else pickle_object(replace(algorithm))
        )
        code = describe_code(algorithm, cache)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{algorithm.name} cannot be sent to the process that runs it: {error}; "
            "create that object inside the function"
        ) from None
    installed = {name: source for name, source in code.sources.items() if is_installed(name)}
    modules.update({name: code.sources[name] for name in code.sources.keys() - installed.keys()})
    return PackedVariant(
        packed, {}, code.hash, tuple(installed), _fingerprint(algorithm, installed)
    )


def _fingerprint(algorithm: Algorithm, sources: Mapping[str, Source | None]) -> str:
    texts = {name: source and source.text for name, source in sources.items()}
    return digest([texts, dict(algorithm.libraries)])


_installed_source = functools.cache(find_source)


@functools.cache
def _load_file(file: PluginFile) -> dict[str, Algorithm]:
    _show_in_tracebacks(file.path, file.text)
    # As in the registry, the first to claim a name keeps it.
    return {each.name: each for each in reversed(file.load()) if isinstance(each, Algorithm)}


def _show_in_tracebacks(path: str, text: str) -> None:
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
