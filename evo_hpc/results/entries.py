"""The tables that have several rows for each run, read from the file when they are asked for."""

import logging
import numbers
import reprlib
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.common.interrupts import keeping_interrupts
from evo_hpc.model.names import Stochastic, from_probabilities, label_of
from evo_hpc.model.observables import CAUSES, CLASSES
from evo_hpc.results.text_cells import readable
from evo_hpc.store.contents import open_contents
from evo_hpc.store.retries import persistently
from evo_hpc.store.schema import RAGGED

# For each entry, the position of its run among the chosen; and the entries.
Owned = tuple[NDArray[np.intp], NDArray[np.void]]

_ID_COLUMNS = {"series": "commonest", "population": "id", "abundance": "id"}
_WHY_UNRECORDED = {
    "abundance": "it is kept only where at most 64 strategies can arise, as among the pure ones "
    "of memory 1 or with a list of `mutants`, but never with `stochastic: true`. Results of "
    "format 1 have none",
    "takeovers": "results of format 1 have none",
    "mean_strategy": "releases up to 0.2 did not record it. To get it, run the sweep into "
    "another file",
}


def read_entries(path: Path, runs: pd.DataFrame, table: str, labels: list[str]) -> pd.DataFrame:
    """A row for each entry, behind these columns of its run."""
    wanted = [table, "probabilities", "first_moves"] if table in _ID_COLUMNS else [table]
    (owners, entries), *keyed = read_owned(path, runs, wanted)
    if table in _WHY_UNRECORDED:
        _mention_unrecorded(table, len(runs) - len(np.unique(owners)), len(runs))
    # A later release may have stored more fields.
    frame = pd.DataFrame({name: readable(entries[name]) for name in RAGGED[table].types})
    if table == "takeovers":
        for name, words in (("old_class", CLASSES), ("new_class", CLASSES), ("by", CAUSES)):
            frame[name] = pd.Series(np.array(words, object)[entries[name]], dtype="str")
    elif table in _ID_COLUMNS:
        _name_strategies(frame, _ID_COLUMNS[table], owners, _labels_of_keys(*keyed))
    return pd.concat([runs[labels].iloc[owners].reset_index(drop=True), frame], axis=1)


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


@keeping_interrupts()
def read_owned(path: Path, runs: pd.DataFrame, tables: list[str]) -> list[Owned]:
    return persistently(lambda: _read(path, runs, tables))


def _read(path: Path, runs: pd.DataFrame, tables: list[str]) -> list[Owned]:
    with open_contents(path) as contents:
        rows = pd.Index(contents.run_ids).get_indexer(pd.Index(runs["run_id"]))
        if (rows < 0).any():
            raise InputError(f"{path} no longer holds these runs; load it again")
        return [
            (
                np.repeat(np.arange(len(runs)), contents.rows[f"{table}_length"][rows]),
                contents.entries(table, rows),
            )
            for table in tables
        ]


def _mention_unrecorded(table: str, unrecorded: int, runs: int) -> None:
    why = _WHY_UNRECORDED[table]
    if unrecorded and unrecorded == runs:
        raise InputError(f"these runs were stored without {table}: {why}")
    if unrecorded:
        logging.getLogger("evo_hpc").warning(
            "Left out %s of %s, stored without %s: %s.",
            f"{unrecorded:,}",
            counted(runs, "run"),
            table,
            why,
        )


def _labels_of_keys(probabilities: Owned, first_moves: Owned) -> dict[tuple[int, int], str]:
    """By run and key, since a key holds within its run only."""
    owners, entries = first_moves
    keys = zip(owners.tolist(), entries["id"].tolist(), strict=True)
    openings = dict(zip(keys, entries["probability"].tolist(), strict=True))
    owners, entries = probabilities
    labels, start = {}, 0
    while start < len(entries):
        key, m1, m2, *_ = entries[start].tolist()
        place, end = (int(owners[start]), key), start + (1 << (m1 + m2))
        chances = tuple(entries["probability"][start:end].tolist())
        # Chances that were stored as 1, being so near it, may leave a simpler strategy.
        form = from_probabilities if 1 in chances else Stochastic
        labels[place] = label_of(form(m1, m2, chances, openings.get(place)))
        start = end
    return labels


def _name_strategies(
    frame: pd.DataFrame,
    column: str,
    owners: NDArray[np.intp],
    stochastic: dict[tuple[int, int], str],
) -> None:
    """Add `strategy`, and take out of the column of ids what is only a key."""
    ids = frame[column].to_numpy()
    distinct, places = np.unique(ids, return_inverse=True)
    labels = np.array([label_of(strategy) for strategy in distinct.tolist()], object)[places]
    if stochastic:
        keys = zip(owners.tolist(), ids.tolist(), strict=True)
        texts = np.array([stochastic.get(key, "") for key in keys], object)
        labels = np.where(texts == "", labels, texts)
        # Python's integers and None: pandas would turn its own nullable ones into floats.
        pure_ids = ids.astype(object)
        pure_ids[texts != ""] = None
        frame[column] = pd.Series(pure_ids, dtype=object)
    frame["strategy"] = pd.Series(labels, dtype="str")
