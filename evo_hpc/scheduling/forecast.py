"""The time that is left. The progress bar, `status` and `plan` all take it from here."""

from dataclasses import dataclass

_PRIOR_SECONDS = 0.5  # of work done, after which the measured pace counts as much as the model


@dataclass
class Forecast:
    """`spent` is in measured seconds, the others in those of the cost model."""

    spent: float = 0.0
    done: float = 0.0
    left: float = 0.0
    longest: float = 0.0  # what is left of one run, at most

    @property
    def pace(self) -> float:
        return (self.spent + _PRIOR_SECONDS) / (self.done + _PRIOR_SECONDS)

    def seconds_left(self, workers: int) -> float:
        return self.pace * max(self.left / workers, self.longest)

    def add_done(self, cost: float, seconds: float) -> None:
        self.done += cost
        self.spent += seconds

    def add_left(self, cost: float, runs: int = 1) -> None:
        self.left += cost * runs
        self.longest = max(self.longest, cost * (runs > 0))
