"""`ratbench table`."""

from pathlib import Path
from typing import Any

import click

from .filters import filter_options, metric_option, results_argument, stable_option, starts_option


@click.command()
@results_argument
@filter_options
@metric_option
@click.option(
    "-f",
    "--format",
    type=click.Choice(["text", "markdown", "latex", "csv"]),
    help="By default text, or what the extension of -o says.",
)
@starts_option
@stable_option
@click.option("--summary", is_flag=True, help="Rank the algorithms across problems and degrees.")
@click.option("--tidy", is_flag=True, help="Write CSV with one row a cell.")
@click.option("--digits", default=4, show_default=True, help="Significant digits, but for CSV.")
@click.option("-o", "--out", type=click.Path(path_type=Path), help="Write to this file.")
def command(
    results: Path,
    metric: str | None,
    format: str | None,
    starts: str,
    summary: bool,
    tidy: bool,
    digits: int,
    out: Path | None,
    **filters: Any,
) -> None:
    """Print the results in OUT as a table: degrees down, algorithms across."""
    from ..publish.analysis.metrics import choose_metric
    from ..publish.analysis.selection import select
    from ..publish.saving import save
    from ..publish.tables.tabulation import TableRequest, format_of, terminal_width

    format = format or (format_of(out) if out else "csv" if tidy else "text")
    runs = select(results, **filters).runs
    table = TableRequest(runs, choose_metric(metric, runs), starts, summary, tidy, digits)
    if out:
        save(out, table.render(format).encode())
    else:
        click.echo(table.render(format, terminal_width()), nl=False)
