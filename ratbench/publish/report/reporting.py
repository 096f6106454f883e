"""Stored results as one HTML page that needs no other file and no network."""

import json
import os
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from ... import __version__
from ...core.degree import DegreesLike
from ...core.text import printable
from ..analysis.metrics import choose_metric, plain_number
from ..analysis.selection import FAILURES, Names, Results, Source, mixed_machines, select
from ..saving import save
from ..tables.building import ranking_sheets
from ..wording import counted, listing, sentence
from .answers import NEAR_FACTOR, answer
from .failures import reasons
from .gallery import gallery, profile
from .views import views

_MOST_STEPS = 5_000_000
"""The report leaves out the histories if their dense array has more entries than this."""


def report(
    results: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    problems: Names = None,
    algorithms: Names = None,
    degrees: DegreesLike | None = None,
    stable: bool = False,
) -> Path:
    """Write the report, and return its path.

    Args:
        results: A results folder, or what `run` or `load` returned.
        out: The file to write. By default report.html in the results folder.
        problems: Labels to keep, in this order. `*` matches anything; `!` first leaves out.
        algorithms: Likewise.
        degrees: Degrees to keep, such as "2:20:2".
        stable: Leave out fits with unstable poles.
    """
    chosen = select(results, problems, algorithms, degrees, stable=stable)
    steps = chosen.dataset.sizes["run"] * chosen.dataset["iterations"].max()
    if not isinstance(results, xr.Dataset) and steps <= _MOST_STEPS:
        chosen = select(results, problems, algorithms, degrees, stable=stable, histories=True)
    path = chosen.folder / "report.html" if out is None else out
    page = _environment().get_template("report.html.jinja").render(_context(chosen))
    return save(path, page.encode(errors="backslashreplace"))


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters = (counted, listing, plain_number, printable, sentence)
    environment.filters.update({each.__name__: each for each in filters})
    return environment


def _context(results: Results) -> dict[str, Any]:
    runs, problems = results.runs, dict(results.by("problem"))
    answers = {label: found for label, own in problems.items() if (found := answer(own))}
    pictures, all_pictures = gallery(problems, answers)
    sheets, omitted = views(runs)
    failed, finished = runs["status"].isin(FAILURES), runs["status"] == "ok"
    metric = choose_metric(None, runs)
    contested = runs.loc[finished | failed, "algorithm"].nunique() > 1 and finished.any()
    sweeps = json.loads(results.dataset.attrs.get("sweeps", "[]"))
    return {
        "version": __version__,
        "runs": len(runs),
        "finished": finished.sum(),
        "algorithms": results.labels("algorithm"),
        "problems": {label: results.problems.get(label, {}) for label in problems},
        "answers": answers,
        "near_factor": NEAR_FACTOR,
        "mixed_machines": mixed_machines(runs),
        "rankings": ranking_sheets(runs, metric) if contested else [],
        "profile": profile(results),
        "pictures": pictures,
        "all_pictures": all_pictures,
        "sheets": sheets,
        "omitted": omitted,
        "failed": failed.sum(),
        "failures": reasons(runs[failed]),
        "skips": reasons(runs[~failed & ~finished]),
        "commands": list(dict.fromkeys(each["command"] for each in sweeps if each.get("command"))),
        "from_session": any(not each.get("command") for each in sweeps),
        "requests": list(
            dict.fromkeys(json.dumps(each["request"]) for each in sweeps if "request" in each)
        ),
        "settings": _settings(results, sweeps),
    }


def _settings(results: Results, sweeps: list[dict[str, Any]]) -> dict[str, list[str]]:
    """Return each fact of the provenance, with the different values that the sweeps gave it."""
    machines = results.runs.loc[results.runs["host"] != "", ["host", "cpu"]].drop_duplicates()
    found = {"machine": [f"{host} ({cpu})" for host, cpu in machines.itertuples(index=False)]}
    for sweep in sweeps:
        environment = dict(sweep.get("environment", {}))
        environment.pop("processor", None)
        versions = environment.pop("versions", {})
        facts = {name: sweep[name] for name in ("date", "seed") if name in sweep} | environment
        facts["versions"] = ", ".join(f"{name} {number}" for name, number in versions.items())
        for name, value in facts.items():
            found.setdefault(name.replace("blas", "BLAS").replace("_", " "), []).append(str(value))
    found["format version"] = [str(results.dataset.attrs.get("format_version", ""))]
    return {name: list(dict.fromkeys(values)) for name, values in found.items() if any(values)}
