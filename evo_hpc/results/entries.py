"""The tables that have several rows, or entries, for each run. They are read when asked for."""

import contextlib
import numbers
import reprlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.background import keeping_interrupts
from evo_hpc.common.errors import InputError
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.observables import CAUSES, CLASSES, SHARE
from evo_hpc.model.run_tables import (
    Histories,
    StoredEntries,
    labels_of_entries,
    resident_columns,
    shares_of,
    warn_of_short_logs,
)
from evo_hpc.results.naming import Naming, decoded, text_cells
from evo_hpc.results.unrecorded import WHY_UNRECORDED, those_with
from evo_hpc.store.contents import Contents, open_contents
from evo_hpc.store.graphs import stored_graph
from evo_hpc.store.retries import FailedRead, with_retries
from evo_hpc.store.schema import RAGGED
from evo_hpc.tables.means import Entries
from evo_hpc.tables.swept import (
    has_one_resident,
    has_own_graph,
    parameter_columns,
    parameters_in_use,
    population_sizes,
    swept_axes,
)

_ID_COLUMNS = {"series": "commonest"} | dict.fromkeys(
    ["population", "abundance", "shares", "nodes"], "id"
)
_KEY_TABLES = "probabilities", "first_moves"
# These tables are not stored as users get them, but are made from those listed.
_SOURCES = {
    "residents": ("resident_log", "resident_probabilities", "mean_strategy"),
    "shares": ("series", "tracked_counts", "abundance"),
}
_Read = TypeVar("_Read")


class EntryReader:
    """Reads stored entries. It opens the results at first use, and again if they are replaced."""

    def __init__(self, path: Path) -> None:
        self._path, self._resources = path, contextlib.ExitStack()
        self._opened: tuple[Contents, pd.Index[str]] | None = None

    def lengths(self, runs: pd.DataFrame, table: str) -> NDArray[np.intp]:
        """Return how many entries each run has in the table."""
        return self.column(runs, f"{table}_length")

    def column(self, runs: pd.DataFrame, name: str) -> NDArray[Any]:
        """Return a stored column of these runs, which a user's own table may have lost."""
        return self._with_rows(runs, lambda contents, rows: contents.rows[name][rows])

    def own_graph(self, run: pd.DataFrame) -> OwnGraph:
        """Return the user's graph of one run, with the labels that its launch gave the nodes."""
        label, launch = (self.column(run, name)[0].decode() for name in ("graph", "launch"))
        return self._with_rows(run, lambda found, _: stored_graph(found.launches, label, launch))

    def batches(self, runs: pd.DataFrame, tables: Sequence[str]) -> Iterator[list[StoredEntries]]:
        """Yield these tables for a few whole runs at a time. No runs make one empty batch."""
        parts = self._with_rows(runs, lambda contents, rows: [*contents.batches(tables, rows)])
        for part in parts or [slice(0, 0)]:
            yield self.read(runs, tables, part)

    def read(self, runs: pd.DataFrame, tables: Sequence[str], part: slice) -> list[StoredEntries]:
        """Return these tables for `runs.iloc[part]`. Positions count from the start of `runs`."""
        in_part = np.arange(*part.indices(len(runs)))

        def read_rows(contents: Contents, rows: NDArray[np.intp]) -> list[StoredEntries]:
            positions = (np.repeat(in_part, contents.rows[f"{t}_length"][rows]) for t in tables)
            return list(map(StoredEntries, positions, (contents.entries(t, rows) for t in tables)))

        return self._with_rows(runs.iloc[part], read_rows)

    def close(self) -> None:
        self._opened = None
        self._resources.close()

    def _with_rows(
        self, runs: pd.DataFrame, read: Callable[[Contents, NDArray[np.intp]], _Read]
    ) -> _Read:
        """Call `read` with the open contents and these runs' rows in it, and retry a failure."""

        def attempt() -> _Read:
            try:
                if self._opened is None:
                    contents = self._resources.enter_context(open_contents(self._path))
                    self._opened = contents, pd.Index(contents.run_ids, dtype=object)
                contents, run_ids = self._opened
                rows = run_ids.get_indexer(pd.Index(runs["run_id"], dtype=object))
                if (rows < 0).any():
                    raise InputError(f"{self._path} no longer holds these runs; load it again")
                with keeping_interrupts():  # Ctrl-C is raised now, not when the reader is closed.
                    return read(contents, rows)
            except (FailedRead, FileNotFoundError):
                self.close()
                raise

        return with_retries(attempt)


