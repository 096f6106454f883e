"""dask-jobqueue takes over Ctrl-C when it is imported, and a sweep must still stop cleanly."""

import subprocess
import sys

import pytest

SCRIPT = """
import contextlib, signal
from ratbench.sweep.client.cluster import start_cluster
from ratbench.sweep.interrupts import Stopped, stoppable
{before}
try:
    with stoppable():
        with contextlib.suppress(ValueError), start_cluster({{"class": "dask_jobqueue.config"}}):
            pass
        signal.raise_signal(signal.SIGINT)
except Stopped:
    print("stopped")
"""


@pytest.mark.parametrize("before", ["", "import dask_jobqueue"])
def test_ctrl_c_stops_a_sweep_whenever_dask_jobqueue_was_imported(before):
    pytest.importorskip("dask_jobqueue")
    command = [sys.executable, "-c", SCRIPT.format(before=before)]
    assert subprocess.check_output(command, text=True) == "stopped\n"
