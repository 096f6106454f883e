"""`ratbench fit`."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from ..core.text import printable
from .export import format_option

_SILENCE = 2.0
"""The least seconds between two lines of progress, where they cannot overwrite each other."""


@click.command("fit")
@click.argument("file")
@click.option(
    "-o",
    "--out",
    type=click.Path(path_type=Path),
    help="A .cir, .json, .mat or .npz file. Without it, only the verdict is printed.",
)
@click.option("-a", "--algorithm", default="auto", metavar="NAME", help="Default: auto.")
@click.option(
    "-d",
    "--degree",
    metavar="DEGREE",
    help="For auto a ceiling, which the samples set by default. Any other algorithm gets this "
    "degree, or by default the one that auto finds.",
)
@click.option(
    "--tolerance",
    type=float,
    help="Take the lowest degree that reaches this relative residual, and fail if none does.",
)
@format_option
@click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load your own plugins."
)
def command(file: str, **choices: Any) -> None:
    """Fit one model to a data file, say how good it is, and write it.

    FILE takes options in brackets, as in 'cell.csv[weight=relative]'. If the relative residual
    stays above 0.1, or above the tolerance, it says why, writes nothing and exits 1.
    """
    from .single_fit import fit_file

    with _progress() as clear:

        def say(label: str, text: str) -> None:
            clear()
            click.echo(f"{label + ':':<9}{printable(text)}")

        failure = fit_file(file, say, **choices)
    if failure:
        raise click.ClickException("\n".join(map(printable, failure)))


class _Progress(logging.Handler):
    """Shows what is logged to "ratbench.progress": in place on a terminal, or else in lines."""

    def __init__(self) -> None:
        super().__init__()
        self._due, self._width = 0.0, 0

    def emit(self, record: logging.LogRecord) -> None:
        text = f"Fitting: {printable(record.getMessage(), 68)}"
        if sys.stderr.isatty():
            click.echo(f"\r{text:<{self._width}}", err=True, nl=False)
            self._width = len(text)
        elif time.monotonic() >= self._due:
            click.echo(text, err=True)
            self._due = time.monotonic() + _SILENCE

    def clear(self) -> None:
        """Take the line off the terminal."""
        if self._width:
            click.echo(f"\r{' ' * self._width}\r", err=True, nl=False)
            self._width = 0


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[], None]]:
    logger, handler = logging.getLogger("ratbench.progress"), _Progress()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield handler.clear
    finally:
        handler.clear()
        logger.removeHandler(handler)
        logger.setLevel(level)
