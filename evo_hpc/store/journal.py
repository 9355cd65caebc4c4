"""Finished runs on their way to the HDF5 file. Each launch appends to journals of its own."""

import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Result
from evo_hpc.store import format_1, records
from evo_hpc.store.folder import Parts, sync_folder, write_all
from evo_hpc.store.schema import LOOSE_ROW_TYPES, RAGGED, Launch, Table, row_of

OPEN, SEALED = ".journal", ".sealed"
_LARGEST_BYTES = 32_000_000  # a journal is read whole
_SECONDS_BETWEEN_SYNCS = 1.0


class JournalWriter:
    def __init__(self, parts: Parts, launch: Launch) -> None:
        self._parts, self._launch = parts, launch
        self._file: BinaryIO | None = None
        self._opened = 0
        self._unsynced_since: float | None = None

    def begin(self) -> None:
        """Record the launch alone, so that `status` knows the sweep."""
        self.append([])

    def append(self, finished: Iterable[tuple[Run, Result]]) -> None:
        data = b"".join(self._encode(run, result) for run, result in finished)
        while True:
            file = self._file = self._file or self._open()
            write_all(file, data)
            self._unsynced_since = self._unsynced_since or time.monotonic()
            # A publisher renames a journal before reading it for the last time. If the name
            # still stands now, it will see this write; if not, write again elsewhere.
            is_safe = os.path.exists(file.name)
            if not is_safe or file.tell() > _LARGEST_BYTES:
                self.close()
            if is_safe:
                return

    def sync_if_due(self) -> None:
        since = self._unsynced_since
        if self._file and since and time.monotonic() - since > _SECONDS_BETWEEN_SYNCS:
            os.fsync(self._file.fileno())
            self._unsynced_since = None

    def close(self) -> None:
        """A later append starts a new journal."""
        file, self._file = self._file, None
        if file:
            with file:
                os.fsync(file.fileno())

    def _open(self) -> BinaryIO:
        self._opened += 1
        file = self._parts.create(f"{self._launch.id}.{self._opened}{OPEN}")
        sync_folder(self._parts.path)
        write_all(file, records.encode({"launch": self._launch._asdict()}))
        return file

    def _encode(self, run: Run, result: Result) -> bytes:
        arrays = {name: getattr(result, name).tobytes() for name in RAGGED}
        return records.encode({"row": row_of(run, result, self._launch.id), **arrays})


class Journal:
    """What one journal held when it was read. The ragged tables stay on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.launches: list[Launch] = []
        self.flaws: list[int] = []  # where stretches that are no whole record begin
        self._offsets: list[int] = []
        rows = []
        for offset, record in records.scan(path):
            if record is None:
                self.flaws.append(offset)
            elif "launch" in record:
                self.launches.append(Launch(**record["launch"]))
            else:
                self._offsets.append(offset)
                record = _current(record)
                lengths = {f"{name}_length": len(_array(record, name)) for name in RAGGED}
                rows.append(record["row"] | lengths)
        self.rows: Table = {
            name: np.array([row[name] for row in rows], dtype)
            for name, dtype in LOOSE_ROW_TYPES.items()
        }

    @property
    def is_damaged(self) -> bool:
        """Flawed in a way that a kill cannot explain, so that it may hide finished runs."""
        return bool(self.flaws) and not records.is_cut_short(self.path, self.flaws[0])

    def entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        found = records.read_at(self.path, [self._offsets[row] for row in rows])
        return [_array(_current(record), table) for record in found]


def _current(record: dict[str, Any]) -> dict[str, Any]:
    return format_1.upgraded_record(record) if record["format_version"] == 1 else record


def _array(record: dict[str, Any], table: str) -> NDArray[np.void]:
    return np.frombuffer(record[table], RAGGED[table].dtype)
