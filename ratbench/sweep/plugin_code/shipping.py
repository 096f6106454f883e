"""Algorithms and problems' functions, packed for a child that may not see the client's files."""

import contextlib
import functools
import importlib.abc
import importlib.machinery
import linecache
import os
import pickle
import platform
import sys
import types
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.function import FunctionError, Packed
from ...core.importable import make_importable
from ...core.pickling import pickle_object
from ...core.plugins import Algorithm, PluginFile, declared_in, module_of, plugin_file
from ...core.problem import Problem
from ...core.registry import import_installed
from ...core.variant import Variant
from ...octave.declaration import declare
from ...store.run import Run
from ..protocol import Provenance
from .attachments import (
    Attachment,
    Layout,
    digest_attachments,
    home_of,
    lay_out,
    read_attachments,
    source_of,
)
from .code_hash import describe_code, digest
from .commits import find_commit
from .libraries import Libraries, compare_versions, format_versions
from .live_code import digest_function
from .own_source import without_other_plugins
from .sources import HARNESS, Source, find_source, follow, imports_of, is_installed


@dataclass(frozen=True)
class PackedVariant:
    """One variant.

    Attributes:
        algorithm: Its plugin file and its name there, or else its pickle.
        options: The variant's options.
        code_hash: The hash of its code on the client.
        modules: The installed modules that went into that hash.
        installed: The client's `_fingerprint` of those.
        files: The paths of the further files that went into it, and travel with it.
        versions: The client's version of each library that went into it.
        borrowed: See `Code`.
        calls_by_name: Likewise.
        commit: The git commit of its file.
    """

    algorithm: tuple[PluginFile, str] | bytes
    options: Mapping[str, object]
    code_hash: str
    modules: tuple[str, ...]
    installed: str
    files: tuple[str, ...]
    versions: Mapping[str, str]
    borrowed: Mapping[str, str]
    calls_by_name: bool
    commit: str


@dataclass(frozen=True)
class Catalogue:
    """A sweep's variants by label, with the user's own modules and files that they need.

    Attributes:
        folder: The client's working directory, if there are any files.
        plugins: For each problem, the plugin files that its function is defined in.
    """

    packed: Mapping[str, PackedVariant]
    modules: Mapping[str, Source]
    files: Mapping[str, Attachment]
    folder: str
    plugins: Mapping[str, tuple[PluginFile, ...]]

    def difference(self, run: Run) -> str:
        """Say what made this row's code hash differ from the client's."""
        packed, there = self.packed[run.algorithm], f", {run.libraries}"
        expected = {
            name: version
            for name, version in packed.versions.items()
            if name not in packed.borrowed or run.status != "ok" or f", {name} " in there
        }
        libraries = run.libraries.rpartition(", python ")[0]
        return compare_versions(libraries, format_versions(expected)) or "other source files"


