"""Writing a whole results file. It is never changed in place: HDF5 would not survive a kill."""

import io
import os
from typing import Any, BinaryIO

import h5py
import numpy as np

from evo_hpc.store import schema
from evo_hpc.store.additions import carry_over
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import sync, write_all
from evo_hpc.store.hdf5_reader import Published
from evo_hpc.store.layout import ENTRIES_AT_ONCE
from evo_hpc.store.stored_names import as_json, names_in_force
from evo_hpc.store.text_columns import write_column

_GROUPS = {
    "runs": "one row for each finished run; a parameter or an observable that it lacks is NaN",
    "launches": "one row for each command that worked on this file",
}


def write_results(file: BinaryIO, contents: Contents, previous: Published | None) -> None:
    """`previous` is the file to be replaced. What its user has added to it is carried over."""
    guarded, layout = _DeferredErrors(file), contents.layout
    try:
        with h5py.File(guarded, "w") as results:
            results.attrs["format"] = schema.FORMAT_NAME
            results.attrs["format_version"] = schema.FORMAT_VERSION
            results.attrs["layout"] = layout.as_json()
            needed = layout.depends_on(contents.rows)
            results.attrs["depends_on"] = np.array(needed, h5py.string_dtype())
            tables = {table: ragged.description for table, ragged in layout.tables.items()}
            for name, description in (_GROUPS | tables).items():
                results.create_group(name).attrs["description"] = description
            _write_runs(results, contents)
            _write_launches(results["launches"], contents)
            for table in tables:
                _write_ragged(results[table], table, contents)
            if previous:
                carry_over(previous, results)
    finally:
        if guarded.error:
            raise guarded.error
    sync(file.fileno())


def _write_runs(results: h5py.File, contents: Contents) -> None:
    rows = dict(contents.rows)
    for table in contents.layout.tables:
        rows[f"{table}_start"] = np.cumsum(rows[f"{table}_length"]) - rows[f"{table}_length"]
    for name, column in contents.layout.run_columns.items():
        write_column(results["runs"], name, rows[name]).attrs["description"] = column.description


def _write_launches(group: h5py.Group, contents: Contents) -> None:
    for name, description in contents.layout.launches.items():
        texts = [launch[name] for launch in contents.launch_rows]
        _add(group, name, description, data=np.array(texts, h5py.string_dtype()))
    group["names"].attrs["in_force"] = as_json(names_in_force(contents.launches))


def _write_ragged(group: h5py.Group, table: str, contents: Contents) -> None:
    ragged, lengths = contents.layout.tables[table], contents.rows[f"{table}_length"]
    datasets = {
        name: _add(group, name, description, shape=(int(lengths.sum()),), dtype=ragged.dtype[name])
        for name, description in ragged.descriptions.items()
    }
    rows, start = np.flatnonzero(lengths), 0
    for batch in contents.batches([table], rows):
        start = _write_entries(datasets, start, contents.entries(table, rows[batch]))


def _write_entries(datasets: dict[str, h5py.Dataset], start: int, entries: Any) -> int:
    """Returns where they end. HDF5 gets a copy of each field, so a large run goes bit by bit."""
    for part in np.split(entries, range(ENTRIES_AT_ONCE, len(entries), ENTRIES_AT_ONCE)):
        for name, dataset in datasets.items():
            dataset[start : start + len(part)] = part[name]
        start += len(part)
    return start


def _add(group: h5py.Group, name: str, description: str, **content: Any) -> h5py.Dataset:
    dataset = group.create_dataset(name, **content)
    dataset.attrs["description"] = description
    return dataset


class _DeferredErrors(io.RawIOBase):
    """Keeps a failed write from HDF5, which could not close the file and would crash at exit."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.error: OSError | None = None

    def write(self, data: Any) -> int:
        self._attempt(write_all, self._file, data)
        return memoryview(data).nbytes

    def truncate(self, size: int | None = None) -> int:
        self._attempt(self._file.truncate, size)
        return size or 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _attempt(self, action: Any, *arguments: Any) -> None:
        try:
            if not self.error:
                action(*arguments)
        except OSError as error:
            self.error = error
