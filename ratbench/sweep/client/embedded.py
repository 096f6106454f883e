"""The cluster inside the client's own process, which listens on no port."""

import logging
from typing import Any

import dask.config
from distributed import Scheduler, SpecCluster, Worker
from distributed.comm import inproc

from .security import LOOPBACK, LOOPBACK_PORT

_CONFIG: dict[str, object] = {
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


class _WithoutHttp:
    """Dask has no setting that leaves out a scheduler's or a worker's HTTP server."""

    def start_http_server(self, *_arguments: Any, **_keywords: Any) -> None:
        pass


class _Scheduler(_WithoutHttp, Scheduler):
    pass


class _Worker(_WithoutHttp, Worker):
    pass


def embedded_cluster(slots: int, dashboard: bool) -> SpecCluster:
    """Start it. Children do the work, so threads suffice, and need no `__main__` guard."""
    # An in-process address only has the host in its name. Left to find that, Dask would ask for a
    # route to the internet, and warn on a machine that has none.
    if getattr(inproc.global_manager, "_ip", LOOPBACK) is None:
        inproc.global_manager._ip = LOOPBACK
    common = {"protocol": "inproc://", "dashboard_address": LOOPBACK_PORT}
    scheduler = common | {"dashboard": dashboard}
    worker = common | {"dashboard": False, "nthreads": slots, "memory_limit": 0}
    with dask.config.set(_CONFIG | ({} if dashboard else _WITHOUT_DASHBOARD)):
        return SpecCluster(
            scheduler={"cls": Scheduler if dashboard else _Scheduler, "options": scheduler},
            workers={0: {"cls": _Worker, "options": worker}},
            silence_logs=logging.CRITICAL,
        )
