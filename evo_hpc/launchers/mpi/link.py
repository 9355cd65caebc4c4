"""One rank's connection to the others, which ends the job when any of them is lost.

The ranks form a ring. Each sends the next a heartbeat every tick and listens for the one before,
so the cost for a rank, rank 0 included, is the same in a job of any size. Heartbeats come from a
thread of their own, whatever the rank is busy with.

A loss is reported to rank 0, which saves the work and ends the job. Failing that, the finder does.
"""

import collections
import enum
import math
import threading
import time
from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

from evo_hpc.common.errors import OUT_OF_MEMORY, in_words
from evo_hpc.launchers.detection import Launcher
from evo_hpc.launchers.mpi.aborting import end_job, leave_quietly, tell_launcher
from evo_hpc.launchers.mpi.post import Post
from evo_hpc.launchers.silence import Patience


class _Signal(enum.Enum):
    BEAT = enum.auto()
    LAST_BEAT = enum.auto()
    QUIT = enum.auto()


class _Loss(NamedTuple):
    cause: str


class Link:
    def __init__(
        self, world: Any, launcher: Launcher, hosts: Sequence[str], patience: Patience
    ) -> None:
        self.rank, self.size = launcher.rank, len(hosts)
        self.loss: str | None = None
        self._post, self._launcher, self._hosts = Post(world), launcher, hosts
        self._patience = patience
        self._previous, self._next = (self.rank - 1) % self.size, (self.rank + 1) % self.size
        self._inbox = collections.deque[tuple[int, Any]]()
        self._sorting, self._beating = threading.Lock(), threading.Lock()
        self._is_leaving, self._closed = False, threading.Event()
        # Times in ticks' worth of seconds: now, the last heartbeat, the last sound round of MPI.
        self._now = self._heard = self._sound = 0.0
        self._doom = (math.inf, "")
        self._threads = [
            threading.Thread(target=target, daemon=True)
            for target in (self._keep_in_touch, self._keep_time)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def is_busy(self) -> bool:
        return self._post.is_busy

    def send(self, rank: int, message: object) -> None:
        self._post.send(rank, message)

    def receive(self) -> tuple[int, Any] | None:
        while not self._inbox and self._sort_one():
            pass
        return self._inbox.popleft() if self._inbox else None

    def fail(self, error: BaseException) -> NoReturn:
        """This rank cannot go on, and waits for the end of the job."""
        self._lose(f"{self.name(self.rank)} failed: {in_words(error)}")
        while True:
            time.sleep(1)

    def close(self) -> None:
        """Each rank is watched until its last heartbeat, and no message is left on its way."""
        with self._beating:
            self._is_leaving = True
            self.send(self._next, _Signal.LAST_BEAT)
        while self._heard < math.inf or self.is_busy or self.loss:
            if self.loss and not self.rank:
                self.end_job(self.loss)
            if not self._sort_one():
                time.sleep(0.002)
        self._closed.set()
        for thread in self._threads:
            thread.join()
        self._post.close()

    def end_job(self, cause: str) -> NoReturn:
        end_job(cause, self._tell_all, lambda: tell_launcher(self._launcher), self._post.abort)

    def _tell_all(self) -> None:
        """The launcher may have been lost together with the rank."""
        for rank in set(range(self.size)) - {self.rank}:
            self.send(rank, _Signal.QUIT)
        for _ in range(50):
            self._post.fetch()
            time.sleep(0.005)

    def _sort_one(self) -> bool:
        with self._sorting:
            try:
                received = self._post.fetch()
            except MemoryError:  # the message is lost, and its sender would wait for good
                self._lose(f"{self.name(self.rank)} failed: {OUT_OF_MEMORY}")
                return False
            if received is None:
                return False
            match received[1]:
                case _Signal.BEAT:
                    self._heard = self._now
                case _Signal.LAST_BEAT:
                    self._heard = math.inf
                case _Signal.QUIT:
                    leave_quietly()
                case _Loss(cause):
                    self._lose(cause)
                case _:
                    self._inbox.append(received)
        return True

    def _keep_in_touch(self) -> None:
        limit, tick = self._patience.limit, self._patience.tick
        while not self._closed.wait(tick):
            try:
                # The heartbeat may be behind thousands of replies, so all are taken in first.
                while self._beat_and_sort(until=self._now + tick):
                    pass
            except Exception as error:
                self.fail(error)
            if self._now - self._heard > limit:
                silent = f"{self.name(self._previous)} has been silent for {limit:g} s"
                if not self._previous:
                    self.end_job(silent)
                self._lose(silent)

    def _beat_and_sort(self, until: float) -> bool:
        """Returns whether there may be more to sort."""
        with self._beating:
            if not self._is_leaving:
                self.send(self._next, _Signal.BEAT)
        if not self._post.error:
            self._sound = self._now
        while self._now <= until:
            if not self._sort_one():
                return False
        return True

    def _keep_time(self) -> None:
        """Calls no MPI, and so goes on even where a call that should not wait does."""
        patience = self._patience
        while not self._closed.wait(patience.tick):
            self._now += patience.tick
            if self._now > self._doom[0]:
                self.end_job(self._doom[1])
            if not self.loss and self._now - self._sound > patience.limit + patience.grace:
                cause = f"MPI has failed for {self.name(self.rank)}"
                if self._now - self._heard > patience.limit:
                    cause += f", which hears nothing of {self.name(self._previous)}"
                self.end_job(f"{cause}: {self._post.error or 'a call does not return'}")

    def _lose(self, cause: str) -> None:
        if self.loss:
            return
        self.loss, grace = cause, self._patience.grace
        if self.rank:
            self._doom = self._now + grace, f"{cause}, and {self.name(0)} does not answer"
            self.send(0, _Loss(cause))
        else:
            self._doom = self._now + 0.75 * grace, cause

    def name(self, rank: int) -> str:
        return f"rank {rank} on {self._hosts[rank]}"
