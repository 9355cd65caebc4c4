"""Checksummed records, one after another, that survive a torn write or damage in between."""

import io
import os
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgpack

from evo_hpc.common.errors import InputError
from evo_hpc.store.folder import Piece
from evo_hpc.store.schema import FORMAT_VERSION

_MARK = b"\x89EVO\r\n\x1a\n"
_HEADER = struct.Struct("<8sQI")  # the mark, the payload's length, its CRC-32
# msgpack copies all that it packs or unpacks, so large binary values are passed around it.
_LARGE_BYTES = 1 << 20
_BINARY, _BINARY_HEADER = 0xC6, struct.Struct(">BI")  # its type "bin 32", and the length


class Found(NamedTuple):
    offset: int
    record: dict[str, Any] | None  # None for a stretch that is not a whole record


def encode(record: dict[str, Any]) -> bytes:
    return b"".join(pieces_of(record))


def pieces_of(record: dict[str, Any]) -> list[Piece]:
    """To be written one after another."""
    fields, packer = {"format_version": FORMAT_VERSION, **record}, msgpack.Packer()
    payload = [packer.pack_map_header(len(fields))]
    for name, value in fields.items():
        if isinstance(value, Piece) and len(value) > _LARGE_BYTES:
            payload += [packer.pack(name), _BINARY_HEADER.pack(_BINARY, len(value)), value]
        else:
            payload += [packer.pack(name), packer.pack(value)]
    checksum = 0
    for piece in payload:
        checksum = zlib.crc32(piece, checksum)
    return [_HEADER.pack(_MARK, sum(map(len, payload)), checksum), *payload]


def scan(path: Path) -> Iterator[Found]:
    """Every whole record, and one None for each stretch between them that is not."""
    with path.open("rb") as file:
        size, offset, in_damage = os.fstat(file.fileno()).st_size, 0, False
        while offset < size:
            payload = _payload_at(file, offset, size)
            if payload is None:
                if not in_damage:
                    yield Found(offset, None)
                offset, in_damage = _next_mark(file, offset, size), True
            else:
                yield Found(offset, _decode(path, payload))
                offset, in_damage = offset + _HEADER.size + len(payload), False


def binary_values(path: Path, offsets: list[int], name: str) -> Iterator[Piece]:
    """One field of each of these records, which `scan` has found."""
    with path.open("rb") as file:
        for offset in offsets:
            file.seek(offset)
            _, length, _ = _HEADER.unpack(file.read(_HEADER.size))
            value = _decode(path, file.read(length))[name]
            if len(value) < length / 2:  # a view would keep all of its record in memory
                value = bytes(value)
            yield value


def is_cut_short(path: Path, offset: int) -> bool:
    """Whether the file simply ends within the record at `offset`."""
    with path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        file.seek(offset)
        if len(header := file.read(_HEADER.size)) < _HEADER.size:
            return True
        mark, length, _ = _HEADER.unpack(header)
        is_short = mark == _MARK and size < offset + _HEADER.size + length
        return bool(is_short and _next_mark(file, offset, size) == size)


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this evo_hpc knows only up to "
            f"{FORMAT_VERSION}. Upgrade evo_hpc; the file is untouched."
        )


def _payload_at(file: BinaryIO, offset: int, size: int) -> bytes | None:
    file.seek(offset)
    if len(header := file.read(_HEADER.size)) < _HEADER.size:
        return None
    mark, length, checksum = _HEADER.unpack(header)
    if mark != _MARK or not 0 < length <= size - offset - _HEADER.size:
        return None
    payload = file.read(length)
    return payload if zlib.crc32(payload) == checksum else None


def _next_mark(file: BinaryIO, offset: int, size: int) -> int:
    """The first that begins after `offset`, or else the end."""
    for start in range(offset + 1, size, _LARGE_BYTES):
        file.seek(start)
        if (place := file.read(_LARGE_BYTES + len(_MARK) - 1).find(_MARK)) >= 0:
            return start + place
    return size


def _decode(path: Path, payload: bytes) -> dict[str, Any]:
    is_large = len(payload) > _LARGE_BYTES
    record: dict[str, Any] = dict(_fields_of(payload)) if is_large else msgpack.unpackb(payload)
    require_known_format(path, record["format_version"])
    return record


def _fields_of(payload: bytes) -> Iterator[tuple[str, Any]]:
    """With views of the payload for its long binary values."""
    stream = io.BytesIO(payload)

    def take(read: Callable[[Any], Any] = msgpack.Unpacker.unpack) -> Any:
        start, unpacker = stream.tell(), msgpack.Unpacker(stream, max_buffer_size=0)
        value = read(unpacker)
        stream.seek(start + unpacker.tell())  # it has read ahead
        return value

    for _ in range(take(msgpack.Unpacker.read_map_header)):
        name = take()
        if payload[stream.tell()] == _BINARY:
            _, length = _BINARY_HEADER.unpack(stream.read(_BINARY_HEADER.size))
            end = stream.seek(length, os.SEEK_CUR)
            yield name, memoryview(payload)[end - length : end]
        else:
            yield name, take()
