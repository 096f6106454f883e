"""Which reader a file gets, and how large the file may be."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.problem import Problem
from ...core.text import printable
from ..samples import Samples, mirrored
from . import archives, arrays, spreadsheet, text_table, touchstone


@dataclass(frozen=True)
class Format:
    """A kind of file.

    Attributes:
        suffixes: A regular expression for its extensions, in lower case.
        options: A dataclass whose fields are the options; each has `mirror`.
        read: Takes the path and an instance of `options`.
        megabytes: The largest size that is read.
    """

    suffixes: str
    options: type
    read: Callable[[Path, Any], Samples]
    megabytes: int

    def load(self, path: Path, label: str, given: Mapping[str, Any]) -> tuple[Problem, str]:
        """Return the file's problem, and the line that says how it was read."""
        options = self.options(**given)
        samples = self.read(path, options)
        if samples.frequency_response and options.mirror:
            samples = mirrored(samples)
        problem = Problem(
            label,
            samples.x,
            samples.y,
            weights=samples.weights,
            test_x=None if samples.test is None else samples.test.x,
            test_y=None if samples.test is None else samples.test.y,
            frequency_response=samples.frequency_response,
        )
        size = f"{len(problem.x):,} samples"
        if problem.variables > 1:
            size += f" in {problem.variables} variables"
        if problem.outputs > 1:
            size += f" of {'×'.join(map(str, problem.y.shape[1:]))} outputs"
        return problem, printable(f"{path}: {samples.account}; {size}")


_FORMATS = (
    Format(r"\.([ghsyz]\d+p|ts)", touchstone.TouchstoneOptions, touchstone.read, 200),
    Format(r"\.(npz|mat)", arrays.ArrayOptions, arrays.read, archives.MOST_MEGABYTES),
    Format(r"\.xls[xm]", spreadsheet.SheetOptions, spreadsheet.read, 50),
    Format(r"(?s).*", text_table.TextOptions, text_table.read, 500),
)


def format_of(path: Path) -> Format:
    """Return the format that the extension stands for, having checked the file's size."""
    form = next(each for each in _FORMATS if re.fullmatch(each.suffixes, path.suffix.lower()))
    if (megabytes := path.stat().st_size / 1e6) > form.megabytes:
        raise InputError(
            f"{path} is {megabytes:,.0f} MB, above the limit of {form.megabytes} MB for this "
            "format; keep fewer samples"
        )
    return form
