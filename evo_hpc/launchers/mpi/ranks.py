"""Workers that are MPI ranks."""

import queue
import time
from typing import Any, NamedTuple

from evo_hpc.launchers.mpi.link import Link
from evo_hpc.launchers.worker import Worker
from evo_hpc.scheduling.messages import Reply, Task, WorkerLost

LARGEST_JOB_WHERE_RANK_0_COMPUTES = 32


class _Leave(NamedTuple):
    farewell: object = None


class MpiWorkers:
    """Rank 0's side. Worker w is rank w + 1; in a small job the last is a thread of rank 0."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._ranks = link.size - 1
        self.size = self._ranks + (link.size <= LARGEST_JOB_WHERE_RANK_0_COMPUTES)
        self.description = f"{link.size} MPI ranks"
        self._own_replies: queue.Queue[Reply] = queue.Queue()
        self._own_worker = Worker(self._own_replies.put)
        self._has_told_of_loss = False

    def send(self, worker: int, message: Task | str) -> None:
        if worker == self._ranks:
            self._own_worker.accept(message)
        else:
            self._link.send(worker + 1, message)

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        began = time.monotonic()
        while True:
            if self._link.loss and not self._has_told_of_loss:
                self._has_told_of_loss = True
                raise WorkerLost(self._link.loss)
            if not self._own_replies.empty():
                return self._ranks, self._signed(0, self._own_replies.get())
            if (received := self._link.receive()) is not None:
                return received[0] - 1, self._signed(*received)
            if (waited := time.monotonic() - began) >= timeout:
                return None
            time.sleep(min(_pause_after(waited), 0.002))

    def close(self, farewell: object = None) -> None:
        """`serve` returns the farewell. After a loss, this ends the job and does not return."""
        self._own_worker.close()
        for rank in range(1, 1 if self._link.loss else self._link.size):
            self._link.send(rank, _Leave(farewell))
        staying = self._ranks
        while staying:  # replies still on their way are taken too, or their senders could not leave
            if self._link.loss:
                self._link.end_job(self._link.loss)
            if (received := self._link.receive()) is None:
                time.sleep(0.002)
            else:
                staying -= isinstance(received[1], _Leave)
        self._link.close()

    def _signed(self, rank: int, reply: Reply) -> Reply:
        if reply.error is None:
            return reply
        return reply._replace(error=f"{reply.error} ({self._link.name(rank)})")


def serve(link: Link) -> Any:
    """Every other rank's side: work until rank 0 says to leave, and return its farewell."""
    try:
        farewell = _work(link)
        link.send(0, _Leave())
        link.close()
    except BaseException as error:  # whatever it is, the others would wait for this rank
        link.fail(error)
    return farewell


def _work(link: Link) -> object:
    replies: queue.Queue[Reply] = queue.Queue()
    worker = Worker(replies.put)
    is_working, last_news = False, time.monotonic()
    while True:
        if (received := link.receive()) is not None:
            if isinstance(received[1], _Leave):
                worker.close()
                return received[1].farewell
            worker.accept(received[1])
            is_working |= isinstance(received[1], Task)
            continue
        pause = 0.1 if is_working else _pause_after(time.monotonic() - last_news)
        try:
            link.send(0, replies.get(timeout=min(pause, 0.005) if link.is_busy else pause))
            is_working, last_news = False, time.monotonic()
        except queue.Empty:
            pass


def _pause_after(waited: float) -> float:
    """Sleeping a tenth of the time already waited answers quickly and costs next to nothing."""
    return min(max(waited / 10, 0.0002), 0.05)
