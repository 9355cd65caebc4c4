"""The columns that a user adds to a table of runs, which then count as observables."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.parameters import MEMORY_COLUMNS, RECORDING
from evo_hpc.reading.arguments import MEASURED
from evo_hpc.tables.swept import AXES, GRAPH_KEYS, borrowed_names, free_names

_OF_EVERY_RUN = {
    *(*AXES, *MEMORY_COLUMNS, "seed", *RECORDING, *OBSERVABLES),
    *("lifetime", "survived", "seconds", "cache_hit_rate", "run_id", "launch", "names"),
    "logged_share",
}
_TEMPTING_NAMES = "residents", "tracked", "fitness", "rounds", "assortment", *GRAPH_KEYS
_KINDS_OF_NUMBER = ("boolean", "integer", "floating", "mixed-integer-float", "decimal")
NOT_NUMBERS = "it does not hold numbers"


def own_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that are the user's, whatever they hold."""
    return runs.loc[:, _are_own(runs)]


def own_observables(runs: pd.DataFrame) -> pd.DataFrame:
    """Return those of the user's columns that can be averaged, as floats."""
    own, refused = own_columns(runs), refusals(runs)
    names = [name for name in own.columns if name not in refused]
    floats = {name: own[name].to_numpy(float, na_value=np.nan) for name in names}
    return pd.DataFrame(floats, runs.index)


def refusals(runs: pd.DataFrame) -> dict[Hashable, str]:
    """Return each of the user's columns that cannot be an observable, with the reason."""
    own = own_columns(runs)
    numeric = [name for name, column in own.items() if _holds_numbers(column)]
    taken = MEASURED | {f"{name}_sem" for name in numeric if isinstance(name, str)}
    reasons: dict[Hashable, str] = {}
    for name, is_repeated in zip(own.columns, own.columns.duplicated(keep=False), strict=True):
        if name not in numeric:
            reasons[name] = NOT_NUMBERS
        elif not isinstance(name, str):
            reasons[name] = "its name is not a string; rename it"
        elif is_repeated:
            reasons[name] = "another column has the same name; rename it"
        elif name in taken:
            reasons[name] = "the summary needs that name for a column of its own; rename it"
    return reasons


def with_own_columns(runs: pd.DataFrame, users: pd.DataFrame) -> tuple[pd.DataFrame, list[Any]]:
    """Return the runs with the own columns of a user's table, and the names of any unmatched.

    That table may be sorted, filtered or renumbered, so rows are matched by `run_id`. A run that it
    lacks gets no value.
    """
    own, plain = own_columns(users), runs.loc[:, ~_are_own(runs)]
    # The user's table may have lost the rows that show a name to be a parameter's.
    own = own.loc[:, ~own.columns.isin(_OF_EVERY_RUN - free_names(runs))]
    if own.columns.empty:
        return runs if plain.shape == runs.shape else plain, []
    ours, theirs = _run_ids(runs), _run_ids(users)
    if ours is None:  # The user has assigned a table without ids, so only labels can tell.
        ours, theirs = runs.index, users.index
    if theirs is None:
        return plain, list(own.columns)
    unmatched: list[Any] = []
    if not theirs.equals(ours):
        own = own.set_axis(theirs)
        is_clear = [_has_one_value_for_each_label(column) for _, column in own.items()]
        unmatched = list(own.columns[~np.array(is_clear)])
        own = own.loc[~theirs.duplicated(), is_clear].reindex(ours)
    plain = plain.drop(columns=plain.columns.intersection(own.columns))
    return pd.concat([plain, own.set_axis(runs.index).copy()], axis=1), unmatched


def overwritten_records(runs: pd.DataFrame, users: pd.DataFrame) -> list[str]:
    """Return the names of stored columns that a user has taken for a column of their own."""
    names = [name for name in _TEMPTING_NAMES if name in runs and name in users]
    names = [name for name in names if name not in free_names(runs)]
    return [name for name in names if not np.all(users[name].isin(runs[name]))]


def _are_own(table: pd.DataFrame) -> NDArray[np.bool_]:
    stored = _OF_EVERY_RUN - borrowed_names(table)
    return np.array([name not in stored for name in table.columns], bool)


def _holds_numbers(column: "pd.Series[Any]") -> bool:
    """Say whether the column has numbers or booleans, also as objects with gaps between them."""
    return pd.api.types.infer_dtype(column, skipna=True) in _KINDS_OF_NUMBER


def _run_ids(table: pd.DataFrame) -> "pd.Index[Any] | None":
    """Return the ids of a table's runs, from its column or its index, or None if it has none."""
    if "run_id" in table:
        table = table[["run_id"]].set_index("run_id")
    return table.index.get_level_values("run_id") if "run_id" in table.index.names else None


def _has_one_value_for_each_label(column: "pd.Series[Any]") -> bool:
    repeated = column[column.index.duplicated(keep=False)].map(repr)
    return bool((repeated.groupby(level=0).nunique() <= 1).all())
