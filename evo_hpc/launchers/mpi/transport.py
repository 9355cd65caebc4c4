"""Non-blocking messages between ranks.

No call waits inside MPI, since such a wait spins, and never ends if the other rank is dead.
"""

import collections
import threading
from typing import Any, TypeAlias

Communicator: TypeAlias = Any  # These two are classes of mpi4py, which is imported late.
Request: TypeAlias = Any
Received: TypeAlias = tuple[int, Any]  # This is the sender's rank, and its message.


class Transport:
    """Sends and polls from any thread. Messages from one rank arrive in their order."""

    def __init__(self, world: Communicator) -> None:
        from mpi4py import MPI

        self._world, self._status, self._MPI = world, MPI.Status(), MPI
        self._lock = threading.Lock()
        self._sending: list[Request] = []
        self._arriving: dict[int, collections.deque[Request]] = {}
        # MPI's first error is kept and not raised. Its usual cause is a dead rank, which `link.py`
        # can name once that rank's heartbeats stop.
        self.error: str | None = None

    @property
    def is_busy(self) -> bool:
        """Say whether a message is under way. A large one moves only while both ends `poll`."""
        return bool(self._sending or self._arriving)

    def send(self, rank: int, message: object) -> None:
        """Begin to send a message. If it is large, `poll` does the rest."""
        with self._lock:
            try:
                request = self._world.isend(message, rank)
                if not request.Test():
                    self._sending.append(request)
            except self._MPI.Exception as error:
                self._keep_if_first(error)

    def poll(self) -> Received | None:
        """Move messages along, and return one that has arrived whole, if there is any."""
        with self._lock:
            try:
                return self._poll()
            except self._MPI.Exception as error:
                self._keep_if_first(error)
                return None

    def abort(self) -> None:
        """Call MPI_Abort, on COMM_WORLD because on any other communicator MPICH merely exits."""
        self._MPI.COMM_WORLD.Abort(1)

    def close(self) -> None:
        self._world.Free()

    def _keep_if_first(self, error: Exception) -> None:
        self.error = self.error or str(error).splitlines()[0]

    def _poll(self) -> Received | None:
        """Do the work of `poll`. The caller holds the lock and catches MPI's errors."""
        probe, status = self._world.improbe, self._status
        # The first probe may only move a message along, for the second to find.
        while message := probe(status=status) or probe(status=status):
            self._arriving.setdefault(status.source, collections.deque()).append(message.irecv())
            if arrived := self._take_oldest(status.source):
                return arrived
        self._sending = [request for request in self._sending if not request.Test()]
        return next(filter(None, map(self._take_oldest, list(self._arriving))), None)

    def _take_oldest(self, rank: int) -> Received | None:
        """Return the oldest message from this rank, if all of it has arrived."""
        requests = self._arriving[rank]
        has_arrived, message = requests[0].test()
        if not has_arrived:
            return None
        requests.popleft()
        if not requests:
            del self._arriving[rank]
        return rank, message
