"""What figures need of stored runs, beyond the tables that users get."""

import collections
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.figures.drawing import Readers
from evo_hpc.figures.kinds.network_map import NetworkReaders
from evo_hpc.model.history_numbers import FIRST, history_labels, joined, split
from evo_hpc.model.observables import CLASSES
from evo_hpc.model.run_tables import Histories, StoredEntries
from evo_hpc.model.strategy_rows import rows_of_ids
from evo_hpc.results.entries import EntryReader, EntryTables
from evo_hpc.results.networks import stored_links
from evo_hpc.tables.courses import CourseReaders, Source, game_of, has_best_responses
from evo_hpc.tables.evolved import CommonestStrategies
from evo_hpc.tables.swept import has_one_resident

_MEASURED = ["efficient", "rival", "friendly_rival"]


def readers_of(tables: EntryTables) -> Readers:
    """Return the functions by which figures read these runs' entries."""
    return Readers(
        tables.snapshots,
        tables.in_batches,
        functools.partial(class_shares, tables),
        functools.partial(commonest_intents, tables.reader),
        CourseReaders(
            tables.has_log,
            tables.logged_shares,
            functools.partial(_tracked, tables.reader),
            functools.partial(_named_course, tables),
            functools.partial(_numeric_course, tables),
            functools.partial(_stored_memory, tables.reader),
            functools.partial(_with_abundance, tables),
        ),
        _described,
        NetworkReaders(
            functools.partial(stored_links, tables.reader),
            lambda run: tables.reader.read(run, ["nodes"], slice(None))[0].entries["cooperation"],
            tables.strategies_of_nodes,
        ),
    )


def _tracked(reader: EntryReader, runs: pd.DataFrame) -> NDArray[np.intp]:
    """Return how many strategies each run's snapshots have shares of. Older runs may have none."""
    has_shares = has_one_resident(runs) | (reader.lengths(runs, "tracked_counts") > 0)
    return np.where(has_shares, reader.column(runs, "tracked"), 0)


def _stored_memory(reader: EntryReader, runs: pd.DataFrame) -> tuple[int, int] | None:
    """Return the memory of the first run's mean strategy, which is also that of its log."""
    [(_, mean_strategy)] = reader.read(runs, ["mean_strategy"], slice(1))
    return Histories.of(mean_strategy).memory if len(mean_strategy) else None


def _with_abundance(tables: EntryTables, runs: pd.DataFrame) -> list[str]:
    """Return the strategies that the first of these runs keeps abundances of."""
    if not tables.reader.lengths(runs.iloc[:1], "abundance").any():
        return []
    [batch] = tables.in_batches("abundance", runs.iloc[:1]).batches()
    return batch["strategy"].tolist()


def _named_course(
    tables: EntryTables, runs: pd.DataFrame, source: Source
) -> Iterator[pd.DataFrame]:
    """Yield the courses of these runs in batches, with each strategy as text."""
    # `in_batches` would warn of a short log at each reading, and a figure does so once.
    return tables.frames("residents" if source.is_log else "shares", runs)


def _numeric_course(
    tables: EntryTables, runs: pd.DataFrame, source: Source, memory: tuple[int, int]
) -> Iterator[pd.DataFrame]:
    """Yield the courses of these runs in batches, with each strategy as probabilities."""
    if source.is_log:
        yield from tables.logged(runs)
        return
    table = "tracked_counts" if source is Source.TRACKED else "series"
    stored = tables.reader.batches(runs, [table, "population", "probabilities", "first_moves"])
    for (positions, entries), (final_runs, final), *key_tables in stored:
        if source is Source.TRACKED:
            counted = np.bincount(final_runs, final["count"])
            keys, shares = entries["id"], entries["count"] / counted[positions]
        else:
            keys, shares = entries["commonest"], np.ones(len(entries))
        intents = _intents(positions, keys, *memory, *key_tables)
        batch = pd.DataFrame(intents, columns=[*history_labels(*memory), FIRST])
        yield batch.assign(run=positions, step=entries["step"], share=shares)


