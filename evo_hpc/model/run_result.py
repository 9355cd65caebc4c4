"""What workers hand back: a run part of the way, or a finished one."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.observables import (
    ABUNDANCE,
    FIRST_MOVES,
    MEAN_STRATEGY,
    PROBABILITIES,
    SHARES,
    TAKEOVERS,
)

# Raise this when a change alters seeded results or the layout of `Checkpoint.state`. Checkpoints
# of another number are dropped, so that no run is half one algorithm and half another.
ALGORITHM = 3


class Checkpoint(NamedTuple):
    step: int
    seconds: float
    state: bytes  # Only `dynamics` reads this.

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
        The step at which `initial` was lost. It is infinite if that survived, and NaN after a
        random start.
    samples : int
        The number of snapshots that the run was to take.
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

    def __repr__(self) -> str:
        averages = {name: getattr(self, name) for name in (*SHARES, "m1", "m2", "payoff")}
        shown = [f"{name}={value:.4g}" for name, value in averages.items() if not math.isnan(value)]
        return f"<Result: {', '.join([*shown, f'{len(self.series):,} snapshots'])}>"
