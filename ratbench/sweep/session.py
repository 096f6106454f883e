"""One sweep from start to end: plan, reuse, compute, store."""

import contextlib
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..core.errors import InputError, RatbenchWarning
from ..core.registry import load_registry
from ..store.contents import Contents, describe_problem
from ..store.run import STATUSES, Outcome, Run, RunKey
from ..store.writing import Store, storable
from .client.execution import Execution
from .description import describe_sweep
from .interrupts import shielded, stoppable, uninterrupted
from .planning.plan import Plan, make_plan
from .planning.request import Request
from .planning.reuse import make_agenda
from .progress import say
from .quantities import counted, format_seconds

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client


def plan_sweep(request: Request, tell: Callable[[str], None] = say) -> Plan:
    """Load the plugins, warn of those that are broken, and return the plan."""
    registry = load_registry(request.plugins)
    plan = make_plan(request, registry, tell)
    # Warn only after planning: the error for an unknown name already lists broken plugins.
    for fault in registry.faults:
        warnings.warn(fault, RatbenchWarning, stacklevel=1)
    return plan


def run_sweep(
    request: Request, client: "Client | None" = None, quiet: bool = False
) -> "xr.Dataset":
    """Make the runs of a request that its folder lacks, and return the rows of all of them."""
    tell = (lambda _: None) if quiet else say
    with stoppable():
        began, plan = time.monotonic(), plan_sweep(request, tell)
        rows: dict[RunKey, Run] = {}
        folder = shielded(Store(request.out)) if request.out else contextlib.nullcontext()
        with _advising(request, plan, rows), folder as store:
            contents = _fill(rows, request, plan, store, client, quiet)
    statuses = Counter(run.status for run in rows.values())
    tally = ", ".join(f"{statuses[each]:,} {each}" for each in STATUSES if statuses[each])
    place = f"; results are in {request.out}" if request.out else ""
    tell(f"Finished in {format_seconds(time.monotonic() - began)}: {tally or 'no runs'}{place}")
    _warn_of_other_code(plan, rows)

    from ..store.dataset import to_dataset

    dataset = to_dataset(contents)
    if request.out:
        dataset.encoding["folder"] = str(request.out.resolve())
    return dataset


def _fill(
    rows: dict[RunKey, Run],
    request: Request,
    plan: Plan,
    store: Store | None,
    client: "Client | None",
    quiet: bool,
) -> Contents:
    """Put each row of the plan in `rows`, as soon as it is stored."""

    def keep(outcomes: list[Outcome]) -> None:
        with uninterrupted():
            if store:
                store.add(outcomes)
            rows.update((run.key, storable(run)) for run, _ in outcomes)

    agenda = make_agenda(plan, store.reusable() if store else {}, request)
    rows.update(agenda.reused)
    with Execution(request, plan, agenda, client, quiet) as execution:
        sweep = describe_sweep(request, plan)
        with uninterrupted():
            notices = store.begin(sweep, plan.problems.values()) if store else []
        for notice in notices:
            warnings.warn(notice, RatbenchWarning, stacklevel=1)
        if not quiet:
            say(str(agenda))
        keep([Outcome(run) for run in agenda.skipped.values()])
        if agenda.remaining:
            execution.compute(keep)
    return Contents(
        {key: rows[key] for key in plan.runs},
        store.contents.sweeps if store else [sweep],
        {label: describe_problem(problem) for label, problem in plan.problems.items()},
    )


@contextlib.contextmanager
def _advising(request: Request, plan: Plan, rows: dict[RunKey, Run]) -> Iterator[None]:
    """Tell the user of a sweep that ends early what is safe, and how to go on."""

    def advice() -> str:
        done = f"{len(rows):,} of {counted(len(plan.runs), 'run')}"
        if not request.out:
            return f"{done} were done, and are lost; give `out` to keep them"
        again = " without --fresh" if request.fresh else ""
        return f"{done} are stored in {request.out}; to go on, run the same command{again}"

    try:
        yield
    except KeyboardInterrupt:
        say(f"Stopped. {advice()}")
        raise
    except InputError as error:
        if rows and "to go on" not in str(error):
            raise InputError(f"{error}. {advice()}") from error.__cause__
        raise


def _warn_of_other_code(plan: Plan, rows: dict[RunKey, Run]) -> None:
    strays = [run for key, run in rows.items() if run.code_hash != plan.runs[key].job.code_hash]
    if strays:
        warnings.warn(
            f"{counted(len(strays), 'run')} (of {strays[0].algorithm} on {strays[0].host} first) "
            "used other code or libraries than this sweep began with. They are marked as stale, "
            "and the next sweep makes them again",
            RatbenchWarning,
            stacklevel=1,
        )
