"""Getting a Dask client: on a cluster of our own, at an address, or on a cluster named by class."""

import contextlib
import importlib.util
import json
import logging
import pkgutil
import time
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import dask.config
from distributed import Client, LocalCluster, SpecCluster
from distributed.utils import silence_logging_cmgr

from ... import __version__
from ...core.errors import InputError, RatbenchWarning
from ..planning.request import Venue

LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10.0

_EMBEDDED_CONFIG: dict[str, object] = {
    # The worker shares the scheduler's process, so silence means only that the machine slept.
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.profile.enabled": False,
    "distributed.worker.http.routes": [],
    # Every core has a fit, so polling takes its time from them. One worker has nothing to balance.
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "500ms",
}
_WITHOUT_DASHBOARD: dict[str, object] = {
    "distributed.scheduler.http.routes": (),
    "distributed.admin.system-monitor.interval": "1h",
}


@contextlib.contextmanager
def connect(venue: Venue, slots: int) -> Iterator[Client]:
    """Yield a client. `slots` is the size of the embedded cluster, if the venue is that."""
    with contextlib.ExitStack() as stack:
        # Dask's tracebacks would bury the one message that the sweep gives.
        stack.enter_context(silence_logging_cmgr(logging.CRITICAL))
        if venue.scheduler or venue.scheduler_file:
            yield stack.enter_context(_dial(venue))
            return
        if venue.cluster:
            cluster = start_cluster(venue.cluster)
            stack.callback(_close, cluster)
            _scale(cluster, venue.workers)
        else:
            cluster = stack.enter_context(_embedded(slots, venue.dashboard))
        yield stack.enter_context(Client(cluster, set_as_default=False))


def dashboard_address(client: Client) -> str:
    """Return the address of Dask's dashboard."""
    if client.cluster is not None and not importlib.util.find_spec("bokeh"):
        message = 'the dashboard needs bokeh: pip install "ratbench[cluster]"'
        warnings.warn(message, RatbenchWarning, stacklevel=1)
    return str(client.dashboard_link)


def check_workers(client: Client) -> None:
    """Refuse a cluster on which some worker lacks ratbench, or has another version."""
    answers = client.run(pkgutil.resolve_name, "ratbench:__version__", on_error="return")
    for address, answer in answers.items():
        # An OSError is from a worker that is just leaving.
        if answer != __version__ and not isinstance(answer, OSError):
            state = (
                f"has ratbench {answer}"
                if isinstance(answer, str)
                else f"lacks ratbench ({answer})"
            )
            raise InputError(
                f"the worker at {address} {state}, and this sweep needs version {__version__}; "
                "install that on every worker, and start the workers again"
            )


def _embedded(slots: int, dashboard: bool) -> LocalCluster:
    """Children do the work, so threads in this process suffice, and need no `__main__` guard."""
    with dask.config.set(_EMBEDDED_CONFIG | ({} if dashboard else _WITHOUT_DASHBOARD)):
        return LocalCluster(
            n_workers=1,
            threads_per_worker=slots,
            processes=False,
            host=LOOPBACK,
            protocol="tls" if dask.config.get("distributed.comm.require-encryption") else "tcp",
            dashboard_address=f"{LOOPBACK}:0" if dashboard else None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


def _scale(cluster: Any, workers: int | None) -> None:
    """Ask for workers, and wait until they are submitted, so that a refused job is an error."""

    async def submitted() -> None:
        await cluster
        # Dask only logs a failed start. Starting that worker again raises the error.
        for worker in list(cluster.workers.values()):
            await worker

    # These would print each refusal's traceback, some of them only when the garbage is collected.
    for name in ("asyncio", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        if workers or not cluster.plan:
            cluster.scale(workers or 1)
        if isinstance(cluster, SpecCluster):
            cluster.sync(submitted)
    except Exception as error:
        # dask-jobqueue quotes the whole job script before what the queue answered.
        cause = " ".join(str(error).rpartition("stderr:")[2].split())
        raise InputError(f"the cluster cannot start its workers: {cause}") from None


def _close(cluster: Any) -> None:
    # Having closed, Dask asserts that each job was closed, which a job that was refused never is.
    with contextlib.suppress(AssertionError):
        cluster.close()


def start_cluster(table: Mapping[str, Any]) -> Any:
    """Call the class that a sweep file's [cluster] table names, with its other keys."""
    name, arguments = table["class"], {key: table[key] for key in table if key != "class"}
    try:
        kind = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f'cannot find the cluster class "{name}": {error}; '
            'dask-jobqueue comes with pip install "ratbench[cluster]"'
        ) from None
    if not (isinstance(kind, type) and hasattr(kind, "scheduler_address")):
        raise InputError(f'"{name}" is not a Dask cluster class, as dask_jobqueue.SLURMCluster is')
    try:
        return kind(**arguments)
    except Exception as error:
        raise InputError(f"cannot start the cluster {name}: {error}") from None


def _dial(venue: Venue) -> Client:
    seconds = venue.wait or _CONNECT_SECONDS
    file = venue.scheduler_file
    address = _address_in(file, seconds) if file else venue.scheduler
    try:
        return Client(address, timeout=min(seconds, 1e6), set_as_default=False)
    except Exception as error:
        cause = error.__cause__ or error
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {str(cause) or 'no answer'}; check the "
            "address, that `dask scheduler` runs there, and Dask's TLS settings if it uses TLS"
        ) from None


def _address_in(file: Path, seconds: float) -> str:
    """Read a scheduler file, which a scheduler that has just been started may not have written."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() > deadline:
                cause = error.strerror if isinstance(error, OSError) else "it holds no address"
                raise InputError(
                    f"cannot read the scheduler file {file}: {cause}; "
                    "`dask scheduler --scheduler-file FILE` writes it"
                ) from None
        time.sleep(0.1)
