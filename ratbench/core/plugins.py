"""What a plugin declares, and the decorators that declare it."""

import contextlib
import hashlib
import importlib.metadata
import inspect
import os
import pkgutil
import sys
import tokenize
import types
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from .errors import InputError
from .importable import make_importable
from .options import Options

Function = TypeVar("Function", bound=Callable[..., Any])

FILLED_IN = ("weights", "frequency_response", "rng")
"""The keywords of an algorithm that the harness fills in. All its others are options."""

NETWORK_KEYWORDS = ("parameter", "reference")
"""The harness fills these in for a network, if their default is None. Release 0.1.0 let them be
options, so they still are, and a value that the user gives wins."""


@dataclass(frozen=True)
class Algorithm:
    """A declared algorithm.

    Attributes:
        file: The plugin file that defined it, if one did.
        files: Further files and folders of its code, relative to its source file.
        assumed: Which of `multivariate` and `vector_valued` are true only because its author has
            not said. A sweep tries such problems, but the contract does not hold it to them.
        prepare: The `warm_up` that its declaration gives.
        adaptive: Whether it takes a function and its domain in place of samples.
    """

    name: str
    function: Callable[..., Any]
    multivariate: bool = False
    vector_valued: bool = False
    reference: str = ""
    requires: tuple[str, ...] = ()
    file: "PluginFile | None" = None
    files: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    prepare: Callable[[], object] | None = None
    adaptive: bool = False

    def warm_up(self) -> None:
        """Do what no timing should hold. Release 0.2.0 declared it by an attribute."""
        if prepare := self.prepare or getattr(self.function, "warm_up", None):
            prepare()

    def as_stated(self) -> "Algorithm":
        """Return it with only the abilities that its author has stated."""
        unstated: dict[str, Any] = dict.fromkeys(self.assumed, False)
        return replace(self, **unstated) if unstated else self

    @cached_property
    def options(self) -> Options:
        """Its keyword arguments, but for those that the harness fills in."""
        return Options.of(self.function, positional=3, exclude=FILLED_IN)

    @cached_property
    def takes(self) -> frozenset[str]:
        """Which keywords it has that the harness fills in."""
        own = inspect.signature(self.function).parameters
        network = [key for key in NETWORK_KEYWORDS if key in own and own[key].default is None]
        return frozenset(FILLED_IN).intersection(own).union(network)

    @cached_property
    def libraries(self) -> Mapping[str, str | None]:
        """The installed version of each library that it wraps; None where one is missing."""
        versions: dict[str, str | None] = dict.fromkeys(self.requires)
        for name in self.requires:
            with contextlib.suppress(importlib.metadata.PackageNotFoundError):
                versions[name] = importlib.metadata.version(name)
        return versions


@dataclass(frozen=True)
class ProblemBuilder:
    """A declared problem: a function from options to a `Problem`."""

    name: str
    function: Callable[..., Any]

    @cached_property
    def options(self) -> Options:
        """Its keyword arguments."""
        return Options.of(self.function)


@dataclass(frozen=True)
class Suite:
    """A name for several problems. `function` returns their labels."""

    name: str
    function: Callable[[], Sequence[str]]


Plugin: TypeAlias = Algorithm | ProblemBuilder | Suite

declared: dict[tuple[type, str, str], Plugin] = {}
"""All that imported modules have declared, by kind, name and module, the newest last."""

_DECLARED_HERE = "__ratbench_plugins__"
"""The global of a plugin file that lists its declarations."""

_LOADED_FROM = "__ratbench_file__"
"""The global of a plugin file that holds its `PluginFile`."""

PLUGIN_MODULE = "ratbench_plugin_"
"""What the name of a plugin file's module begins with. A digest of its text follows."""

_loading: ContextVar[tuple[str, list[Plugin]] | None] = ContextVar("loading", default=None)


def algorithm(
    name: str,
    *,
    multivariate: bool = False,
    vector_valued: bool = False,
    reference: str = "",
    requires: Sequence[str] = (),
    files: Sequence[str | os.PathLike[str]] = (),
    warm_up: Callable[[], object] | None = None,
    adaptive: bool = False,
) -> Callable[[Function], Function]:
    """Declare a function `(x, y, degree, **options) -> callable or Fit` as an algorithm.

    Args:
        name: What users call it.
        multivariate: Whether it takes x of shape (M, d).
        vector_valued: Whether it takes y of shape (M, ...).
        reference: What to cite for it.
        requires: The distributions that it wraps. It is skipped where one is missing, and its
            stored runs go stale when a version changes.
        files: Files or folders that belong to its code, such as a program that it runs, relative
            to the file that declares it. An edit to one makes its stored runs stale, and they
            travel to workers, where they lie beside `__file__` as they do here.
        warm_up: Called once in each process before any timing, to import or compile.
        adaptive: Whether it is `(f, domain, degree, **options)`, and chooses its own samples. Its
            degree is then a ceiling.

    Examples:
        >>> import numpy as np, ratbench
        >>> @ratbench.algorithm("chebyshev")
        ... def chebyshev(x, y, degree):
        ...     return np.polynomial.Chebyshev.fit(x, y, degree.numerator)
        >>> fit = ratbench.fit("chebyshev", [0, 1, 2], [0, 1, 4], "2/0")
        >>> round(float(fit(3)), 9)
        9.0
    """
    needs = (requires,) if isinstance(requires, str) else tuple(requires)
    try:
        listed: Sequence[Any] = [files] if isinstance(files, str | os.PathLike) else files
        paths = tuple(os.fspath(each) for each in listed)
    except TypeError:
        raise InputError(f"files must be a list of paths, not {files!r}") from None
    if not (warm_up is None or callable(warm_up)):
        raise InputError(f"warm_up must be a function with no arguments, not {warm_up!r}")
    traits = multivariate, vector_valued, reference, needs
    return _decorator(
        name, lambda f: Algorithm(name, f, *traits, files=paths, prepare=warm_up, adaptive=adaptive)
    )


