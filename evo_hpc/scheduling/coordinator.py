"""Hands runs to workers as they come free, and saves what comes back."""

import time

from evo_hpc.common.errors import RunError
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.messages import HURRY, Job, Reply, Task, WorkerLost, Workers
from evo_hpc.scheduling.progress import Progress
from evo_hpc.scheduling.saving import Saver
from evo_hpc.scheduling.stopping import StopRequest

_SECONDS_TO_HAND_IN = 2.0


def slice_seconds(workers: int) -> float:
    """What a kill can cost beyond the last checkpoint. Longer in large jobs, for fewer messages."""
    return max(1.0, workers / 500)


class Coordinator:
    def __init__(self, backlog: Backlog, workers: Workers, saver: Saver, cache_mb: float) -> None:
        self._backlog, self._workers, self._saver = backlog, workers, saver
        self._cache_mb = cache_mb
        self._idle = list(reversed(range(workers.size)))
        self._busy: dict[int, list[Job]] = {}
        self._failure: str | None = None

    def run(self, stop: StopRequest) -> None:
        """Return when all is done or a stop was asked for. Either way, everything is saved."""
        progress = Progress(self._backlog, self._workers.size)
        try:
            while self._backlog.left and not self._failure and not stop.reason():
                self._hand_out()
                self._saver.do_what_is_due()
                progress.update()
                self._take_in(0.1)
        finally:
            progress.close()
        self._call_back()
        self._saver.finish()
        if self._failure:
            raise RunError(f"{self._failure}\nFinished runs are saved.")

    def _hand_out(self) -> None:
        size = self._workers.size
        while self._idle and self._backlog.has_waiting:
            worker = self._idle.pop()
            jobs = self._busy[worker] = self._backlog.take(size)
            self._workers.send(worker, Task(jobs, slice_seconds(size), self._cache_mb))

    def _take_in(self, timeout: float) -> None:
        try:
            if received := self._workers.receive(timeout):
                self._settle(*received)
        except WorkerLost as loss:
            self._failure = self._failure or str(loss)

    def _settle(self, worker: int, reply: Reply) -> None:
        jobs = self._busy.pop(worker, [])
        self._saver.record(self._backlog.settle(jobs, reply.outcomes))
        if reply.error is None:
            self._idle.append(worker)
        elif jobs:
            run = jobs[min(len(reply.outcomes), len(jobs) - 1)].run
            self._failure = self._failure or f"a worker failed in the run {run}: {reply.error}"
        elif worker in self._idle:  # it died with nothing to do, and the others can go on
            self._idle.remove(worker)

    def _call_back(self) -> None:
        for worker in self._busy:
            self._workers.send(worker, HURRY)
        if self._busy:
            self._saver.save_checkpoints()  # some launchers kill a moment after they warn
        deadline = time.monotonic() + _SECONDS_TO_HAND_IN + len(self._busy) / 1000
        while self._busy and time.monotonic() < deadline:
            self._take_in(0.1)
