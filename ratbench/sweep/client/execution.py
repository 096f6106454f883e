"""Computing the runs that remain, on whichever cluster."""

import contextlib
import uuid
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ...core.errors import RatbenchWarning
from ...store.run import Outcome
from ..planning.plan import Plan
from ..planning.request import Request
from ..planning.reuse import FAILURES, Agenda
from ..progress import say, show_progress
from ..worker import pool
from .batching import Backlog

if TYPE_CHECKING:
    from distributed import Client


class Execution(contextlib.AbstractContextManager["Execution"]):
    """One sweep's use of a cluster. An embedded cluster's children start as soon as this exists."""

    def __init__(
        self, request: Request, plan: Plan, agenda: Agenda, client: "Client | None", quiet: bool
    ) -> None:
        self._request, self._plan, self._agenda = request, plan, agenda
        self._client, self._quiet = client, quiet
        self._sweep = uuid.uuid4().hex
        self._slots = 0
        if client is None and request.venue.is_embedded and agenda.remaining:
            self._slots = min(agenda.remaining, request.venue.workers or _cores(request))
            pool.prepare(self._sweep, self._slots, request.terms.threads)

    def __exit__(self, *_error: object) -> None:
        pool.dismiss(self._sweep)

    def compute(self, keep: Callable[[list[Outcome]], None]) -> None:
        """Make the remaining runs, and hand each batch to `keep` as it arrives."""
        from .dispatch import Dispatcher
        from .slot_counter import SlotCounter

        backlog = Backlog(self._agenda.batches, self._plan.problems)
        with contextlib.ExitStack() as stack:
            client = stack.enter_context(self._connect())
            embedded = bool(self._slots)
            threads = 1 if embedded else self._request.terms.threads
            counter = SlotCounter(client, threads, self._request.venue.wait)
            dispatcher = Dispatcher(client, self._sweep, self._plan, backlog, counter, embedded)
            stack.callback(dispatcher.close)
            show = None if self._quiet else stack.enter_context(show_progress(len(backlog)))
            done = failed = 0
            for outcomes in dispatcher.outcomes():
                if outcomes:
                    keep(outcomes)
                done += len(outcomes)
                failed += sum(each.run.status in FAILURES for each in outcomes)
                if show:
                    show(done, failed, dispatcher.seconds_left)

    @contextlib.contextmanager
    def _connect(self) -> Iterator["Client"]:
        from ..tls import mend_tls
        from .cluster import connect, dashboard_address, memory_note, refuse_unfit, unfit_workers

        venue = self._request.venue
        with contextlib.ExitStack() as stack:
            client = self._client or stack.enter_context(connect(venue, self._slots))
            if client.scheduler and str(client.scheduler.address).startswith("tls"):
                mend_tls()
            if not self._slots:
                refuse_unfit(unfit_workers(client))
            if note := memory_note(venue.cluster or {}, self._request.terms):
                warnings.warn(note, RatbenchWarning, stacklevel=1)
            if venue.dashboard:
                say(f"Dashboard: {dashboard_address(client)}")
            yield client


def _cores(request: Request) -> int:
    """Return the slots that fill the cores which this process may use, by affinity and cgroup."""
    from dask.system import cpu_count

    return max(1, int(cpu_count()) // request.terms.threads)
