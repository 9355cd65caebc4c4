"""Reading a results file, with a clear word for anything else at its path."""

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
from evo_hpc.store import format_1
from evo_hpc.store.records import require_known_format
from evo_hpc.store.retries import explaining_failure
from evo_hpc.store.schema import FORMAT_NAME, LAYOUT, RAGGED, Launch, Table

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_GAP_WORTH_READING = 10_000


class Published:
    """An open results file. It stays as it was opened; if that is lost, it raises FailedRead."""

    def __init__(self, path: Path, resources: contextlib.ExitStack) -> None:
        self.path = path
        # Through a Python file, HDF5 takes no locks and minds nobody else's.
        self._raw = _WatchedFile(resources.enter_context(path.open("rb")))
        resources.callback(self._require_good_reads)  # also those that others make of `file`
        with self._reading():
            if not _SIGNATURE.startswith(self._raw.read(8)):
                raise self._not_ours("is not an HDF5 file")
            self.file = resources.enter_context(h5py.File(self._raw, "r"))
            if str(self.file.attrs.get("format")) != FORMAT_NAME:
                raise self._not_ours("is an HDF5 file that evo_hpc did not write")
            version = int(self.file.attrs["format_version"])
            require_known_format(path, version)
            self.layout = format_1.LAYOUT if version == 1 else LAYOUT
            self.rows: Table = {name: self.file["runs"][name][:] for name in self.layout.columns}
            launches = (self.file["launches"][name].asstr()[:] for name in Launch._fields)
            self.launches = [Launch(*values) for values in zip(*launches, strict=True)]
            self._check_lengths()
            if self.layout is format_1.LAYOUT:
                self.rows = format_1.upgraded_rows(self.rows)

    def entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        """Each row's entries, as today's format has them."""
        if table not in self.layout.tables:
            return [np.empty(0, RAGGED[table].dtype)] * len(rows)
        found = self._stored_entries(table, rows)
        if table == "series" and self.layout is format_1.LAYOUT:
            return list(map(format_1.upgraded_series, found, self.rows["b"][rows]))
        return found

    def _stored_entries(self, table: str, rows: NDArray[np.intp]) -> list[NDArray[np.void]]:
        """Rows that lie close together are read in one go."""
        starts = self.rows[f"{table}_start"][rows]
        ends = starts + self.rows[f"{table}_length"][rows]
        gaps = starts[1:] - ends[:-1]
        breaks = np.flatnonzero((gaps < 0) | (gaps > _GAP_WORTH_READING)) + 1
        found = []
        for near in np.split(np.arange(len(rows)), breaks):
            first = starts[near[0]]
            span = np.empty(ends[near[-1]] - first, self.layout.tables[table])
            with self._reading():
                for name in span.dtype.names or ():
                    span[name] = self.file[table][name][first : first + len(span)]
            bounds = zip(
                (starts[near] - first).tolist(), (ends[near] - first).tolist(), strict=True
            )
            found += [span[start:end] for start, end in bounds]
        return found

    def _check_lengths(self) -> None:
        if len({len(column) for column in self.rows.values()}) > 1:
            raise ValueError("the columns of /runs differ in length")
        for table, dtype in self.layout.tables.items():
            needed = (self.rows[f"{table}_start"] + self.rows[f"{table}_length"]).max(initial=0)
            if any(len(self.file[table][name]) < needed for name in dtype.names or ()):
                raise ValueError(f"/{table} is too short")

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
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
            self._require_good_reads()

    def _require_good_reads(self) -> None:
        """After a failed read, neither what HDF5 has found nor what it complains of is true."""
        if self._raw.error:
            with explaining_failure(self.path):
                raise self._raw.error

    def _not_ours(self, what: str) -> InputError:
        return InputError(f"{self.path} {what}. It is untouched: give another path.")


class _WatchedFile(io.RawIOBase):
    """Remembers a failed read, which HDF5 would report as damage, or as an absent object."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file = file
        self._position = 0
        self.error: OSError | None = None

    def readinto(self, buffer: Any) -> int:
        with self._watching():
            self._file.seek(self._position)
            count = self._file.readinto(buffer)
        self._position += count
        return count

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:
            with self._watching():
                offset = self._file.seek(offset, whence)
        self._position = offset + self._position * (whence == os.SEEK_CUR)
        return self._position

    @contextlib.contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno != errno.EINVAL:  # an impossible address is the file's own fault
                self.error = self.error or error
            raise
