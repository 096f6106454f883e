"""Bytes to text, however an editor, a spreadsheet or an instrument saved them."""

import codecs
import os
import re
from pathlib import Path

from ....core.errors import InputError
from ..files import open_binary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark begins this one.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}
_DOS_END_OF_FILE = "\x1a"


class NotText(InputError):
    """A file that holds bytes which no text does."""


def read_text(path: str | os.PathLike[str], megabytes: int = 500) -> str:
    r"""Return a file's text, with "\n" for every kind of line end and no byte-order mark.

    The encoding is UTF-16 or UTF-32 where the bytes show it, else UTF-8, else Windows-1252.
    A .gz file may unpack to `megabytes`.
    """
    with open_binary(Path(path), megabytes) as file:
        data = file.read()
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else _decode_legacy(data.removeprefix(codecs.BOM_UTF8))
    del data  # Each replacement below may copy the text.
    if "\0" in text:
        raise NotText(f"{path} is not text, or is damaged; save it as UTF-8 text")
    text = text.replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes) -> str:
    """Decode Windows-1252, or only the stray bytes of a file that is mostly UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall(r"[^\x00-\x7f]", text)) < 2 * strays:
        return data.decode("cp1252", "replace")
    return text.translate(_STRAY_BYTES)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 still shows: the high byte of a Latin letter or a digit is zero.
    even, odd = data[0:400:2], data[1:400:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None
