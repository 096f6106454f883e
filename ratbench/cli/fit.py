"""`ratbench fit`."""

import os
from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError
from ..core.text import printable
from .export import at_option, format_option
from .filters import out_option


@click.command("fit")
@click.argument("file")
@out_option("A .cir, .json, .mat, .npz, .py or .c file. Without it, only the verdict is printed.")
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
@at_option
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Draw the fit and its error in a .pdf, .svg or .png file, even if it is a poor one.",
)
@click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load your own plugins."
)
def command(
    file: str,
    out: Path | None,
    format: str | None,
    plot: Path | None,
    at: str | None,
    **choices: Any,
) -> None:
    """Fit one model to a data file, say how good it is, and write it.

    FILE takes options in brackets, as in 'cell.csv[weight=relative]'. If the relative residual
    stays above 0.1, or above the tolerance, it says why, writes nothing and exits 1.
    """
    from ..approximation.api import Request
    from ..approximation.progress import showing_progress
    from ..approximation.slices import check_slice
    from ..judge.verdict import layout
    from ..writers.formats import choose_format, describe
    from ..writers.saving import figure_format

    def say(label: str, text: str) -> None:
        click.echo(layout(label, printable(text)))

    format = choose_format(format, out)
    figure_format(plot)
    for path in filter(None, (out, plot)):
        _protect(file, path)
    request = Request(file, **choices)
    say("Read", request.note)
    check_slice(request.problem, at, format)
    with showing_progress():
        result = request.fit()
        result = result if at is None else result.at(at)
    failed = any(each.kind == "poor-fit" for each in result.findings)
    for label, text in result.lines[1:]:
        if not (failed and label == "Warning"):
            say(label, text)
    if plot is not None:
        result.plot(plot)
        say("Drew", str(plot))
    if failed:
        lines = ["no model fits, so nothing was written.", *result.verdict.warnings]
        raise click.ClickException("\n".join(map(printable, lines)))
    if out is None:
        say("Wrote", "nothing; name a file with -o")
    else:
        say("Wrote", f"{out} ({describe(result.export(out, format=format))})")


def _protect(file: str, out: Path) -> None:
    """Refuse to write over the data. The options follow the path, which may hold brackets too."""
    paths = [file[:cut] for cut in range(len(file) + 1) if file[cut : cut + 1] in ("[", "")]
    if out.exists() and any(os.path.isfile(path) and out.samefile(path) for path in paths):
        raise InputError(f"{out} is the data file itself; name another")
