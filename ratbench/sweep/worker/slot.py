"""A slot: the owner of one child, which it replaces when a run kills it."""

import contextlib
import json
import os
import selectors
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable

from ...store.provenance import processor_name
from ...store.run import Outcome
from ..child.limits import Death, Phase
from ..protocol import Batch, Finished, Job, Provenance, Terms, send, take_messages
from ..quantities import format_bytes

_THREAD_VARIABLES = (
    "BLIS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_DROPPED_VARIABLES = ("MALLOC_", "DASK_INTERNAL_")
"""Dask's nanny sets these. Its MALLOC_TRIM_THRESHOLD_ can make a fit twice as slow."""

_KEPT_PROBLEM_BYTES = 64e6
_DOING = {
    Phase.WAITING: "the fit's process",
    Phase.LOADING: "loading the algorithm",
    Phase.FITTING: "the fit",
    Phase.SCORING: "evaluating the model",
}


class Slot:
    """Runs batches, one at a time, in a child process that starts with the slot."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._child: _ChildHandle | None = _ChildHandle(threads)

    def run(
        self, batch: Batch, catalogue: bytes, problem: bytes, watch: Callable[[int, bool], bool]
    ) -> list[Finished]:
        """Finish the first jobs of the batch: at least one, as long as `watch` returns True.

        It is called often, with the current job's place and whether its algorithm has been loaded.
        """
        finished: list[Finished] = []
        jobs = batch.jobs

        def wanted() -> bool:
            position = min(len(finished), len(batch.jobs) - 1)
            known = self._child.provenance if self._child else {}
            return watch(position, batch.jobs[position].algorithm in known)

        for last_try in (False, True):
            child = self._child = self._child or _ChildHandle(self._threads)
            began, before = time.monotonic(), len(finished)
            child.ask(batch._replace(jobs=jobs), catalogue, problem)
            if child.collect(finished, wanted):
                break
            death, self._child = child.end(), None
            jobs = batch.jobs[len(finished) :][:1]
            if not jobs or not wanted():
                break
            if last_try or _is_to_blame(death):
                cost = time.monotonic() - began - sum(each.cost for each in finished[before:])
                provenance = child.provenance.get(jobs[0].algorithm)
                finished.append(Finished(_last_row(batch, jobs[0], death, provenance), cost))
                break
        return finished

    def close(self) -> None:
        """End the child and all that it started."""
        if self._child:
            self._child.end()
            self._child = None


class _ChildHandle:
    """This side of a guarded child process."""

    def __init__(self, threads: int) -> None:
        self._channel, theirs = socket.socketpair()
        self._channel.settimeout(None)
        self._problems: dict[str, int] = {}
        self.provenance: dict[str, Provenance] = {}
        environment = dict.fromkeys(_THREAD_VARIABLES, str(threads)) | {
            "PYTHONPATH": os.pathsep.join(os.path.abspath(each) for each in sys.path),
            "PYTHONHASHSEED": "0",
        }
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_DROPPED_VARIABLES)}
        with theirs:
            self._guard = subprocess.Popen(
                [sys.executable, "-P", "-m", "ratbench.sweep.child.guard", str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[theirs.fileno()],
                env=inherited | environment,
                start_new_session=True,  # Ctrl-C must reach only the client.
            )

    def ask(self, batch: Batch, catalogue: bytes, problem: bytes) -> None:
        """Send the batch, after what it needs and the child does not have."""
        with contextlib.suppress(OSError):  # The child is dead, as `collect` will find.
            if not self._problems:
                send(self._channel, ("catalogue", catalogue))
            if batch.problem not in self._problems:
                if sum(self._problems.values()) > _KEPT_PROBLEM_BYTES:
                    self._problems.clear()
                send(self._channel, ("problem", (batch.problem, problem, list(self._problems))))
                self._problems[batch.problem] = len(problem)
            send(self._channel, ("batch", batch))

    def collect(self, finished: list[Finished], wanted: Callable[[], bool]) -> bool:
        """Append the child's answers. Return whether it lived to the end of its batch."""
        received = bytearray()
        with selectors.DefaultSelector() as selector, contextlib.suppress(ConnectionError):
            selector.register(self._channel, selectors.EVENT_READ)
            while wanted():
                if not selector.select(0.1):
                    if self._guard.poll() is None:
                        continue
                    break
                if not (data := self._channel.recv(1 << 18)):
                    break
                received += data
                for message in take_messages(received):
                    if message is None:
                        return True
                    if isinstance(message, Finished):
                        finished.append(message)
                    else:
                        self.provenance.update([message])
        return False

    def end(self) -> Death:
        """Have the guard kill all that still runs, and return its account."""
        try:
            account, _ = self._guard.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            self._guard.kill()
            account, _ = self._guard.communicate()
        self._channel.close()
        try:
            return Death(*json.loads(account.splitlines()[-1]))
        except (IndexError, ValueError):  # The guard itself was killed, or never started.
            with contextlib.suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            output = account.decode(errors="replace")
            return Death("", self._guard.returncode, 0, Phase.WAITING, output)


def _is_to_blame(death: Death) -> bool:
    """Return whether the run in progress is surely the cause. If not, it gets a fresh child.

    An earlier run can damage the process or leave others that hold memory, and a job scheduler
    sends SIGTERM to every process of a worker.
    """
    return death.limit == "time" or (death.runs == 1 and death.code != -signal.SIGTERM)


def _last_row(batch: Batch, job: Job, death: Death, provenance: Provenance | None) -> Outcome:
    status = "timeout" if death.limit == "time" else "crashed"
    return Outcome(
        batch.row(
            job,
            status,
            f"{_DOING[Phase(death.phase)]} {_cause(death, batch.terms)}",
            traceback=death.output,
            host=socket.gethostname(),
            cpu=processor_name(),
            **(provenance._asdict() if provenance else {}),
        )
    )


def _cause(death: Death, terms: Terms) -> str:
    if death.limit == "time":
        return f"passed the time limit of {terms.timeout:g} s"
    if death.limit == "memory":
        return f"passed the memory limit of {format_bytes(terms.memory)}"
    if death.code >= 0:
        return f"ended the process with exit code {death.code}"
    names = {each.value: each.name for each in signal.Signals}
    name = names.get(-death.code, f"signal {-death.code}")
    meaning = "often for lack of memory" if name == "SIGKILL" else signal.strsignal(-death.code)
    return f"was killed by {name} ({meaning})"
