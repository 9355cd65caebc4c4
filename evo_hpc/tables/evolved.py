"""What evolved: the mean strategy of each point, and the spread of strategies around it."""

import logging
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.model.histories import FIRST, history_labels
from evo_hpc.tables.means import Entries, means_over_seeds, point_numbers
from evo_hpc.tables.observing import has_chances

_WHY_NO_MEAN = "a run has no snapshot after its burn-in; raise samples, or lower burn_in"


class Stays(NamedTuple):
    """Strategies, each of which was the commonest in a number of successive snapshots."""

    intents: NDArray[np.float64]  # of C: a column for each history, and then for the first move
    snapshots: NDArray[np.intp]


class Evolved:
    """`runs` and `means` have a column `point`. `gaps` says which points were left out."""

    def __init__(
        self, mean_strategy: Entries, stays_in: Callable[[pd.DataFrame, int, int], Iterable[Stays]]
    ) -> None:
        """`stays_in(runs, m1, m2)` gives them in batches, with the histories of that memory."""
        self._stays_in = stays_in
        means = means_over_seeds(mean_strategy, ["history"], "probability")
        # The runs that have a value are no fair sample: they may be those that lasted longest.
        lost = means.loc[means["lacks"], "point"].unique()
        self.means = means[~means["point"].isin(lost)]
        if self.means.empty:
            raise InputError(f"no mean strategy to draw: {_WHY_NO_MEAN}")
        self.runs = mean_strategy.runs.copy(deep=False)
        self.runs["point"] = point_numbers(self.runs)
        self.gaps = []
        if len(lost):
            self.runs = self.runs[~self.runs["point"].isin(lost)]
            points = counted(len(lost), "point")
            self.gaps.append(f"No mean strategy for {points}, where {_WHY_NO_MEAN}.")
            logging.getLogger("evo_hpc").warning(*self.gaps)

    def histograms(self, means: pd.DataFrame, edges: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of the snapshots' commonest strategies at these points: a row for each history."""
        counts = np.zeros((len(_histories(means)), len(edges) - 1))
        for intents, snapshots in self._stays(means):
            for row, column in zip(counts, intents.T, strict=False):
                row += np.histogram(column, edges, weights=snapshots)[0]
        return counts

    def quartiles(self, means: pd.DataFrame) -> pd.DataFrame:
        """The `low` and `high` one by `point` and `history`. Among pure strategies they would
        only be 0 or 1, and are left out."""
        mixed, rows = self.runs.loc[has_chances(self.runs), "point"], []
        for point, part in means[means["point"].isin(mixed)].groupby("point"):
            batches = list(self._stays(part))
            for place, history in enumerate(_histories(part)):
                values = [np.repeat(each.intents[:, place], each.snapshots) for each in batches]
                rows.append((point, history, *np.quantile(np.concatenate(values), [0.25, 0.75])))
        return pd.DataFrame(rows, columns=["point", "history", "low", "high"])

    def _stays(self, means: pd.DataFrame) -> Iterable[Stays]:
        runs = self.runs.loc[self.runs["point"].isin(means["point"]), ["run_id", "burn_in"]]
        return self._stays_in(runs, *longest_memory(means["history"]))


def _histories(means: pd.DataFrame) -> list[str]:
    """At the longest memory of these points."""
    has_first_move = bool((means["history"] == FIRST).any())
    return [*history_labels(*longest_memory(means["history"])), *[FIRST] * has_first_move]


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
