"""Everything that is finished, wherever it lies: in results files or still in journals."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.common.interrupts import keeping_interrupts
from evo_hpc.store.folder import Parts
from evo_hpc.store.hdf5_reader import Published
from evo_hpc.store.journal import OPEN, SEALED, Journal
from evo_hpc.store.layout import ENTRIES_AT_ONCE, Column, Layout, Table
from evo_hpc.store.retries import explaining_failure, unless_gone
from evo_hpc.store.schema import LAYOUT, POINT_COLUMNS, Launch
from evo_hpc.store.text_columns import coded


class Contents:
    """Each run once, from the first source that has it, sorted by its parameters and seed.

    It has every column and table of this release, and any that a later one has given a source.
    """

    def __init__(self, sources: Sequence[Published | Journal]) -> None:
        self.sources = sources
        self.layout = functools.reduce(Layout.including, (s.layout for s in sources), LAYOUT)
        launches = {launch["id"]: launch for source in sources for launch in source.launches}
        blank = dict.fromkeys(self.layout.launches, "")
        self.launch_rows = [blank | launch for launch in launches.values()]
        self.launch_rows.sort(key=lambda launch: launch["time"])
        self.launches = [Launch(*(row[f] for f in Launch._fields)) for row in self.launch_rows]

        # One column at a time, and no copy of a file that is in order: the rows may be millions.
        columns = self.layout.loose_columns
        run_ids = _joined(sources, "run_id", columns["run_id"])
        kept = np.unique(run_ids, return_index=True)[1]
        for name in reversed([*POINT_COLUMNS, "seed"]):
            values = _joined(sources, name, columns[name])[kept]
            order = coded(values)[1] if values.dtype == object else values
            kept = kept[np.argsort(order, kind="stable")]
        chosen = slice(None) if np.array_equal(kept, np.arange(len(run_ids))) else kept
        self.rows: Table = {name: _joined(sources, name, columns[name])[chosen] for name in columns}

        firsts = np.cumsum([0, *(len(source.rows["seed"]) for source in sources)])
        self._source = np.searchsorted(firsts, kept, side="right") - 1
        self._row_in_source = kept - firsts[self._source]

    def __len__(self) -> int:
        return len(self._source)

    @property
    def run_ids(self) -> list[str]:
        return [run_id.decode() for run_id in self.rows["run_id"].tolist()]

    @functools.cached_property
    def seconds(self) -> dict[str, float]:
        """What each run took, by its id."""
        return dict(zip(self.run_ids, self.rows["seconds"].tolist(), strict=True))

    @property
    def journals(self) -> list[Journal]:
        return [source for source in self.sources if isinstance(source, Journal)]

    def file_at(self, path: Path) -> Published | None:
        files = (source for source in self.sources if isinstance(source, Published))
        return next((file for file in files if file.path == path), None)

    def entries(self, table: str, rows: NDArray[np.intp]) -> NDArray[np.void]:
        """The entries of these rows, one after another.

        Raises FileNotFoundError or FailedRead if a source was replaced meanwhile. Then open the
        contents anew, as `retries.persistently` does.
        """
        ragged, pieces = self.layout.tables[table], dict[int, NDArray[np.void]]()
        rows = rows[self.rows[f"{table}_length"][rows] > 0]
        for number in np.unique(self._source[rows]):
            source, places = self.sources[number], np.flatnonzero(self._source[rows] == number)
            with explaining_failure(source.path):
                found = source.entries(table, self._row_in_source[rows[places]])
            if found[0].dtype != ragged.dtype:
                found = list(map(ragged.completed, found))
            pieces |= zip(places.tolist(), found, strict=True)
        if len(pieces) == 1:  # which may be too large to copy
            return pieces[0]
        # Joining structured arrays is far slower.
        joined = b"".join(pieces[place].view(np.uint8).data for place in range(len(rows)))
        return np.frombuffer(joined, ragged.dtype)

    def batches(self, tables: Sequence[str], rows: NDArray[np.intp]) -> Iterator[slice]:
        """Stretches of these rows whose entries fit in little memory, or else single rows."""
        lengths = sum(self.rows[f"{table}_length"][rows] for table in tables)
        ends, start = np.cumsum(np.append(0, lengths)), 0
        while start < len(rows):
            fitting = int(np.searchsorted(ends, ends[start] + ENTRIES_AT_ONCE, side="right")) - 1
            stop = max(fitting, start + 1)
            yield slice(start, stop)
            start = stop


@contextlib.contextmanager
def open_contents(*paths: Path) -> Iterator[Contents]:
    """A path with nothing at it adds nothing."""
    with keeping_interrupts(), contextlib.ExitStack() as resources:
        sources: list[Published | Journal] = []
        for parts in map(Parts, paths):
            # Journals first: one that is deleted before we come to it is in the file by then.
            journals = _read_journals(parts)
            if file := unless_gone(parts.results, functools.partial(_open_file, resources)):
                sources.append(file)
            sources += journals
        yield Contents(sources)


def require_results(path: Path) -> None:
    parts = Parts(path)
    if not parts.files(OPEN, SEALED) and unless_gone(parts.results, os.stat) is None:
        raise InputError(f"there are no results at {path}")


def _joined(sources: Sequence[Published | Journal], name: str, column: Column) -> NDArray[Any]:
    tables = (source.rows for source in sources if len(source.rows["seed"]))
    parts = [rows[name] if name in rows else column.defaults(rows["model"]) for rows in tables]
    if len(parts) == 1:
        return parts[0].astype(np.result_type(parts[0], column.dtype), copy=False)
    return np.concatenate([np.array([], column.dtype), *parts])


def _open_file(resources: contextlib.ExitStack, path: Path) -> Published:
    with contextlib.ExitStack() as attempt:
        file = Published(path, attempt)
        resources.enter_context(attempt.pop_all())
    return file


def _read_journals(parts: Parts) -> list[Journal]:
    journals: dict[Path, Journal | None] = {}
    while unread := [path for path in parts.files(OPEN, SEALED) if path not in journals]:
        journals |= {path: unless_gone(path, Journal) for path in unread}
        if all(journals[path] for path in unread):  # none was sealed or deleted since the listing
            break
    return [journal for journal in journals.values() if journal]