class EntryTables:
    """The entries of some runs as DataFrames, with their strategies named.

    Users get a table whole. Commands take it in batches, since it may not fit in memory.
    """

    def __init__(self, reader: EntryReader, runs: pd.DataFrame, naming: Naming) -> None:
        self.reader, self._runs, self.naming = reader, runs, naming

    @property
    def runs(self) -> pd.DataFrame:
        """The table of runs with own names. It shares its columns with the original."""
        return self.naming.shown(self._runs.copy(deep=False))

    def whole(self, table: str, chosen: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each entry of the chosen runs, with the columns that tell its run."""
        runs = self._recorded(table, chosen)
        [frame] = self.frames(table, runs, is_whole=True)
        return _with_run_columns(runs[self._run_columns(table)], frame)

    def whole_in_batches(self, table: str) -> Iterator[pd.DataFrame]:
        """Return what `whole` gives for all runs, a few runs at a time."""
        runs = self._recorded(table, self._runs)
        labels = runs[self._run_columns(table)]
        return (_with_run_columns(labels, frame) for frame in self.frames(table, runs))

    def in_batches(self, table: str, chosen: pd.DataFrame | None = None) -> Entries:
        """Return the entries in batches, without the columns of their runs."""
        runs = self._recorded(table, self._runs if chosen is None else chosen)
        return Entries(runs, lambda: self.frames(table, runs))

    def has_log(self, runs: pd.DataFrame) -> NDArray[np.bool_]:
        """Mark the runs that have a log of residents."""
        return self.reader.lengths(runs, "resident_log") > 0

    def logged_shares(self, runs: pd.DataFrame) -> NDArray[np.float64]:
        """Return the share of each run's steps after the burn-in that its log covers."""
        return self.reader.column(runs, "logged_share")

    def logged(self, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Yield these runs' logs in batches, with the `run` of each row but no strategy's text."""
        shown = self._histories(runs)
        for stored in self.reader.batches(runs, _SOURCES["residents"]):
            yield _residents(stored, shown, with_text=False)

    def snapshots(self, chosen: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """Yield the time series in batches, with the `run` of each row but no strategy's name."""
        for [(positions, series)] in self.reader.batches(chosen, ["series"]):
            yield pd.DataFrame(series).assign(run=positions)

    def winners(self) -> list[str]:
        """Return the commonest strategy at the end of each run: the first in its population."""
        winners = []
        for stored, *key_tables in self.reader.batches(self._runs, _with_key_tables("population")):
            positions, firsts = np.unique(stored.positions, return_index=True)
            commonest = StoredEntries(positions, stored.entries[firsts])
            winners += self._frame("population", commonest, *key_tables)["strategy"].tolist()
        return winners

    def strategies_of_nodes(self, run: pd.DataFrame, most: int) -> "pd.Categorical | None":
        """Return each node's final strategy in one run, or None if more than `most` differ."""
        (positions, nodes), *keys = self.reader.read(run, _with_key_tables("nodes"), slice(None))
        _, firsts, codes = np.unique(nodes["id"], return_index=True, return_inverse=True)
        if len(firsts) > most:
            return None
        distinct = self._frame("nodes", StoredEntries(positions[firsts], nodes[firsts]), *keys)
        return pd.Categorical(distinct["strategy"]).take(codes)

    def _with_node_labels(self, runs: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the column `node`, which is text if any of the runs has a graph of the user's."""
        labels: Any = frame.groupby("run").cumcount()
        if (is_own := has_own_graph(runs).to_numpy()).any():
            labels = labels.astype(str)
            for run in filter(is_own.__getitem__, frame["run"].unique()):
                own = self.reader.own_graph(runs.iloc[[run]]).labels
                labels[frame["run"] == run] = list(map(str, own))
        frame.insert(0, "node", labels)
        return frame

    def _run_columns(self, table: str) -> list[str]:
        """Return the columns of the runs that this table repeats in each of its rows."""
        if table in (*_SOURCES, "nodes"):  # With millions of rows, idle columns cost much memory.
            return [*parameters_in_use(self._runs), "seed", "run_id"]
        choose = parameter_columns if table in WHY_UNRECORDED else swept_axes
        return [*choose(self._runs), "seed", "run_id"]

    def _recorded(self, table: str, runs: pd.DataFrame) -> pd.DataFrame:
        """Return the runs that recorded the table. Warn of others, and of logs that end early."""
        if table == "residents":
            runs = those_with(table, runs, self.has_log(runs))
            if len(short := (shares := self.logged_shares(runs))[shares < 1]):
                of_all = f"{len(short):,} of {counted(len(runs), 'log')} of residents"
                subject = f"{of_all} was" if len(short) == 1 else f"{of_all} were"
                warn_of_short_logs(subject, short)
        elif table == "shares":
            lengths = (self.reader.lengths(runs, name) for name in ("series", "tracked_counts"))
            runs = those_with(table, runs, np.where(has_one_resident(runs), *lengths) > 0)
        elif table in WHY_UNRECORDED:
            runs = those_with(table, runs, self.reader.lengths(runs, table) > 0)
        return self.naming.shown(runs)

    def frames(
        self, table: str, runs: pd.DataFrame, is_whole: bool = False
    ) -> Iterator[pd.DataFrame]:
        """Yield the entries of runs that have them, in batches or, if `is_whole`, in one."""
        tables, read = _with_key_tables(table), self.reader
        batches = [read.read(runs, tables, slice(None))] if is_whole else read.batches(runs, tables)
        if table == "residents":
            shown = self._histories(runs)
            return (self.naming.shown(_residents(stored, shown)) for stored in batches)
        if table == "shares":
            sizes = read.column(runs, "tracked").tolist(), population_sizes(runs).tolist()
            batches = ([_shares(stored[:3], *sizes), *stored[3:]] for stored in batches)
        frames = (self._frame(table, *stored) for stored in batches)
        return (self._with_node_labels(runs, f) for f in frames) if table == "nodes" else frames

    def _histories(self, runs: pd.DataFrame) -> Histories:
        """Return the histories that tell all strategies of these runs apart."""
        [stored] = self.reader.read(runs, ["mean_strategy"], slice(None))
        return Histories.of(stored.entries)

    def _frame(self, table: str, stored: StoredEntries, *key_tables: StoredEntries) -> pd.DataFrame:
        """Return stored entries as users see them, with a column `run` for their positions."""
        positions, entries = stored
        # A later release may have stored more fields.
        fields = RAGGED[table].types if table in RAGGED else entries.dtype.names or ()
        frame = pd.DataFrame({name: decoded(entries[name]) for name in fields})
        if table == "takeovers":
            for name, words in (("old_class", CLASSES), ("new_class", CLASSES), ("by", CAUSES)):
                frame[name] = text_cells(words, entries[name])
        elif table in _ID_COLUMNS:
            _add_strategy_column(frame, _ID_COLUMNS[table], positions, *key_tables)
        if table == "abundance":
            frame = frame[["strategy", "id", "share"]]
        elif table == "shares":
            frame = frame[["step", "strategy", "share"]]
        return self.naming.shown(frame.assign(run=positions))


def _with_key_tables(table: str) -> Sequence[str]:
    """Return the stored tables behind this one, with the key tables if it needs them."""
    return [*_SOURCES.get(table, [table]), *(_KEY_TABLES if table in _ID_COLUMNS else ())]


def _residents(
    stored: list[StoredEntries], shown: Histories, with_text: bool = True
) -> pd.DataFrame:
    """Return the logs of some runs, with a column `run` for their positions."""
    log, probabilities, mean_strategy = stored
    parts = []
    for run in np.unique(mean_strategy.positions).tolist() or [0]:
        own = Histories.of(mean_strategy.of_run(run))
        parts.append(
            resident_columns(log.of_run(run), probabilities.of_run(run), own, shown, with_text)
        )
    columns = parts[0]  # One run may be too large to copy, but its stored fields are read-only.
    for name, column in columns.items():
        if len(parts) > 1 or not column.flags.writeable:
            columns[name] = np.concatenate([part[name] for part in parts])
    frame = pd.DataFrame(columns | {"run": log.positions}, copy=False)
    return frame.astype({"strategy": "str"}) if with_text else frame


def _shares(stored: list[StoredEntries], tracked: list[int], counted: list[int]) -> StoredEntries:
    """Return the shares of some runs. `tracked` and `counted` are by their positions."""
    series, counts, abundance = stored
    runs = np.unique(series.positions)
    parts = [
        shares_of(
            series.of_run(run),
            counts.of_run(run),
            abundance.of_run(run),
            tracked[run],
            counted[run],
        )
        for run in runs.tolist()
    ]
    joined = np.frombuffer(b"".join(part.view(np.uint8).data for part in parts), SHARE)
    return StoredEntries(np.repeat(runs, list(map(len, parts))), joined)


def _with_run_columns(labels: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the entries with their runs' `labels` in front, in place of the column `run`."""
    table = labels.take(frame.pop("run").to_numpy())
    table.index = frame.index
    for name in frame:
        table[name] = frame[name]
    return table


def row_of(runs: pd.DataFrame, row: object) -> pd.DataFrame:
    """Return a row, given itself or its label. A negative number that is none counts backwards."""
    if isinstance(row, pd.Series) and (is_it := runs["run_id"] == row.get("run_id")).any():
        return runs[is_it]
    is_label = pd.api.types.is_hashable(row) and not isinstance(row, bool | np.bool_)
    if is_label and row in runs.index:
        return runs.loc[[row]]
    if isinstance(row, numbers.Integral) and -len(runs) <= int(row) < 0:
        return runs.iloc[[int(row)]]
    raise KeyError(
        f"{reprlib.repr(row)} is no row of .runs, which has {counted(len(runs), 'row')}: "
        f"{listing(map(str, runs.index)) or 'none'}. Give one of those labels, -1 for the last "
        "row, or conditions such as b=3, seed=[0, 1]"
    )


def _add_strategy_column(
    frame: pd.DataFrame, column: str, positions: NDArray[np.intp], *key_tables: StoredEntries
) -> None:
    """Add the column `strategy`, and put None in the column of ids wherever it holds a key."""
    ids = frame[column].to_numpy()
    labels, is_key = labels_of_entries(positions, ids, *key_tables)
    if len(key_tables[0].entries):
        # These are Python's integers and None: pandas would turn its nullable ones into floats.
        pure_ids = ids.astype(object)
        pure_ids[is_key] = None
        frame[column] = pd.Series(pure_ids, dtype=object)
    frame["strategy"] = pd.Series(labels, dtype="str")
