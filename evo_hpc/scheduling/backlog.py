"""The runs that a launch has to do, costliest first, and how far each has come."""

from collections import deque
from collections.abc import Iterable, Mapping

from evo_hpc.common.amounts import counted, duration
from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.reading.grid import Sweep
from evo_hpc.scheduling.messages import Job
from evo_hpc.scheduling.recent_pace import RecentPace
from evo_hpc.scheduling.work import Workload, work_of

_BATCH_SECONDS = 0.25
_BATCH_RUNS = 200
_SECONDS_TO_COMPILE = 60.0  # A worker may need so long before its first run of a kind.


def _work_left(job: Job) -> float:
    done = job.checkpoint.step / job.run.point.steps if job.checkpoint else 0.0
    return work_of(job.run.point, job.recording.samples) * (1 - done)


def _seconds_spent(job: Job) -> float:
    return job.checkpoint.seconds if job.checkpoint else 0.0


class Backlog:
    """A queue of jobs. `take` hands some out, and `settle` takes back what came of them."""

    def __init__(
        self,
        sweep: Sweep,
        runs: Iterable[Run],
        finished: Mapping[str, float],
        checkpoints: Mapping[str, Checkpoint],
    ) -> None:
        """`finished` has the seconds that each finished run took."""
        self.total = self.done = 0
        self.workload = Workload()
        self.checkpoints: dict[str, Checkpoint] = {}
        waiting = []
        for run in runs:
            self.total += 1
            job = Job(run, sweep.points[run.point].recording, None)
            self.workload.left += _work_left(job)
            if (run_id := run.id) in finished:
                self.done += 1
                self.workload.book(_work_left(job), finished[run_id])
            else:
                saved = checkpoints.get(run_id)
                waiting.append(self._advanced(job, saved) if saved else job)
        self._waiting = deque(sorted(waiting, key=lambda job: -_work_left(job)))
        self._taken: dict[Run, float] = {}  # This has the work left of each task's first run.
        self._untried = {job.run.point.compiled_kind for job in waiting}
        self._recent = RecentPace()

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def left(self) -> int:
        return self.total - self.done

    def progress(self, workers: int) -> tuple[float, str]:
        """Return the share of the work that is done, and the runs and the time left in words."""
        share = self.workload.done / (self.workload.done + self.workload.left)
        return share, f"{self.done:,} of {counted(self.total, 'run')}, {self._time_left(workers)}"

    def _time_left(self, workers: int) -> str:
        """Return the time left in words, or say why it is not known."""
        next_up = _work_left(self._waiting[0]) if self._waiting else 0.0
        seconds = self.workload.seconds_left(workers, max([next_up, *self._taken.values()]))
        if seconds is None:
            return "starting (the first start compiles for some seconds)"
        # The runs so far may have been quicker than those now, and their times leave out overheads.
        seconds = max(seconds, self._recent.seconds_for(self.workload.left), 1.0)
        if self._untried and seconds < _SECONDS_TO_COMPILE:
            return "time left not known yet (some runs may have to compile first)"
        return f"about {duration(seconds)} left"

    def take(self, workers: int) -> list[Job]:
        """Remove and return one long run, or enough short ones to be worth a message."""
        room = min(self.workload.work_in(_BATCH_SECONDS), self.workload.left / (2 * workers))
        jobs = [self._waiting.popleft()]
        self._taken[jobs[0].run] = _work_left(jobs[0])
        room -= self._taken[jobs[0].run]
        while self._waiting and len(jobs) < _BATCH_RUNS and _work_left(self._waiting[0]) < room:
            jobs.append(self._waiting.popleft())
            room -= _work_left(jobs[-1])
        return jobs

    def settle(
        self, jobs: list[Job], outcomes: list[Checkpoint | Result]
    ) -> list[tuple[Run, Result]]:
        """Book what a worker did with its jobs, queue the unfinished, and return the finished."""
        finished, unfinished = [], []
        if jobs:
            self._taken.pop(jobs[0].run, None)
        for job, outcome in zip(jobs, outcomes, strict=False):
            if isinstance(outcome, Result):
                finished.append((job.run, outcome))
                self.workload.book(_work_left(job), outcome.seconds - _seconds_spent(job))
                if job.checkpoint:
                    del self.checkpoints[job.run.id]
            else:
                unfinished.append(self._advanced(job, outcome))
        self.done += len(finished)
        if tried := self._untried & {job.run.point.compiled_kind for job in jobs[: len(outcomes)]}:
            self._untried -= tried
            self._recent = RecentPace()  # The wait for the compiler will not come again.
        self._recent.note(self.workload.done)
        # At the front, the worker that has just come free takes its own run, with a warm cache.
        self._waiting.extendleft(reversed(unfinished + jobs[len(outcomes) :]))
        return finished

    def _advanced(self, job: Job, checkpoint: Checkpoint) -> Job:
        """Book the work up to a new checkpoint, and return the job that goes on from there."""
        later = job._replace(checkpoint=checkpoint)
        work = _work_left(job) - _work_left(later)
        self.workload.book(work, checkpoint.seconds - _seconds_spent(job))
        self.checkpoints[job.run.id] = checkpoint
        return later
