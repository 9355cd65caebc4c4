"""The tables that have several rows, or entries, for each run. They are read when asked for.

A strategy that has no id is stored as a key in place of one. The key tables, `probabilities` and
`first_moves`, say which strategy each key of a run stands for.
"""

import contextlib
import logging
import numbers
import reprlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.background import keeping_interrupts
from evo_hpc.common.errors import InputError
from evo_hpc.model.names import Stochastic, from_probabilities, label_of
from evo_hpc.model.observables import CAUSES, CLASSES
from evo_hpc.results.naming import Naming, decoded, text_cells
from evo_hpc.store.contents import Contents, open_contents
from evo_hpc.store.retries import FailedRead, with_retries
from evo_hpc.store.schema import RAGGED
from evo_hpc.tables.means import Entries
from evo_hpc.tables.swept import parameter_columns, swept_axes

_ID_COLUMNS = {"series": "commonest", "population": "id", "abundance": "id"}
_WHY_UNRECORDED = {
    "abundance": "it is kept only where at most 64 strategies can arise, as among the pure ones "
    "of memory 1 or with a list of `mutants`, but never with `stochastic: true`. Results of "
    "format 1 have none",
    "takeovers": "results of format 1 have none",
    "mean_strategy": "releases up to 0.2 did not record it. To get it, run the sweep into "
    "another file",
}
_Read = TypeVar("_Read")
_RunAndKey = tuple[int, int]  # A key holds only within its run, which is given by its position.


class StoredEntries(NamedTuple):
    """One table's entries of some runs, as they are stored."""

    positions: NDArray[np.intp]  # For each entry, this is its run's position among the chosen.
    entries: NDArray[np.void]


