"""`ratbench run`."""

import atexit
import gc
import signal
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

DEFAULT_FOLDER = Path("results/latest")


@click.command()
@click.argument(
    "sweep_file", required=False, type=click.Path(path_type=Path), metavar="[SWEEP.toml]"
)
@click.option(
    "-p",
    "--problem",
    "problems",
    multiple=True,
    metavar="NAME|FILE",
    help="Problems, suites or data files. Repeat it, or use commas.",
)
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    metavar="NAME",
    help="Algorithms, likewise. Default: all that suit each problem.",
)
@click.option(
    "-d",
    "--degrees",
    multiple=True,
    metavar="DEGREES",
    help="10, 19/18, 8x8, 2:20:2 or 4,8,12. Default: each problem's own.",
)
@click.option("--starts", type=int, metavar="N", help="Random starts beyond the default one.")
@click.option("--seed", type=int, metavar="S", help="The seed of the random starts. Default: 0.")
@click.option("--timeout", metavar="SECONDS", help="Kill a fit after this long.")
@click.option("--memory", metavar="SIZE", help="Kill a fit that takes more, such as 4GB.")
@click.option("--threads", type=int, metavar="N", help="BLAS threads for each fit. Default: 1.")
@click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load your own plugins."
)
@click.option("--workers", type=int, metavar="N", help="Fits at once. Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--scheduler-file", metavar="FILE", help="Likewise, from Dask's scheduler file.")
@click.option("--wait", metavar="SECONDS", help="How long to wait for a scheduler or for workers.")
@click.option("--dashboard", is_flag=True, help="Print the address of Dask's dashboard.")
@click.option("--shard", metavar="I/N", help="Run only the I-th of N parts of the plan.")
@click.option("--retry-failed", is_flag=True, help="Redo failed, timed-out and crashed runs.")
@click.option("--fresh", is_flag=True, help="Redo every run, whatever the folder holds.")
@click.option("--dry-run", is_flag=True, help="Print the plan, and run nothing.")
@click.option("--strict", is_flag=True, help="Exit 1 if a run failed, timed out or crashed.")
@click.option("-o", "--out", metavar="FOLDER", help=f"The results. Default: {DEFAULT_FOLDER}.")
def command(sweep_file: Path | None, **flags: Any) -> None:
    """Run algorithms over problems, degrees and random starts, and print the table.

    Runs that the folder already holds are reused. A sweep file can say all that the flags can, and
    flags override it. Names take options in brackets: NAME[key=value].
    """
    # The libraries' modules and the rows live to the end, so searching them for garbage, now or
    # at exit, only adds to the start-up and to the cost of each run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    from ..sweep.dry_run import preview
    from ..sweep.planning.request import make_request
    from ..sweep.planning.reuse import FAILURES
    from ..sweep.session import run_sweep

    flags["degrees"] = ",".join(flags["degrees"]) if flags["degrees"] else None
    given = {key: value for key, value in flags.items() if value is not False and value != ()}
    request = make_request(given, sweep_file)
    request = replace(request, out=request.out or DEFAULT_FOLDER)
    if request.dry_run:
        click.echo("\n".join(preview(request)))
        return
    try:
        runs = run_sweep(request)
    except KeyboardInterrupt as stop:
        raise SystemExit(128 + getattr(stop, "number", signal.SIGINT)) from None

    from ..publish.tables.tabulation import format_table

    if runs.sizes["run"]:
        click.echo(format_table(runs), nl=False)
    if request.strict and runs.status.isin(FAILURES).any():
        raise SystemExit(1)
