"""CITI and MDIF files of network parameters, through scikit-rf's parsers.

Those convert every kind of parameter to S. Each is therefore handed over under the name S, and
comes back as the file holds it.
"""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ...core.errors import InputError
from ...core.options import Bounds
from ..hints import Unclear
from ..samples import Samples
from .files import refusing_damage
from .network import Network, NetworkOptions
from .text.decoding import read_text

MOST_MEGABYTES = 20

_ADVICE = "export it as Touchstone, or as a text table"
_MOST_OFFERED = 10
_MOST_POINTS_IN_A_SEGMENT = 1_000_000


@dataclass(frozen=True)
class SweptNetworkOptions(NetworkOptions):
    """The options of a file of several networks. `table` chooses one, from 1."""

    table: Annotated[int, Bounds(1)] | None = None


def citi_reader(path: Path) -> Callable[[SweptNetworkOptions], Samples]:
    """Read a CITI file that holds whole matrices of S, Y or Z, or one trace."""
    lines = (" ".join(line.split()) for line in read_text(path, MOST_MEGABYTES).upper().split("\n"))
    text = "\n".join(line for line in lines if line and line[0] not in "#!")
    traces = [
        name for name in re.findall(r"^DATA (\S+)", text, re.M) if not name.startswith("PORTZ")
    ]
    kinds = {name.partition("[")[0] for name in traces}
    swept = [name for name in re.findall(r"^VAR (\S+)", text, re.M) if name != "FREQ"]
    is_lone = len(traces) == 1
    is_matrix = len(kinds) == 1 and kinds <= set("SYZ") and np.sqrt(len(traces)) % 1 == 0
    if text.count("CITIFILE") != 1 or not (is_lone or is_matrix) or len(swept) > 1:
        raise InputError(
            f"{path}: a CITI file is read only if it is one package, with one trace or a whole "
            f"matrix of S, Y or Z, and at most one variable beside FREQ; {_ADVICE}"
        )
    kind: str | None = kinds.pop()
    if is_lone and not re.fullmatch(r"[YZ]|[SYZ]\[(\d+),\1\]", traces[0]):
        kind = None
    name = r"DATA S[1,1]" if is_lone else r"DATA S\1"
    text = re.sub(r"^DATA (?!PORTZ)[^\s\[]+(\S*)", name, text, flags=re.M)
    if is_lone and traces[0] != "S[1,1]":  # The impedance of port 1 is not this trace's.
        text = text.replace("DATA PORTZ", "DATA OTHERZ")
    with refusing_damage(path, "a CITI file", _ADVICE):
        text = re.sub(r"^SEG_LIST_BEGIN\n(.*?)\nSEG_LIST_END", _listed, text, flags=re.M | re.S)
    networks = _parse(path, "CITI", "Citi", text)
    return _chooser(path, "CITI", networks, kind, has_reference="DATA PORTZ" in text)


def mdif_reader(path: Path) -> Callable[[SweptNetworkOptions], Samples]:
    """Read a generalized MDIF file that holds matrices of S, Y or Z."""
    text = read_text(path, MOST_MEGABYTES)
    text = re.sub(r"^ +|^ *!.*\n|!.*", "", text, flags=re.M)
    # Some writers wrap the option line of Touchstone, as in "# AC( GHz S MA R 50 )".
    text = re.sub(r"^# *AC *\((.*)\)", r"# \1", text, flags=re.M | re.I)
    kinds = {each.upper() for each in re.findall(r"\b([syz])\[1,1\]", text, re.I)}
    kind = next((each for each in "SZY" if each in kinds), "S")
    text = re.sub(rf"\b{kind}\[(?=\d+,\d+\])", "S[", text, flags=re.I)
    networks = _parse(path, "MDIF", "Mdif", text)
    has_reference = bool(re.search(r"^#.*\bR\s+\d", text, re.M | re.I))
    return _chooser(path, "MDIF", networks, kind, has_reference=has_reference)


def _listed(segments: re.Match[str]) -> str:
    """Return the frequencies of lines "SEG start stop count" as a list, which the parser needs."""
    points: list[float] = []
    for line in segments[1].split("\n"):
        _, start, stop, count = line.split()
        if len(points) + int(count) > _MOST_POINTS_IN_A_SEGMENT:
            raise ValueError(f"its segments have more than {_MOST_POINTS_IN_A_SEGMENT:,} points")
        points += np.linspace(float(start), float(stop), int(count)).tolist()
    return "\n".join(["VAR_LIST_BEGIN", *map(repr, points), "VAR_LIST_END"])


def _parse(path: Path, origin: str, parser: str, text: str) -> list[Any]:
    try:
        import skrf.io
    except ImportError:
        raise InputError(
            f"{path}: reading {origin} needs scikit-rf; run pip install scikit-rf"
        ) from None
    file = io.StringIO(text + "\n")
    file.name = path.name
    # It warns of frequencies that fall, which do no harm here.
    with refusing_damage(path, origin, _ADVICE), warnings.catch_warnings(action="ignore"):
        networks = list(getattr(skrf.io, parser)(file).networks)
    if not networks or not all(each.s.size for each in networks):
        raise InputError(f"{path} holds no network in the {origin} format; {_ADVICE}")
    return networks


def _chooser(
    path: Path, origin: str, networks: list[Any], kind: str | None, *, has_reference: bool
) -> Callable[[SweptNetworkOptions], Samples]:
    def read(options: SweptNetworkOptions) -> Samples:
        number = options.table or (1 if len(networks) == 1 else 0)
        if not 1 <= number <= len(networks):
            hints = ({"table": str(each + 1)} for each in range(min(len(networks), _MOST_OFFERED)))
            raise Unclear(f"{path} holds {len(networks)} in its {origin} list of networks", *hints)
        found = networks[number - 1]
        ohms = found.z0 if has_reference else None
        network = Network(str(path), origin, found.f, found.s, kind, ohms)
        if len(networks) > 1:
            values = ", ".join(f"{name} {value}" for name, value in (found.params or {}).items())
            network = replace(
                network, origin=f"{origin} network {number} of {len(networks)} ({values})"
            )
        return network.samples(options)

    return read
