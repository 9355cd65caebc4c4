"""What workers hand back: a run part of the way, or a finished one."""

import functools
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.observables import (
    ABUNDANCE,
    FIRST_MOVES,
    LINK,
    MEAN_STRATEGY,
    NODE,
    PROBABILITIES,
    RESIDENT,
    RESIDENT_PROBABILITY,
    SHARES,
    TAKEOVERS,
    TRACKED_COUNT,
)
from evo_hpc.model.run_tables import (
    Histories,
    StoredEntries,
    labels_of_entries,
    resident_columns,
    shares_of,
    warn_of_short_logs,
)

# Raise this when a change alters seeded results or the layout of `Checkpoint.state`. Checkpoints
# of another number are dropped, so that no run is half one algorithm and half another.
ALGORITHM = 4


class Checkpoint(NamedTuple):
    step: int
    seconds: float
    state: bytes  # Only `dynamics` reads this and the next.
    # This has the residents and tracked counts so far. A run that lacks it goes on without them.
    recorded: bytes = b""

    @property
    def progress(self) -> tuple[int, float]:
        """A run can stay at one step while it catches up with its snapshots."""
        return self.step, self.seconds


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished run, as `evo_hpc.simulate` returns it.

    Its tables are numpy structured arrays. Averages leave out the burn-in.

    Attributes
    ----------
    cooperation, payoff : float
        How often the members of a group cooperate, and what they earn before any cost of memory.
    efficient, rival, friendly_rival : float
        The shares of the three classes. The first two leave friendly rivals out. All are NaN if a
        strategy can arise that is stochastic, or has a first move of its own.
    m1, m2 : float
        The mean memory of own moves, and of the co-player's.
    diversity : float
        The exponential of the entropy of the strategies present, averaged over the snapshots.
    automaton_size, automaton_size_noisy : float
        The states of the minimal automaton without and with own errors, averaged likewise.
    lifetime : float
        The step at which `initial`, or the first strategy of a mix, was lost. It is infinite if
        none was, and NaN after a random start.
    samples, most_residents, tracked : int
        How many snapshots the run was to take, residents to log, and strategies to track.
    logged_share : float
        The share of the steps after the burn-in that the log covers. It is 1 for a whole log.
    seconds, cache_hit_rate : float
        The time that the run took, and the share of its pairs that needed no solve.
    series : numpy.ndarray
        The snapshots: their `step`, the averages above, and the `commonest` strategy.
    population : numpy.ndarray
        The `id` and `count` of each strategy at the end.
    abundance : numpy.ndarray
        The `id` and mean `share` of each strategy, if at most 64 can arise.
    takeovers : numpy.ndarray
        The `count` of changes, by `old_class`, `new_class` and cause.
    mean_strategy : numpy.ndarray
        The population's mean `probability` of intending C after each `history`.
    probabilities, first_moves : numpy.ndarray
        What the keys in the other tables stand for, where strategies have no id.
    residents : numpy.ndarray
        The log, if `residents` was set: the `step` at which each took over, its `duration` after
        the burn-in, its `strategy`, `cooperation` and `payoff`, and a field for each history.
    shares : numpy.ndarray
        The `step`, `strategy` and `share` of the tracked strategies in each snapshot.
    resident_log, resident_probabilities, tracked_counts : numpy.ndarray
        The last two tables as a results file stores them.
    nodes : numpy.ndarray
        In `network`, each node's final strategy as an `id`, and its `cooperation` with neighbours.
    links : numpy.ndarray
        The `first` and `second` node of each link, if the run drew a random graph.

    Examples
    --------
    >>> import evo_hpc
    >>> result = evo_hpc.simulate(model="grouped", memory=1, b=3, N=2, M=10, r=0.1, steps=1000)
    >>> int(result.population["count"].sum())
    10
    """

    cooperation: float
    efficient: float
    rival: float
    friendly_rival: float
    m1: float
    m2: float
    diversity: float
    automaton_size: float
    automaton_size_noisy: float
    lifetime: float
    samples: int
    seconds: float
    cache_hit_rate: float
    series: NDArray[np.void]
    population: NDArray[np.void]
    payoff: float
    probabilities: NDArray[np.void] = field(default_factory=lambda: np.empty(0, PROBABILITIES))
    # These are empty where they were not recorded.
    abundance: NDArray[np.void] = field(default_factory=lambda: np.empty(0, ABUNDANCE))
    takeovers: NDArray[np.void] = field(default_factory=lambda: np.empty(0, TAKEOVERS))
    mean_strategy: NDArray[np.void] = field(default_factory=lambda: np.empty(0, MEAN_STRATEGY))
    first_moves: NDArray[np.void] = field(default_factory=lambda: np.empty(0, FIRST_MOVES))
    most_residents: int = 0
    tracked: int = 1
    logged_share: float = 0.0
    resident_log: NDArray[np.void] = field(default_factory=lambda: np.empty(0, RESIDENT))
    resident_probabilities: NDArray[np.void] = field(
        default_factory=lambda: np.empty(0, RESIDENT_PROBABILITY)
    )
    tracked_counts: NDArray[np.void] = field(default_factory=lambda: np.empty(0, TRACKED_COUNT))
    nodes: NDArray[np.void] = field(default_factory=lambda: np.empty(0, NODE))
    links: NDArray[np.void] = field(default_factory=lambda: np.empty(0, LINK))

    @functools.cached_property
    def residents(self) -> NDArray[np.void]:
        """The log of residents. It is empty unless `residents` was set."""
        log, histories = self.resident_log, Histories.of(self.mean_strategy)
        if 0 < self.logged_share < 1:
            warn_of_short_logs("The log of residents was", [self.logged_share])
        return _as_table(resident_columns(log, self.resident_probabilities, histories, histories))

    @functools.cached_property
    def shares(self) -> NDArray[np.void]:
        """The shares of the tracked strategies in each snapshot."""
        counted = int(self.population["count"].sum())
        shares = shares_of(self.series, self.tracked_counts, self.abundance, self.tracked, counted)
        entries, *key_tables = (
            StoredEntries(np.zeros(len(table), np.intp), table)
            for table in (shares, self.probabilities, self.first_moves)
        )
        labels, _ = labels_of_entries(entries.positions, shares["id"], *key_tables)
        return _as_table({"step": shares["step"], "strategy": labels, "share": shares["share"]})

    def __repr__(self) -> str:
        averages = {name: getattr(self, name) for name in (*SHARES, "m1", "m2", "payoff")}
        shown = [f"{name}={value:.4g}" for name, value in averages.items() if not math.isnan(value)]
        return f"<Result: {', '.join([*shown, f'{len(self.series):,} snapshots'])}>"


def _as_table(columns: dict[str, NDArray[Any]]) -> NDArray[np.void]:
    table = np.empty(len(columns["step"]), [(name, each.dtype) for name, each in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table
