"""Messages between ranks. Nobody waits inside MPI: that spins, for good if the other is dead."""

import collections
import threading
from typing import Any


class Post:
    """For any thread. Messages from one rank arrive in their order."""

    def __init__(self, world: Any) -> None:
        from mpi4py import MPI

        self._world, self._status, self._failure = world, MPI.Status(), MPI.Exception
        self._lock = threading.Lock()
        self._sending: list[Any] = []
        self._arriving: dict[int, collections.deque[Any]] = {}
        # Kept, not raised: the usual cause is a dead rank, and its silence will name it.
        self.error: str | None = None

    @property
    def is_busy(self) -> bool:
        """A large message moves only while both ends keep calling `fetch`."""
        return bool(self._sending or self._arriving)

    def send(self, rank: int, message: object) -> None:
        with self._lock:
            try:
                request = self._world.isend(message, rank)
                if not request.Test():
                    self._sending.append(request)
            except self._failure as error:
                self._note(error)

    def fetch(self) -> tuple[int, Any] | None:
        with self._lock:
            try:
                return self._fetch()
            except self._failure as error:
                self._note(error)
                return None

    def abort(self) -> None:
        from mpi4py import MPI

        MPI.COMM_WORLD.Abort(1)  # on any other communicator, MPICH merely exits

    def close(self) -> None:
        self._world.Free()

    def _fetch(self) -> tuple[int, Any] | None:
        probe, status = self._world.improbe, self._status
        # The first probe may only move a message along, for the second to find.
        while message := probe(status=status) or probe(status=status):
            self._arriving.setdefault(status.source, collections.deque()).append(message.irecv())
            if arrived := self._first_from(status.source):
                return arrived
        self._sending = [request for request in self._sending if not request.Test()]
        return next(filter(None, map(self._first_from, list(self._arriving))), None)

    def _first_from(self, rank: int) -> tuple[int, Any] | None:
        requests = self._arriving[rank]
        has_arrived, message = requests[0].test()
        if not has_arrived:
            return None
        requests.popleft()
        if not requests:
            del self._arriving[rank]
        return rank, message

    def _note(self, error: Exception) -> None:
        self.error = self.error or str(error).splitlines()[0]
