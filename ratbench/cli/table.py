"""`ratbench table`."""

from pathlib import Path
from typing import Any

import click

from .filters import filter_options, out_option, results_argument, view_options


@click.command()
@results_argument
@filter_options
@view_options
@click.option(
    "-f",
    "--format",
    type=click.Choice(["text", "markdown", "latex", "csv"]),
    help="By default text, or what the extension of -o says.",
)
@click.option("--summary", is_flag=True, help="Rank the algorithms across problems and degrees.")
@click.option("--tidy", is_flag=True, help="Write CSV with one row a cell.")
@click.option("--digits", default=4, show_default=True, help="Significant digits, but for CSV.")
@click.option("--caption", metavar="TEXT", help="In place of the usual caption.")
@click.option("--label", metavar="KEY", help="The label of a LaTeX table.")
@out_option("Write to this file.")
def command(results: Path, format: str | None, out: Path | None, **choices: Any) -> None:
    """Print the results in OUT as a table: degrees down, algorithms across.

    OUT may be "leaderboard", for the published results.
    """
    from ..publish.tables.tabulation import format_of, open_table, terminal_width
    from ..writers.saving import save

    format = format or (format_of(out) if out else "csv" if choices["tidy"] else "text")
    table = open_table(results, **choices)
    if out:
        save(out, table.render(format).encode())
    else:
        click.echo(table.render(format, terminal_width()), nl=False)
    # Text on the screen already ends with the same cautions.
    if out or format != "text":
        table.warn()
