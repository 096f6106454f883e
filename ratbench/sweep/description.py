"""The description of a sweep that is stored with its results."""

import datetime
import math
from dataclasses import asdict
from typing import Any

from ..core.plugins import Algorithm, declared
from ..store.provenance import describe_environment
from .planning.plan import Plan
from .planning.request import Request
from .plugin_code.sources import is_installed


def describe_sweep(request: Request, plan: Plan) -> dict[str, Any]:
    """Return what is needed to repeat a sweep, ready for JSON."""
    libraries = {name for each in plan.variants.values() for name in each.algorithm.libraries}
    terms = {k: None if v == math.inf else v for k, v in asdict(request.terms).items()}
    return {
        "command": "" if _uses_this_session(plan) else request.command,
        "seed": request.terms.seed,
        "date": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "environment": describe_environment(sorted(libraries), request.terms.threads),
        "request": {
            "blocks": [each.describe() for each in plan.resolved],
            "plugins": [str(each) for each in request.plugins],
            "shard": "{}/{}".format(*request.shard),
            **terms,
        },
    }


def _uses_this_session(plan: Plan) -> bool:
    """Return whether a script or a notebook declared some plugin, which no command can name."""
    algorithms = {each.algorithm.name for each in plan.variants.values()}
    problems = {label.partition("[")[0] for label in plan.problems}
    return any(
        name in (algorithms if kind is Algorithm else problems) and not is_installed(module)
        for kind, name, module in declared
    )