def problem(name: str) -> Callable[[Function], Function]:
    """Declare a function `(**options) -> Problem` as a problem.

    Args:
        name: What users call it. The function's keywords become options in brackets after it.

    Examples:
        >>> import numpy as np, ratbench
        >>> @ratbench.problem("cosine")
        ... def cosine(*, samples=100):
        ...     x = np.linspace(-1, 1, samples)
        ...     return ratbench.Problem("cosine", x, np.cos(x))
        >>> ratbench.load_problem("cosine[samples=30]").y.shape
        (30,)
    """
    return _decorator(name, lambda function: ProblemBuilder(name, function))


def suite(name: str) -> Callable[[Function], Function]:
    """Declare a function that returns the labels of problems as a suite.

    Args:
        name: What users call it, wherever a problem can be named.

    Examples:
        >>> import ratbench
        >>> @ratbench.suite("kinks")
        ... def kinks():
        ...     return ["abs[samples=2000]", "sign"]
    """
    return _decorator(name, lambda function: Suite(name, function))


def import_modules(package: str) -> None:
    """Import the modules directly inside a package, so that a new file needs no other edit.

    Examples:
        A package of plugins has `import_modules(__name__)` in its `__init__.py`.

        >>> import sys
        >>> from ratbench.toolkit import import_modules
        >>> import_modules("json")
        >>> "json.tool" in sys.modules
        True
    """
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        if not module.ispkg:
            importlib.import_module(f"{package}.{module.name}")


def module_of(plugin: Plugin) -> str:
    """Return the name of the module that holds the plugin's function."""
    return getattr(plugin.function, "__module__", None) or "__main__"


def _decorator(
    name: str, describe: Callable[[Callable[..., Any]], Plugin]
) -> Callable[[Function], Function]:
    if not isinstance(name, str):
        raise InputError('the decorator needs a name, as in @ratbench.algorithm("mine")')
    if not name or name != name.strip() or set(name) & set("[],"):
        raise InputError(f'"{name}" cannot be a name: leave out brackets, commas and outer spaces')

    def declare(function: Function) -> Function:
        plugin, loading = describe(function), _loading.get()
        # A module that a plugin file imports runs only once, so its declarations must outlast it.
        if loading and sys._getframe(1).f_globals.get("__name__") == loading[0]:
            loading[1].append(plugin)
        else:
            key = (type(plugin), name, module_of(plugin))
            declared.pop(key, None)
            declared[key] = plugin
        return function

    return declare


@dataclass(frozen=True)
class PluginFile:
    """A plugin's source text. It travels to workers, which cannot see the client's files.

    Attributes:
        path: As the user gave it, for messages and tracebacks.
        absolute: Its `__file__`, which holds wherever the working directory is.
    """

    path: str
    text: str
    absolute: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "absolute", self.absolute or os.path.abspath(self.path))

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        """Read a file, honouring the encoding that a Python file declares."""
        try:
            if cls(str(path), "").is_octave:
                # Octave reads the file itself, and lets another encoding pass in a comment.
                text = Path(path).read_text("utf-8-sig", "replace")
                if "\0" in text:
                    raise UnicodeError
                return cls(str(path), text)
            with tokenize.open(path) as file:
                return cls(str(path), file.read())
        except OSError as error:
            raise InputError(f"cannot read the plugin {path}: {error.strerror}") from None
        except (SyntaxError, UnicodeError):
            raise InputError(f"the plugin {path} is not UTF-8 text; save it as UTF-8") from None

    @property
    def is_octave(self) -> bool:
        """Whether it is a `.m` file, which `ratbench.octave` declares and runs."""
        return self.path.lower().endswith(".m")

    def load(self) -> list[Plugin]:
        """Run a Python file's text and return what it declares. Nothing is added to `declared`."""
        name = PLUGIN_MODULE + hashlib.sha256(self.text.encode()).hexdigest()[:16]
        module = sys.modules[name] = types.ModuleType(name)
        vars(module).update({"__file__": self.absolute, _LOADED_FROM: self})
        make_importable(name, self.absolute, self.text)
        # As for a script, modules beside it can be imported; last, so that they shadow nothing.
        if (folder := str(Path(self.absolute).resolve().parent)) not in sys.path:
            sys.path.append(folder)
        found = vars(module)[_DECLARED_HERE] = list[Plugin]()
        token = _loading.set((name, found))
        try:
            exec(compile(self.text, self.path, "exec", dont_inherit=True), vars(module))
        finally:
            _loading.reset(token)
        return [replace(each, file=self) if isinstance(each, Algorithm) else each for each in found]


def plugin_file(module: str) -> PluginFile | None:
    """Return the plugin file that was run as this module, if one was."""
    is_ours = module.startswith(PLUGIN_MODULE)
    return getattr(sys.modules.get(module), _LOADED_FROM, None) if is_ours else None


def declared_in(module: str, file: PluginFile | None) -> list[Algorithm]:
    """Return the algorithms of a Python plugin file that was run as this module, if one was."""
    plugins = getattr(sys.modules.get(module), _DECLARED_HERE, ()) if file else ()
    return [replace(each, file=file) for each in plugins if isinstance(each, Algorithm)]


def callers_plugins() -> list[Plugin]:
    """Return what the nearest plugin file on the call stack declares, if there is one."""
    frame: types.FrameType | None = sys._getframe()
    while frame and _DECLARED_HERE not in frame.f_globals:
        frame = frame.f_back
    return list(frame.f_globals[_DECLARED_HERE]) if frame else []
