"""The course of a run: which strategies held the population when, by its log or its snapshots."""

import enum
import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.model.history_numbers import FIRST, history_labels
from evo_hpc.model.names import exact_memory, from_probabilities, label_of
from evo_hpc.model.own_names import labels_in
from evo_hpc.model.parameters import PARAMETERS, PAYOFFS
from evo_hpc.model.point import counts_at_start, payoff_matrix
from evo_hpc.model.values import Game
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import read_value
from evo_hpc.tables.means import default_window, mean_over_runs, window_numbers
from evo_hpc.tables.swept import (
    game_ends,
    has_one_resident,
    is_listed,
    last_steps,
    population_sizes,
    uses,
)

_USUAL_WINDOWS, _MOST_LOG_WINDOWS = 200, 10_000
_MOST_UNAVERAGED = 2000  # More snapshots than this are finer than print.


class Source(enum.Enum):
    """What the course of a run is read from."""

    LOG = enum.auto()  # The log has every resident after the burn-in.
    CUT_LOG = enum.auto()  # The log ends before the run does.
    RESIDENTS = enum.auto()  # Each snapshot has the one strategy that all play.
    TRACKED = enum.auto()  # Each snapshot has its commonest strategies, with their shares.
    COMMONEST = enum.auto()  # Each snapshot's commonest strategy stands for all.

    @property
    def is_log(self) -> bool:
        return self in (Source.LOG, Source.CUT_LOG)


class CourseReaders(NamedTuple):
    """Functions that read the courses of the runs which they are given.

    A batch has whole runs, and a column `run` with their positions. A row of a log is a resident
    with its `duration`. A row from a snapshot is a strategy with its `share` at one `step`.
    """

    has_log: Callable[[pd.DataFrame], NDArray[np.bool_]]
    # A run's log covers this share of its steps after the burn-in.
    logged_shares: Callable[[pd.DataFrame], NDArray[np.float64]]
    # A run's snapshots have the shares of up to so many strategies, which may be 0.
    tracked: Callable[[pd.DataFrame], NDArray[np.intp]]
    # These batches have the `strategy` as text.
    named: Callable[[pd.DataFrame, Source], Iterable[pd.DataFrame]]
    # These have a column for each history of a memory (m1, m2), and one for the first move.
    numeric: Callable[[pd.DataFrame, Source, tuple[int, int]], Iterable[pd.DataFrame]]
    # This gives the memory (m1, m2) of a point's strategies, unless an old release stored it.
    memory: Callable[[pd.DataFrame], tuple[int, int] | None]
    # This gives the strategies that a point keeps abundances of, which may be none.
    with_abundance: Callable[[pd.DataFrame], list[str]]


