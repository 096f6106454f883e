"""What the text of a `.m` file says of the algorithm in it."""

import os
import re
from typing import Any

from ..core.errors import InputError
from ..core.labels import parse_label
from ..core.options import Options
from ..core.plugins import FILLED_IN, NETWORK_KEYWORDS, Algorithm, PluginFile
from ..core.system import require_posix
from .function import OctaveFunction
from .session import MISSING, find_octave

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?^[ \t]*[%#]\}[ \t]*$", re.M | re.S)
_COMMENT_LINE = re.compile(r"^[ \t]*[%#]+[ \t]*(.*)$", re.M)
_HEADER = re.compile(
    r"\s*function\s*(?:\[[^\]]*\w[^\]]*\]|\s\w+)\s*=\s*\w+[ \t]*(?:\(([^)]*)\))?", re.ASCII
)
_LOADING = re.compile(r"""\bpkg[ \t(]+['"]?load\b([^\n;%#)]*)""")


def declare(file: PluginFile) -> Algorithm:
    """Return the algorithm in a `.m` file."""
    name = os.path.basename(file.path).removesuffix(".m")
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise InputError(
            f"Octave cannot call {file.path}; name it with letters, digits and _ only, "
            "a letter first, and end it in .m"
        )
    text = _BLOCK_COMMENT.sub("", file.text)
    code = re.sub(r"\.\.\..*\n", " ", _COMMENT_LINE.sub("", text))
    if not (header := _HEADER.match(code)):
        raise InputError(f"{file.path} must begin with: function r = {name}(x, y, m, n, options)")
    inputs = [each.partition("=")[0].strip() for each in (header[1] or "").split(",")]
    comments = _COMMENT_LINE.findall(text)
    stated = _statements(file.path, comments)
    keywords = None
    if "varargin" in inputs or inputs[4:5] not in ([], ["~"]):
        struct = r"\w+" if "varargin" in inputs[:5] else re.escape(inputs[4])
        offered = (*FILLED_IN, *NETWORK_KEYWORDS)
        keywords = [key for key in offered if stated.get(key, _reads(code, struct, key))]
    function = OctaveFunction(file.path, keywords, packages_loaded(code))
    function.__doc__ = next((c for c in comments if c and not c.startswith("ratbench:")), "")
    return Algorithm(
        name,
        function,
        stated.get("multivariate", True),
        stated.get("vector_valued", True),
        stated.get("cite", ""),
        file=file,
        files=tuple(map(str, stated.get("files", ()))),
        assumed=tuple(key for key in ("multivariate", "vector_valued") if key not in stated),
    )


def declare_here(file: PluginFile) -> Algorithm:
    """Return the algorithm in a `.m` file, or refuse it if this machine cannot run it."""
    require_posix(f"the plugin {file.path}")
    if not find_octave():
        raise InputError(f"{file.path} needs {MISSING}")
    return declare(file)


def packages_loaded(code: str) -> list[str]:
    """Return the packages that `pkg load` names in this code.

    >>> packages_loaded("pkg load signal control; pkg('load', 'optim')")
    ['signal', 'control', 'optim']
    """
    return [name for line in _LOADING.findall(code) for name in re.findall(r"\w[\w-]*", line)]


def _reads(code: str, struct: str, field: str) -> bool:
    """Return whether the code reads this field of the struct, or asks whether it is there."""
    dotted = rf"\b{struct}\.{field}\b(?!\s*=[^=])"
    named = rf"""\b(?:isfield|getfield)\s*\(\s*{struct}\s*,\s*['"]{field}['"]"""
    return bool(re.search(f"{dotted}|{named}", code))


def _statable(
    multivariate: bool | None = None,
    vector_valued: bool | None = None,
    weights: bool | None = None,
    frequency_response: bool | None = None,
    rng: bool | None = None,
    parameter: bool | None = None,
    reference: bool | None = None,
    cite: str | None = None,
    files: Any = None,
) -> None:
    """Stand for what a line `% ratbench: key=value, ...` can state."""


def _statements(path: str, comments: list[str]) -> dict[str, Any]:
    lines = [each.removeprefix("ratbench:") for each in comments if each.startswith("ratbench:")]
    given = parse_label(f"ratbench[{','.join(line for line in lines if '=' in line)}]")[1]
    stated = Options.of(_statable).bind(f'{path}, after "% ratbench:"', given)
    if not isinstance(stated.get("files", []), list):
        stated["files"] = [stated["files"]]
    return stated
