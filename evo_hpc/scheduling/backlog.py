"""The runs that a launch has to do, costliest first, and how far each has come."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Mapping

from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.scheduling.cost import estimated_seconds
from evo_hpc.scheduling.forecast import Forecast
from evo_hpc.scheduling.messages import Job
from evo_hpc.sweepfile.grid import Sweep

_BATCH_SECONDS = 0.25
_BATCH_RUNS = 200


def seconds_left(job: Job) -> float:
    done = job.checkpoint.step / job.run.point.steps if job.checkpoint else 0.0
    return estimated_seconds(job.run.point, job.samples) * (1 - done)


class Backlog:
    def __init__(
        self,
        sweep: Sweep,
        runs: Iterable[Run],
        finished: Mapping[str, float],
        checkpoints: Mapping[str, Checkpoint],
    ) -> None:
        """`finished` has the seconds that each finished run took."""
        self.total = self.done = 0
        self._before = Forecast()
        self.checkpoints: dict[str, Checkpoint] = {}
        waiting = []
        for run in runs:
            self.total += 1
            samples = sweep.points[run.point].samples
            if (run_id := run.id) in finished:
                self.done += 1
                self._before.add_done(estimated_seconds(run.point, samples), finished[run_id])
                continue
            if checkpoint := checkpoints.get(run_id):
                self.checkpoints[run_id] = checkpoint
                cost = estimated_seconds(run.point, samples) * checkpoint.step / run.point.steps
                self._before.add_done(cost, checkpoint.seconds)
            waiting.append(Job(run, samples, checkpoint))
        self._waiting = deque(sorted(waiting, key=lambda job: -seconds_left(job)))
        self.cost_at_start = self.cost_left = sum(map(seconds_left, waiting))
        self.seconds_spent = 0.0
        self._taken: dict[Run, float] = {}  # what is left of the first run of each task

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def left(self) -> int:
        return self.total - self.done

    @property
    def forecast(self) -> Forecast:
        longest = max(self._taken.values(), default=0.0)
        if self._waiting:
            longest = max(longest, seconds_left(self._waiting[0]))
        forecast = dataclasses.replace(self._before, left=self.cost_left, longest=longest)
        forecast.add_done(self.cost_at_start - self.cost_left, self.seconds_spent)
        return forecast

    def take(self, workers: int) -> list[Job]:
        """One long run, or enough short ones to be worth a message."""
        room = min(_BATCH_SECONDS, self.cost_left / (2 * workers))
        jobs = [self._waiting.popleft()]
        self._taken[jobs[0].run] = seconds_left(jobs[0])
        room -= self._taken[jobs[0].run]
        while self._waiting and len(jobs) < _BATCH_RUNS and seconds_left(self._waiting[0]) < room:
            jobs.append(self._waiting.popleft())
            room -= seconds_left(jobs[-1])
        return jobs

    def settle(
        self, jobs: list[Job], outcomes: list[Checkpoint | Result]
    ) -> list[tuple[Run, Result]]:
        """Book what a worker did with its jobs, and return those that are finished."""
        finished, unfinished = [], []
        if jobs:
            self._taken.pop(jobs[0].run, None)
        for job, outcome in zip(jobs, outcomes, strict=False):
            self.cost_left -= seconds_left(job)
            self.seconds_spent += outcome.seconds - (
                job.checkpoint.seconds if job.checkpoint else 0
            )
            if isinstance(outcome, Result):
                finished.append((job.run, outcome))
                if job.checkpoint:
                    del self.checkpoints[job.run.id]
            else:
                unfinished.append(job._replace(checkpoint=outcome))
                self.checkpoints[job.run.id] = outcome
                self.cost_left += seconds_left(unfinished[-1])
        self.done += len(finished)
        # At the front, the worker that has just come free takes its own run, with a warm cache.
        self._waiting.extendleft(reversed(unfinished + jobs[len(outcomes) :]))
        return finished
