"""The argument and the options that the commands over stored results share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..core.labels import split_list

Command = TypeVar("Command", bound=Callable[..., Any])

results_argument = click.argument(
    "results", metavar="[OUT]", default="results/latest", type=click.Path(path_type=Path)
)


def out_option(text: str) -> Callable[[Command], Command]:
    """Add -o, for a file, with this help."""
    return click.option("-o", "--out", type=click.Path(path_type=Path), help=text)


def _read_names(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, str]:
    """Split each LABEL=NAME at the first equals sign after the label's options."""
    names = {}
    for text in texts:
        cuts = (i for i, letter in enumerate(text) if letter == "=")
        cut = next((i for i in cuts if len(split_list(f"{text[:i]},end")) > 1), None)
        if cut is None:
            raise click.BadParameter(f'write LABEL=NAME, as in ssk=S-SK, not "{text}"')
        names[text[:cut].strip()] = text[cut + 1 :].strip()
    return names


def _stacked(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


soundness_options = _stacked(
    click.option("--stable", is_flag=True, help="Leave out fits that are not known to be stable."),
    click.option("--passive", is_flag=True, help="Likewise, and those not known to be passive."),
)
view_options = _stacked(
    click.option("--track", metavar="NAME", help="Show this track of the leaderboard."),
    click.option(
        "-m",
        "--metric",
        metavar="NAME",
        help="A variable of the results, such as test_residual, max_error, minimax_ratio, "
        "max_gain or seconds. By default the residual, with a problem's weights.",
    ),
    click.option(
        "--by",
        default="degree",
        metavar="AXIS",
        help="degree (the default), problem, or an option such as noise.",
    ),
    click.option(
        "--over",
        multiple=True,
        metavar="OPTION",
        help="Take the median over an option, such as seed. Repeat it, or use commas.",
    ),
    click.option(
        "--tolerance",
        type=float,
        help="Show the least degree whose error reaches this; with -m, that fit's metric.",
    ),
    click.option(
        "--starts",
        type=click.Choice(["best", "median", "worst", "share", "default"]),
        default="best",
        show_default=True,
        help="How to summarise random starts; share counts those within 1 % of the best.",
    ),
    soundness_options,
    click.option(
        "--name",
        "names",
        multiple=True,
        metavar="LABEL=NAME",
        callback=_read_names,
        help="Show an algorithm or a problem under another name. Repeat it.",
    ),
)


def filter_options(command: Command) -> Command:
    """Add -p, -a and -d, which arrive as `problems`, `algorithms` and `degrees`."""
    for name, text in (
        ("degree", "Keep these degrees, such as 10, 2:20:2 or 8x8."),
        ("algorithm", "Keep these algorithms, in this order."),
        ("problem", "Keep these problems: labels, suites, patterns with *, or !NAME to drop."),
    ):
        command = click.option(
            f"-{name[0]}",
            f"--{name}",
            f"{name}s",
            multiple=True,
            metavar=name.upper(),
            callback=lambda _context, _option, values: values or None,
            help=text,
        )(command)
    return command
