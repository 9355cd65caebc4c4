"""The tables that have several rows for each run, read from the file when they are asked for."""

import logging
import numbers
import reprlib
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.model.names import Stochastic, from_probabilities, label_of
from evo_hpc.model.observables import CAUSES, CLASSES
from evo_hpc.results.entry_reader import EntryReader, Owned
from evo_hpc.results.naming import Naming
from evo_hpc.results.text_cells import readable, text_cells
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


class EntryTables:
    """Users get a table whole. Commands take it in batches, since it may not fit in memory."""

    def __init__(self, reader: EntryReader, runs: pd.DataFrame, naming: Naming) -> None:
        self.reader, self._runs, self._naming = reader, runs, naming

    @property
    def runs(self) -> pd.DataFrame:
        """With own names, and without a copy of the columns."""
        return self._naming.of(self._runs.copy(deep=False))

    def whole(self, table: str, chosen: pd.DataFrame) -> pd.DataFrame:
        """A row for each entry of the chosen runs, behind the columns that tell its run."""
        labels = self._recorded(table, chosen)[self._labels(table)]
        stored = self.reader.read(labels, _with_keys(table), slice(None))
        return _behind(labels, self._frame(table, *stored))

    def whole_in_batches(self, table: str) -> Iterator[pd.DataFrame]:
        labels = self._recorded(table, self._runs)[self._labels(table)]
        return (_behind(labels, frame) for frame in self._frames(table, labels))

    def bare(self, table: str, chosen: pd.DataFrame | None = None) -> Entries:
        """Without the columns of their runs."""
        runs = self._recorded(table, self._runs if chosen is None else chosen)
        return Entries(runs, lambda: self._frames(table, runs))

    def snapshots(self, chosen: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """The numbers of the time series, with the `run` of each."""
        for [(owners, series)] in self.reader.batches(chosen, ["series"]):
            yield pd.DataFrame(series).assign(run=owners)

    def winners(self) -> list[str]:
        """The commonest strategy at the end of each run, which its population lists first."""
        winners = []
        for (owners, entries), *keyed in self.reader.batches(self._runs, _with_keys("population")):
            owners, firsts = np.unique(owners, return_index=True)
            frame = self._frame("population", Owned(owners, entries[firsts]), *keyed)
            winners += frame["strategy"].tolist()
        return winners

    def _labels(self, table: str) -> list[str]:
        choose = parameter_columns if table in _WHY_UNRECORDED else swept_axes
        return [*choose(self._runs), "seed", "run_id"]

    def _recorded(self, table: str, runs: pd.DataFrame) -> pd.DataFrame:
        if table in _WHY_UNRECORDED and not (has_it := self.reader.lengths(runs, table) > 0).all():
            _mention_unrecorded(table, int((~has_it).sum()), len(runs))
            runs = runs[has_it]
        return self._naming.of(runs)

    def _frames(self, table: str, runs: pd.DataFrame) -> Iterator[pd.DataFrame]:
        for stored in self.reader.batches(runs, _with_keys(table)):
            yield self._frame(table, *stored)

    def _frame(self, table: str, stored: Owned, *keyed: Owned) -> pd.DataFrame:
        owners, entries = stored
        # A later release may have stored more fields.
        frame = pd.DataFrame({name: readable(entries[name]) for name in RAGGED[table].types})
        if table == "takeovers":
            for name, words in (("old_class", CLASSES), ("new_class", CLASSES), ("by", CAUSES)):
                frame[name] = text_cells(words, entries[name])
        elif table in _ID_COLUMNS:
            _name_strategies(frame, _ID_COLUMNS[table], owners, *keyed)
        if table == "abundance":
            frame = frame[["strategy", "id", "share"]]
        return self._naming.of(frame.assign(run=owners))


def _with_keys(table: str) -> Sequence[str]:
    return [table, "probabilities", "first_moves"] if table in _ID_COLUMNS else [table]


def _behind(labels: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    table = labels.take(frame.pop("run").to_numpy())
    table.index = frame.index
    for name in frame:
        table[name] = frame[name]
    return table


def row_of(runs: pd.DataFrame, row: object) -> pd.DataFrame:
    """The row with this label. A negative number, which is no label, counts from the end."""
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


def _mention_unrecorded(table: str, unrecorded: int, runs: int) -> None:
    why = _WHY_UNRECORDED[table]
    if unrecorded == runs:
        raise InputError(f"these runs were stored without {table}: {why}")
    logging.getLogger("evo_hpc").warning(
        "Left out %s of %s, stored without %s: %s.",
        *(f"{unrecorded:,}", counted(runs, "run"), table, why),
    )


def _labels_of_keys(
    wanted: set[tuple[int, int]], probabilities: Owned, first_moves: Owned
) -> dict[tuple[int, int], str]:
    """By run and key, since a key holds within its run only."""
    owners, entries = first_moves
    keys = zip(owners.tolist(), entries["id"].tolist(), strict=True)
    openings = dict(zip(keys, entries["probability"].tolist(), strict=True))
    owners, entries = probabilities
    labels, start = {}, 0
    while start < len(entries):
        key, m1, m2, *_ = entries[start].tolist()
        place, end = (int(owners[start]), key), start + (1 << (m1 + m2))
        if place in wanted:
            chances = tuple(entries["probability"][start:end].tolist())
            # Chances that were stored as 1, being so near it, may leave a simpler strategy.
            form = from_probabilities if 1 in chances else Stochastic
            labels[place] = label_of(form(m1, m2, chances, openings.get(place)))
        start = end
    return labels


def _name_strategies(
    frame: pd.DataFrame, column: str, owners: NDArray[np.intp], *keyed: Owned
) -> None:
    """Add `strategy`, and take out of the column of ids what is only a key."""
    ids = frame[column].to_numpy()
    distinct, places = np.unique(ids, return_inverse=True)
    labels = np.array([label_of(strategy) for strategy in distinct.tolist()], object)[places]
    if len(keyed[0].entries):
        keys = list(zip(owners.tolist(), ids.tolist(), strict=True))
        stochastic = _labels_of_keys(set(keys), *keyed)
        texts = np.array([stochastic.get(key, "") for key in keys], object)
        labels = np.where(texts == "", labels, texts)
        # Python's integers and None: pandas would turn its own nullable ones into floats.
        pure_ids = ids.astype(object)
        pure_ids[texts != ""] = None
        frame[column] = pd.Series(pure_ids, dtype=object)
    frame["strategy"] = pd.Series(labels, dtype="str")
