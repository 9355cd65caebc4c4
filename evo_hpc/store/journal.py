"""Journals hold finished runs until they reach the HDF5 file. Each launch appends to its own."""

import os
import sys
import time
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Result
from evo_hpc.store import records
from evo_hpc.store.earlier_formats import FORMAT_1, LAYOUTS, rows_with_payoff
from evo_hpc.store.folder import Buffer, Parts, sync, sync_folder, write_all, write_pieces
from evo_hpc.store.layout import Layout, Rows
from evo_hpc.store.schema import LAYOUT, Launch, row_of
from evo_hpc.store.text_columns import text_column

OPEN, SEALED = ".journal", ".sealed"
_LARGEST_BYTES = 32_000_000  # The rows of a journal take much memory while it is read.
_SECONDS_BETWEEN_SYNCS = 1.0
# The first record of a journal states its layout, and each run names that by its checksum.
_LAYOUT_TEXT = LAYOUT.as_json()
_LAYOUT_CHECKSUM = zlib.crc32(_LAYOUT_TEXT.encode())


class JournalWriter:
    """Appends one launch's finished runs to its journal, and starts another when it must."""

    def __init__(self, parts: Parts, launch: Launch) -> None:
        self._parts, self._launch = parts, launch
        self._file: BinaryIO | None = None
        self._journals_opened = 0
        self._unsynced_since: float | None = None

    def begin(self) -> None:
        """Record the launch alone, so that `status` knows the sweep."""
        self.append([])

    def append(self, finished: Iterable[tuple[Run, Result]]) -> None:
        """Write a record for each run. They reach the disk at the next sync or close."""
        runs = list(finished)
        while True:
            file = self._file = self._file or self._open()
            write_pieces(file, (piece for run in runs for piece in self._encoded(*run)))
            self._unsynced_since = self._unsynced_since or time.monotonic()
            # A publisher renames a journal before reading it for the last time. If the name
            # still stands now, it will see this write; if not, write again elsewhere.
            is_safe = os.path.exists(file.name)
            if not is_safe or file.tell() > _LARGEST_BYTES:
                self.close()
            if is_safe:
                # A graph may be larger than a journal, so only the first has it.
                self._launch = self._launch._replace(graph_data="")
                return

    def sync_if_due(self) -> None:
        """Sync the journal if a write has waited for more than a second."""
        since = self._unsynced_since
        if self._file and since and time.monotonic() - since > _SECONDS_BETWEEN_SYNCS:
            sync(self._file.fileno())
            self._unsynced_since = None

    def close(self) -> None:
        """Sync and close the journal. A later append starts a new one."""
        file, self._file = self._file, None
        if file:
            with file:
                sync(file.fileno())

    def _open(self) -> BinaryIO:
        """Create the next journal, and write the launch and the layout as its first record."""
        self._journals_opened += 1
        file = self._parts.create(f"{self._launch.id}.{self._journals_opened}{OPEN}")
        sync_folder(self._parts.path)
        write_all(file, records.encode({"launch": self._launch._asdict(), "layout": _LAYOUT_TEXT}))
        return file

    def _encoded(self, run: Run, result: Result) -> list[Buffer]:
        """Return a run's record, with its row and the bytes of each ragged table."""
        arrays = {
            name: np.ascontiguousarray(getattr(result, name), table.dtype).view(np.uint8).data
            for name, table in LAYOUT.tables.items()
        }
        row = row_of(run, result, self._launch.id)
        return records.encode_in_pieces({"layout": _LAYOUT_CHECKSUM, "row": row, **arrays})


class Journal:
    """What one journal held when it was read. The ragged tables stay on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layout = LAYOUT
        self.launches: list[dict[str, str]] = []
        self.bad_offsets: list[int] = []  # Bytes that are no usable record begin at these.
        self._offsets: list[int] = []
        rows, checksum = [], _LAYOUT_CHECKSUM
        shared: dict[str, str] = {}  # Each record repeats its point's lists, which may be long.
        for offset, record in records.scan(path):
            if record is None:
                self.bad_offsets.append(offset)
            elif "launch" in record:
                # The journals of a thousand shards may each hold the same large graph.
                data = sys.intern(record["launch"].get("graph_data", ""))
                self.launches.append(record["launch"] | {"graph_data": data})
                if (text := record.get("layout", _LAYOUT_TEXT)) != _LAYOUT_TEXT:
                    self.layout, checksum = Layout.from_json(text), zlib.crc32(text.encode())
            elif record.get("layout", checksum) != checksum:
                # Another release wrote this, and the record that states its layout is lost.
                self.bad_offsets.append(offset)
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
        self.rows: Rows = {}
        for name, column in self.layout.columns_without_starts.items():
            values, dtype = [row[name] for row in rows], column.dtype
            self.rows[name] = text_column(values) if dtype == "S" else np.array(values, dtype)
        if self.layout is FORMAT_1:
            self.rows = rows_with_payoff(self.rows)
        elif self.layout is not LAYOUT:
            LAYOUT.require_parameters(path, self.layout.depends_on(self.rows))

    @property
    def is_damaged(self) -> bool:
        """Whether it is broken in a way that a kill cannot explain, and may hide finished runs."""
        return bool(self.bad_offsets) and not records.is_cut_short(self.path, self.bad_offsets[0])

    def entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        """Return each row's entries in a ragged table."""
        found = records.binary_values(self.path, [self._offsets[row] for row in rows], table)
        return [np.frombuffer(data, self.layout.tables[table].dtype) for data in found]