class Unpacked(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """A catalogue in a child, which from now on imports the user's modules from there.

    Args:
        scratch: The name of a temporary folder to make, if the files must be copied.
    """

    def __init__(self, catalogue: Catalogue, scratch: str) -> None:
        self._catalogue, self._scratch, self._libraries = catalogue, scratch, Libraries()
        self._fingerprints: dict[str, str] = {}
        self._algorithms: dict[str, Algorithm] = {}
        sys.meta_path.insert(0, self)

    @functools.cached_property
    def _layout(self) -> Layout:
        layout = lay_out(self._catalogue.files, self._catalogue.folder, self._scratch)
        if self._catalogue.files:
            os.chdir(layout.locate(layout.client_folder))
        for name, (path, text, folders) in self._catalogue.modules.items():
            make_importable(name, layout.locate(path), text, folders)
        return layout

    def _load(self, file: PluginFile) -> dict[str, Algorithm]:
        locate = self._layout.locate
        return _load_file(PluginFile(locate(file.path), file.text, locate(file.absolute)))

    def complete(self, label: str, problem: Problem) -> None:
        """Load a problem's function, after the plugin files that it and the domain refer to."""
        try:
            for file in self._catalogue.plugins.get(label, ()):
                self._load(file)
            if isinstance(problem.function, Packed):
                vars(problem)["function"] = pickle.loads(problem.function.pickled)
        except Exception as error:
            raise FunctionError(
                f"the problem's function cannot be loaded: {type(error).__name__}: {error}"
            ) from error

    def open(self, label: str) -> Variant:
        """Load a variant."""
        packed, layout = self._catalogue.packed[label], self._layout
        # The first fit must not pay for what ratbench would import on first use.
        if packed.calls_by_name:
            import_installed()
        for module in ("toolkit", "core.direct"):
            importlib.import_module(f"{HARNESS}.{module}")
        if isinstance(packed.algorithm, bytes):
            algorithm = pickle.loads(packed.algorithm)
            scope = getattr(algorithm.function, "__globals__", {})
            if scope.get("__name__") == "__main__" and "__file__" in scope:
                scope["__file__"] = layout.locate(scope["__file__"])
        else:
            file, name = packed.algorithm
            algorithm = self._load(file)[name]
        self._algorithms[label] = algorithm
        return Variant(algorithm, packed.options)

    def provenance(self, label: str, succeeded: bool = True, planned: str = "") -> Provenance:
        """Return what a run has just used. The hash is the planned one only if all else is too."""
        packed = self._catalogue.packed[label]
        unused = {n for n, top in packed.borrowed.items() if succeeded and top not in sys.modules}
        versions = self._libraries.versions(packed.versions.keys() - unused)
        if label not in self._fingerprints:
            sources = {name: _installed_source(name) for name in packed.modules}
            self._fingerprints[label] = _fingerprint(sources, self._algorithms.get(label))
        here = self._fingerprints[label]
        edited = label in self._algorithms and self._layout.has_changed(packed.files)
        same = here == packed.installed and versions.items() <= packed.versions.items()
        planned = planned or packed.code_hash
        code_hash = planned if same and not edited else digest([planned, here])
        text = f"{format_versions(versions)}, python {platform.python_version()}"
        return Provenance(code_hash, text)

    def find_spec(self, fullname: str, *_where: object) -> importlib.machinery.ModuleSpec | None:
        """Answer the import system."""
        if (source := self._catalogue.modules.get(fullname)) is None:
            return None
        spec = importlib.machinery.ModuleSpec(
            fullname, self, origin=self._layout.locate(source.path)
        )
        spec.submodule_search_locations = None if source.folders is None else list(source.folders)
        spec.has_location = True
        return spec

    def exec_module(self, module: types.ModuleType) -> None:
        """Run a module's text, for the import system."""
        path, text, _ = self._catalogue.modules[module.__name__]
        _show_in_tracebacks(path, text)
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


class Packer:
    """Packs algorithms, and collects the user's modules and files that they and problems need.

    Attributes:
        functions: The hash of each problem's function, or of the curve that is its domain.
    """

    def __init__(self) -> None:
        self.functions: dict[str, str] = {}
        self._modules: dict[str, Source] = {}
        self._files: dict[str, Attachment] = {}
        self._plugins: dict[str, tuple[PluginFile, ...]] = {}
        self._cache: dict[str, Source | None] = {}
        self._libraries = Libraries()
        self._take_plugin = functools.cache(self._take_whole)
        self._imported = functools.cache(self._take_imports)

    def add_function(self, problem: Problem) -> None:
        """Hash a problem's function with its domain and singularities, and take what they need."""
        try:
            live, modules = digest_function(problem)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"{problem.name}: its function cannot be sent to the process that fits ({error}); "
                "create that object inside the function"
            ) from None
        files = {name: file for name in sorted(modules) if (file := plugin_file(name))}
        builder = problem.name.partition("[")[0]
        texts = [without_other_plugins(each.text, builder, "problem") for each in files.values()]
        for (name, file), text in zip(files.items(), texts, strict=True):
            self._take_plugin(name, file)
            modules |= imports_of(name, Source(file.path, text, None))
        self._plugins |= {problem.name: tuple(files.values())} if files else {}
        imported = self._imported(frozenset(modules - files.keys()))
        self.functions[problem.name] = digest([live, sorted(texts), imported])

    def catalogue(self, variants: Iterable[Variant]) -> Catalogue:
        """Hash and pack each variant."""
        plain: dict[int, PackedVariant] = {}
        packed = {}
        for variant in variants:
            algorithm = variant.algorithm
            if id(algorithm) not in plain:
                plain[id(algorithm)] = self._pack(algorithm)
            packed[variant.label] = replace(plain[id(algorithm)], options=variant.options)
        folder = os.getcwd() if self._files else ""
        return Catalogue(packed, self._modules, self._files, folder, self._plugins)

    def _take_imports(self, modules: frozenset[str]) -> str:
        """Take the user's own among these and all that they import. Return a hash of them all."""
        found = {name: self._cache[name] for name in follow(modules, self._cache)}
        self._modules |= {k: v for k, v in found.items() if v and not is_installed(k)}
        libraries = self._libraries.names(name for name in found if not found[name])
        texts = {name: source.text for name, source in found.items() if source}
        return digest([texts, self._libraries.versions(libraries)])

    def _take_whole(self, module: str, file: PluginFile) -> None:
        """Take what a plugin file may import or read as it loads, for any of its plugins."""
        self._imported(frozenset(imports_of(module, Source(file.path, file.text, None))))
        for other in declared_in(module, file):
            with contextlib.suppress(InputError):  # It has loaded here without them.
                self._files = read_attachments(other) | self._files

    def _pack(self, algorithm: Algorithm) -> PackedVariant:
        try:
            packed = (
                (algorithm.file, algorithm.name)
                if algorithm.file
                else pickle_object(replace(algorithm))
            )
            code = describe_code(algorithm, self._cache, self._libraries)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"{algorithm.name} cannot be sent to the process that runs it: {error}; "
                "create that object inside the function"
            ) from None
        installed = {name: source for name, source in code.sources.items() if is_installed(name)}
        self._modules |= {name: code.sources[name] for name in code.sources.keys() - installed}
        files = {} if _is_in_package(algorithm) else code.files
        if algorithm.file and not algorithm.file.is_octave:
            self._take_plugin(module_of(algorithm), algorithm.file)
        self._files |= files
        paths = [*code.files, *(source.path for source in code.sources.values() if source.text)]
        return PackedVariant(
            packed,
            {},
            code.hash,
            tuple(installed),
            _fingerprint(installed, algorithm),
            tuple(files),
            code.versions,
            code.borrowed,
            code.calls_by_name,
            find_commit(source_of(algorithm), paths),
        )


def _is_in_package(algorithm: Algorithm) -> bool:
    """Return whether it is part of a plugin package, which workers have with all its files."""
    return not algorithm.file and is_installed(module_of(algorithm))


def _fingerprint(sources: Mapping[str, Source | None], algorithm: Algorithm | None) -> str:
    texts = {name: source and source.text for name, source in sources.items()}
    files = {}
    if algorithm and algorithm.files and _is_in_package(algorithm):
        with contextlib.suppress(InputError):
            files = digest_attachments(read_attachments(algorithm), home_of(algorithm))
    return digest([texts, files])


_installed_source = functools.cache(find_source)


@functools.cache
def _load_file(file: PluginFile) -> dict[str, Algorithm]:
    if file.is_octave:
        algorithm = declare(file)
        return {algorithm.name: algorithm}
    _show_in_tracebacks(file.path, file.text)
    # As in the registry, the first to claim a name keeps it.
    return {each.name: each for each in reversed(file.load()) if isinstance(each, Algorithm)}


def _show_in_tracebacks(path: str, text: str) -> None:
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