class Course:
    """The runs of one point, all read from one source. Each run counts the same in a mean."""

    def __init__(self, runs: pd.DataFrame, source: Source, read: CourseReaders) -> None:
        self.runs, self.source, self._read = runs, source, read
        self.point = runs.iloc[0]

    @property
    def has_one_resident(self) -> bool:
        return bool(has_one_resident(self.runs).all())

    @property
    def last_step(self) -> int:
        """The longest of the runs ends at this step."""
        return int(last_steps(self.runs).max())

    @property
    def tracked(self) -> int:
        """Every run's snapshots have the shares of up to so many strategies."""
        return int(self._read.tracked(self.runs).min())

    @property
    def draws_probabilities(self) -> bool:
        return bool(self.point["stochastic"] and uses(self.runs, "memory").any())

    @property
    def has_only_given_strategies(self) -> bool:
        """No strategy is drawn: all come from a list of mutants, or from the start."""
        return self._keeps_to_its_start or is_listed(self.point["mutants"])

    @property
    def _keeps_to_its_start(self) -> bool:
        return self.point["initial"] != "random" and 0 in (self.point["mu"], self.point["r"])

    @functools.cached_property
    def memory(self) -> tuple[int, int]:
        """The longest memory (m1, m2) among the strategies that can arise."""
        if stored := self._read.memory(self.runs):
            return stored
        memories = [exact_memory(strategy_in(label)) for label in self._written_strategies()]
        if uses(self.runs, "memory").any():
            memories.append((self.point["memory_m1"], self.point["memory_m2"]))
        m1, m2 = np.max([(0, 0), *memories], axis=0)
        return int(m1), int(m2)

    @property
    def histories(self) -> list[str]:
        """The histories of that memory, and then the first move if games end."""
        return history_labels(*self.memory) + ([FIRST] if game_ends(self.runs).any() else [])

    def possible_strategies(self) -> list[str]:
        """Return the strategies that can arise, or none if they are drawn from very many."""
        if self._keeps_to_its_start:
            return labels_in(self.point["initial"])
        listed = self._written_strategies() if self.has_only_given_strategies else []
        return self._read.with_abundance(self.runs) or listed

    def _written_strategies(self) -> list[str]:
        """Return the strategies that `mutants` and `initial` name."""
        cells = set(filter(is_listed, (self.point["mutants"], self.point["initial"]))) - {"random"}
        return sorted({label for cell in cells for label in labels_in(cell)})

    def as_text(self, strategies: pd.DataFrame) -> list[str]:
        """Return the text of strategies that have a column for each of the `histories`."""
        memory, rows = self.memory, strategies[self.histories].to_numpy()
        length = 1 << sum(memory)
        forms = (from_probabilities(*memory, row[:length], *row[length:]) for row in rows)
        with_own_names = {strategy_in(text): text for text in self.possible_strategies()}
        return [with_own_names.get(form) or label_of(form) for form in forms]

    def window(self, chosen: int | None) -> float:
        """Return the steps to average over: the user's, as far as a figure can show them."""
        steps = float(self.point["steps"])
        if self.source.is_log:
            last = float(self.last_step)
            return max(chosen or last // _USUAL_WINDOWS, last // _MOST_LOG_WINDOWS, 1)
        if chosen or self.has_one_resident:
            return chosen or default_window(self.runs)
        samples = int(self.runs["samples"].min())
        return float(np.ceil(samples * self.last_step / steps / _MOST_UNAVERAGED) * steps / samples)

    def named(self) -> Iterable[pd.DataFrame]:
        """Return the batches that have each `strategy` as text."""
        return self._read.named(self.runs, self.source)

    def time_spent(self) -> Iterator[tuple[pd.DataFrame, NDArray[np.float64]]]:
        """Yield strategies as probabilities, with their shares of the time after the burn-in."""
        for batch in self._read.numeric(self.runs, self.source, self.memory):
            late = batch if self.source.is_log else batch[batch["step"] > self.point["burn_in"]]
            yield late[self.histories], self.weights(late)

    def weights(self, batch: pd.DataFrame) -> NDArray[np.float64]:
        """Return each row's share of the players and of the time, as a mean over all runs."""
        return self._weights(batch, ["run"]) / len(self.runs)

    def shares(self, window: float, names: Sequence[str], rest: str) -> pd.DataFrame:
        """Return by window the mean share and `_sem` of these strategies, and of the `rest`.

        The shares add up to less than 1 where some strategies were not tracked.
        """
        columns, by_run = pd.Index([*names, rest]), []
        for batch in self.named():
            steps, pieces = self._in_windows(batch, window)
            sums = np.zeros((len(steps), len(columns)))
            # A strategy that is not among the names gets the position -1, which is that of `rest`.
            places = columns.get_indexer(pd.Index(batch["strategy"]))[pieces["row"]]
            np.add.at(sums, (pieces["place"], places), pieces["weight"])
            by_run.append(steps.join(pd.DataFrame(sums, columns=columns)))
        return mean_over_runs(pd.concat(by_run), list(columns), len(self.runs))

    @functools.cached_property
    def start(self) -> dict[str, float]:
        """The shares at step 0, if they are known and strategies can live side by side."""
        if self.has_one_resident or self.point["initial"] == "random":
            return {}
        cell, total = self.point["initial"], int(population_sizes(self.runs).iloc[0])
        initial = read_value(PARAMETERS["initial"], Node(cell), Context(is_about_results=True))
        counts = counts_at_start(initial, total)
        return {name: counts[strategy_in(name)] / total for name in labels_in(cell)}

    def from_the_start(self, shares: pd.DataFrame, names: Sequence[str], rest: str) -> pd.DataFrame:
        """Return these `shares` with a row for step 0 before them, if there is a `start`."""
        if not self.start:
            return shares
        row = {name: self.start.get(name, 0.0) for name in names}
        row |= {rest: 1 - sum(row.values()), "step": 0}
        return pd.concat([pd.DataFrame([row]), shares], ignore_index=True)

    def probabilities(self, window: float) -> pd.DataFrame:
        """Return by window the mean probability of C and its `_sem` after each history.

        The mean is over the strategies that were kept, which hold the share `known`.
        """
        histories, by_run = self.histories, []
        for batch in self._read.numeric(self.runs, self.source, self.memory):
            steps, pieces = self._in_windows(batch, window)
            rows, places, weights = (pieces[name].to_numpy() for name in ("row", "place", "weight"))
            known = np.bincount(places, weights)
            means = {
                history: np.bincount(places, weights * batch[history].to_numpy()[rows]) / known
                for history in histories
            }
            by_run.append(steps.assign(known=known, **means))
        return mean_over_runs(pd.concat(by_run), [*histories, "known"], len(self.runs))

    def _in_windows(self, batch: pd.DataFrame, window: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return each `run`'s `window`s with their mean `step`, and the pieces that fill them.

        A piece has the `row` of the batch, the `place` of its window, and its `weight` in that.
        """
        if self.source.is_log:
            pieces = _cut_at_windows(batch, int(self.point["burn_in"]), window)
        else:
            numbers = window_numbers(batch["step"], window)
            pieces = batch[["run", "step", "share"]].assign(window=numbers, row=range(len(batch)))
        cell = ["run", "window"]
        moments = pieces.drop_duplicates([*cell, "step"]).groupby(cell)["step"].mean()
        places = pieces.groupby(cell).ngroup()
        return moments.reset_index(), pieces.assign(
            place=places, weight=self._weights(pieces, cell)
        )

    def _weights(self, rows: pd.DataFrame, by: list[str]) -> NDArray[np.float64]:
        """Return each row's share of players and time, among the rows that agree in `by`."""
        groups = rows.groupby(by)
        if self.source.is_log:
            return (rows["duration"] / groups["duration"].transform("sum")).to_numpy()
        return (rows["share"] / groups["step"].transform("nunique")).to_numpy()


def has_best_responses(point: "pd.Series[Any]") -> bool:
    """Say whether best responses are known under this point's terms of play."""
    return bool(pd.isna(point["rounds"]) and not point["misreading"])


def game_of(point: "pd.Series[Any]") -> Game:
    """Return the four payoffs of a row of runs."""
    if pd.notna(point["b"]):
        return payoff_matrix(float(point["b"]), None)
    return Game(*(float(point[name]) for name in PAYOFFS))


def has_snapshots(runs: pd.DataFrame, after: "pd.Series[int] | int" = 0) -> "pd.Series[bool]":
    """Mark the runs that took a snapshot after this step."""
    # Snapshot k is taken after the step k · steps // samples. Python's integers cannot overflow.
    steps, samples = runs["steps"].astype(object), runs["samples"].clip(1).astype(object)
    first_number = -(-samples * (after + 1) // steps)
    return (runs["samples"] > 0) & (first_number * steps // samples <= last_steps(runs))


def _cut_at_windows(log: pd.DataFrame, burn_in: int, window: float) -> pd.DataFrame:
    """Return the residents' stays in pieces, each within one `window` whose middle is `step`."""
    parts = []
    for run, rows in log.groupby("run").indices.items():
        ends = burn_in + np.cumsum(log["duration"].to_numpy()[rows])
        first = int(burn_in // window)
        borders = window * np.arange(first, np.ceil(ends[-1] / window) + 1)
        borders = borders.clip(burn_in, ends[-1])
        cuts = np.union1d(ends, borders)
        within = np.searchsorted(borders, cuts[1:])
        piece = {
            "run": run,
            "window": first + within,
            "step": (borders[within - 1] + borders[within]) / 2,
            "duration": np.diff(cuts),
            "row": rows[np.searchsorted(ends, cuts[1:])],
        }
        parts.append(pd.DataFrame(piece))
    return pd.concat(parts, ignore_index=True)
