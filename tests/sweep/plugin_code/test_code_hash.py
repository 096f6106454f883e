import importlib
import importlib.metadata
import os
import pickle
import platform
import site
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import scipy

from ratbench.core.pickling import pickle_object
from ratbench.core.plugins import Algorithm
from ratbench.core.registry import load_registry
from ratbench.sweep.plugin_code import sources
from ratbench.sweep.plugin_code.code_hash import describe_code
from ratbench.sweep.plugin_code.live_code import digest_object
from ratbench.sweep.plugin_code.shipping import Packer, Unpacked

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
        "import ratbench as rb\nfit = lambda: rb.fit",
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


def provenance_there(catalogue, label, succeeded=True, **changes):
    """Return what a child says, if the client's description had these changes."""
    packed = {label: replace(catalogue.packed[label], **changes)}
    unpacked = Unpacked(pickle.loads(pickle.dumps(replace(catalogue, packed=packed))), "unused")
    sys.meta_path.remove(unpacked)
    unpacked.open(label)
    return unpacked.provenance(label, succeeded)


def test_a_row_carries_the_clients_hash_only_if_the_same_code_made_it():
    catalogue = Packer().catalogue([load_registry().variant("aaa")])
    own = catalogue.packed["aaa"]
    code_hash, libraries = provenance_there(catalogue, "aaa")
    assert code_hash == own.code_hash
    python = platform.python_version()
    assert libraries == f"numpy {np.__version__}, scipy {scipy.__version__}, python {python}"
    for change in ({"installed": "another"}, {"versions": own.versions | {"scipy": "1.0"}}):
        assert provenance_there(catalogue, "aaa", **change).code_hash != own.code_hash


def test_the_library_of_an_algorithm_that_was_not_called_may_differ_on_a_worker():
    catalogue = Packer().catalogue([load_registry().variant("aaa")])
    own = catalogue.packed["aaa"]
    change = {"versions": own.versions | {"peer": "1.0"}, "borrowed": {"peer": "peer"}}
    assert provenance_there(catalogue, "aaa", **change).code_hash == own.code_hash
    assert provenance_there(catalogue, "aaa", False, **change).code_hash != own.code_hash
    change["borrowed"] = {"peer": "numpy"}
    assert provenance_there(catalogue, "aaa", **change).code_hash != own.code_hash


def plugin_code(folder, top, body):
    text = f"import ratbench\n{top}\n@ratbench.algorithm('mine')\ndef mine(x, y, d):\n    {body}"
    (folder / "mine.py").write_text(text)
    return describe_code(load_registry([folder / "mine.py"]).algorithms["mine"], {})


@pytest.mark.parametrize(
    ("top", "body", "calls"),
    [
        ("import ratbench as rb", "rb.fit('ssk', x, y, d)", True),
        ("", "import ratbench as rb; rb.fit ('ssk', x, y, d)", True),
        ("rb = ratbench", "rb.fit('ssk', x, y, d)", True),
        ("call = ratbench.fit", "call('ssk', x, y, d)", True),
        ("", "getattr(ratbench, 'fit')('ssk', x, y, d)", True),
        ("from ratbench import *", "fit('ssk', x, y, d)", True),
        ("from ratbench.core.direct import fit", "fit('ssk', x, y, d)", True),
        ("from kit.alias import rb", "rb.fit('ssk', x, y, d)", True),
        ("", "__import__('ratbench').fit('ssk', x, y, d)", True),
        ("", "'As in ratbench.fit(x).'; ratbench.Fit(x.fit())", False),
    ],
)
def test_a_call_by_name_is_seen_in_every_spelling(folder, top, body, calls):
    (folder / "kit" / "alias.py").write_text("import ratbench as rb")
    assert ("ratbench_algorithms.ssk" in plugin_code(folder, top, body).sources) == calls


@pytest.mark.parametrize(
    ("body", "distribution"),
    [
        ("import yaml", "PyYAML"),
        ("from PIL import Image", "pillow"),
        ("import importlib; importlib.import_module('dateutil.parser')", "python-dateutil"),
    ],
)
def test_a_library_counts_under_the_name_of_its_distribution(folder, body, distribution):
    before = plugin_code(folder, "", body)
    assert before.versions[distribution.lower()] == importlib.metadata.version(distribution)
    upgrade = folder / f"{distribution.replace('-', '_')}-99.dist-info"
    upgrade.mkdir()
    (upgrade / "METADATA").write_text(f"Name: {distribution}\nVersion: 99\n")
    os.utime(folder, (0, 0))
    assert plugin_code(folder, "", body).hash != before.hash


def test_a_compiled_module_of_the_users_counts_by_its_bytes(folder):
    found = set()
    for build in (b"one", b"two"):
        (folder / "kit" / "fast.so").write_bytes(build)
        importlib.invalidate_caches()
        found.add(plugin_code(folder, "", "from kit import fast").hash)
    assert len(found) == 2


@pytest.mark.parametrize(
    ("place", "line"),
    [
        ("base/site-packages", "{}"),
        ("base/site-packages", "import site; site.addsitedir({!r})"),
        ("target", "{}"),
        ("project", "{}"),
    ],
)
def test_a_pth_file_leads_to_libraries_and_to_editable_code(folder, monkeypatch, place, line):
    """The library has been installed in `place`, and the user's project is editable."""
    for name, text in {
        f"{place}/layered/__init__.py": "",
        f"{place}/layered-1.5.dist-info/METADATA": "Name: layered\nVersion: 1.5\n",
        f"{place}/layered-1.5.dist-info/RECORD": "layered/__init__.py,,\n../../bin/tool,,\n",
        "project/layered_own.py": "",
        "venv/base.pth": line.format(str(folder / place)),
        "venv/editable.pth": str(folder / "project"),
        "venv/own-1.dist-info/METADATA": "Name: own\nVersion: 1\n",
        "venv/own-1.dist-info/RECORD": "editable.pth,,\n",
        "venv/own-1.dist-info/top_level.txt": "layered_own\n",
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    site.addsitedir(str(folder / "venv"))
    monkeypatch.setattr(site, "getusersitepackages", lambda: str(folder / "venv"))
    monkeypatch.setattr(sources, "_library_places", cache(sources._library_places.__wrapped__))
    code = plugin_code(folder, "", "import layered, layered_own")
    assert [name for name in code.sources if "layered" in name] == ["layered_own"]
    assert code.versions["layered"] == "1.5"
    assert "own" not in code.versions