class EntryReader:
    """Reads stored entries. It opens the results at first use, and again if they are replaced."""

    def __init__(self, path: Path) -> None:
        self._path, self._resources = path, contextlib.ExitStack()
        self._opened: tuple[Contents, pd.Index[str]] | None = None

    def lengths(self, runs: pd.DataFrame, table: str) -> NDArray[np.intp]:
        """Return how many entries each run has in the table."""
        return self._with_rows(runs, lambda contents, rows: contents.rows[f"{table}_length"][rows])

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
        self.reader, self._runs, self._naming = reader, runs, naming

    @property
    def runs(self) -> pd.DataFrame:
        """The table of runs with own names. It shares its columns with the original."""
        return self._naming.shown(self._runs.copy(deep=False))

    def whole(self, table: str, chosen: pd.DataFrame) -> pd.DataFrame:
        """Return a row for each entry of the chosen runs, with the columns that tell its run."""
        labels = self._recorded(table, chosen)[self._run_columns(table)]
        stored = self.reader.read(labels, _with_key_tables(table), slice(None))
        return _with_run_columns(labels, self._frame(table, *stored))

    def whole_in_batches(self, table: str) -> Iterator[pd.DataFrame]:
        """Return what `whole` gives for all runs, a few runs at a time."""
        labels = self._recorded(table, self._runs)[self._run_columns(table)]
        return (_with_run_columns(labels, frame) for frame in self._frames(table, labels))

    def in_batches(self, table: str, chosen: pd.DataFrame | None = None) -> Entries:
        """Return the entries in batches, without the columns of their runs."""
        runs = self._recorded(table, self._runs if chosen is None else chosen)
        return Entries(runs, lambda: self._frames(table, runs))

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

    def _run_columns(self, table: str) -> list[str]:
        """Return the columns of the runs that this table repeats in each of its rows."""
        choose = parameter_columns if table in _WHY_UNRECORDED else swept_axes
        return [*choose(self._runs), "seed", "run_id"]

    def _recorded(self, table: str, runs: pd.DataFrame) -> pd.DataFrame:
        """Return the runs that recorded the table. Warn if some did not, and raise if none did."""
        if table in _WHY_UNRECORDED and not (has_it := self.reader.lengths(runs, table) > 0).all():
            why = _WHY_UNRECORDED[table]
            if not has_it.any():
                raise InputError(f"these runs were stored without {table}: {why}")
            logging.getLogger("evo_hpc").warning(
                "Left out %s of %s, stored without %s: %s.",
                *(f"{int((~has_it).sum()):,}", counted(len(runs), "run"), table, why),
            )
            runs = runs[has_it]
        return self._naming.shown(runs)

    def _frames(self, table: str, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
        for stored in self.reader.batches(runs, _with_key_tables(table)):
            yield self._frame(table, *stored)

    def _frame(self, table: str, stored: StoredEntries, *key_tables: StoredEntries) -> pd.DataFrame:
        """Return stored entries as users see them, with a column `run` for their positions."""
        positions, entries = stored
        # A later release may have stored more fields.
        frame = pd.DataFrame({name: decoded(entries[name]) for name in RAGGED[table].types})
        if table == "takeovers":
            for name, words in (("old_class", CLASSES), ("new_class", CLASSES), ("by", CAUSES)):
                frame[name] = text_cells(words, entries[name])
        elif table in _ID_COLUMNS:
            _add_strategy_column(frame, _ID_COLUMNS[table], positions, *key_tables)
        if table == "abundance":
            frame = frame[["strategy", "id", "share"]]
        return self._naming.shown(frame.assign(run=positions))


def _with_key_tables(table: str) -> Sequence[str]:
    """Return the table's name, and those of the key tables if it mentions strategies."""
    return [table, "probabilities", "first_moves"] if table in _ID_COLUMNS else [table]


def _with_run_columns(labels: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Return the entries with their runs' `labels` in front, in place of the column `run`."""
    table = labels.take(frame.pop("run").to_numpy())
    table.index = frame.index
    for name in frame:
        table[name] = frame[name]
    return table


def row_of(runs: pd.DataFrame, row: object) -> pd.DataFrame:
    """Return the row with this label. A negative number, which is no label, counts from the end."""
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


def _labels_of_keys(
    wanted: set[_RunAndKey], probabilities: StoredEntries, first_moves: StoredEntries
) -> dict[_RunAndKey, str]:
    """Return the text of each strategy that a wanted key stands for."""
    positions, entries = first_moves
    keys = zip(positions.tolist(), entries["id"].tolist(), strict=True)
    first_move_of = dict(zip(keys, entries["probability"].tolist(), strict=True))
    positions, entries = probabilities
    labels, start = {}, 0
    while start < len(entries):
        key, m1, m2, *_ = entries[start].tolist()
        place, end = (int(positions[start]), key), start + (1 << (m1 + m2))
        if place in wanted:
            intents = tuple(entries["probability"][start:end].tolist())
            # A probability very near 1 was stored as 1, which may leave a simpler strategy.
            form = from_probabilities if 1 in intents else Stochastic
            labels[place] = label_of(form(m1, m2, intents, first_move_of.get(place)))
        start = end
    return labels


def _add_strategy_column(
    frame: pd.DataFrame, column: str, positions: NDArray[np.intp], *key_tables: StoredEntries
) -> None:
    """Add the column `strategy`, and put None in the column of ids wherever it holds a key."""
    ids = frame[column].to_numpy()
    distinct, places = np.unique(ids, return_inverse=True)
    labels = np.array([label_of(strategy) for strategy in distinct.tolist()], object)[places]
    if len(key_tables[0].entries):
        keys = list(zip(positions.tolist(), ids.tolist(), strict=True))
        label_of_key = _labels_of_keys(set(keys), *key_tables)
        texts = np.array([label_of_key.get(key, "") for key in keys], object)
        labels = np.where(texts == "", labels, texts)
        # These are Python's integers and None: pandas would turn its nullable ones into floats.
        pure_ids = ids.astype(object)
        pure_ids[texts != ""] = None
        frame[column] = pd.Series(pure_ids, dtype=object)
    frame["strategy"] = pd.Series(labels, dtype="str")
