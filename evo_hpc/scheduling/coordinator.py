"""The coordinator hands runs to workers as they come free, and saves what comes back."""

import contextlib
import time

from evo_hpc.common.errors import RunError
from evo_hpc.common.progress import ProgressBar
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.messages import END_SLICE, Job, Reply, Task, WorkerLost, Workers
from evo_hpc.scheduling.saving import Saver
from evo_hpc.scheduling.stopping import StopRequest

_SECONDS_FOR_LAST_REPLIES = 2.0
_SECONDS_BETWEEN_PROGRESS_LINES = 30.0


def slice_seconds(workers: int) -> float:
    """Return how long a task lasts, which is what a kill can cost beyond the last checkpoint.

    It is longer in large jobs, so that there are fewer messages.
    """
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
        backlog, size = self._backlog, self._workers.size
        bar = ProgressBar(lambda: backlog.progress(size), _SECONDS_BETWEEN_PROGRESS_LINES)
        with contextlib.closing(bar):
            while backlog.left and not self._failure and not stop.reason():
                self._send_tasks()
                self._saver.do_what_is_due()
                bar.update()
                self._receive_reply()
        self._collect_last_replies()
        self._saver.finish()
        if self._failure:
            raise RunError(f"{self._failure}\nFinished runs are saved.")

    def _send_tasks(self) -> None:
        """Give each idle worker a task, as long as runs are waiting."""
        size = self._workers.size
        while self._idle and self._backlog.has_waiting:
            worker = self._idle.pop()
            jobs = self._busy[worker] = self._backlog.take(size)
            self._workers.send(worker, Task(jobs, slice_seconds(size), self._cache_mb))

    def _receive_reply(self) -> None:
        """Wait briefly for one reply, and process it or note that the workers are lost."""
        try:
            if received := self._workers.receive(0.1):
                self._process_reply(*received)
        except WorkerLost as loss:
            self._failure = self._failure or str(loss)

    def _process_reply(self, worker: int, reply: Reply) -> None:
        """Save the runs that a worker has finished, and note that it is idle or has failed."""
        jobs = self._busy.pop(worker, [])
        self._saver.record(self._backlog.settle(jobs, reply.outcomes))
        if reply.error is None:
            self._idle.append(worker)
        elif jobs:
            run = jobs[min(len(reply.outcomes), len(jobs) - 1)].run
            self._failure = self._failure or f"a worker failed in the run {run}: {reply.error}"
        elif worker in self._idle:  # It died with nothing to do, and the others can go on.
            self._idle.remove(worker)

    def _collect_last_replies(self) -> None:
        """Have the busy workers end their slices, and wait a few seconds for their replies."""
        for worker in self._busy:
            self._workers.send(worker, END_SLICE)
        if self._busy:
            self._saver.save_checkpoints()  # Some launchers kill a moment after they warn.
        deadline = time.monotonic() + _SECONDS_FOR_LAST_REPLIES + len(self._busy) / 1000
        while self._busy and time.monotonic() < deadline:
            self._receive_reply()
