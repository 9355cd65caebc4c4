"""Workers that are MPI ranks: `MpiWorkers` runs on rank 0, and `serve` on each of the others.

Rank 0 is the coordinator. A *launch* is one start of a sweep. Its *outcome* is passed to all ranks
at the end, so that each can return it to the user's program.
"""

import queue
import time
from typing import NamedTuple

from evo_hpc.launchers.mpi.link import Link
from evo_hpc.launchers.worker import Worker
from evo_hpc.scheduling.messages import Reply, Task, WorkerLost, WorkerReply

LARGEST_JOB_WHERE_RANK_0_COMPUTES = 32


class _Shutdown(NamedTuple):
    """Rank 0 sends this with the outcome of the launch, and each rank answers with an empty one."""

    outcome: object = None


class MpiWorkers:
    """Implements `messages.Workers`. Worker w is rank w + 1.

    In a small job there is one more worker, the last, which is a thread of rank 0.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._other_ranks = link.size - 1
        self.size = link.size if link.size <= LARGEST_JOB_WHERE_RANK_0_COMPUTES else link.size - 1
        self.description = f"{link.size} MPI ranks"
        self._own_replies: queue.Queue[Reply] = queue.Queue()
        self._own_worker = Worker(self._own_replies.put)
        self._has_raised_loss = False

    def send(self, worker: int, message: Task | str) -> None:
        """Send a task or END_SLICE to a worker."""
        if worker == self._other_ranks:
            self._own_worker.accept(message)
        else:
            self._link.send(worker + 1, message)

    def receive(self, timeout: float) -> WorkerReply | None:
        """Poll for a reply for up to `timeout` seconds. Raise WorkerLost, once, after a loss."""
        began = time.monotonic()
        while True:
            if self._link.loss and not self._has_raised_loss:
                self._has_raised_loss = True
                raise WorkerLost(self._link.loss)
            if not self._own_replies.empty():
                return self._from_rank(0, self._own_replies.get())
            if (received := self._link.receive()) is not None:
                return self._from_rank(*received)
            if (waited := time.monotonic() - began) >= timeout:
                return None
            time.sleep(min(_polling_interval(waited), 0.002))

    def close(self, outcome: object = None) -> None:
        """Have `serve` return the outcome on each rank. After a loss, abort the job instead."""
        self._own_worker.close()
        if not self._link.loss:
            for rank in range(1, self._link.size):
                self._link.send(rank, _Shutdown(outcome))
        unanswered = self._other_ranks
        while unanswered:  # Late replies are received too, or their senders could not leave.
            if self._link.loss:
                self._link.abort(self._link.loss)
            if (received := self._link.receive()) is None:
                time.sleep(0.002)
            elif isinstance(received[1], _Shutdown):
                unanswered -= 1
        self._link.close()

    def _from_rank(self, rank: int, reply: Reply) -> WorkerReply:
        """Return the number of this rank's worker and its reply, whose error now names the rank."""
        if reply.error is not None:
            reply = reply._replace(error=f"{reply.error} ({self._link.name(rank)})")
        return (rank - 1) % self._link.size, reply


def serve(link: Link) -> object:
    """Work for rank 0 until it shuts the job down, and return the outcome that it sends."""
    try:
        outcome = _relay_until_shutdown(link)
        link.send(0, _Shutdown())
        link.close()
    # After any unreported error, the other ranks would wait for this one.
    except BaseException as error:
        link.fail(error)
    return outcome


def _relay_until_shutdown(link: Link) -> object:
    """Pass rank 0's messages to a worker thread, and its replies back. Return the outcome."""
    replies: queue.Queue[Reply] = queue.Queue()
    worker = Worker(replies.put)
    is_working, idle_since = False, time.monotonic()
    while True:
        if (received := link.receive()) is not None:
            if isinstance(message := received[1], _Shutdown):
                worker.close()
                return message.outcome
            worker.accept(message)
            is_working |= isinstance(message, Task)
            continue
        # A reply ends the pause at once. A message under way needs frequent calls of `receive`.
        pause = 0.1 if is_working else _polling_interval(time.monotonic() - idle_since)
        try:
            link.send(0, replies.get(timeout=min(pause, 0.005) if link.is_busy else pause))
            is_working, idle_since = False, time.monotonic()
        except queue.Empty:
            pass


def _polling_interval(waited: float) -> float:
    """Return the seconds to sleep before the next poll: a tenth of the wait so far, in limits."""
    return min(max(waited / 10, 0.0002), 0.05)
