import importlib
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest

from ratbench.core.plugins import Algorithm
from ratbench.core.registry import load_registry
from ratbench.sweep.plugin_code.code_hash import describe_code
from ratbench.sweep.plugin_code.live_code import digest_object, pickle_object
from ratbench.sweep.plugin_code.shipping import pack

FILES = {
    "plugins.py": """
import ratbench
from kit.outer import solve

TOLERANCE = 1e-3
SHARED = {"order": 1}
SHARED["order"] += 10

def helper(y):
    return y * TOLERANCE

def hooked():
    return "by a name that is computed"

@ratbench.algorithm("first")
def first(x, y, degree):
    return solve(x, SHARED)

@ratbench.algorithm("second")
def second(x, y, degree):
    from kit import lazy
    return helper(y), SHARED, lazy

@ratbench.algorithm("third")
def third(x, y, degree):
    return second(x, y, degree), "third's own"

@ratbench.problem("data")
def data():
    return "samples"
""",
    "kit/__init__.py": "",
    "kit/outer.py": "from .inner import qr\nsolve = qr",
    "kit/inner.py": "qr = 'householder'",
    "kit/lazy.py": "value = 'late'",
    "kit/unused.py": "value = 'idle'",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "kit").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in [each for each in sys.modules if each.partition(".")[0] == "kit"]:
        del sys.modules[name]


def hashes(folder):
    algorithms = load_registry([folder / "plugins.py"]).algorithms
    return {name: describe_code(algorithms[name], {}).hash for name in ("first", "second", "third")}


@pytest.mark.parametrize(
    ("old", "new", "affected"),
    [
        ("householder", "givens", "first"),
        ("'late'", "'later'", "second third"),
        ("1e-3", "1e-4", "second third"),
        ("third's own", "changed", "third"),
        ("+= 10", "+= 20", "first second third"),
        ("is computed", "is hidden", "first second third"),
        ("'idle'", "'still idle'", ""),
        ('"samples"', '"other samples"', ""),
        (
            "@ratbench.problem",
            "@ratbench.algorithm('new')\ndef new(): pass\n\n@ratbench.problem",
            "",
        ),
    ],
)
def test_an_edit_changes_just_the_hashes_of_the_algorithms_that_use_it(folder, old, new, affected):
    before = hashes(folder)
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new))
    after = hashes(folder)
    assert [name for name in before if before[name] != after[name]] == affected.split()


def test_a_built_in_depends_on_its_kernels_its_model_and_the_scoring_and_on_no_rival():
    sources = describe_code(load_registry().algorithms["aaa"], {}).sources
    assert {"ratbench.models.barycentric", "ratbench.sweep.child.scoring"} <= sources.keys()
    assert any(name.startswith("ratbench_algorithms.kernels.") for name in sources)
    assert not {"ratbench_algorithms.vf", "ratbench.publish.tables.tabulation"} & sources.keys()


def live(text):
    namespace = {"__name__": "__main__"}
    exec(text, namespace)
    return Algorithm("live", namespace["fit"])


def test_code_that_calls_an_algorithm_by_name_depends_on_it():
    for call in (
        "import ratbench\nfit = lambda: ratbench.fit",
        "from ratbench import fit as f\nfit = lambda: f",
    ):
        assert "ratbench_algorithms.vf" in describe_code(live(call), {}).sources


LIVE = """
import functools
import numpy as np

NAMES = {"alpha", "beta", "gamma"}
TABLE = np.array([1.5, 2.5])
UNUSED = 77

class Model:
    def __call__(self, x):
        return x * 3

@functools.cache
def even(n):
    return n == 0 or not even(n - 1)

def make(scale):
    def fit(x, y, degree, *, damping=0.25):
        return Model(), [even(n) * scale for n in TABLE], x in {"u", "v", "w"}, NAMES
    return fit

fit = functools.partial(make(11), damping=0.75)
"""


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("UNUSED = 77", "\n\nUNUSED = 78", True),
        *(
            (old, f"{old}1", False)
            for old in ("gamma", "2.5", "* 3", "n - 1", "0.25", "0.75", "(11")
        ),
    ],
)
def test_a_function_with_no_file_is_hashed_with_all_that_it_uses(old, new, same):
    before, after = (describe_code(live(text), {}).hash for text in (LIVE, LIVE.replace(old, new)))
    assert (before == after) == same


def test_such_a_function_can_be_sent_whole():
    sent = pickle.loads(pickle_object(live(LIVE.replace("1.5, 2.5", "1, 2")).function))
    model, parities, *_ = sent("u", None, None)
    assert (model(2), parities) == (6, [0, 11])


def test_such_a_function_depends_on_the_modules_that_it_reaches_through_a_package(folder):
    code = describe_code(live("import kit.outer\nfit = lambda: kit.outer.solve"), {})
    assert {name for name in code.sources if "kit" in name} == {"kit", "kit.outer", "kit.inner"}


def test_such_a_hash_is_the_same_in_another_process(tmp_path):
    (tmp_path / "script.py").write_text(
        f"{LIVE}\nfrom ratbench.sweep.plugin_code.live_code import digest_object\n"
        "print(digest_object(fit)[0])"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.strip() == digest_object(live(LIVE).function)[0]


def test_the_version_of_a_wrapped_library_counts(folder):
    (folder / "wrapped-1.dist-info").mkdir()
    found = set()
    for version in ("1.0", "1.1"):
        metadata = f"Metadata-Version: 2.1\nName: wrapped\nVersion: {version}\n"
        (folder / "wrapped-1.dist-info" / "METADATA").write_text(metadata)
        importlib.invalidate_caches()
        found.add(describe_code(replace(live(LIVE), requires=("wrapped",)), {}).hash)
    assert len(found) == 2


def test_a_row_carries_the_clients_hash_only_if_the_same_code_made_it():
    catalogue = pickle.loads(pickle.dumps(pack([load_registry().variant("aaa")])))
    parcel = catalogue.packed["aaa"]
    assert parcel.open()[1] == parcel.code_hash
    assert replace(parcel, installed="of another checkout").open()[1] != parcel.code_hash
