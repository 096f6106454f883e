import codecs

import pytest

from ratbench.core.errors import InputError
from ratbench.readers.formats.text.decoding import read_text

TEXT = "température °C – €\n1,2\n"


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, mark, encoding, end):
    (tmp_path / "a").write_bytes(mark + TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize("content", [b"PK\x03\x04\x00\x00\x01", codecs.BOM_UTF16_LE + b"a\x00b"])
def test_binary_and_damaged_files_are_refused(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="not text"):
        read_text(tmp_path / "a")


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "a").write_bytes("mesuré ".encode() + b"\xb0C")
    assert read_text(tmp_path / "a") == "mesuré °C"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent"):
        read_text(tmp_path / "absent")
