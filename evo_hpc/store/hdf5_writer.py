"""Writing a whole results file. It is never changed in place: HDF5 would not survive a kill.

What a user has added to the file that is replaced, such as a group or an attribute, is copied over.
"""

import io
import logging
import os
import posixpath
from collections.abc import Container
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.store import schema
from evo_hpc.store.contents import Contents
from evo_hpc.store.earlier_formats import LAYOUTS
from evo_hpc.store.folder import sync, write_all
from evo_hpc.store.hdf5_reader import ResultsFile
from evo_hpc.store.layout import ENTRIES_AT_ONCE
from evo_hpc.store.schema import names_as_json, names_in_force
from evo_hpc.store.text_columns import write_column

_GROUPS = {
    "runs": "one row for each finished run; a parameter or an observable that it lacks is NaN",
    "launches": "one row for each command that worked on this file",
}
_log = logging.getLogger(__name__)


def write_results(file: BinaryIO, contents: Contents, replaced: Path) -> None:
    """Write the contents as HDF5 into an empty file, which is to replace the one at `replaced`."""
    guarded, layout = _ErrorDeferringFile(file), contents.layout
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
            for source in contents.sources:
                if isinstance(source, ResultsFile) and source.path == replaced:
                    _copy_additions(source, results)
                    break  # A merge may name the same file twice.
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
        dataset = group.create_dataset(name, data=np.array(texts, h5py.string_dtype()))
        dataset.attrs["description"] = description
    group["names"].attrs["in_force"] = names_as_json(names_in_force(contents.launches))


def _write_ragged(group: h5py.Group, table: str, contents: Contents) -> None:
    """Write one ragged table, a batch of runs at a time."""
    ragged, lengths = contents.layout.tables[table], contents.rows[f"{table}_length"]
    datasets = {}
    for name, description in ragged.descriptions.items():
        datasets[name] = group.create_dataset(name, (int(lengths.sum()),), ragged.dtype[name])
        datasets[name].attrs["description"] = description
    rows, start = np.flatnonzero(lengths), 0
    for batch in contents.batches([table], rows):
        start = _write_entries(datasets, start, contents.entries(table, rows[batch]))


def _write_entries(datasets: dict[str, h5py.Dataset], start: int, entries: NDArray[np.void]) -> int:
    """Write the entries from `start` on, and return where they end.

    HDF5 gets a copy of each field, so a large run is written in parts.
    """
    for part in np.split(entries, range(ENTRIES_AT_ONCE, len(entries), ENTRIES_AT_ONCE)):
        for name, dataset in datasets.items():
            dataset[start : start + len(part)] = part[name]
        start += len(part)
    return start


def _copy_additions(previous: ResultsFile, results: h5py.File) -> None:
    """Copy what the user has added. It keeps its path, unless a later format has taken that."""
    for name in previous.file["runs"].keys() - previous.layout.run_columns.keys():
        raise InputError(
            f"{previous.path} has an added column /runs/{name}, which would not follow new rows. "
            "Move it to a group of its own and run the command again; nothing is lost."
        )
    moved = _copy_unknown(previous.file, results, previous.layout.paths)
    attributes, renamed = previous.file.attrs, {}
    if attributes["format_version"] in LAYOUTS:  # Formats 1 and 2 left these two names free.
        for name in attributes.keys() & {"layout", "depends_on"}:
            results.attrs[free := _free_name(name, attributes)] = attributes[name]
            renamed[f"attribute {name}"] = free
    for old, new in (moved | renamed).items():
        message = "%s: your %s is now %s, as the format needs that name."
        _log.warning(message, previous.path, old, new)
    if moved:
        _redirect_links(results, moved)


def _copy_unknown(old: h5py.HLObject, new: h5py.HLObject, ours: Container[str]) -> dict[str, str]:
    """Copy all in `old` that is not among the paths `ours`, recursively, and all attributes.

    Return the new path of each addition that had to move, by its old path.
    """
    for name in old.attrs:
        if name not in new.attrs:
            new.attrs[name] = old.attrs[name]
        elif new.name not in ours:
            new.attrs[_free_name(name, old.attrs)] = old.attrs[name]

    moved: dict[str, str] = {}
    for name in old if isinstance(old, h5py.Group) else ():
        path, link = posixpath.join(new.name, name), old.get(name, getlink=True)
        is_group = isinstance(link, h5py.HardLink) and isinstance(old[name], h5py.Group)
        if path in ours or (is_group and isinstance(new.get(name), h5py.Group)):
            moved |= _copy_unknown(old[name], new[name], ours)
            continue
        place = _free_name(name, set(old)) if name in new else name
        if isinstance(link, h5py.HardLink):
            old.copy(name, new, name=place)
        else:
            new[place] = link
        if place != name:
            moved[path] = posixpath.join(new.name, place)
    return moved


def _free_name(name: str, taken: Container[str]) -> str:
    """Return the name, with _own appended until it is not taken."""
    while name in taken:
        name += "_own"
    return name


def _redirect_links(results: h5py.File, moved: dict[str, str]) -> None:
    """Make soft links follow the additions that moved. They would otherwise lead to our data."""
    paths = ["/"]
    results.visit(paths.append)
    for group in (item for item in map(results.get, paths) if isinstance(item, h5py.Group)):
        for name in list(group):
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.SoftLink):
                target = posixpath.normpath(posixpath.join(group.name, link.path))
                for old, new in moved.items():
                    if f"{target}/".startswith(f"{old}/"):
                        del group[name]
                        group[name] = h5py.SoftLink(new + target.removeprefix(old))


class _ErrorDeferringFile(io.RawIOBase):
    """A file that keeps a failed write in `error`, and hides it from HDF5.

    HDF5 could not close the file after such a failure, and would crash at exit.
    """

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
        """Call the action unless an earlier one has failed, and remember a failure."""
        try:
            if not self.error:
                action(*arguments)
        except OSError as error:
            self.error = error
