"""Packed files, and formats that are refused by name."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from ratbench.core.errors import InputError
from ratbench.readers.formats import touchstone


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def write_ods(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("run.csv", "y;x\n1,5;2\n3;4\n".encode("utf-16")),
        ("run.s1p", b"# Hz S RI R 50\n1 2 3\n"),
        ("run.npy", saved(lambda file: np.save(file, [[1, 2], [3, 4], [5, 7]]))),
        ("run.npz", saved(lambda file: np.savez(file, x=[1, 2], y=[3, 4]))),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_gzipped_file_is_the_same_problem(read, name, content):
    packed = read(gzip.compress(content), name=f"{name}.GZ")
    assert (packed.name, packed.data_hash) == ("run", read(content, name=name).data_hash)


def test_the_limit_holds_for_what_a_file_unpacks_to(read, monkeypatch):
    monkeypatch.setattr(touchstone, "MOST_MEGABYTES", 1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(gzip.compress(b" " * 1_000_001), name="a.s2p.gz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv.gz", gzip.compress(b"1,2\n3,4\n")[:-6], "as a gzip file"),
        ("a.csv.gz", b"1,2\n3,4\n", "as a gzip file"),
        ("a.csv", gzip.compress(b"1,2\n3,4\n"), "add .gz"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500), r"\.xls\).*save it as \.xlsx"),
        ("a.XLS", b"<html><table></table></html>", r"\.xls\).*save it as \.xlsx"),
        ("a.ods", saved(write_ods), r"OpenDocument.*save it as \.xlsx"),
        ("a.xlsx", saved(write_ods), r"OpenDocument.*save it as \.xlsx"),
        ("a.raw", "Title: a\nPlotname: AC\nNo. Variables: 2\n".encode("utf-16-le"), "SPICE"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_file_of_another_format_is_refused_by_name(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name=name)


@pytest.mark.parametrize("name", ["a.xls", "a.raw"])
def test_a_text_table_is_read_under_any_extension(read, name):
    assert read("1\t2\n3\t4\n", name=name).y.tolist() == [2, 4]
