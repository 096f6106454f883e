import sys

import numpy as np
import pytest

from ratbench.core.errors import InputError

skrf = pytest.importorskip("skrf")

LISTED = "VAR_LIST_BEGIN\n1\n2\nVAR_LIST_END\n"


def citi(*names, frequencies=LISTED):
    head = "CITIFILE A.01.00\n# a remark\nNAME DATA\nVAR FREQ MAG 2\n"
    blocks = (f"BEGIN\n{k},1\n{k},2\nEND\n" for k in range(1, len(names) + 1))
    return head + "".join(f"DATA {name} RI\n" for name in names) + frequencies + "".join(blocks)


@pytest.mark.parametrize("kind", "SYZ")
@pytest.mark.parametrize("spell", [str, str.lower, lambda text: text.replace(" ", " \t")])
def test_a_citi_matrix_keeps_its_kind_and_its_numbers(read, kind, spell):
    text = citi(*(f"{kind}[{k}]" for k in ("1,1", "2,1", "1,2", "2,2")))
    problem = read(spell(text).encode("utf-16"), name="a.cti")
    assert (problem.parameter, problem.impedances) == (kind, None)
    assert problem.y[1].tolist() == [[1 + 2j, 3 + 2j], [2 + 2j, 4 + 2j]]


def test_a_lone_transmission_over_segments_is_no_network(read):
    text = citi("S[2,1]", frequencies="SEG_LIST_BEGIN\nSEG 10 20 2\nSEG_LIST_END\n")
    problem = read(text, "mirror=false", "a.citi")
    assert (problem.parameter, problem.y.tolist()) == (None, [1 + 1j, 1 + 2j])
    np.testing.assert_allclose(problem.x, [20j * np.pi, 40j * np.pi])


def test_each_network_of_an_mdif_file_is_offered(tmp_path, offered):
    frequency = skrf.Frequency.from_f([1, 2, 3], unit="GHz")
    s = np.random.default_rng(0).standard_normal((2, 3, 2, 2)) + 1j
    networks = [
        skrf.Network(frequency=frequency, s=each, z0=75, name="n", params={"bias": bias})
        for bias, each in enumerate(s)
    ]
    skrf.networkSet.NetworkSet(networks).write_mdif(str(tmp_path / "a.mdf"))
    for problem, each in zip(offered(tmp_path / "a.mdf").values(), s, strict=True):
        np.testing.assert_allclose(problem.y[:3], each)
        np.testing.assert_allclose(problem.x[0], 2e9j * np.pi)
        assert problem.impedances.tolist() == [75, 75]


def test_admittances_in_mdif_are_not_converted(read):
    text = "BEGIN Sweep\n% freq(real) Y[1,1](complex)\n1 2 3\n2 4 5\nEND\n"
    problem = read(text, "mirror=false", "a.mdf")
    assert (problem.parameter, problem.y.tolist()) == ("Y", [2 + 3j, 4 + 5j])


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (citi("S[1,1]", "S[2,1]"), "a.cti", "CITI.*export it as Touchstone"),
        (citi("S[1,1]") * 2, "a.cti", "CITI.*one package"),
        (citi("S[1,1]")[:-12], "a.cti", "CITI.*export it as Touchstone"),
        (citi("S[1,1]"), "a.txt", "is a CITI file"),
        ("BEGIN DCDATA\n% v i\n1 2\n2 3\nEND\n", "a.mdf", "MDIF.*export it as Touchstone"),
        ("1 2\n3 4\n", "a.mdif", "MDIF"),
    ],
)
def test_what_scikit_rf_cannot_read_is_refused_by_name(read, text, name, message):
    with pytest.raises(InputError, match=message):
        read(text, name=name)


def test_a_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io", None)
    with pytest.raises(InputError, match="pip install scikit-rf"):
        read(citi("S[1,1]"), name="a.cti")
