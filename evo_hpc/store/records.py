"""Checksummed records, one after another, that survive a torn write or damage in between."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgpack

from evo_hpc.common.errors import InputError
from evo_hpc.store.schema import FORMAT_VERSION

_MARK = b"\x89EVO\r\n\x1a\n"
_HEADER = struct.Struct("<8sQI")  # the mark, the payload's length, its CRC-32


class Found(NamedTuple):
    offset: int
    record: dict[str, Any] | None  # None for a stretch that is not a whole record


def encode(record: dict[str, Any]) -> bytes:
    payload: bytes = msgpack.packb({"format_version": FORMAT_VERSION, **record})
    return _HEADER.pack(_MARK, len(payload), zlib.crc32(payload)) + payload


def scan(path: Path) -> Iterator[Found]:
    """Every whole record, and one None for each stretch between them that is not."""
    data, offset, in_damage = path.read_bytes(), 0, False
    while 0 <= offset < len(data):
        payload = _payload_at(data, offset)
        if payload is None:
            if not in_damage:
                yield Found(offset, None)
            offset, in_damage = data.find(_MARK, offset + 1), True
        else:
            yield Found(offset, _decode(path, payload))
            offset, in_damage = offset + _HEADER.size + len(payload), False


def read_at(path: Path, offsets: list[int]) -> Iterator[dict[str, Any]]:
    """Records that `scan` has found."""
    with path.open("rb") as file:
        for offset in offsets:
            file.seek(offset)
            _, length, _ = _HEADER.unpack(file.read(_HEADER.size))
            yield _decode(path, file.read(length))


def is_cut_short(path: Path, offset: int) -> bool:
    """Whether the file simply ends within the record at `offset`."""
    rest = path.read_bytes()[offset:]
    if len(rest) < _HEADER.size:
        return True
    mark, length, _ = _HEADER.unpack_from(rest)
    return bool(mark == _MARK and len(rest) < _HEADER.size + length and rest.count(_MARK) == 1)


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this evo_hpc knows only up to "
            f"{FORMAT_VERSION}. Upgrade evo_hpc; the file is untouched."
        )


def _payload_at(data: bytes, offset: int) -> bytes | None:
    start = offset + _HEADER.size
    if start > len(data):
        return None
    mark, length, checksum = _HEADER.unpack_from(data, offset)
    if mark != _MARK or not 0 < length <= len(data) - start:
        return None
    payload = data[start : start + length]
    return payload if zlib.crc32(payload) == checksum else None


def _decode(path: Path, payload: bytes) -> dict[str, Any]:
    record: dict[str, Any] = msgpack.unpackb(payload)
    require_known_format(path, record["format_version"])
    return record