def _described(strategies: pd.DataFrame, point: "pd.Series[Any]") -> pd.DataFrame:
    """Describe strategies, which have a column for each history, under the rules of this point."""
    from evo_hpc.exact.describing import describe, play  # This is late, since it loads numba.

    rules = {"game": game_of(point)._asdict(), "e": point["e"], "delta": point["delta"]}
    if has_best_responses(point):
        return describe(strategies, **rules)
    rules |= {"rounds": point["rounds"], "misreading": point["misreading"], "sigma_in": 0}
    found = play(strategies, strategies, **rules)
    return pd.DataFrame({"cooperation": found["cc"] + found["cd"], "payoff": found["payoff_x"]})


def class_shares(tables: EntryTables, runs: pd.DataFrame) -> dict[str, float]:
    """Return each class's share of the time in the runs of one point, or {} if it is unknown."""
    if runs["rival"].notna().any() or runs["cooperation"].isna().any():
        shares = {name: float(runs[name].mean(skipna=False)) for name in _MEASURED}
        return shares | {"neither": float(np.maximum(1 - sum(shares.values()), 0))}
    try:
        abundance = tables.in_batches("abundance", runs)
    except InputError:  # Too many strategies can arise for abundance to be kept.
        return {}
    by_strategy = collections.defaultdict[int | None, float](float)
    for batch in abundance.batches():
        for strategy, share in zip(batch["id"].tolist(), batch["share"].tolist(), strict=True):
            by_strategy[strategy] += share
    totals = dict.fromkeys(CLASSES, 0.0)
    for strategy, share in by_strategy.items():
        totals[_class_of(strategy)] += share / len(abundance.runs)
    return totals


def _class_of(strategy_id: int | None) -> str:
    from evo_hpc.exact.strategy import strategy_of  # It is imported late, since it loads numba.

    if strategy_id is None:
        return "stochastic"
    strategy = strategy_of(strategy_id)
    return CLASSES[strategy.is_efficient + 2 * strategy.is_rival]


def commonest_intents(
    reader: EntryReader, runs: pd.DataFrame, m1: int, m2: int
) -> Iterator[CommonestStrategies]:
    """Yield the commonest strategies of the snapshots after the burn-in, in batches of runs."""
    tables = ["series", "probabilities", "first_moves"]
    for (positions, series), *key_tables in reader.batches(runs, tables):
        is_late = series["step"] > runs["burn_in"].to_numpy()[positions]
        positions, keys = positions[is_late], series["commonest"][is_late]
        starts = _starts_of_repeats(positions, keys)
        intents = _intents(positions[starts], keys[starts], m1, m2, *key_tables)
        yield CommonestStrategies(intents, np.diff(starts, append=len(keys)))


def _starts_of_repeats(positions: NDArray[np.intp], keys: NDArray[np.uint64]) -> NDArray[np.intp]:
    """Return the indices at which the run or the key differs from the one before."""
    is_new = np.append(True, (positions[1:] != positions[:-1]) | (keys[1:] != keys[:-1]))
    return np.flatnonzero(is_new[: len(keys)])


def _intents(
    positions: NDArray[np.intp], keys: NDArray[np.uint64], m1: int, m2: int, *tables: StoredEntries
) -> NDArray[np.float64]:
    """Return each strategy's probability of C after each history of (m1, m2), and then at first.

    A strategy is given by its run's position and its id, or its key to the two key `tables`.
    """
    (listed_runs, listed), (first_move_runs, first_moves) = tables
    own, other = split(np.arange(1 << (m1 + m2)), m2)
    rows = rows_of_ids(keys, m1, m2)
    intents, first = rows[:, :-1], rows[:, -1]
    asked = pd.MultiIndex.from_arrays([positions, keys])
    if len(listed):  # Some ids are only keys, each to a stretch of probabilities.
        starts = _starts_of_repeats(listed_runs, listed["id"])
        defined = pd.MultiIndex.from_arrays([listed_runs[starts], listed["id"][starts]])
        found = defined.get_indexer(asked)
        start = starts[found[found >= 0], None]
        k1, k2 = (listed[name][start].astype(int) for name in ("m1", "m2"))
        intents[found >= 0] = listed["probability"][start + joined(own, other, k1, k2)]
    first[:] = intents[:, 0]
    if len(first_moves):
        found = pd.MultiIndex.from_arrays([first_move_runs, first_moves["id"]]).get_indexer(asked)
        first[found >= 0] = first_moves["probability"][found[found >= 0]]
    return rows
