"""Workers that are MPI ranks. Nobody waits inside MPI, because a blocking receive spins."""

import os
import queue
import time
from typing import Any

from evo_hpc.errors import InputError
from evo_hpc.launchers.detection import Launcher, has_mpich_package
from evo_hpc.launchers.worker import Worker
from evo_hpc.scheduling.messages import Reply, Task

_LEAVE = "leave"
_LARGEST_JOB_WHERE_RANK_0_COMPUTES = 32
_SECONDS_TO_LEAVE = 60.0


def join_world(launcher: Launcher) -> Any:
    """The communicator of all ranks, once it is certain that they have found each other."""
    # MPICH would abort in its start-up, before anything could be explained.
    if "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ and has_mpich_package():
        raise InputError(
            f"started by {launcher.name}, but the launcher does not match the library: the mpich "
            "package knows no PMIx. Use its own mpirun or `srun --mpi=pmi2`, or `pip uninstall "
            "mpich` to use your site's MPI."
        )
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by {launcher.name}, but no MPI library could be loaded "
            f"({str(error).splitlines()[0]}). Load your site's MPI module, or install one with "
            "`pip install mpich`, or drop the launcher to use this machine's cores."
        ) from None
    world = MPI.COMM_WORLD
    if launcher.size not in (None, world.size) or launcher.rank != world.rank:
        library = " ".join(MPI.Get_library_version().split()[:3]).strip("\0,")
        raise InputError(
            f"{launcher.name} started {launcher.size or 'several'} ranks, but each is alone in its "
            f"MPI world: the launcher does not match the library ({library}). Use that library's "
            "own mpirun, or `srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
        )
    return world


class MpiWorkers:
    """Rank 0's side. Worker w is rank w + 1; in a small job the last is a thread of rank 0."""

    def __init__(self, world: Any) -> None:
        self._world = world
        self._ranks = world.size - 1
        self.size = self._ranks + (world.size <= _LARGEST_JOB_WHERE_RANK_0_COMPUTES)
        self.description = f"{world.size} MPI ranks"
        self._own_replies: queue.Queue[Reply] = queue.Queue()
        self._own_worker = Worker(self._own_replies.put)
        self._sending: list[Any] = []

    def send(self, worker: int, message: Task | str) -> None:
        if worker == self._ranks:
            self._own_worker.accept(message)
        else:
            self._sending.append(self._world.isend(message, worker + 1))

    def receive(self, timeout: float) -> tuple[int, Any] | None:
        began = time.monotonic()
        while True:
            if len(self._sending) > 64:
                self._forget_sent()
            if not self._own_replies.empty():
                return self._ranks, self._own_replies.get()
            if (received := _poll(self._world)) is not None:
                return received[0] - 1, received[1]
            if (waited := time.monotonic() - began) >= timeout:
                return None
            self._forget_sent()
            time.sleep(min(_pause_after(waited), 0.002))

    def close(self) -> None:
        """Replies still on their way are taken too, or their senders could not leave."""
        for worker in range(self._ranks):
            self.send(worker, _LEAVE)
        staying, deadline = self._ranks, time.monotonic() + _SECONDS_TO_LEAVE
        while staying:
            if time.monotonic() > deadline:
                self._world.Abort(1)
            received = self.receive(1.0)
            staying -= received is not None and received[1] == _LEAVE
        for request in self._sending:
            request.wait()

    def _forget_sent(self) -> None:
        self._sending = [request for request in self._sending if not request.Test()]


def serve(world: Any) -> None:
    """Every other rank's side: work until rank 0 says to leave."""
    replies: queue.Queue[Reply] = queue.Queue()
    worker = Worker(replies.put)
    is_busy, idle_since = False, time.monotonic()
    while True:
        if (received := _poll(world)) is not None:
            if received[1] == _LEAVE:
                return _send_patiently(world, _LEAVE)
            worker.accept(received[1])
            is_busy |= isinstance(received[1], Task)
            continue
        try:
            pause = 0.1 if is_busy else _pause_after(time.monotonic() - idle_since)
            _send_patiently(world, replies.get(timeout=pause))
            is_busy, idle_since = False, time.monotonic()
        except queue.Empty:
            pass


def _poll(world: Any) -> tuple[int, Any] | None:
    from mpi4py import MPI

    status = MPI.Status()
    # The first probe may only move a message along, for the second to find.
    message = world.improbe(status=status) or world.improbe(status=status)
    return (status.source, message.recv()) if message else None


def _send_patiently(world: Any, message: object) -> None:
    request, began = world.isend(message, 0), time.monotonic()
    while not request.Test():
        time.sleep(min(_pause_after(time.monotonic() - began), 0.005))


def _pause_after(waited: float) -> float:
    """Sleeping a tenth of the time already waited answers quickly and costs next to nothing."""
    return min(max(waited / 10, 0.0002), 0.05)
