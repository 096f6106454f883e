"""Finding plugins by name: installed packages, then plugin files, then this process."""

import functools
import importlib.metadata
import os
import pkgutil
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError, RatbenchWarning, unknown_name
from .labels import parse_label
from .plugins import Algorithm, Plugin, PluginFile, ProblemBuilder, Suite, declared, module_of
from .variant import Variant

ENTRY_POINTS = "ratbench.plugins"

_OCTAVE = "ratbench.octave.declaration:declare_here"
"""What declares a `.m` file. It builds models, so this layer knows it only by name."""

_RESERVED = {
    "algorithm": """aaa aaa-lawson baryrat-aaa linearized lm loewner paaa pymor-paaa scipy-aaa sk
        skrf-vf ssk ssk-refined ssk-robust vf""",
    "problem": """abs abs-minimax absxy beam bessel building cdplayer exp exp-minimax exp4d expxy
        gamma gustavsen log logxy multivariate paper penzl1 penzl2 quick rat4d ratxy ridges sign
        spiral systems tan tan16 tan256 tan4 tan64 tanhxy univariate""",
}
"""The built-in names of release 0.1.0, which no plugin has ever had. This list never grows: any
later built-in gives way to a plugin of its name, since that plugin may be the older of the two."""


@dataclass(frozen=True)
class Registry:
    """The plugins that one command can use.

    A built-in problem and a built-in suite may share a name. The bare name is then the suite.

    Attributes:
        faults: One sentence for each plugin that is broken, or whose name was taken.
    """

    algorithms: Mapping[str, Algorithm]
    problems: Mapping[str, ProblemBuilder]
    suites: Mapping[str, Suite]
    faults: tuple[str, ...]

    def algorithm(self, algorithm: str | Callable[..., Any]) -> Algorithm:
        """Return the algorithm that a label or a function stands for."""
        if callable(algorithm):
            return _describe(algorithm)
        if not isinstance(algorithm, str):
            raise InputError(f"an algorithm is a name or a function, not {algorithm!r}")
        name = parse_label(algorithm)[0]
        if name not in self.algorithms:
            raise unknown_name("algorithm", name, self.algorithms, self.fault_hint)
        return self.algorithms[name]

    def variant(self, algorithm: str | Callable[..., Any], **options: Any) -> Variant:
        """Return that algorithm with its options, in brackets or given here, checked."""
        found = self.algorithm(algorithm)
        if isinstance(algorithm, str):
            options = parse_label(algorithm)[1] | options
        return Variant(found, found.options.bind(found.name, options))

    @property
    def fault_hint(self) -> str:
        """What to add to the error for an unknown name, since a broken plugin may hold it."""
        return "".join(f" ({fault})" for fault in self.faults)


def load_registry(
    plugin_files: Iterable[str | os.PathLike[str]] = (), loaded: Iterable[Plugin] = ()
) -> Registry:
    """Collect all plugins. A broken one is listed in `faults`, and stops nothing else.

    The first to claim a name keeps it, so that a label in the results never changes its meaning
    because of a plugin. For the same reason, a built-in that is newer than release 0.1.0 gives way
    to any plugin, with a warning. Within this process the newest definition counts, as a notebook
    needs.

    Args:
        plugin_files: Files to run for their declarations.
        loaded: The declarations of a plugin file that has already run.
    """
    packages, faults = installed_packages(), list(import_installed())
    from_files = [(module_of(plugin), plugin) for plugin in loaded]
    for path in {os.path.realpath(each): os.fspath(each) for each in plugin_files}.values():
        file = PluginFile.read(path)
        if file.is_octave:
            from_files.append((path, pkgutil.resolve_name(_OCTAVE)(file)))
            continue
        try:
            from_files += [(path, plugin) for plugin in file.load()]
        except (Exception, SystemExit) as error:
            faults.append(f"the plugin {path} is broken: {_explain(error, path)}")

    installed: list[tuple[str, Plugin]] = []
    local: dict[tuple[type, str], tuple[str, Plugin]] = {}
    for (kind, name, module), plugin in declared.items():
        if module.partition(".")[0] in packages:
            installed.append((module, plugin))
        else:
            local[kind, name] = (module, plugin)
    installed.sort(key=lambda claim: packages.index(claim[0].partition(".")[0]))

    kept = _settle_names([*installed, *from_files, *local.values()], faults)
    return Registry(
        {each.name: each for each in kept if isinstance(each, Algorithm)},
        {each.name: each for each in kept if isinstance(each, ProblemBuilder)},
        {each.name: each for each in kept if isinstance(each, Suite)},
        tuple(faults),
    )


@functools.cache
def installed_packages() -> tuple[str, ...]:
    """Return the top-level packages that register through the entry points, ratbench's first."""
    return tuple(point.module.partition(".")[0] for point in _entry_points())


@functools.cache
def import_installed() -> tuple[str, ...]:
    """Import those packages, and return a sentence on each that is broken."""
    faults = []
    for point in _entry_points():
        try:
            point.load()
        except (Exception, SystemExit) as error:
            faults.append(f'the installed plugin "{point.name}" is broken: {_explain(error, "")}')
    return tuple(faults)


def _settle_names(claims: list[tuple[str, Plugin]], faults: list[str]) -> list[Plugin]:
    """Return the plugins that keep their names, from pairs of an origin and a plugin."""
    built_in = _built_in_packages()
    owners: dict[tuple[str, str], tuple[str, Plugin]] = {}
    later: list[Plugin] = []
    for origin, plugin in claims:
        kind, name = key = _name_of(plugin)
        is_ours = module_of(plugin) == origin and origin.partition(".")[0] in built_in
        if is_ours and name not in _RESERVED[kind].split():
            later.append(plugin)
            continue
        owner, holder = owners.setdefault(key, (origin, plugin))
        if holder is not plugin:
            faults.append(
                f'"{name}" from {origin} is ignored, since {owner} has that name; rename it'
            )
    for kind, name in sorted(owners.keys() & map(_name_of, later)):
        warnings.warn(
            f'"{name}" from {owners[kind, name][0]} hides the built-in of that name; '
            "rename yours to use both",
            RatbenchWarning,
            stacklevel=1,
        )
    free = [plugin for plugin in later if _name_of(plugin) not in owners]
    return [*(plugin for _, plugin in owners.values()), *free]


def _name_of(plugin: Plugin) -> tuple[str, str]:
    """Return its name, and what it names. Users give problems and suites in the same place."""
    return "algorithm" if isinstance(plugin, Algorithm) else "problem", plugin.name


@functools.cache
def _entry_points() -> list[importlib.metadata.EntryPoint]:
    found = importlib.metadata.entry_points(group=ENTRY_POINTS)
    return sorted(found, key=lambda point: (not _is_built_in(point), point.name))


@functools.cache
def _built_in_packages() -> set[str]:
    return {point.module.partition(".")[0] for point in _entry_points() if _is_built_in(point)}


def _is_built_in(point: importlib.metadata.EntryPoint) -> bool:
    return point.dist is not None and point.dist.name == "ratbench"


def _describe(function: Callable[..., Any]) -> Algorithm:
    """Return the function's declaration, or describe an undecorated one under its own name."""
    for plugin in declared.values():
        if isinstance(plugin, Algorithm) and plugin.function is function:
            return plugin
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    return Algorithm(name, function, multivariate=True, vector_valued=True)


def _explain(error: BaseException, path: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == path]
    return f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")
