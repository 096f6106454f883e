"""`ratbench export`."""

from pathlib import Path
from typing import Any

import click

from .filters import out_option, results_argument

format_option = click.option(
    "-f",
    "--format",
    type=click.Choice(["json", "poles", "state-space", "spice", "python", "c"]),
    help="json: the model exactly as fitted. poles: poles, residues and polynomial part. "
    "state-space: real A, B, C, D, and E for a term in s. spice: a subcircuit. python, c: "
    "one function. By default state-space for .mat and .npz, spice for .cir, code for .py and .c, "
    "and else json.",
)
at_option = click.option(
    "--at",
    metavar="NAME=VALUE,…",
    help="Fix all the variables but one, and judge and write the model in that one.",
)


@click.command("export")
@results_argument
@click.option("-p", "--problem", metavar="PROBLEM", help="Needed if OUT holds several problems.")
@click.option("-a", "--algorithm", metavar="ALGORITHM", help="Consider only this algorithm.")
@click.option("-d", "--degree", metavar="DEGREE", help="Consider only this degree.")
@click.option("--start", type=int, metavar="N", help="Consider only this start (0: not random).")
@click.option(
    "--tolerance",
    type=float,
    help="Take the lowest degree that reaches this relative (test) residual.",
)
@format_option
@at_option
@out_option("A .json, .mat, .npz, .cir, .py or .c file. By default, standard output.")
def command(results: Path, out: Path | None, **choices: Any) -> None:
    """Write a model from OUT for use elsewhere.

    What -p, -a, -d and --start leave open goes to the recommended model: the lowest degree whose
    test residual is within 10 % of the best, and for a frequency response a stable real system.
    Passive and bounded models come first where they are nearly as good.
    """
    from ..approximation.exporting import export_judged
    from ..core.text import printable
    from ..judge.verdict import layout
    from ..writers.formats import choose_format, encode

    verdict, fields = export_judged(results, out, **choices)
    if out is None:
        click.echo(encode(fields, choose_format(choices["format"], None)), nl=False)
    name = "{algorithm} on {problem} at degree {degree}, start {start}".format_map(fields)
    lines = [f"{name}. {verdict.grounds}", *(layout(*line) for line in verdict.lines)]
    if error := fields["conversion_error"]:
        lines.append(f"Converted, it differs by {error:.1e} on the samples.")
    if out is not None:
        lines.append(f"Wrote {out} ({fields['form']}).")
    # Standard output may be the model itself.
    for line in lines:
        click.echo(printable(line), err=out is None)
    for warning in verdict.warnings:
        click.echo(printable(layout("Warning", warning)), err=True)
