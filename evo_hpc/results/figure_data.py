"""What figures need of stored runs, beyond the tables that users get."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.model.observables import CLASSES
from evo_hpc.results.entries import read_owned

_MEASURED = ["efficient", "rival", "friendly_rival"]


def class_shares(abundance_of: Callable[..., pd.DataFrame], runs: pd.DataFrame) -> dict[str, float]:
    """Of the time, in the runs of one point. Empty where they are not known."""
    if runs["rival"].notna().any() or runs["cooperation"].isna().any():
        shares = {name: float(runs[name].mean(skipna=False)) for name in _MEASURED}
        return shares | {"neither": float(np.maximum(1 - sum(shares.values()), 0))}
    try:
        abundance = abundance_of(run_id=runs["run_id"])
    except InputError:  # too many strategies can arise
        return {}
    classes = {strategy: _class_of(strategy) for strategy in set(abundance["id"].tolist())}
    by_class = abundance["share"].groupby(np.array([classes[s] for s in abundance["id"].tolist()]))
    totals = by_class.agg(math.fsum) / abundance["run_id"].nunique()
    return {name: float(totals.get(name, 0)) for name in CLASSES}


def _class_of(strategy_id: int | None) -> str:
    from evo_hpc.exact.strategy import Strategy  # which loads the compiler

    if strategy_id is None:
        return "stochastic"
    strategy = Strategy(strategy_id)
    return CLASSES[strategy.is_efficient + 2 * strategy.is_rival]


def commonest_intents(path: Path, runs: pd.DataFrame, m1: int, m2: int) -> NDArray[np.float64]:
    """A row for each snapshot after the burn-in, and a column for each history of this memory
    and then the first move: the probability that the snapshot's commonest strategy means C."""
    tables = read_owned(path, runs, ["series", "probabilities", "first_moves"])
    (owners, series), (definers, listed), (openers, openings) = tables
    is_late = series["step"] > runs["burn_in"].to_numpy()[owners]
    owners, keys = owners[is_late], series["commonest"][is_late]
    own, other = np.divmod(np.arange(1 << (m1 + m2)), 1 << m2)
    defects = keys[:, None] >> (own << 3 | other).astype(np.uint64) & np.uint64(1)
    intents: NDArray[np.float64] = 1.0 - defects
    mentions = pd.MultiIndex.from_arrays([owners, keys])
    if len(listed):  # some ids are only keys, each to a stretch of probabilities
        entries = pd.MultiIndex.from_arrays([definers, listed["id"]])
        starts = np.flatnonzero(~entries.duplicated())
        found = entries[starts].get_indexer(mentions)
        start = starts[found[found >= 0], None]
        k1, k2 = (listed[name][start].astype(int) for name in ("m1", "m2"))
        history = own % (1 << k1) << k2 | other % (1 << k2)
        intents[found >= 0] = listed["probability"][start + history]
    first = intents[:, 0].copy()
    if len(openings):
        found = pd.MultiIndex.from_arrays([openers, openings["id"]]).get_indexer(mentions)
        first[found >= 0] = openings["probability"][found[found >= 0]]
    return np.column_stack([intents, first])
