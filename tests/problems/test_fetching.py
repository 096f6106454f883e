"""Downloads, from a server on loopback only."""

import functools
import hashlib
import http.server
import os
import threading
import types

import pytest

from ratbench import load_problem
from ratbench.core.errors import Unavailable
from ratbench.sweep.dry_run import preview
from ratbench.sweep.planning.request import make_request
from ratbench_problems.fetching import fetch

CONTENT = b"some data"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Serve an empty folder, with an empty cache and no data folder."""
    state = types.SimpleNamespace(folder=tmp_path / "served", requests=[])
    state.folder.mkdir()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            state.requests.append(self.path)

    handler = functools.partial(Handler, directory=state.folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("RATBENCH_DATA_URL", f"http://127.0.0.1:{httpd.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.delenv("RATBENCH_DATA", raising=False)
        yield state
        httpd.shutdown()


def test_a_file_is_downloaded_once(server):
    (server.folder / "a.mat").write_bytes(CONTENT)
    assert [fetch("a.mat", SHA256).read_bytes() for _ in range(2)] == [CONTENT] * 2
    assert server.requests == ["/a.mat"]


def test_the_data_folder_comes_first(server, tmp_path, monkeypatch):
    (tmp_path / "a.mat").write_bytes(CONTENT)
    monkeypatch.setenv("RATBENCH_DATA", str(tmp_path))
    assert fetch("a.mat", SHA256) == tmp_path / "a.mat"
    with pytest.raises(Unavailable, match="checksum differs"):
        fetch("a.mat", "0" * 64)
    assert server.requests == []


def test_a_download_with_the_wrong_checksum_is_not_kept(server, tmp_path):
    (server.folder / "a.mat").write_bytes(b"other data")
    with pytest.raises(Unavailable, match="wrong checksum"):
        fetch("a.mat", SHA256)
    assert list(tmp_path.rglob("a.mat")) == [server.folder / "a.mat"]


def test_one_message_says_where_to_put_a_file_that_cannot_be_had(tmp_path, monkeypatch):
    with pytest.raises(Unavailable, match=r"127\.0\.0\.1.*beam\.mat.*set RATBENCH_DATA"):
        load_problem("beam")
    monkeypatch.setenv("RATBENCH_DATA", str(tmp_path))
    with pytest.raises(Unavailable, match=f"put it in {tmp_path}"):
        load_problem("beam")


def test_listing_downloads_nothing(server, cli):
    assert "beam" in cli("list").stdout
    assert server.requests == []


def dry_run(**settings):
    return list(preview(make_request(settings | {"algorithms": "aaa", "dry_run": True})))


@pytest.mark.parametrize(("problems", "runs"), [("beam", 0), ("beam,exp", 2)])
def test_a_dry_run_names_what_it_would_download(server, problems, runs):
    *_, needed, total = dry_run(problems=problems, degrees="2,4")
    assert needed.startswith("beam: not counted")
    assert needed.endswith(f"download {os.environ['RATBENCH_DATA_URL']}beam.mat")
    assert total == f"{runs} runs: {runs} to compute, 0 reused, 0 skipped"
    assert server.requests == []


PLUGIN = f"""
import ratbench
from ratbench_problems.fetching import fetch

@ratbench.problem("letters")
def letters():
    y = list(fetch("a.mat", "{SHA256}").read_bytes())
    return ratbench.Problem("letters", list(range(len(y))), y, degrees="1,2")
"""


def test_a_dry_run_uses_the_cache_but_does_not_renew_it(server, tmp_path):
    (server.folder / "a.mat").write_bytes(CONTENT)
    (tmp_path / "letters.py").write_text(PLUGIN)
    settings = {"problems": "letters", "plugins": tmp_path / "letters.py"}
    assert "0 to compute" in dry_run(**settings)[-1]
    cached = fetch("a.mat", SHA256)
    assert "2 to compute" in dry_run(**settings)[-1]
    cached.write_bytes(b"damaged")
    assert "not counted" in dry_run(**settings)[-2]
    assert server.requests == ["/a.mat"]
