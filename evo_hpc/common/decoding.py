"""A file's text, whichever way an editor saved it."""

import codecs
import re
from pathlib import Path

from evo_hpc.common.errors import InputError

UNREADABLE = "\ufffd"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, largest_bytes: int) -> str:
    """Bytes of an unknown code page become UNREADABLE, which is harmless in comments."""
    try:
        with path.open("rb") as file:
            data = file.read(largest_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith(b"\x89HDF"):
        raise InputError(f"{path} is an HDF5 file, where a text file was expected")
    if len(data) > largest_bytes:
        raise InputError(f"{path} is larger than the limit of {largest_bytes:,} bytes")
    text = data.decode(_encoding(data), errors="replace")
    text = re.sub("\r+\n?", "\n", text).replace("\xa0", " ")
    return text.replace("\ufeff", "").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
