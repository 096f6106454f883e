"""The task that Dask's workers run. It takes and returns bytes, which any scheduler can hold."""

import pickle

from distributed import get_worker
from distributed.core import Status

from ... import __version__
from . import pool


def run_batch(version: str, sweep: str, batch: bytes, catalogue: bytes, problem: bytes) -> bytes:
    """Return the list of `Finished` for the first jobs of a `Batch`."""
    if version != __version__:
        raise ImportError(f"this worker has ratbench {__version__}, and the client has {version}")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def wanted() -> bool:
        # Dask cannot stop a running task. It only marks it, as it does when the client is gone.
        return task.state != "cancelled" and worker.status in (Status.running, Status.paused)

    opened = pickle.loads(batch)
    with pool.borrow(sweep, opened.terms.threads) as slot:
        return pickle.dumps(slot.run(opened, catalogue, problem, wanted))
