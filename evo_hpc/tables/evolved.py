"""What evolved: the mean strategy of each point, and the spread of strategies around it."""

import logging
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.model.histories import FIRST, history_labels
from evo_hpc.tables.means import means_over_seeds
from evo_hpc.tables.observing import has_chances
from evo_hpc.tables.swept import parameter_columns

_WHY_NO_MEAN = "a run has no snapshot after its burn-in; raise samples, or lower burn_in"


class Evolved:
    """`runs` and `means` have a column `point`. `gaps` says which points were left out."""

    def __init__(
        self,
        runs: pd.DataFrame,
        mean_strategy: pd.DataFrame,
        intents_of: Callable[[pd.DataFrame, int, int], NDArray[np.float64]],
    ) -> None:
        """`intents_of(runs, m1, m2)` has a row for each snapshot and a column for each history,
        and then one for the first move."""
        self._intents_of = intents_of
        keys = parameter_columns(mean_strategy)
        points = mean_strategy.groupby(keys, dropna=False, sort=False, observed=True)
        # The runs that have a value are no fair sample: they may be those that lasted longest.
        is_whole = ~mean_strategy["probability"].isna().groupby(points.ngroup()).transform("any")
        if not is_whole.any():
            raise InputError(f"no mean strategy to draw: {_WHY_NO_MEAN}")
        self.gaps = []
        if lost := points.ngroup()[~is_whole].nunique():
            self.gaps.append(
                f"No mean strategy for {counted(lost, 'point')}, where {_WHY_NO_MEAN}."
            )
            logging.getLogger("evo_hpc").warning(*self.gaps)
        whole = mean_strategy[is_whole]
        self.means = means_over_seeds(whole, ["history"], "probability")
        numbers = self.means.drop_duplicates("point")[[*keys, "point"]]
        self.runs = runs[runs["run_id"].isin(whole["run_id"])].merge(numbers, on=keys)

    def spread(self, means: pd.DataFrame) -> pd.DataFrame:
        """The commonest strategy of each snapshot of these points, at their longest memory."""
        memory = longest_memory(means["history"])
        runs = self.runs[self.runs["point"].isin(means["point"])]
        columns = [*history_labels(*memory), FIRST]
        table = pd.DataFrame(self._intents_of(runs, *memory), columns=columns)
        return table if (means["history"] == FIRST).any() else table.drop(columns=FIRST)

    def quartiles(self, means: pd.DataFrame) -> pd.DataFrame:
        """The `low` and `high` one by `point` and `history`. Among pure strategies they would
        only be 0 or 1, and are left out."""
        mixed = self.runs.loc[has_chances(self.runs), "point"]
        rows = [
            (point, history, *values.quantile([0.25, 0.75]))
            for point, part in means[means["point"].isin(mixed)].groupby("point")
            for history, values in self.spread(part).items()
        ]
        return pd.DataFrame(rows, columns=["point", "history", "low", "high"])


def longest_memory(histories: Iterable[str]) -> tuple[int, int]:
    sides = [history.split("|") for history in set(histories) - {FIRST}]
    return max(len(own) for own, _ in sides), max(len(other) for _, other in sides)


def split_history(history: str, m1: int, m2: int) -> tuple[str, str]:
    """What is older than memory (m1, m2), and what is within it."""
    own, other = history.split("|")
    i, j = max(len(own) - m1, 0), max(len(other) - m2, 0)
    return f"{own[:i]}|{other[:j]}", f"{own[i:]}|{other[j:]}"


def at_one_memory(means: pd.DataFrame) -> pd.DataFrame:
    """Each `point` at the longest memory of all, in the order of histories with `first` last."""
    histories = history_labels(*longest_memory(means["history"]))
    points = []
    for _, point in means.groupby("point", sort=False):
        memory = longest_memory(point["history"])
        sources = {history: split_history(history, *memory)[1] for history in histories}
        sources |= {FIRST: FIRST} if (point["history"] == FIRST).any() else {}
        rows = point.set_index("history").loc[list(sources.values())]
        points.append(rows.reset_index(drop=True).assign(history=list(sources)))
    return pd.concat(points, ignore_index=True)
