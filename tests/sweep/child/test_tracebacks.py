import json
import re
from pathlib import Path

import numpy as np
import pytest

import ratbench
from ratbench.sweep.child.tracebacks import shareable_traceback


@pytest.mark.parametrize(
    ("call", "file"),
    [
        (lambda: np.linalg.inv(np.zeros((2, 2))), "numpy/linalg/_linalg.py"),
        (lambda: json.loads("{"), "json/decoder.py"),
        (lambda: Path("/").with_name("a"), "pathlib"),
        (lambda: ratbench.fit("vf", range(9), range(9), "0/3"), "ratbench_algorithms/vf.py"),
    ],
)
def test_only_the_callers_own_file_keeps_its_folder(call, file):
    with pytest.raises(Exception) as caught:  # noqa: PT011
        call()
    files = re.findall(r'File "(.*)", line', shareable_traceback(caught.value))
    assert files[-1].startswith(file)
    assert {each for each in files if Path(each).is_absolute()} == {__file__}
