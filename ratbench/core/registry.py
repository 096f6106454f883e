"""Finding plugins by name: installed packages, then plugin files, then this process."""

import functools
import importlib.metadata
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .errors import InputError, unknown_name
from .labels import parse_label
from .plugins import Algorithm, Plugin, PluginFile, ProblemBuilder, Suite, declared, module_of
from .variant import Variant

ENTRY_POINTS = "ratbench.plugins"


@dataclass(frozen=True)
class Registry:
    """The plugins that one command can use.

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
    because of a plugin. Within this process the newest definition counts, as a notebook needs.

    Args:
        plugin_files: Files to run for their declarations.
        loaded: The declarations of a plugin file that has already run.
    """
    packages, broken = _load_entry_points()
    faults = list(broken)
    from_files = [(module_of(plugin), plugin) for plugin in loaded]
    for path in {os.path.realpath(each): os.fspath(each) for each in plugin_files}.values():
        file = PluginFile.read(path)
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

    owners: dict[tuple[bool, str], tuple[str, Plugin]] = {}
    for origin, plugin in (*installed, *from_files, *local.values()):
        key = (isinstance(plugin, Algorithm), plugin.name)
        owner, holder = owners.setdefault(key, (origin, plugin))
        if holder is not plugin:
            faults.append(
                f'"{plugin.name}" from {origin} is ignored, since {owner} has that name; rename it'
            )
    kept = [plugin for _, plugin in owners.values()]
    return Registry(
        {each.name: each for each in kept if isinstance(each, Algorithm)},
        {each.name: each for each in kept if isinstance(each, ProblemBuilder)},
        {each.name: each for each in kept if isinstance(each, Suite)},
        tuple(faults),
    )


def installed_packages() -> tuple[str, ...]:
    """Return the top-level packages that register through the entry points, ratbench's first."""
    return _load_entry_points()[0]


@functools.cache
def _load_entry_points() -> tuple[tuple[str, ...], tuple[str, ...]]:
    points = sorted(
        importlib.metadata.entry_points(group=ENTRY_POINTS),
        key=lambda point: (point.dist is None or point.dist.name != "ratbench", point.name),
    )
    faults = []
    for point in points:
        try:
            point.load()
        except (Exception, SystemExit) as error:
            faults.append(f'the installed plugin "{point.name}" is broken: {_explain(error, "")}')
    return tuple(point.module.partition(".")[0] for point in points), tuple(faults)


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
