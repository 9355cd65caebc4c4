"""A crude count of the work in a run, and the time left at the pace measured so far.

The count orders runs and cuts shards, so it uses only arithmetic that is the same on every machine.
It knows no model and no speed: every figure in seconds comes from a clock.
"""

import math
from dataclasses import dataclass

from evo_hpc.model.point import Point

_WORK_TO_START_A_RUN = 100_000


def work_of(point: Point, samples: int) -> float:
    """Return a run's work, in histories that are looked at. A change needs a new `SPLIT`."""
    if point.exact:
        return _WORK_TO_START_A_RUN + 4 * point.work_to_solve
    histories = min(1 << sum(point.memory), point.possible_strategies)
    mutants = point.mutants_in_a_step
    # Mutants also set off imitations.
    step = mutants * histories * point.cost_of_play + 8 * math.sqrt(mutants)
    measured = point.M + point.links + min(samples, point.steps) * typical_strategies(point)
    return _WORK_TO_START_A_RUN + point.steps * step + measured * histories


def typical_strategies(point: Point) -> float:
    """Return about how many strategies are present at one time."""
    arising = 0 if point.r is None and point.mu is None else point.mutants_in_a_step
    return min(1 + arising * point.counted, point.counted, point.possible_strategies)


@dataclass
class Workload:
    """Work that is done and left, and the seconds `spent` on what is done."""

    spent: float = 0.0
    done: float = 0.0
    left: float = 0.0

    def book(self, work: float, seconds: float) -> None:
        """Move this work, which took so many seconds, from `left` to `done`."""
        self.spent, self.done, self.left = self.spent + seconds, self.done + work, self.left - work

    def work_in(self, seconds: float) -> float:
        """Return the work that one worker does in this time, or 0 until any has been timed."""
        return seconds * self.done / self.spent if self.spent else 0.0

    def seconds_left(self, workers: int, longest: float) -> float | None:
        """Return the time left, if the pace is known. `longest` is the most work left of a run."""
        return max(self.left / workers, longest) / pace if (pace := self.work_in(1)) else None
