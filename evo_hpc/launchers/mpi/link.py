"""One rank's connection to the others, which ends the job when any of them is lost.

The ranks form a ring. Each sends the next a heartbeat every tick and listens for the one before,
so the cost for a rank, rank 0 included, is the same in a job of any size. Heartbeats come from a
thread of their own, whatever the rank is busy with.

A rank that notices a loss reports it to rank 0, which saves the work and aborts the job. If rank 0
does not, the rank that noticed aborts it.

A *heartbeat* only shows that its sender is alive. `Timeouts` has three times in seconds: the
`tick`, the `limit` of silence after which a rank is lost, and the `grace` for saving the work.
"""

import collections
import enum
import math
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from evo_hpc.common import background
from evo_hpc.common.errors import OUT_OF_MEMORY, in_words
from evo_hpc.launchers.detection import Launcher
from evo_hpc.launchers.mpi.aborting import abort_job, abort_through_launcher, exit_quietly
from evo_hpc.launchers.mpi.transport import Communicator, Received, Transport
from evo_hpc.launchers.timeouts import Timeouts

_Control = enum.Enum("_Control", ["HEARTBEAT", "LAST_HEARTBEAT", "QUIT"])


class _Loss(NamedTuple):
    """The message that tells rank 0 of a lost rank."""

    cause: str


class Link:
    """Messages to and from other ranks. Once a rank is lost, `loss` says which and how."""

    def __init__(
        self, world: Communicator, launcher: Launcher, hosts: Sequence[str], timeouts: Timeouts
    ) -> None:
        self.rank, self.size = launcher.rank, len(hosts)
        self.loss: str | None = None
        self._transport, self._launcher, self._hosts = Transport(world), launcher, hosts
        self.send = self._transport.send
        self._timeouts = timeouts
        self._previous, self._next = (self.rank - 1) % self.size, (self.rank + 1) % self.size
        self._inbox = collections.deque[Received]()
        self._dispatch_lock, self._heartbeat_lock = threading.Lock(), threading.Lock()
        self._is_closing, self._closed = False, threading.Event()
        # These times are sums of ticks, so that a suspended job does not age. They are the present,
        # when the previous rank's latest heartbeat came (infinite after its LAST_HEARTBEAT), and
        # when MPI last worked.
        self._now = self._heard_at = self._mpi_worked_at = 0.0
        self._abort_at, self._abort_cause = math.inf, ""
        self._threads = background.start(self._heartbeat_loop), background.start(self._watchdog)

    @property
    def is_busy(self) -> bool:
        """Say whether a message is under way, which needs calls of `receive` to move."""
        return self._transport.is_busy

    def name(self, rank: int) -> str:
        """Return the rank and its host, as an error message names them."""
        return f"rank {rank} on {self._hosts[rank]}"

    def receive(self) -> Received | None:
        """Return the next message for the caller, if one has come. This does not wait."""
        while not self._inbox and self._dispatch_one():
            pass
        return self._inbox.popleft() if self._inbox else None

    def fail(self, error: BaseException) -> NoReturn:
        """Report that this rank cannot go on, and wait for the end of the job."""
        self._report_loss(f"{self.name(self.rank)} failed: {in_words(error)}")
        while True:
            time.sleep(1)

    def close(self) -> None:
        """Send a last heartbeat, and wait for the previous rank's and for messages under way.

        That wait keeps each rank watched to its end. After a loss, this method does not return.
        """
        with self._heartbeat_lock:
            self._is_closing = True
            self.send(self._next, _Control.LAST_HEARTBEAT)
        while self._heard_at < math.inf or self.is_busy or self.loss:
            if self.loss and self.rank == 0:
                self.abort(self.loss)
            if not self._dispatch_one():
                time.sleep(0.002)
        self._closed.set()
        for thread in self._threads:
            thread.join()
        self._transport.close()

    def abort(self, cause: str) -> NoReturn:
        """Print the cause and end the job: by messages, through the launcher, and by MPI_Abort."""
        steps = self._tell_all_to_quit, lambda: abort_through_launcher(self._launcher)
        abort_job(cause, *steps, self._transport.abort)

    def _tell_all_to_quit(self) -> None:
        """Tell each rank directly, since the launcher may have been lost together with a rank."""
        for rank in set(range(self.size)) - {self.rank}:
            self.send(rank, _Control.QUIT)
        # Polling for a quarter of a second moves the messages along.
        for _ in range(50):
            self._transport.poll()
            time.sleep(0.005)

    def _dispatch_one(self) -> bool:
        """Act on one control message or put another in the inbox. Return whether one had come."""
        with self._dispatch_lock:
            try:
                received = self._transport.poll()
            except MemoryError:  # The message is lost, and its sender would wait forever.
                self._report_loss(f"{self.name(self.rank)} failed: {OUT_OF_MEMORY}")
                return False
            match received:
                case None:
                    return False
                case _, _Control.HEARTBEAT:
                    self._heard_at = self._now
                case _, _Control.LAST_HEARTBEAT:
                    self._heard_at = math.inf
                case _, _Control.QUIT:
                    exit_quietly()
                case _, _Loss(cause):
                    self._report_loss(cause)
                case _:
                    self._inbox.append(received)
        return True

    def _heartbeat_loop(self) -> None:
        """Send a heartbeat every tick, and report the previous rank if it has been silent."""
        limit, tick = self._timeouts.limit, self._timeouts.tick
        while not self._closed.wait(tick):
            try:
                # The heartbeat may be behind thousands of replies, so all are taken in first.
                while self._beat_and_dispatch(until=self._now + tick):
                    pass
            except Exception as error:
                self.fail(error)
            if self._now - self._heard_at > limit:
                silent = f"{self.name(self._previous)} has been silent for {limit:g} s"
                if self._previous == 0:
                    self.abort(silent)
                self._report_loss(silent)

    def _beat_and_dispatch(self, until: float) -> bool:
        """Send one heartbeat, and take in messages up to the time `until`. Say if more may wait."""
        with self._heartbeat_lock:
            if not self._is_closing:
                self.send(self._next, _Control.HEARTBEAT)
        if not self._transport.error:
            self._mpi_worked_at = self._now
        while self._now <= until:
            if not self._dispatch_one():
                return False
        return True

    def _watchdog(self) -> None:
        """Count the ticks, and abort the job when that is due or when MPI has stopped working.

        This thread calls no MPI while it counts, so it goes on even if a call of MPI hangs.
        """
        timeouts = self._timeouts
        while not self._closed.wait(timeouts.tick):
            self._now += timeouts.tick
            if self._now > self._abort_at:
                self.abort(self._abort_cause)
            if not self.loss and self._now - self._mpi_worked_at > timeouts.limit + timeouts.grace:
                cause = f"MPI has failed for {self.name(self.rank)}"
                if self._now - self._heard_at > timeouts.limit:
                    cause += f", which hears nothing of {self.name(self._previous)}"
                self.abort(f"{cause}: {self._transport.error or 'a call does not return'}")

    def _report_loss(self, cause: str) -> None:
        """Tell rank 0 of the first loss, and set the time at which this rank aborts the job."""
        if self.loss:
            return
        self.loss, grace = cause, self._timeouts.grace
        # Rank 0 takes less than the whole grace, so that it aborts before the reporting rank does.
        if self.rank == 0:
            self._abort_cause, self._abort_at = cause, self._now + 0.75 * grace
        else:
            self._abort_cause = f"{cause}, and {self.name(0)} does not answer"
            self._abort_at = self._now + grace
            self.send(0, _Loss(cause))
