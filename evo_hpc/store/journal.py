"""Finished runs on their way to the HDF5 file. Each launch appends to journals of its own."""

import os
import time
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Result
from evo_hpc.store import records
from evo_hpc.store.earlier_formats import FORMAT_1, LAYOUTS, rows_with_payoff, series_with_payoff
from evo_hpc.store.folder import Parts, Piece, sync, sync_folder, write_all, write_pieces
from evo_hpc.store.layout import Layout, Table
from evo_hpc.store.schema import LAYOUT, Launch, row_of
from evo_hpc.store.text_columns import column_of

OPEN, SEALED = ".journal", ".sealed"
_LARGEST_BYTES = 32_000_000  # the rows of a journal take much memory while it is read
_SECONDS_BETWEEN_SYNCS = 1.0
# The first record of a journal states its layout, and each run names that by its checksum.
_LAYOUT_TEXT = LAYOUT.as_json()
_LAYOUT_CHECKSUM = zlib.crc32(_LAYOUT_TEXT.encode())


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
        runs = list(finished)
        while True:
            file = self._file = self._file or self._open()
            write_pieces(file, (piece for run in runs for piece in self._pieces(*run)))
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
            sync(self._file.fileno())
            self._unsynced_since = None

    def close(self) -> None:
        """A later append starts a new journal."""
        file, self._file = self._file, None
        if file:
            with file:
                sync(file.fileno())

    def _open(self) -> BinaryIO:
        self._opened += 1
        file = self._parts.create(f"{self._launch.id}.{self._opened}{OPEN}")
        sync_folder(self._parts.path)
        write_all(file, records.encode({"launch": self._launch._asdict(), "layout": _LAYOUT_TEXT}))
        return file

    def _pieces(self, run: Run, result: Result) -> list[Piece]:
        arrays = {
            name: np.ascontiguousarray(getattr(result, name), table.dtype).view(np.uint8).data
            for name, table in LAYOUT.tables.items()
        }
        row = row_of(run, result, self._launch.id)
        return records.pieces_of({"layout": _LAYOUT_CHECKSUM, "row": row, **arrays})


class Journal:
    """What one journal held when it was read. The ragged tables stay on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layout = LAYOUT
        self.launches: list[dict[str, str]] = []
        self.flaws: list[int] = []  # where stretches that are no whole record begin
        self._offsets: list[int] = []
        rows, checksum = [], _LAYOUT_CHECKSUM
        shared: dict[str, str] = {}  # each record repeats its point's lists, which may be long
        for offset, record in records.scan(path):
            if record is None:
                self.flaws.append(offset)
            elif "launch" in record:
                self.launches.append(record["launch"])
                if (text := record.get("layout", _LAYOUT_TEXT)) != _LAYOUT_TEXT:
                    self.layout, checksum = Layout.from_json(text), zlib.crc32(text.encode())
            elif record.get("layout", checksum) != checksum:
                self.flaws.append(offset)  # of another release, and the first record is lost
            else:
                self.layout = LAYOUTS.get(record["format_version"], self.layout)
                self._offsets.append(offset)
                lengths = {
                    f"{name}_length": len(record[name]) // table.dtype.itemsize
                    for name, table in self.layout.tables.items()
                }
                row = record["row"] | lengths
                texts = ((name, value) for name, value in row.items() if isinstance(value, str))
                rows.append(row | {name: shared.setdefault(text, text) for name, text in texts})
        self.rows: Table = {
            name: _column([row[name] for row in rows], column.dtype)
            for name, column in self.layout.loose_columns.items()
        }
        if self.layout is FORMAT_1:
            self.rows = rows_with_payoff(self.rows)
        elif self.layout is not LAYOUT:
            LAYOUT.require_parameters(path, self.layout.depends_on(self.rows))

    @property
    def is_damaged(self) -> bool:
        """Flawed in a way that a kill cannot explain, so that it may hide finished runs."""
        return bool(self.flaws) and not records.is_cut_short(self.path, self.flaws[0])

    def entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        found = records.binary_values(self.path, [self._offsets[row] for row in rows], table)
        arrays = [np.frombuffer(data, self.layout.tables[table].dtype) for data in found]
        if table == "series" and self.layout is FORMAT_1:
            return list(map(series_with_payoff, arrays, self.rows["b"][rows]))
        return arrays


def _column(values: list[Any], dtype: str) -> NDArray[Any]:
    return column_of(values) if dtype == "S" else np.array(values, dtype)
