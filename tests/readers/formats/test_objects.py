"""Networks and data frames in memory."""

import re

import numpy as np
import pandas as pd
import pytest

from ratbench.core.errors import InputError, RatbenchWarning
from ratbench.readers.source import data_source

F = np.geomspace(1, 1e3, 12)
H = 1 / (1 + 1j * F / 30)
FRAME = pd.DataFrame({"freq_hz": F, "re": H.real, "im": H.imag})


def build(item, options=""):
    return data_source(item, options).build().problem


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("freq_hz"),
        FRAME.set_axis(np.arange(12) % 5),
        FRAME.assign(when=pd.Timestamp("2020-01-01"), who="Ann", ok=True),
        FRAME.astype("Float64"),
        FRAME.map(lambda value: repr(value).replace(".", ",")),
        pd.DataFrame({"freq_hz": F, "H": H}),
        FRAME.set_axis(pd.MultiIndex.from_tuples([("f", "Hz"), ("H", "re"), ("H", "im")]), axis=1),
    ],
)
def test_a_data_frame_reads_as_its_file_does(read, frame):
    assert build(frame).data_hash == read(FRAME.to_csv()).data_hash


def test_the_hints_for_a_data_frame_load():
    frame = pd.DataFrame(FRAME.to_numpy())
    with pytest.raises(InputError, match="load_problem") as refusal:
        build(frame)
    problems = [build(frame, hint) for hint in re.findall(r"  (\[.*\])  reads", str(refusal.value))]
    assert problems[0].data_hash == build(FRAME).data_hash


def test_a_pivoted_frame_is_two_variables():
    frame = pd.DataFrame(F[:, None] * [0.5, 2, 3], index=F, columns=[0.5, 2, 3])
    with pytest.raises(InputError, match="pivot=true"):
        build(frame)
    problem = build(frame, "[pivot=true]")
    assert np.array_equal(problem.y, problem.x.prod(1))


def test_missing_values_are_dropped_and_empty_frames_refused():
    with pytest.warns(RatbenchWarning, match="row 2: dropped"):
        assert len(build(pd.DataFrame({"x": [1, 2, 3], "y": pd.array([1, None, 2])})).x) == 2
    with pytest.raises(InputError, match="0 rows"):
        build(FRAME[:0])


def test_frames_without_names_get_different_labels():
    named = FRAME.copy()
    named.attrs["name"] = "filter"
    assert data_source(named, "weight=relative").label == "filter[weight=relative]"
    assert data_source(FRAME).label != data_source(FRAME[:-1]).label


def test_a_network_reads_as_its_touchstone_file_does(read):
    skrf = pytest.importorskip("skrf")
    s = H[:, None, None] * [[0.1, 0.7], [0.8, 0.2]]
    network = skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=s, z0=75, name="line")
    problem = build(network)
    saved = read(network.write_touchstone(return_string=True), name="line.s2p")
    assert (problem.name, problem.data_hash) == ("line", saved.data_hash)
    assert np.array_equal(build(network, "[y=S21,mirror=false]").y, 0.8 * H)


def test_a_network_in_mixed_mode_keeps_its_modes():
    skrf = pytest.importorskip("skrf")
    s = np.random.default_rng(0).standard_normal((12, 4, 4)) / 4 + 0j
    network = skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=s, z0=50)
    network.se2gmm(p=2)
    assert build(network).impedances.tolist() == [100, 100, 25, 25]
    assert np.array_equal(build(network, "y=SCD21,mirror=false").y, network.s[:, 3, 0])
