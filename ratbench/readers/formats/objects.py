"""A `skrf.Network` or a `pandas.DataFrame`, read as the file that it would be saved as."""

import sys
from functools import partial
from typing import Any

from ...core.errors import InputError
from ..columns.assembly import assemble
from ..columns.selection import Selection
from ..reading import Reading
from .data_frames import frame_as_table
from .network import NetworkOptions, from_scikit_rf

_HOW = "pass {} to ratbench.load_problem as its second argument"


def is_data(item: object) -> bool:
    """Return whether it is a `skrf.Network` or a `pandas.DataFrame`, importing neither library."""
    return _is_instance(item, "skrf", "Network") or _is_instance(item, "pandas", "DataFrame")


def reading_of(item: Any) -> tuple[Reading, str]:
    """Return how to read a network or a data frame, and its own name ("" if it has none)."""
    if _is_instance(item, "skrf", "Network"):
        name = str(item.name or "").strip()
        where = f'the network "{name}"' if name else "the network"
        if not len(item.f):
            raise InputError(f"{where} holds no frequencies")
        network = from_scikit_rf(item, where, "scikit-rf")
        return Reading(where, NetworkOptions, network.samples, _HOW), name
    name = str(item.attrs.get("name") or "").strip()
    where = f'the data frame "{name}"' if name else "the data frame"
    table = frame_as_table(item, where)
    return Reading(where, Selection, partial(assemble, table), _HOW), name


def _is_instance(item: object, module: str, name: str) -> bool:
    return isinstance(item, getattr(sys.modules.get(module), name, ()))
