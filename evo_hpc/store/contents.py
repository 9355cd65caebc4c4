"""All finished runs, whether they are in results files or still in journals."""

import contextlib
import functools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.background import keeping_interrupts
from evo_hpc.common.errors import InputError
from evo_hpc.store.earlier_formats import FORMAT_1, series_with_payoff
from evo_hpc.store.folder import Parts
from evo_hpc.store.graphs import hold_data_once
from evo_hpc.store.hdf5_reader import ResultsFile
from evo_hpc.store.journal import OPEN, SEALED, Journal
from evo_hpc.store.layout import ENTRIES_AT_ONCE, Column, Layout, Rows
from evo_hpc.store.retries import explaining_read_errors, read_if_exists
from evo_hpc.store.schema import LAYOUT, POINT_COLUMNS, Launch
from evo_hpc.store.text_columns import factorized

_COURSE = "resident_log", "tracked_counts", "series"  # Copies of a run can differ only in these.


class Contents:
    """The runs of several files and journals as one table, sorted by parameters and seed.

    Each run comes once: from the source with the most of its log and tracked shares, or else from
    the first that has it. The table has every column and ragged table of this release, and any
    that a later release has put in a source.
    """

    def __init__(self, sources: Sequence[ResultsFile | Journal]) -> None:
        self.sources = sources
        self.layout = functools.reduce(Layout.including, (s.layout for s in sources), LAYOUT)
        launches = {launch["id"]: launch for source in sources for launch in source.launches}
        blank = dict.fromkeys(self.layout.launches, "")
        self.launch_rows = [blank | launch for launch in launches.values()]
        self.launch_rows.sort(key=lambda launch: launch["time"])
        hold_data_once(self.launch_rows, (copy for source in sources for copy in source.launches))
        self.launches = [Launch(*(row[f] for f in Launch._fields)) for row in self.launch_rows]

        # There may be millions of rows. So this sorts one column at a time, and does not copy a
        # file that is in order already.
        columns = self.layout.columns_without_starts
        run_ids = _stacked(sources, "run_id", columns["run_id"])
        kept, copies = np.unique(run_ids, return_index=True, return_inverse=True)[1:]
        self.outdone = 0  # So many runs have more snapshots or shares in a copy that is not kept.
        if len(kept) < len(run_ids):
            lengths = [_stacked(sources, f"{t}_length", columns[f"{t}_length"]) for t in _COURSE]
            fullest_first = np.lexsort([-lengths[1], -lengths[0], copies])
            kept = fullest_first[np.unique(copies[fullest_first], return_index=True)[1]]
            has_more = np.any([each > each[kept][copies] for each in lengths], axis=0)
            self.outdone = len(np.unique(copies[has_more]))
        del copies
        for name in reversed([*POINT_COLUMNS, "seed"]):
            values = _stacked(sources, name, columns[name])[kept]
            order = factorized(values)[1] if values.dtype == object else values
            kept = kept[np.argsort(order, kind="stable")]
        chosen = slice(None) if np.array_equal(kept, np.arange(len(run_ids))) else kept
        self.rows: Rows = {name: _stacked(sources, name, columns[name])[chosen] for name in columns}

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
        """The computing time of each run, by its id."""
        return dict(zip(self.run_ids, self.rows["seconds"].tolist(), strict=True))

    @property
    def journals(self) -> list[Journal]:
        return [source for source in self.sources if isinstance(source, Journal)]

    def entries(self, table: str, rows: NDArray[np.intp]) -> NDArray[np.void]:
        """Return these rows' entries in a ragged table, one row after another.

        Raise FileNotFoundError or FailedRead if a source was replaced meanwhile. Then open the
        contents anew, as `retries.with_retries` does.
        """
        ragged, pieces = self.layout.tables[table], dict[int, NDArray[np.void]]()
        rows = rows[self.rows[f"{table}_length"][rows] > 0]
        for number in np.unique(self._source[rows]):
            source, places = self.sources[number], np.flatnonzero(self._source[rows] == number)
            source_rows = self._row_in_source[rows[places]]
            with explaining_read_errors(source.path):
                found = source.entries(table, source_rows)
            if table == "series" and source.layout is FORMAT_1:
                found = list(map(series_with_payoff, found, source.rows["b"][source_rows]))
            if found[0].dtype != ragged.dtype:
                found = list(map(ragged.completed, found))
            pieces |= zip(places.tolist(), found, strict=True)
        if len(pieces) == 1:  # A single run's entries may be too large to copy.
            return pieces[0]
        # Joining bytes is far quicker than joining structured arrays.
        joined = b"".join(pieces[place].view(np.uint8).data for place in range(len(rows)))
        return np.frombuffer(joined, ragged.dtype)

    def batches(self, tables: Sequence[str], rows: NDArray[np.intp]) -> Iterator[slice]:
        """Yield slices of `rows` whose entries fit in little memory, or else single rows."""
        lengths = sum(self.rows[f"{table}_length"][rows] for table in tables)
        ends, start = np.cumsum(np.append(0, lengths)), 0
        while start < len(rows):
            fitting = int(np.searchsorted(ends, ends[start] + ENTRIES_AT_ONCE, side="right")) - 1
            stop = max(fitting, start + 1)
            yield slice(start, stop)
            start = stop


@contextlib.contextmanager
def open_contents(*paths: Path) -> Iterator[Contents]:
    """Open these results files with their journals. A path with nothing at it adds nothing."""
    with keeping_interrupts(), contextlib.ExitStack() as resources:
        sources: list[ResultsFile | Journal] = []
        for parts in map(Parts, paths):
            # Journals are read first: one that is deleted before that is in the file by then.
            journals = _read_journals(parts)
            if file := read_if_exists(parts.results, functools.partial(_open_file, resources)):
                sources.append(file)
            sources += journals
        yield Contents(sources)


def require_results(path: Path) -> None:
    """Raise InputError unless there is a results file or a journal for this path."""
    parts = Parts(path)
    if not parts.files(OPEN, SEALED) and read_if_exists(parts.results, os.stat) is None:
        raise InputError(f"there are no results at {path}")


def _stacked(sources: Sequence[ResultsFile | Journal], name: str, column: Column) -> NDArray[Any]:
    """Return one column of all sources, end to end, with defaults where a source lacks it."""
    tables = (source.rows for source in sources if len(source.rows["seed"]))
    parts = [rows[name] if name in rows else column.defaults(rows["model"]) for rows in tables]
    if len(parts) == 1:
        return parts[0].astype(np.result_type(parts[0], column.dtype), copy=False)
    return np.concatenate([np.array([], column.dtype), *parts])


def _open_file(resources: contextlib.ExitStack, path: Path) -> ResultsFile:
    """Open the file until `resources` is closed. A failed attempt is closed at once."""
    with contextlib.ExitStack() as attempt:
        file = ResultsFile(path, attempt)
        resources.enter_context(attempt.pop_all())
    return file


def _read_journals(parts: Parts) -> list[Journal]:
    """Read all journals in the folder, and list it again if one vanishes meanwhile."""
    journals: dict[Path, Journal | None] = {}
    while unread := [path for path in parts.files(OPEN, SEALED) if path not in journals]:
        journals |= {path: read_if_exists(path, Journal) for path in unread}
        if all(journals[path] for path in unread):  # None was sealed or deleted since the listing.
            break
    return [journal for journal in journals.values() if journal]
