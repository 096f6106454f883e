"""One impedance in many made-up layouts, each in many spellings, and from real simulators."""

import csv
import io
import re
import subprocess

import numpy as np
import pytest

F = np.geomspace(1e5, 0.1, 19)
S = 2j * np.pi * F
Z = 15 + 220 / (1 + 1e-3 * S) + 40 / (1 + 0.3 * S)
DEG, DB = np.angle(Z, deg=True), 20 * np.log10(abs(Z))
TIME, COUNT = np.cumsum(1 + 1 / F), np.arange(19)
DRIFT = 0.3 + 1e-3 * np.random.default_rng(0).standard_normal(19)
CURRENT = 0.01 / Z


def rows(*columns):
    return list(zip(*(np.broadcast_to(each, 19).tolist() for each in columns), strict=True))


def parts(z):
    return z.real, z.imag


def polar(z):
    return abs(z), np.angle(z, deg=True)


def prefixed(value, prefixes, unit=""):
    power = int(np.floor(np.log10(value) / 3 + 1e-9))
    return f"{value / 1000.0**power:.9f}{prefixes[power + 1]}{unit}"


LAYOUTS = {
    "every form of the response": [
        ["Nb header lines : 3"],
        ["Potentio Electrochemical Impedance Spectroscopy"],
        ["freq/Hz", "Re(Z)/Ohm", "-Im(Z)/Ohm", "|Z|/Ohm", "Phase(Z)/deg", "time/s", "<Ewe>/V",
         "Cs/µF", "cycle number", "I Range", "Re(Y)/Ohm-1", "Im(Y)/Ohm-1", "Re(C)/µF", "Im(C)/µF"],
        *rows(F, Z.real, -Z.imag, *polar(Z), TIME, DRIFT, -1e6 / (S.imag * Z.imag), 1.0,
              37 + COUNT // 7, *parts(1 / Z), *parts((1e6 / (S * Z)).conj())),
    ],
    "admittance first, both polar": [
        ["Freq (Hz)", "Ymod (S)", "Yphase (deg)", "Zmod (Ohm)", "Zphase (deg)"],
        *rows(F, *polar(1 / Z), *polar(Z)),
    ],
    "a reflection beside the impedance": [
        ["Frequency [Hz]", "Re(S11)", "Im(S11)", "Re(Z)", "Im(Z)"],
        *rows(F, *parts((Z - 50) / (Z + 50)), *parts(Z)),
    ],
    "raw signals and unused channels": [
        ["<Segment1>"],
        ["Definition=Segment #", "Point #", "E(V)", "Elapsed Time(s)", "Status", "Frequency(Hz)",
         "E Real", "E Imag", "I Real", "I Imag", "Z Real", "Z Imag", "Z2 Real", "Z2 Imag", "0"],
        *rows(0, COUNT, DRIFT, TIME, 3, F, 0.01, 0.0, *parts(CURRENT), *parts(Z), 0.0, 0.0),
        ["</Segment1>"],
    ],
    "double primes as quotes": [
        ["Feb. 20, 2020   15:55:08"],
        ["Init E (V) = 0"],
        [],
        ["Freq/Hz", "Z'/ohm", 'Z"/ohm', "Z/ohm", "Phase/deg"],
        [],
        *rows(F, *parts(Z), *polar(Z)),
    ],
    "negated parts after an index": [
        ["Index", "Frequency (Hz)", "Z' (Ω)", "-Z'' (Ω)", "Z (Ω)", "-Phase (°)", "Time (s)"],
        *rows(COUNT + 1, F, Z.real, -Z.imag, abs(Z), -DEG, TIME),
    ],
    "a modulus and a negated phase": [
        ["Frequency (Hz)", "Impedance (Ohm)", "-Phase (°)", "Temperature"],
        *rows(F, abs(Z), -DEG, DRIFT),
    ],
    "settings and a count above a quoted header": [
        ["Data File: Version 1.1"],
        [0, 2, 0, 1, 0.1, 10000],
        [19],
        ["  Freq (Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range"],
        *rows(F, 0.01, 0, TIME, *parts(Z), 0, 0, COUNT // 5),
    ],
    "a longer table after the sweep": [
        ["ZCURVE", "TABLE"],
        ["Pt", "Time", "Freq", "Zreal", "Zimag"],
        ["#", "s", "Hz", "ohm", "ohm"],
        *rows(COUNT, TIME, F, *parts(Z)),
        ["OCVCURVE", "TABLE", 60],
        ["Pt", "T", "Vf", "Vm", "Ach", "Over", "Temp"],
        *[(k, k / 2, 0.3, 0.31, 1e-4, "...", 21.5) for k in range(60)],
    ],
    "settings between three tables": [
        *[(f"SETTING{k}", "QUANT", k / 4, "Initial Fre&q. (Hz)") for k in range(40)],
        ["DELAY", "TWOPARAM", "T", 10.0, 0.0, "Init. Delay", "Time(s)", "Stab.(mV/s)"],
        ["", "Pt", "T", "Vf", "Vm", "Ach", "Over", "Temp"],
        ["", "#", "s", "V vs. Ref.", "V", "V", "bits", "deg C"],
        *[("", k, k / 2, 0.3, 0.31, 1e-4, "....a", -327.63) for k in range(9)],
        *[(f"RANGE{k}", "IQUANT", k, "Range") for k in range(30)],
        ["ZCURVE", "TABLE"],
        ["", "Pt", "Time", "Freq", "Zreal", "Zimag", "Zsig", "Zmod", "Zphz", "Vdc", "IERange"],
        ["", "#", "s", "Hz", "ohm", "ohm", "V", "ohm", "\ufffd", "V", "##"],
        *rows("", COUNT, TIME, F, *parts(Z), 1, *polar(Z), DRIFT, 9 - COUNT // 8),
        ["EXPERIMENTABORTED", "TOGGLE", "T", "Experiment Aborted"],
        ["FRACURVE", "TABLE", 128],
        ["", "Pt", "T", "V", "I", "OlCtrl", "Overload"],
        ["", "#", "S", "V", "A", "bits", "bits"],
        *[("", k, k / 8, k / 100, 1e-8, "......", "......") for k in range(128)],
    ],
    "a table of the same width before it": [
        ["Time (s)", "E (V)", "I (A)"],
        *[(k / 2, 0.3 + k / 1000, 1e-6) for k in range(40)],
        [],
        ["Freq (Hz)", "Zre", "Zim"],
        *rows(F, *parts(Z)),
    ],
    "zeros before and after": [
        ["Time (s)", "Frequency (Hz)", "Zmod", "Zphase (deg)"],
        *[(k / 10, 0, 0, 0) for k in range(5)],
        *rows(TIME, F, *polar(Z)),
        *[(1e3 + k, 0.0, 0.0, 0.0) for k in range(3)],
    ],
    "one row of zeros": [["f (Hz)", "Zre", "Zim"], (0, 0, 0), *rows(F, *parts(Z))],
    "markers around the rows": [
        ["!CSV A.01.01"],
        ["BEGIN CH1_DATA"],
        ["Freq(Hz)", "Z(REAL)", "Z(IMAG)"],
        ["End Comments"],
        *rows(F, *parts(Z)),
        ["END"],
    ],
    "a header on each page": [
        ["freq_hz", "z_re", "z_im"],
        *rows(F, *parts(Z))[:10],
        ["freq_hz", "z_re", "z_im"],
        *rows(F, *parts(Z))[10:],
    ],
    "uncertainties between the parts": [
        ["f/Hz", "Z'", "dZ'", "Z''", "dZ''", "u(f)"],
        *rows(F, Z.real, DRIFT, Z.imag, DRIFT, F / 1e4),
    ],
    "units in the cells": [
        ["Frequency", "Magnitude", "Phase"],
        *[
            (prefixed(f, [" m", " ", " k"], "Hz"), f"{db:.9f} dB", f"{deg:.9f} °")
            for f, db, deg in rows(F, DB, DEG)
        ],
    ],
    "prefixes of SPICE": [
        ["freq_hz", "re", "im"],
        *[(prefixed(f, ["m", "", "k"]), a, b) for f, a, b in rows(F, *parts(Z))],
    ],
    "polar cells": [
        ["Freq.", "V(out)/I(V1)"],
        ["Step Information: R=1k  (Run: 1/1)"],
        *[(f, f"({db:.9e}dB,{deg:.9e}°)") for f, db, deg in rows(F, DB, DEG)],
    ],
    "cartesian cells": [
        ["Freq.", "V(n001)"],
        *[(f, f"{a:.9e},{b:.9e}") for f, a, b in rows(F, *parts(Z))],
    ],
    "phasors": [["f (Hz)", "Z"], *[(f, f"{a:.9f}∠{b:.9f}°") for f, a, b in rows(F, *polar(Z))]],
}  # fmt: skip

SPELLINGS = [
    ("\t", ".", "utf-8", str),
    (",", ".", "utf-8-sig", str.upper),
    (";", ",", "cp1252", str),
    ("\t", ",", "utf-16", str.lower),
    (",", ",", "utf-16-be", str),
    ("|", ".", "utf-8", str.lower),
    (" ", ".", "utf-8", str),
]


def spelt(layout, delimiter, mark, encoding, case):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [case(re.sub(r"(?<=\d)\.(?=\d)", mark, str(cell))) for cell in row] for row in layout
    )
    try:
        return text.getvalue().encode(encoding)
    except UnicodeEncodeError:
        return text.getvalue().encode()


@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda each: f"{each[:3]}")
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_in_each_spelling_is_the_impedance(read, name, spelling):
    problem = read(spelt(LAYOUTS[name], *spelling), "mirror=false")
    np.testing.assert_allclose(problem.x, S, rtol=1e-8)
    np.testing.assert_allclose(problem.y, Z, rtol=1e-8)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_reads_the_same_from_a_workbook(tmp_path, load, name):
    import openpyxl

    book = openpyxl.Workbook()
    for row in LAYOUTS[name]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_allclose(load(tmp_path / "a.xlsx", "mirror=false").problem.y, Z, rtol=1e-8)


@pytest.fixture(scope="module")
def simulated(program, tmp_path_factory):
    """Let ngspice write the response of a low-pass filter in each of its ways."""
    folder = tmp_path_factory.mktemp("ngspice")
    (folder / "rc.cir").write_text(
        "low pass\nv1 in 0 ac 1\nr1 in out 1k\nc1 out 0 1u\n.control\nac dec 30 1 10k\n"
        "wrdata bare.txt v(out)\nprint v(out) > printed.txt\nwrite binary.raw v(out)\n"
        "set wr_vecnames\nwrdata vector.txt v(out)\nwrdata parts.txt vr(out) vi(out)\n"
        "wrdata polar.txt db(v(out)) cph(v(out))\n"
        "set filetype=ascii\nwrite text.raw v(out)\nquit\n.endc\n.end\n"
    )
    subprocess.run(
        [program("ngspice"), "-b", "rc.cir"], cwd=folder, capture_output=True, check=True
    )
    return folder


def assert_low_pass(problem):
    assert len(problem.x) == 242
    np.testing.assert_allclose(problem.y, 1 / (1 + 1e-3 * problem.x), rtol=1e-5)


@pytest.mark.parametrize("name", ["printed.txt", "vector.txt", "parts.txt"])
def test_ngspice_output_with_names_needs_no_option(simulated, load, name):
    assert_low_pass(load(simulated / name).problem)


@pytest.mark.parametrize("name", ["bare.txt", "polar.txt"])
def test_other_ngspice_output_is_read_by_the_first_hint(simulated, offered, name):
    assert_low_pass(next(iter(offered(simulated / name).values())))


@pytest.mark.parametrize("name", ["binary.raw", "text.raw"])
def test_a_raw_file_is_refused_by_name(simulated, offered, name):
    assert not offered(simulated / name, cause=r"SPICE \.raw file.*wrdata")
