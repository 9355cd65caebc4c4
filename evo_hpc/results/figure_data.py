"""What figures need of stored runs, beyond the tables that users get."""

import collections
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.model.history_numbers import joined, split
from evo_hpc.model.observables import CLASSES
from evo_hpc.results.entries import EntryTables
from evo_hpc.results.entry_reader import EntryReader, Owned
from evo_hpc.tables.evolved import Stays

_MEASURED = ["efficient", "rival", "friendly_rival"]


def class_shares(tables: EntryTables, runs: pd.DataFrame) -> dict[str, float]:
    """Of the time, in the runs of one point. Empty where they are not known."""
    if runs["rival"].notna().any() or runs["cooperation"].isna().any():
        shares = {name: float(runs[name].mean(skipna=False)) for name in _MEASURED}
        return shares | {"neither": float(np.maximum(1 - sum(shares.values()), 0))}
    try:
        abundance = tables.bare("abundance", runs)
    except InputError:  # too many strategies can arise
        return {}
    by_strategy, totals = (
        collections.defaultdict[int | None, float](float),
        dict.fromkeys(CLASSES, 0.0),
    )
    for batch in abundance.batches():
        for strategy, share in zip(batch["id"].tolist(), batch["share"].tolist(), strict=True):
            by_strategy[strategy] += share
    for strategy, share in by_strategy.items():
        totals[_class_of(strategy)] += share / len(abundance.runs)
    return totals


def _class_of(strategy_id: int | None) -> str:
    from evo_hpc.exact.strategy import Strategy  # which loads the compiler

    if strategy_id is None:
        return "stochastic"
    strategy = Strategy(strategy_id)
    return CLASSES[strategy.is_efficient + 2 * strategy.is_rival]


def commonest_intents(reader: EntryReader, runs: pd.DataFrame, m1: int, m2: int) -> Iterator[Stays]:
    """The commonest strategies of the snapshots after the burn-in, in batches of runs."""
    tables = ["series", "probabilities", "first_moves"]
    for (owners, series), *keyed in reader.batches(runs, tables):
        is_late = series["step"] > runs["burn_in"].to_numpy()[owners]
        owners, keys = owners[is_late], series["commonest"][is_late]
        is_new = np.append(True, (owners[1:] != owners[:-1]) | (keys[1:] != keys[:-1]))
        starts = np.flatnonzero(is_new[: len(keys)])
        intents = _intents(owners[starts], keys[starts], m1, m2, *keyed)
        yield Stays(intents, np.diff(starts, append=len(keys)))


def _intents(
    owners: NDArray[np.intp], keys: NDArray[np.uint64], m1: int, m2: int, *keyed: Owned
) -> NDArray[np.float64]:
    (definers, listed), (openers, openings) = keyed
    own, other = split(np.arange(1 << (m1 + m2)), m2)
    defects = keys[:, None] >> joined(own, other).astype(np.uint64) & np.uint64(1)
    intents: NDArray[np.float64] = 1.0 - defects
    mentions = pd.MultiIndex.from_arrays([owners, keys])
    if len(listed):  # some ids are only keys, each to a stretch of probabilities
        is_new = (definers[1:] != definers[:-1]) | (listed["id"][1:] != listed["id"][:-1])
        starts = np.flatnonzero(np.append(True, is_new))
        defined = pd.MultiIndex.from_arrays([definers[starts], listed["id"][starts]])
        found = defined.get_indexer(mentions)
        start = starts[found[found >= 0], None]
        k1, k2 = (listed[name][start].astype(int) for name in ("m1", "m2"))
        intents[found >= 0] = listed["probability"][start + joined(own, other, k1, k2)]
    first = intents[:, 0].copy()
    if len(openings):
        found = pd.MultiIndex.from_arrays([openers, openings["id"]]).get_indexer(mentions)
        first[found >= 0] = openings["probability"][found[found >= 0]]
    return np.column_stack([intents, first])
