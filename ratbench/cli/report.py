"""`ratbench report`."""

import atexit
import gc
from pathlib import Path
from typing import Any

import click

from .filters import filter_options, out_option, results_argument, soundness_options


@click.command()
@results_argument
@filter_options
@soundness_options
@out_option("By default OUT/report.html.")
def command(results: Path, out: Path | None, **filters: Any) -> None:
    """Write the results in OUT as one HTML page that works offline, and print its path."""
    # What is loaded lives to the end, so a search for garbage would only add to the time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    from ..publish.report.reporting import report

    click.echo(report(results, out, **filters))
