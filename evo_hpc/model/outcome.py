"""What workers hand back: a run part of the way, or a finished one. Plain data."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Raise this when a change alters seeded results or the layout of `Checkpoint.state`. Checkpoints
# of another number are dropped, so that no run is half one algorithm and half another.
ALGORITHM = 1


class Checkpoint(NamedTuple):
    step: int
    seconds: float
    state: bytes  # only `dynamics` reads this

    @property
    def progress(self) -> tuple[int, float]:
        """A run can stay at one step while it catches up with its snapshots."""
        return self.step, self.seconds


@dataclass(frozen=True, eq=False)
class Result:
    """A finished run. `series` and `population` are structured arrays; see docs/results.md."""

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
