"""Reading a sweep file: TOML that says all that the flags of `ratbench run` can."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...readers.formats.text.decoding import read_text
from .settings import BLOCK_SETTINGS, check_settings

LARGEST_FILE = 10_000_000

_LARGEST_UNNAMED = 100_000
"""A larger file of another extension is taken for data without being read."""

_PATHS = ("problems", "plugins", "out", "scheduler_file", "against")
_SLASHES = "; write paths with /"


def read_sweep_file(path: Path) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the checked settings at the top of the file, and those of each [[sweep]] block.

    Paths come back relative to the working directory, but for those among the problems.
    """
    table = _parse(path)
    blocks = table.pop("sweep", [{}])
    blocks = [blocks] if isinstance(blocks, dict) else blocks
    if not (blocks and isinstance(blocks, list) and all(isinstance(b, dict) for b in blocks)):
        raise InputError(f'{path}: "sweep" must be blocks, each under a line [[sweep]]')
    top = _checked(table, str(path))
    for key, value in top.items():
        if isinstance(value, Path):
            top[key] = path.parent / value
    top["plugins"] = tuple(path.parent / each for each in top.get("plugins", ()))
    return top, [_block(each, f"{path}, [[sweep]] {n}") for n, each in enumerate(blocks, 1)]


def is_sweep_file(path: Path) -> bool:
    """Return whether a file is meant as a sweep file, by its extension or else by its text."""
    if path.suffix.lower() == ".toml":
        return True
    try:
        return path.stat().st_size < _LARGEST_UNNAMED and bool(_parse(path))
    except (InputError, OSError, ValueError):
        return False


def _parse(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"there is no sweep file {path}; to name a problem or its file, use -p")
    advice = "" if path.suffix.lower() == ".toml" else "; to run a data file, put -p before it"
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(f"{path} is above the limit of 10 MB for a sweep file{advice}")
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = advice or _advice(text, str(error))
        raise InputError(f"{path} is not valid TOML: {error}{advice}") from None


def _advice(text: str, error: str) -> str:
    """Name the way out of the usual slips on the line that the error points to."""
    where = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(where[1]) - 1] if where else text.rstrip().rpartition("\n")[2]
    if line.startswith("```"):
        return "; remove the ``` lines"
    if re.search("[“”‘’]", line):
        return '; use straight quotes (") for curly ones'
    if re.search("[\u00a0\u200b\u202f\u3000]", line):
        return "; the line holds an unusual space, so type it again"
    if "\\" in line:
        return _SLASHES
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in lower case"
    if re.search(r"""=[^"']*$""", line):
        return '; all but plain numbers need quotes, as in degrees = "2:20:2"'
    return f"; the line is {line.strip()[:60]!r}"


def _block(table: dict[str, Any], where: str) -> dict[str, Any]:
    block = _checked(table, where)
    if misplaced := [key for key in block if key not in BLOCK_SETTINGS]:
        raise InputError(
            f"{where}: {misplaced[0]} holds for the whole file; move it above the first [[sweep]]"
        )
    return block


def _holds_escape(value: object) -> bool:
    r"""Return whether a Windows path such as "data\new.csv" has been read with an escape in it."""
    if isinstance(value, list):
        return any(map(_holds_escape, value))
    return isinstance(value, str) and bool(re.search(r"[\w.:][\b\t\n\f\r]\w", value))


def _checked(table: dict[str, Any], where: str) -> dict[str, Any]:
    settings = {key.replace("-", "_"): value for key, value in table.items()}
    try:
        if len(settings) < len(table):
            raise InputError('a setting is given twice, with "-" and with "_"')
        for key in _PATHS:
            if _holds_escape(settings.get(key)):
                raise InputError(f"{key}: in double quotes a backslash is an escape{_SLASHES}")
        return check_settings(settings)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
