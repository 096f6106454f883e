"""`ratbench merge`."""

import click


@click.command("merge")
@click.argument("folders", metavar="FOLDER...", nargs=-1, required=True)
@click.option("-o", "--out", required=True, metavar="OUT", help="The folder to join them into.")
def command(folders: tuple[str, ...], out: str) -> None:
    """Join results folders, with their models and provenance.

    One problem label over different data, or one random start under two seeds, is an error.
    Samples that agree to rounding are the same data.
    """
    from ..store.merging import merge

    runs = merge(folders, out)
    click.echo(f"{out} holds {runs.sizes['run']:,} runs")
