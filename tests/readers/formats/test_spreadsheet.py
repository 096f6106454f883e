import datetime
import re
import zipfile

import openpyxl
import pytest

from ratbench.core.errors import InputError, RatbenchWarning

ROWS = [("y", "x"), (1.234, 0.1), (2, 1e-20), (-1 / 3, 3000)]


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        workbook = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = workbook.create_sheet(name)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.XLSX")
        return tmp_path / "book.XLSX"

    return save


def test_the_only_sheet_with_a_table_is_read_under_its_title(book, load):
    offset = [(None, *row, 'a "b"\tc' if row[1] == 0.1 else None) for row in ROWS]
    problem, note = load(book(About=[("Made by Ann",)], Data=[("My title",), (), *offset]))
    assert problem.x.tolist() == [0.1, 1e-20, 3000]
    assert problem.y.tolist() == pytest.approx([1.234, 2, -1 / 3], rel=1e-15)
    assert 'sheet "Data", rows 4-6' in note


def test_several_tables_need_a_choice(book, load):
    path = book(One=ROWS, Two=[(1, 5), (2, 6)])
    with pytest.raises(InputError, match=r"(?s)\[sheet=One\].*\[sheet=Two\]"):
        load(path)
    assert load(path, "sheet=two").problem.y.tolist() == [5, 6]
    assert load(path, "sheet=3").problem.y.tolist() == [5, 6]
    with pytest.raises(InputError, match='did you mean "Two"'):
        load(path, "sheet=Twoo")


def test_numbers_stored_as_text_mix_with_true_numbers(book, load):
    path = book(Data=[(1, 1.234), (2, "1.234,5"), (3, "1,5+2i")])
    assert load(path).problem.y.tolist() == [1.234, 1234.5, 1.5 + 2j]
    assert load(path, "decimal=comma").problem.y.tolist() == [1.234, 1234.5, 1.5 + 2j]


def test_an_empty_cell_is_named_by_its_row(book, load):
    with pytest.warns(RatbenchWarning, match='sheet "Data", row 5: dropped 1'):
        load(book(Data=[*ROWS, (None, 4)]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*ROWS, (7, datetime.date(2020, 1, 2))], 'row 5: "2020-01-02'),
        (
            [("a", "b", "c"), (1.5, 2, "=A2*B2"), (3, 4, "=A3*B3")],
            "is a formula with no stored value",
        ),
        ([("x", "y"), (1.5, "=A2"), (3, "=A3")], "formulas with no stored values"),
    ],
)
def test_dates_and_formulas_never_computed_are_refused(book, load, rows, message):
    with pytest.raises(InputError, match=message):
        load(book(Data=rows))


def test_a_damaged_workbook_is_refused(read):
    with pytest.raises(InputError, match="as an Excel workbook"):
        read("x,y\n1,2\n", name="a.xlsx")


def test_a_workbook_that_lost_its_sheets_is_refused(book, load, tmp_path):
    with zipfile.ZipFile(book()) as whole, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as part:
        for name in whole.namelist():
            if "worksheets/" not in name:
                part.writestr(name, whole.read(name))
    with pytest.raises(InputError, match="no worksheet"):
        load(tmp_path / "a.xlsx")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(book, load):
    path = book(Data=ROWS)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("big.xml", b"")
        archive.getinfo("big.xml").file_size = 300_000_000
    with pytest.raises(InputError, match="unpacks to 300 MB"):
        load(path)


def test_a_hidden_sheet_is_read_only_if_it_is_asked_for(book, load):
    path = book(Lookup=[(1, 5), (2, 6)], Data=ROWS)
    workbook = openpyxl.load_workbook(path)
    workbook["Lookup"].sheet_state = "hidden"
    workbook.save(path)
    problem, note = load(path)
    assert len(problem.x) == 3
    assert 'left out: the hidden sheet "Lookup"' in note
    assert load(path, "sheet=Lookup").problem.y.tolist() == [5, 6]


@pytest.mark.parametrize("stored", [b"7", b"0"])
def test_formulas_are_read_by_their_stored_values_unless_all_are_zero(book, load, tmp_path, stored):
    path = book(Data=[("x", "y"), (1, "=A2"), (2, "=A3")])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%s</v>" % stored, old.read(name)))
    if stored == b"0":
        with pytest.raises(InputError, match="formulas"):
            load(tmp_path / "a.xlsx")
    else:
        assert load(tmp_path / "a.xlsx").problem.y.tolist() == [7, 7]
