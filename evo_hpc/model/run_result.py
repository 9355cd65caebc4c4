"""What workers hand back: a run part of the way, or a finished one. Plain data."""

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
    state: bytes  # only `dynamics` reads this

    @property
    def progress(self) -> tuple[int, float]:
        """A run can stay at one step while it catches up with its snapshots."""
        return self.step, self.seconds


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished run. Its tables are structured arrays; see docs/python.md."""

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
