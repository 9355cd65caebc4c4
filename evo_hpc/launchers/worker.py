"""The computing end. It runs in a thread, so that its process keeps listening, even mid-compile."""

import queue
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from evo_hpc.common import background
from evo_hpc.common.errors import in_words
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.scheduling.messages import Reply, Task

if TYPE_CHECKING:
    from evo_hpc.dynamics.cache import Cache


class Worker:
    def __init__(self, reply: Callable[[Reply], None]) -> None:
        self._reply = reply
        self._tasks: queue.Queue[Task | None] = queue.Queue()
        self._hurry = threading.Event()
        self._cache: Cache | None = None
        background.start(self._serve)

    def accept(self, message: Task | str) -> None:
        if isinstance(message, Task):
            self._tasks.put(message)
        else:
            self._hurry.set()

    def close(self) -> None:
        """The thread ends with its present epoch, and frees the cache."""
        self._hurry.set()
        self._tasks.put(None)

    def _serve(self) -> None:
        while task := self._tasks.get():
            outcomes: list[Checkpoint | Result] = []
            try:
                self._work(task, outcomes)
            except BaseException as error:  # the coordinator must hear of anything at all
                self._reply(Reply(outcomes, in_words(error)))
            else:
                self._reply(Reply(outcomes))

    def _work(self, task: Task, outcomes: list[Checkpoint | Result]) -> None:
        # Not at the top: a coordinator, or a rank that never gets a task, needs no compiler.
        from evo_hpc.dynamics import cache, simulation

        self._cache = self._cache or cache.new_cache(task.cache_mb)
        for point in {job.run.point for job in task.jobs}:
            simulation.compile_for(point)
        deadline = time.monotonic() + task.seconds

        def is_over() -> bool:
            return time.monotonic() > deadline or self._hurry.is_set()

        for run, samples, checkpoint in task.jobs:
            outcomes.append(simulation.advance(run, samples, self._cache, checkpoint, is_over))
            if is_over():
                return
