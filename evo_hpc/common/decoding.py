"""A file's text, whichever way an editor saved it."""

import codecs
import re
from pathlib import Path

from evo_hpc.common.errors import InputError

UNREADABLE = "\ufffd"


def read_text(path: Path, largest_bytes: int) -> str:
    """Return a file's text with plain spaces and line ends, or raise InputError.

    Bytes of an unknown code page become UNREADABLE, which is harmless in comments.
    """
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
    """Guess the encoding from a byte order mark, or else from a zero in the first two bytes."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"  # This test comes first, since one of its marks begins as UTF-16's does.
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
