"""Whether two stored problems are the same: one label may hold samples that differ by rounding."""

import contextlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..core.errors import InputError
from .encoding.fingerprint import fingerprint, fingerprints_agree
from .encoding.samples import read_samples

if TYPE_CHECKING:
    import xarray as xr

Description: TypeAlias = Mapping[str, Any]
"""What `contents.describe_problem` returns. Format 1 has no fingerprint, and no `parameter`."""


def hashes(description: Description) -> list[str]:
    """Return every hash by which the problem's samples are known, its own first."""
    return [description["data_hash"], *description.get("other_hashes", ())]


def same_problem(one: Description, other: Description) -> bool | None:
    """Return whether the samples agree to rounding, or None if the descriptions cannot tell."""
    if not _same_network(one, other):
        return False
    if set(hashes(one)) & set(hashes(other)):
        return True
    if "fingerprint" in one and "fingerprint" in other:
        return fingerprints_agree(one["fingerprint"], other["fingerprint"])
    sizes = ("variables", "samples", "output_shape", "frequency_response")
    return None if all(one.get(key) == other.get(key) for key in sizes) else False


def identified(label: str, description: Description, folder: Path | None) -> Description:
    """Return a description of format 1 with its fingerprint, if the folder holds its samples."""
    if folder is not None and "fingerprint" not in description:
        with contextlib.suppress(InputError):
            return {
                **description,
                "fingerprint": fingerprint(read_samples(folder, label, description)),
            }
    return description


def joined(held: Description, new: Description) -> dict[str, Any]:
    """Return one description for two of the same problem.

    It keeps the first fingerprint, so that a chain of small differences cannot add up.
    """
    both = {**held, **new} if "parameter" in new or "parameter" not in held else {**new, **held}
    known = dict.fromkeys([*hashes(held), *hashes(new)])
    both["other_hashes"] = [each for each in known if each != both["data_hash"]]
    if "fingerprint" in held:
        both["fingerprint"] = held["fingerprint"]
    return both


def differing_problems(old: "xr.Dataset", new: "xr.Dataset") -> list[str]:
    """Return the labels in both datasets whose samples are not known to agree to rounding."""
    before, after = _described(old), _described(new)
    differing = []
    for label in (label for label in before if label in after):
        same = same_problem(before[label], after[label])
        if same is None:
            one = identified(label, before[label], _folder(old))
            same = same_problem(one, identified(label, after[label], _folder(new)))
        if not same:
            differing.append(label)
    return differing


def _described(runs: "xr.Dataset") -> dict[str, Description]:
    """Return each problem's description. Rows that were put together by hand have only a hash."""
    described = json.loads(runs.attrs.get("problems", "{}"))
    labels, digests = np.broadcast_arrays(runs["problem"].values, runs["data_hash"].values)
    found = {str(k): v for k, v in zip(labels.flat, digests.flat, strict=True) if v}
    for label, digest in found.items():
        known = label in described and digest in hashes(described[label])
        found[label] = described[label] if known else {"data_hash": digest}
    return found


def _folder(runs: "xr.Dataset") -> Path | None:
    return Path(runs.encoding["folder"]) if runs.encoding.get("folder") else None


def _same_network(one: Description, other: Description) -> bool:
    """Compare the kind of parameter and the impedances, where both sides recorded them."""
    if "parameter" not in one or "parameter" not in other:
        return True
    first, second = (np.array(each.get("impedances") or []) for each in (one, other))
    alike = first.shape == second.shape and np.allclose(first, second, rtol=1e-12, atol=1e-12)
    return one["parameter"] == other["parameter"] and bool(alike)
