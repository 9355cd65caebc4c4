"""The column `settled` of a summary, from the stored snapshots and takeovers."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError, RunError
from evo_hpc.model.graphs import RANDOM_GRAPHS
from evo_hpc.model.own_names import labels_in
from evo_hpc.reading.arguments import point_from
from evo_hpc.results.entries import EntryReader
from evo_hpc.results.mixing import forgets_its_start
from evo_hpc.tables.means import point_numbers
from evo_hpc.tables.settling import halves_agree, halves_of, have_moved
from evo_hpc.tables.swept import has_one_resident, is_exact, is_listed, parameter_columns

# A table that a user has assigned may lack any of these.
_NEEDED = [
    *("run_id", "model", "M", "burn_in", "lifetime", "stop_at_extinction"),
    *("r", "mu", "initial", "mutants", "alld_probability"),
]


def settled_points(reader: EntryReader, runs: pd.DataFrame) -> "pd.Series[Any]":
    """Return True, False or missing for each point, in the order of a summary."""
    points = point_numbers(runs)
    settled = pd.Series(pd.NA, range(points.max(initial=-1) + 1), dtype="boolean")
    settled.loc[np.unique(points[is_exact(runs).to_numpy()])] = True
    if all(name in runs for name in _NEEDED):
        # Runs that are meant to end, or that have no mutants, are not after a long-run average.
        has_an_end = runs["stop_at_extinction"] | (runs["r"] == 0) | (runs["mu"] == 0)
        is_open = settled.isna().to_numpy()[points] & ~has_an_end.to_numpy(bool)
        if is_open.any():
            # The means need no file, so they outlast one that has gone or cannot be read.
            with contextlib.suppress(InputError, RunError, FileNotFoundError):
                found = _verdicts(reader, runs[is_open], points[is_open])
                settled.loc[found.index] = found
    return settled


def _verdicts(
    reader: EntryReader, runs: pd.DataFrame, points: NDArray[np.intp]
) -> "pd.Series[Any]":
    """Return the verdicts on these runs' points, but for those that have no takeovers stored."""
    is_recorded = reader.lengths(runs, "takeovers") > 0
    runs, points = runs[is_recorded], points[is_recorded]
    ids = runs[["run_id"]]  # Each batch takes a slice of this, which is quick if it is narrow.
    halves = halves_of(runs, (series for [series] in reader.batches(ids, ["series"])))
    settled = halves_agree(points, halves)
    # Seeds on different graphs may differ for ever, which cannot be told from different traps.
    if (is_random := np.isin(reader.column(runs, "graph").astype(str), RANDOM_GRAPHS)).any():
        alone = halves[is_random]
        alone["mean"] -= alone["mean"].mean(axis=1, keepdims=True)
        is_steady = halves_agree(points[is_random], alone).reindex(settled.index)
        settled = settled.mask((is_steady & ~settled).to_numpy(bool, na_value=False))

    strategies = reader.lengths(runs, "abundance")  # This is 0 where there are many.
    is_frozen = ~have_moved(halves) & (strategies != 1) & ~_have_only_their_mutant(runs)
    # A single replacement shows no more than none, since the run has never found its way back.
    once = runs["M"].where(has_one_resident(runs), 1).to_numpy()[is_frozen]
    is_frozen[is_frozen] = _count_takeovers(reader, ids[is_frozen]) <= once
    mostly_frozen = pd.Series(is_frozen).groupby(points).mean().to_numpy() >= 0.5

    firsts = np.unique(points, return_index=True)[1]
    is_solvable = (has_one_resident(runs).to_numpy() & (strategies > 0))[firsts]
    in_doubt = mostly_frozen & is_solvable & settled.to_numpy(bool, na_value=True)
    rows = runs.iloc[firsts[in_doubt]][[*parameter_columns(runs), "cooperation"]]
    mostly_frozen[in_doubt] = [not _has_arrived(row) for row in rows.to_dict("records")]
    return settled.mask(mostly_frozen, False)


def _has_arrived(row: dict[Any, Any]) -> bool:
    """Say whether the point of this row would be where its runs froze, from any start."""
    try:
        return forgets_its_start(point_from(row))
    except InputError:  # A table that a user has assigned may hold no valid point.
        return False


def _have_only_their_mutant(runs: pd.DataFrame) -> NDArray[np.bool_]:
    """Mark the runs whose only possible mutant has ousted the initial strategy in the burn-in."""
    lone = [x for x in runs["mutants"].unique() if is_listed(x) and len(labels_in(x)) == 1]
    has_one_mutant = runs["mutants"].isin(lone) | (runs["alld_probability"] == 1)
    is_mix = runs["initial"].str.startswith("{")  # Its lifetime ends with the first that is lost.
    return np.asarray(has_one_mutant & ~is_mix & (runs["lifetime"] <= runs["burn_in"]))


def _count_takeovers(reader: EntryReader, runs: pd.DataFrame) -> NDArray[np.float64]:
    """Return how often a strategy was replaced in each run, after its burn-in."""
    counts = np.zeros(len(runs))
    for [(positions, takeovers)] in reader.batches(runs, ["takeovers"]):
        counts += np.bincount(positions, takeovers["count"], len(runs))
    return counts
