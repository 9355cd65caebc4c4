"""Writing a whole results file. It is never changed in place: HDF5 would not survive a kill.

What users have added to the file is carried over to the one that replaces it.
"""

import io
import logging
import os
import posixpath
from collections.abc import Container
from typing import Any, BinaryIO

import h5py
import numpy as np

from evo_hpc.common.errors import InputError
from evo_hpc.store import schema
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import write_all
from evo_hpc.store.hdf5_reader import Published

_ENTRIES_AT_ONCE = 200_000
_GROUPS = {
    "runs": "one row for each finished run; a parameter or an observable that it lacks is NaN",
    **{table: ragged.description for table, ragged in schema.RAGGED.items()},
    "launches": "one row for each command that worked on this file",
}
_SUFFIX = "_own"
_log = logging.getLogger(__name__)


def write_results(file: BinaryIO, contents: Contents, previous: Published | None) -> None:
    """`previous` is the file to be replaced. What its user has added to it is carried over."""
    guarded = _DeferredErrors(file)
    try:
        with h5py.File(guarded, "w") as results:
            results.attrs["format"] = schema.FORMAT_NAME
            results.attrs["format_version"] = schema.FORMAT_VERSION
            for name, description in _GROUPS.items():
                results.create_group(name).attrs["description"] = description
            _write_runs(results, contents)
            _write_launches(results["launches"], contents)
            for table in schema.RAGGED:
                _write_ragged(results[table], table, contents)
            if previous:
                carry_over(previous, results)
    finally:
        if guarded.error:
            raise guarded.error
    os.fsync(file.fileno())


def _write_runs(results: h5py.File, contents: Contents) -> None:
    rows = dict(contents.rows)
    for table in schema.RAGGED:
        rows[f"{table}_start"] = np.cumsum(rows[f"{table}_length"]) - rows[f"{table}_length"]
    for name, column in schema.RUN_COLUMNS.items():
        _add(results["runs"], name, column.description, data=rows[name])


def _write_launches(group: h5py.Group, contents: Contents) -> None:
    for name, description in schema.LAUNCH_DESCRIPTIONS.items():
        texts = [getattr(launch, name) for launch in contents.launches]
        _add(group, name, description, data=np.array(texts, h5py.string_dtype()))


def _write_ragged(group: h5py.Group, table: str, contents: Contents) -> None:
    ragged, lengths = schema.RAGGED[table], contents.rows[f"{table}_length"]
    datasets = {
        name: _add(group, name, description, shape=(int(lengths.sum()),), dtype=ragged.dtype[name])
        for name, description in ragged.descriptions.items()
    }
    breaks = np.flatnonzero(np.diff(np.cumsum(lengths) // _ENTRIES_AT_ONCE)) + 1
    start = 0
    for rows in np.split(np.arange(len(contents)), breaks):
        entries = contents.entries(table, rows)
        for name, dataset in datasets.items():
            dataset[start : start + len(entries)] = entries[name]
        start += len(entries)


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


def carry_over(previous: Published, results: h5py.File) -> None:
    """An addition keeps its place, unless a later format has taken its name."""
    for name in previous.file["runs"].keys() - set(previous.layout.columns):
        raise InputError(
            f"{previous.path} has an added column /runs/{name}, which would not follow new rows. "
            "Move it to a group of its own and run the command again; nothing is lost."
        )
    moved = _merge(previous.file, results, previous.layout.paths)
    for old, new in moved.items():
        _log.warning(
            "%s: your %s is now %s, as the format needs that name.", previous.path, old, new
        )
    if moved:
        _redirect_links(results, moved)


def _merge(old: h5py.HLObject, new: h5py.HLObject, ours: Container[str]) -> dict[str, str]:
    """Returns the new path of each addition that had to move."""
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
            moved |= _merge(old[name], new[name], ours)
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
    while name in taken:
        name += _SUFFIX
    return name


def _redirect_links(results: h5py.File, moved: dict[str, str]) -> None:
    """A link to an addition that has moved would otherwise lead to our data."""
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
