"""How the rows of a table are found and parsed. Which columns count is in test_inference."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ratbench.core.errors import InputError, RatbenchWarning

X, Y = [0.5, 2, 1234.5], [-1.25, 3, 0.004]
ROWS = "0.5,-1.25\n2,3\n1234.5,0.004\n"
SWAPPED = "-1.25,0.5\n3,2\n0.004,1234.5\n"
SPACED = SWAPPED.replace(",", "  ")
MARKED_ROWS = [
    *(f"7,{mark}" for mark in ("NA", "n/a", "#N/A", "-", "#DIV/0!", "#NV", "-1.#IND", "OVLD")),
    *("#N/A,7", "#div/0!,7", "NA,NA", "null,7", "7,9.9E37", "-9.91e+37,7"),
]

SAME_TABLE = {
    "no header": ROWS,
    "any names": "time,level\n" + ROWS,
    "capitals": "Y,X\n" + SWAPPED,
    "tabs": ("y,x\n" + SWAPPED).replace(",", "\t"),
    "aligning tabs": "y\t\tx\n-1.25\t0.5\n3\t\t2\n0.004\t1234.5\n",
    "spaces": "  y   x\n" + SPACED,
    "decimal commas": "y;x\n" + SWAPPED.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": "y x\n-1,25 0,5\n3 2\n0,004 1234,5\n",
    "quoted decimal commas": '"y","x"\n"-1,25","0,5"\n"3","2"\n"0,004","1234,5"\n',
    "quoted between spaces": '"y" "x"\n"-1.25" "0.5"\n"3" "2"\n"0.004" "1234.5"\n',
    "thousands": 'x,y\n0.5,-1.25\n2,3\n"1,234.5",0.004\n',
    "thousands points": "x;y\n0,5;-1,25\n2;3\n1.234,5;0,004\n",
    "fortran": " 5.0D-01 -1.25D+00\n 2.0D+00  3.0D+00\n 1.2345D+03  4.0D-03\n",
    "spaces after commas": ("y,x\n" + SWAPPED).replace(",", ", "),
    "trailing separators": ("y,x\n" + SWAPPED).replace("\n", ",\n") + ",,\n,,\n",
    "trailing separators on rows": "y,x\n" + SWAPPED.replace("\n", ",\n"),
    "leading separators": ";y;x\n;-1.25;0.5\n;3;2\n;0.004;1234.5\n",
    "sep line": "sep=;\ny;x\n" + SWAPPED.replace(",", ";"),
    "comments": "# made 2020, run 3\ny,x\n% note\n-1.25,0.5 # first\n\n#9,9\n3,2\n0.004,1234.5\n",
    "commented header": "# Results of run 3\n# y x\n" + SPACED,
    "commented header with commas": "# y, x\n" + SPACED,
    "commented header with spaces": "# y x\n" + SWAPPED,
    "commented header under a title": "Some title\n# y x\n" + SPACED,
    "comment under the header": "y x\n# calibrated values\n" + SPACED,
    "rule under the header": "y x\n---- ----\n" + SPACED,
    "title": "Results of my run\n" + ROWS,
    "title and spaces": "Results of my run\n" + ROWS.replace(",", " "),
    "title over a header": "Run 7, 2020\n\ny,x\n" + SWAPPED,
    "padded title": "Results,\n,\ny,x\n" + SWAPPED,
    "metadata": "Operator,Bob\nPoints,3\nRange,0,100\n\ny,x\n" + SWAPPED,
    "long preamble": "Some words about step 3 of 7.\n" * 1000 + "y,x\n" + SWAPPED,
    "units in names": "y (V) x (mm)\n" + SPACED,
    "unit row": "y,x\nV,mm\n" + SWAPPED,
    "unit row between spaces": "y x\n[V] [mm]\n" + SPACED,
    "unit row with a gap": "y,x\n,mm\n" + SWAPPED,
    "unknown units": "y,x\nfurlongs,fortnights\n" + SWAPPED,
    "footer": "y,x\n" + SWAPPED + "\nEnd of file\n",
    "markdown": "| y | x |\n|---|---|\n| -1.25 | 0.5 |\n| 3 | 2 |\n| 0.004 | 1234.5 |\n",
    "pandas index": ",y,x\n0,-1.25,0.5\n1,3,2\n2,0.004,1234.5\n",
    "filtered index": "index,a,b\n3,0.5,-1.25\n7,2,3\n8,1234.5,0.004\n",
    "R row names": '"","y","x"\n"1",-1.25,0.5\n"2",3,2\n"3",0.004,1234.5\n',
    "column of words": 'who,a,b\nAnn,0.5,-1.25\n"Bob, Jr",2,3\n,1234.5,0.004\n',
    "sparse remarks": "a,b,note\n0.5,-1.25\n2,3,checked twice\n1234.5,0.004\n",
    "constant column": "a,temp,b\n0.5,20,-1.25\n2,20,3\n1234.5,20,0.004\n",
    "quoted header": '"y   x"\n' + SWAPPED,
    "header quoted whole": '"y,x"\n' + SWAPPED,
    "marker under the header": "y,x\nBEGIN_DATA\n" + SWAPPED + "END_DATA\n",
    "marker of two words": "y x\nEnd Comments\n" + SPACED,
    "marker under a commented header": "# y x\n[Data]\n" + SPACED,
    "marker under units": "y,x\nV,mm\n<data>,\n" + SWAPPED,
    "index that is shuffled": ",a,b\n7,0.5,-1.25\n0,2,3\n3,1234.5,0.004\n",
    "index of two levels": ",,a,b\n0,7,0.5,-1.25\n0,8,2,3\n1,7,1234.5,0.004\n",
    "index and numbered header": ",0,1\n0,0.5,-1.25\n1,2,3\n2,1234.5,0.004\n",
    "prefixes": "500m,-1.25\n2,3\n1.2345k,4m\n",
    "units in cells": "a,b\n500 mV,-1.25 A\n2 V,3 A\n1.2345 kV,4 mA\n",
    "units between spaces": "y x\n-1.25 V 500 ms\n3 V 2 s\n4 mV 1234.5 s\n",
    "a column of units": "a,unit,b\n500,mV,-1.25\n2,V,3\n1.2345,kV,0.004\n",
    "header twice": "y,x\n-1.25,0.5\n3,2\ny,x\n0.004,1234.5\n",
    "settings with units": "10 V,5 mA\n\ny,x\n" + SWAPPED,
    "a setting above a commented header": "Points 3\n# y x\n" + SPACED,
    "R without a name for its index": '"a" "b"\n"1" 0.5 -1.25\n"2" 2 3\n"3" 1234.5 0.004\n',
    "a printed data frame": "      y      x\n0 -1.25    0.5\n1     3      2\n2 0.004 1234.5\n",
    "values with their errors": "x,y\n0.5,-1.25 ± 0.1\n2,3 ± 0.2\n1234.5,0.004+/-1e-4\n",
    "an empty column from pandas": "x,y,Unnamed: 2\n" + ROWS.replace("\n", ",\n"),
    "time stamps": "when,x,y\n2020-01-01 10:00,0.5,-1.25\n2020-01-02 10:00,2,3\n,1234.5,0.004\n",
}


@pytest.mark.parametrize("name", SAME_TABLE)
def test_a_table_as_people_save_it_equals_the_clean_one(read, name):
    problem = read(SAME_TABLE[name])
    assert (problem.x.tolist(), problem.y.tolist()) == (X, Y)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_survive_the_encoding(read, encoding):
    content = ("débit,durée\n" + SWAPPED).replace("\n", "\r\n").encode(encoding)
    assert read(content, "x=durée,y=débit").y.tolist() == Y


@settings(suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", "."), (";", ".")]),
)
def test_every_float_comes_back_exactly(read, rows, marks):
    delimiter, mark = marks
    text = "".join(f"{x!r}{delimiter}{y!r}\n" for x, y in rows).replace(".", mark)
    problem = read(text)
    assert list(zip(problem.x, problem.y, strict=True)) == rows


@pytest.mark.parametrize("row", ["7,", ",7", "7", "7,NaN", "-inf,7", '7,""', *MARKED_ROWS])
@pytest.mark.parametrize("line", [2, 3, 5])
def test_a_row_with_an_empty_cell_is_dropped_and_its_line_named(read, row, line):
    lines = ["a,b", *ROWS.split()]
    lines.insert(line - 1, row)
    with pytest.warns(RatbenchWarning, match=f"line {line}: dropped 1 row"):
        problem = read("\n".join(lines))
    assert (problem.x.tolist(), problem.y.tolist()) == (X, Y)


def test_a_short_row_between_spaces_is_dropped_whole(read):
    with pytest.warns(RatbenchWarning, match="line 2"):
        assert read("1 2 3\n4 6\n7 8 9\n", "x=1,y=2").y.tolist() == [2, 8]


def test_line_numbers_hold_across_blocks_and_comments(read):
    lines = [f"{k + 0.5},{k}" for k in range(30_000)]
    lines[12_000], lines[25_000] = "# pause", "3.5,"
    with pytest.warns(RatbenchWarning, match="line 25001:"):
        problem = read("\n".join(lines))
    assert np.array_equal(problem.y, np.delete(np.arange(30_000), [12_000, 25_000]))


@pytest.mark.parametrize(
    ("text", "line"),
    [("a,b\n" + ROWS + "Total,1.754\n", 5), ("Points,3\n" + ROWS, 1), (ROWS + "Mean,1,2\n", 4)],
)
def test_numbers_beside_the_table_are_left_out_with_a_warning(read, text, line):
    with pytest.warns(RatbenchWarning, match=f"line {line}: left out"):
        assert read(text).y.tolist() == Y


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,gain\n1,2\n2,high\n3,4\n", 'line 3: "high" in column "gain" is not a number'),
        ("a,b\nlow,2\n" + ROWS, 'line 2: "low" in column "a"'),
        ("a,b\n" + ROWS + "5,oops\n", 'line 5: "oops"'),
        (ROWS + "5 apples,3\n", 'line 4: "5 apples"'),
        ("5 apples,3\n" + ROWS, 'line 1: "5 apples"'),
        ("a,b\n1 kHz,2\n2 mV,4\n", 'line 3: column "a" has cells in Hz and in V'),
        ("f (kHz),b\n1,2\n2 MHz,4\n", "line 3: .* has a unit in its name and in some cells"),
        ("a,b\n" + ROWS + "1,234.5,6\n", "line 5: .* has 3 cells"),
        ("a,b\n0,5,1,25\n1,5,3,75\n", "does not name the 4 columns"),
        ("freq re im\n1 2 3 4\n5 6 7 8\n", "does not name the 4 columns"),
        ("a\tb\n1,000\t2,500\n3,000\t4,500\n", "(?s)decimal=point.*decimal=comma"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", "not that of other cells$"),
        ("lo,hi\n1,100\n\nx,y\n" + ROWS, "table=2"),
        ("a,b\n" + ROWS * 9 + "Marker,1,2\n" * 11, "line 29: .* and 10 more lines"),
        ("", "it is empty"),
        ("x\n1\n2\n", "no row with two plain numbers"),
        (b"\x80\x04\x95\x00\x00pickle", "is not text"),
        ("a,b\n1,2\n3,\x1b[31m\n4,5\n", r'"\\x1b\[31m"'),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "y"),
    [
        ("1,000\t2,500\n3,000\t4,500\n", "decimal=comma", [2.5, 4.5]),
        ("1,000\t2,500\n3,000\t4,500\n", "decimal=point", [2500, 4500]),
        ("lo,hi\n1,100\n\nx,y\n" + ROWS, "skip=3", Y),
        ("freq re im\n1 2 3 4\n5 6 7 8\n", "x=1,y=4", [4, 8]),
        ("1,5 2,5\n3,5 4,5\n", "delimiter=space", [2.5, 4.5]),
        ("a,b,c\n1,n/a,3\n4,5,6\n7,8,9\n", "x=a,y=c", [3, 6, 9]),
        ("x,25,50\n0.1,1,2\n0.2,3,4\n", 'x=x,y="50"', [2, 4]),
    ],
)
def test_an_option_settles_the_doubt(read, text, options, y):
    assert read(text, options).y.tolist() == y


def test_matlab_complex_numbers_may_hold_spaces(read):
    problem = read("  1.0   2.0 + 3.0i\n  2.0   4.0 - 5.0i\n")
    assert problem.y.tolist() == [2 + 3j, 4 - 5j]


def test_what_numpy_saves_comes_back(tmp_path, load):
    table = np.array([[1, 2 + 3j], [2, -4 - 5e-20j], [3.5, 1j]])
    np.savetxt(tmp_path / "a.txt", table)
    problem = load(tmp_path / "a.txt").problem
    assert problem.x.dtype == float
    assert np.array_equal(np.column_stack([problem.x, problem.y]), table)


def test_thurber_reads_as_it_stands(public_data, load):
    path = public_data("Thurber.dat")
    problem, note = load(path)
    y, x = np.loadtxt(path, skiprows=60, unpack=True)
    assert np.array_equal(problem.x, x)
    assert np.array_equal(problem.y, y)
    assert note == f'{path}: lines 61-97, space-separated; x = "x"; y = "y"; 37 samples'


def test_files_past_the_limits_are_refused(read, tmp_path, load):
    with pytest.raises(InputError, match="limit of 2,000 columns"):
        read(("1," * 3000 + "1\n") * 2)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(501_000_000)
    with pytest.raises(InputError, match="above the limit of 500 MB"):
        load(tmp_path / "huge.csv")
