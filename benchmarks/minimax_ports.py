"""Time `minimax` on a measured 4-port at degree 60, beside release 0.2.0.

The file is scikit-rf's own, and is read from the folder that RATBENCH_DATA names.
"""

import os
from pathlib import Path

import click

import ratbench

from .measuring import figure, print_table, quick_option
from .release import Release
from .timed_fit import TimedFit


@click.command(help=__doc__)
@click.option("--release-python", required=True, type=Path, help="An interpreter with 0.2.0.")
@quick_option
def main(release_python: Path, quick: bool) -> None:
    """Print the table."""
    path = Path(os.environ.get("RATBENCH_DATA", "."), "Agilent_E5071B.s4p")
    if not path.is_file():
        raise click.ClickException(f"there is no {path}; name its folder in RATBENCH_DATA")
    case = "minimax", ratbench.load_problem(path), (degree := "2" if quick else "60")
    with Release(release_python) as release:
        fits = TimedFit(*case), release.prepare(*case)
        sides = [(fit.seconds(), *fit.extremes()) for fit in fits]
    cells = [f"{figure(seconds)} ({error:.3e}, {bound:.3e})" for seconds, error, bound in sides]
    header = ["Problem", "ratbench, s (maximum error, bound)", "Release 0.2.0", "Speed-up"]
    ratio = f"**{figure(sides[1][0] / sides[0][0])}×**"
    print_table(header, [[f"`{path.name}` at {degree}", *cells, ratio]], quick)


if __name__ == "__main__":
    main()
