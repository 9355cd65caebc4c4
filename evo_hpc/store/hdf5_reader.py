"""Reading a results file, with a clear error for anything else that lies at its path."""

import contextlib
import errno
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.store.earlier_formats import FORMAT_1, LAYOUTS, rows_with_payoff
from evo_hpc.store.layout import ENTRIES_AT_ONCE, Layout, Rows
from evo_hpc.store.records import require_known_format
from evo_hpc.store.retries import explaining_read_errors
from evo_hpc.store.schema import FORMAT_NAME, LAYOUT
from evo_hpc.store.text_columns import read_column

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_GAP_WORTH_READING = 10_000  # Rows with at most so many entries between them share a read.


class ResultsFile:
    """An open results file, which keeps showing what it held when it was opened.

    If the file system can no longer deliver that, its methods raise FailedRead.
    """

    def __init__(self, path: Path, resources: contextlib.ExitStack) -> None:
        self.path = path
        # Through a Python file, HDF5 takes no locks and ignores those of others.
        self._raw = _ErrorRecordingFile(resources.enter_context(path.open("rb")))
        resources.callback(self._raise_failed_read)  # This covers others' reads of `self.file`.
        with self._explaining_damage():
            if not _SIGNATURE.startswith(self._raw.read(8)):
                raise self._not_ours("is not an HDF5 file")
            self.file = resources.enter_context(h5py.File(self._raw, "r"))
            if str(self.file.attrs.get("format")) != FORMAT_NAME:
                raise self._not_ours("is an HDF5 file that evo_hpc did not write")
            version = int(self.file.attrs["format_version"])
            require_known_format(path, version)
            self.layout = LAYOUTS.get(version) or self._stated_layout()
            runs, launches = self.file["runs"], self.file["launches"]
            self.rows: Rows = {name: read_column(runs[name]) for name in self.layout.run_columns}
            names = self.layout.launches
            texts = zip(*(launches[name].asstr()[:] for name in names), strict=True)
            self.launches = [dict(zip(names, launch, strict=True)) for launch in texts]
            self._check_lengths()
            if self.layout is FORMAT_1:
                self.rows = rows_with_payoff(self.rows)

    def entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        """Return each row's entries in a ragged table. Rows that lie close share one read."""
        starts = self.rows[f"{table}_start"][rows]
        ends = starts + self.rows[f"{table}_length"][rows]
        gaps = starts[1:] - ends[:-1]
        # What is read in between must neither add up to much nor stay in memory.
        skipped = np.cumsum(np.append(0, gaps.clip(0))) // ENTRIES_AT_ONCE
        is_apart = (gaps < 0) | (gaps > _GAP_WORTH_READING) | (np.diff(skipped) > 0)
        found: list[NDArray[np.void]] = []
        for near in np.split(np.arange(len(rows)), np.flatnonzero(is_apart) + 1):
            first = starts[near[0]]
            span = np.empty(ends[near[-1]] - first, self.layout.tables[table].dtype)
            with self._explaining_damage():
                for name in span.dtype.names or ():
                    span[name] = self.file[table][name][first : first + len(span)]
            bounds = (np.column_stack([starts[near], ends[near]]) - first).tolist()
            pieces = (span[start:end] for start, end in bounds)
            found += map(np.copy, pieces) if gaps[near[:-1]].any() else pieces
        return found

    def _stated_layout(self) -> Layout:
        """Return the file's own layout, less what a user has deleted and the runs do not need."""
        needed = [*self.file.attrs["depends_on"]]
        LAYOUT.require_parameters(self.path, needed)
        stated = Layout.from_json(self.file.attrs["layout"])
        kept = {*self.file["runs"], *needed, *FORMAT_1.run_columns}
        return stated._replace(
            columns={name: column for name, column in stated.columns.items() if name in kept},
            tables={
                name: table
                for name, table in stated.tables.items()
                if name in self.file or {f"{name}_start", f"{name}_length"} & kept
            },
        )

    def _check_lengths(self) -> None:
        """Raise ValueError if a dataset is shorter than /runs says it is."""
        if len({len(column) for column in self.rows.values()}) > 1:
            raise ValueError("the columns of /runs differ in length")
        for table, ragged in self.layout.tables.items():
            needed = (self.rows[f"{table}_start"] + self.rows[f"{table}_length"]).max(initial=0)
            if any(len(self.file[table][name]) < needed for name in ragged.types):
                raise ValueError(f"/{table} is too short")

    @contextlib.contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        """Report an error in the block as damage to the file, unless a read has failed."""
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError, TypeError, OverflowError) as error:
            raise InputError(
                f"{self.path} is truncated or damaged ({error}). It is untouched: restore it "
                "from a copy, or move it away and run the sweep again."
            ) from None
        finally:
            self._raise_failed_read()

    def _raise_failed_read(self) -> None:
        """Raise the first failed read. After one, neither HDF5's data nor its errors are true."""
        if self._raw.error:
            with explaining_read_errors(self.path):
                raise self._raw.error

    def _not_ours(self, what: str) -> InputError:
        return InputError(f"{self.path} {what}. It is untouched: give another path.")


class _ErrorRecordingFile(io.RawIOBase):
    """A file that remembers a failed read, which HDF5 would take for damage or a missing object."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self._position = 0
        self.error: OSError | None = None

    def readinto(self, buffer: Any) -> int:
        with self._recording_errors():
            self._file.seek(self._position)
            count = self._file.readinto(buffer)
        self._position += count
        return count

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            with self._recording_errors():
                offset = self._file.seek(offset, whence)
        self._position = self._position + offset if whence == os.SEEK_CUR else offset
        return self._position

    @contextlib.contextmanager
    def _recording_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno != errno.EINVAL:  # An impossible address is the file's own fault.
                self.error = self.error or error
            raise
