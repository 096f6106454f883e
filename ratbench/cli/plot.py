"""`ratbench plot`."""

import re
from pathlib import Path
from typing import Any

import click

from .filters import filter_options, out_option, results_argument, view_options


def _read_output(_context: object, _option: object, text: str | None) -> list[int] | None:
    if entry := re.fullmatch(r"[SYZGH](?:(\d)(\d)|(\d+),(\d+))", text or "", re.IGNORECASE):
        return [int(port) for port in entry.groups() if port]
    return None if text is None else [click.INT(part) for part in text.split(",")]


@click.command()
@results_argument
@click.option("-k", "--kind", metavar="KIND", help="See above.")
@filter_options
@view_options
@click.option("--start", type=int, help="Show this start alone; 0 is the default start.")
@click.option("--highlight", metavar="ALGORITHM", help="Draw this one heavier, and on top.")
@click.option("--curves", type=int, metavar="N", help="Draw only the N leading algorithms.")
@click.option(
    "--output", metavar="I,J", callback=_read_output, help="Which output to show: 2,1 or S21."
)
@click.option("--signed", is_flag=True, help="With the kind error: y − r(x) with its sign.")
@click.option("--columns", type=int, help="The panels in a row.")
@click.option("--width", default=6.5, show_default=True, help="In inches.")
@click.option("--height", type=float, help="At most this many inches. By default a page.")
@out_option("A .pdf, .svg or .png file. By default OUT/KIND.pdf.")
def command(results: Path, kind: str | None, out: Path | None, **options: Any) -> None:
    """Draw a figure from the results in OUT, and print its path.

    \b
    KIND is one of:
      residual     a metric against the degree, or what --by names (the default)
      time         the same against the time of a fit, with each algorithm's frontier
      evaluations  the true error against the evaluations of the function, likewise
      parameters   a metric against the model's real parameters, likewise
      profile      performance profiles across problems and degrees
      starts       the spread over random starts, a panel for each degree
      history      residual, step and condition number at each iteration
      error        the pointwise error, along the domain or as a map
      fit          the data beside the fits; a Bode plot for a frequency response
      poles        poles and zeros, with spurious and unstable ones marked; for a
                   parametric response, their paths
      phase        a phase portrait of the model in the complex plane
      denominator  the denominator's zero set in two variables

    The last five show each problem at its recommended degree, unless -d names some. With
    --track and no KIND, it is that track's own figure.
    """  # noqa: D301  (click reads the backspace as "keep these lines")
    from ..publish.figures.plotting import plot
    from ..store.reading import is_published, source_folder
    from ..tracks import find_track

    name = "-".join(filter(None, [options["track"] and find_track(options["track"]).name, kind]))
    out = (
        out
        or (Path() if is_published(results) else source_folder(results))
        / f"{name or 'residual'}.pdf"
    )
    plot(results, kind, out=out, **options)
    click.echo(out)
