from pathlib import Path

import pytest

from ratbench.cli.run import command
from ratbench.core.degree import parse_degrees
from ratbench.sweep.planning.request import Block, Venue, make_request
from ratbench.sweep.planning.settings import check_settings
from ratbench.sweep.protocol import Terms

SWEEP = """\
timeout = "10min"  # café
memory = "2GiB"
retry-failed = true
scheduler = "tcp://127.0.0.1:8786"
plugins = ["mine.py"]
out = "results"
algorithms = ["a", "b"]

[[sweep]]
problems = ["abs", "data/gain.csv"]
degrees = "6:18:4"
starts = "20"

[[sweep]]
problems = "exp"
algorithms = "c"
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    return tmp_path / "sweep.toml"


def test_blocks_inherit_from_the_top_and_paths_are_relative_to_the_file(file):
    request = make_request({}, file)
    assert request.blocks == (
        Block(
            ("abs", "data/gain.csv"), ("a", "b"), parse_degrees([6, 10, 14, 18]), 20, file.parent
        ),
        Block(("exp",), ("c",), None, 0, file.parent),
    )
    assert request.terms == Terms(timeout=600, memory=2**31)
    assert (request.plugins, request.out) == ((file.parent / "mine.py",), file.parent / "results")
    assert request.retry_failed


def test_flags_override_the_file(file):
    flags = {"problems": ["x.csv"], "starts": 0, "timeout": "5", "workers": 3, "out": "here"}
    request = make_request(flags | {"fresh": True}, file)
    assert {(each.problems, each.starts, each.base) for each in request.blocks} == {
        (("x.csv",), 0, None)
    }
    assert (request.terms.timeout, request.venue, request.out) == (5, Venue(3), Path("here"))
    assert request.command.endswith(
        "sweep.toml -p x.csv --starts 0 --timeout 5 --workers 3 -o here"
    )


def test_a_file_can_say_all_that_flags_can():
    names = {each.name for each in command.params} - {"sweep_file"}
    assert check_settings(dict.fromkeys(names)) == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(file, encoding):
    clean = make_request({}, file)
    file.write_bytes(SWEEP.replace("\n", "\r\n").encode(encoding))
    assert make_request({}, file) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no problem is named"),
        ("timout = 5", 'did you mean "timeout"'),
        ("[[sweep]]\nproblem = 'abs'", r'\[\[sweep\]\] 1: unknown setting "problem"'),
        ("[[sweep]]\ntimeout = 5", "move it above the first"),
        ("```toml\nseed = 1\n```", "remove the ``` lines"),
        ("sweep = 3", "must be blocks"),
        ("degrees = 2:20:2", "line 1.*need quotes"),
        ("degrees = 2.5", "a degree is a whole number"),
        ("degrees = 10:20:02", "a degree is a whole number"),
        ("problems = [“abs”]", "straight quotes"),
        ('problems = "C:\\data\\gain.csv"', "write paths with /"),
        ('problems = "data\\new.csv"', "write paths with /"),
        ("strict = True", "lower case"),
        ("strict = 'no'", "true or false"),
        ("starts = true", "whole number"),
        ("shard = '0/2'", "from 1 to N"),
        ("cluster = 'slurm'", "a table with a class"),
        ("workers = 2\nscheduler = 'tcp://127.0.0.1:1'", "give one of them"),
        ("dry-run = true\ndry_run = false", "given twice"),
    ],
)
def test_a_broken_file_gets_the_cause_and_the_way_out(file, text, message):
    file.write_text(text)
    with pytest.raises(ValueError, match=message):
        make_request({}, file)
