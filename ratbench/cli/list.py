"""`ratbench list`: what can be run. It builds no problem and fetches nothing."""

import inspect
import shutil
import textwrap
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import click

from ..core.errors import InputError, RatbenchWarning
from ..core.labels import format_value
from ..core.options import REQUIRED, Options
from ..core.plugins import Algorithm
from ..core.registry import Registry, load_registry
from ..readers.loading import resolve_problems
from ..readers.problem_options import ProblemOptions

Entry = tuple[str, list[str]]
"""A name, and the paragraphs beside it."""


@click.command()
@click.option(
    "--plugin", "plugins", metavar="FILE.py", multiple=True, help="Also show what it declares."
)
def command(plugins: tuple[str, ...]) -> None:
    """Show the algorithms, problems and suites, with what each supports."""
    registry = load_registry(plugins)
    _show("Algorithms", list(_algorithms(registry)))
    _show("Problems", list(_problems(registry)))
    _show("Suites", list(_suites(registry)))
    common = ", ".join(Options.of(ProblemOptions).defaults)
    click.echo("Options go in brackets after a name. A file's path works wherever a problem does.")
    click.echo(f"Every problem also takes {common}.")
    for fault in registry.faults:
        warnings.warn(fault, RatbenchWarning, stacklevel=1)


def _algorithms(registry: Registry) -> Iterator[Entry]:
    for name, algorithm in sorted(registry.algorithms.items()):
        missing = " ".join(each for each, version in algorithm.libraries.items() if not version)
        paragraphs = [
            _summary(algorithm.function),
            f"supports: {_supports(algorithm)}",
            _options(algorithm.options),
            f"not installed: pip install {missing}" if missing else "",
        ]
        yield name, paragraphs


def _supports(algorithm: Algorithm) -> str:
    features = {
        "several variables" if algorithm.multivariate else "one variable": True,
        "several outputs" if algorithm.vector_valued else "one output": True,
        "weights": "weights" in algorithm.takes,
        "random starts": "rng" in algorithm.takes,
    }
    return ", ".join(feature for feature, supported in features.items() if supported)


def _problems(registry: Registry) -> Iterator[Entry]:
    for name, builder in sorted(registry.problems.items()):
        yield name, [_summary(builder.function), _options(builder.options)]


def _suites(registry: Registry) -> Iterator[Entry]:
    for name, suite in sorted(registry.suites.items()):
        try:
            members = ", ".join(source.label for source in resolve_problems([name], registry))
        except InputError as error:
            members = f"cannot be used: {error}"
        yield name, [_summary(suite.function), members]


def _summary(function: Callable[..., Any]) -> str:
    return " ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split())


def _options(options: Options) -> str:
    def spell(default: Any) -> str:
        return (
            "(needed)"
            if default is REQUIRED
            else "(unset)"
            if default is None
            else format_value(default)
        )

    listed = ", ".join(f"{key}={spell(value)}" for key, value in options.defaults.items())
    return f"options: {listed}" if listed else ""


def _show(title: str, entries: list[Entry]) -> None:
    indent = max((len(name) for name, _ in entries), default=0) + 4
    width = max(40, shutil.get_terminal_size((100, 24)).columns - indent)
    click.secho(title, bold=True)
    for name, paragraphs in entries:
        wrapped = (textwrap.wrap(each, width, break_on_hyphens=False) for each in paragraphs)
        lines = [line for paragraph in wrapped for line in paragraph] or [""]
        click.echo(f"  {name}".ljust(indent) + ("\n" + " " * indent).join(lines))
    click.echo()
