import subprocess
import sys

WITHOUT_PROC = """
import os
import numpy as np
from ratbench.sweep.child.memory_meter import MemoryMeter

def refuse(*arguments):
    raise FileNotFoundError

os.open = refuse
meter = MemoryMeter()
for megabytes in (100, 10):
    meter.reset()
    np.ones(megabytes * 125_000)
    print(meter.rise() / 1e6)
"""


def test_without_proc_a_peak_is_known_only_if_it_is_a_record():
    # A process inherits the record of the one that started it, so a small shell stands between.
    command = ["sh", "-c", '"$0" -c "$1"; true', sys.executable, WITHOUT_PROC]
    record, lower = subprocess.check_output(command, text=True).split()
    assert 95 < float(record) < 110
    assert lower == "nan"
