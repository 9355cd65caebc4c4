"""Workers on this machine: child processes that run `child.py`, with no MPI."""

import contextlib
import os
import pickle
import queue
import signal
import socket
import subprocess
import sys
import threading
from typing import IO

from evo_hpc.common import background
from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import OUT_OF_MEMORY
from evo_hpc.launchers.timeouts import Timeouts
from evo_hpc.scheduling.messages import Reply, Task, WorkerReply
from evo_hpc.scheduling.stopping import STOP_SIGNALS


class LocalWorkers:
    """Implements `messages.Workers`. Each has a process, and a thread that reads its replies."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.description = counted(size, "local worker")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._replies: queue.Queue[WorkerReply] = queue.Queue()
        self._timeouts = Timeouts.of_environment()
        self._seconds_silent: dict[int, float] = {}
        self._closed = threading.Event()
        background.start(self._kill_silent_workers)

    def send(self, worker: int, message: Task | str) -> None:
        """Send a task or END_SLICE to a worker, whose process starts with its first message."""
        if worker not in self._processes:
            process = self._processes[worker] = _start_process()
            self._seconds_silent[worker] = 0.0
            background.start(self._read_replies, worker, process.stdout)
        pipe = self._processes[worker].stdin
        assert pipe
        with contextlib.suppress(BrokenPipeError):  # `_read_replies` reports the death.
            pickle.dump(message, pipe)
            pipe.flush()

    def receive(self, timeout: float) -> WorkerReply | None:
        try:
            return self._replies.get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self, outcome: object = None) -> None:
        """Kill the processes. `outcome` is unused: only MPI ranks return it to a program."""
        self._closed.set()
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            assert process.stdin
            with contextlib.suppress(BrokenPipeError):
                process.stdin.close()
            process.wait()

    def _read_replies(self, worker: int, pipe: IO[bytes]) -> None:
        """Queue a worker's replies until its process ends, and then an error that says how."""
        try:
            # A death ends the pipe, perhaps in the middle of a reply.
            with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    reply = pickle.load(pipe)
                    self._seconds_silent[worker] = 0.0
                    if reply is not None:  # None is a heartbeat.
                        self._replies.put((worker, reply))
                    del reply  # It may be large, and the next is long in coming.
            cause = self._cause_of_death(worker)
        except MemoryError:
            cause = f"the coordinator could not take in its result: {OUT_OF_MEMORY}"
        self._replies.put((worker, Reply(outcomes=[], error=cause)))

    def _cause_of_death(self, worker: int) -> str:
        """Wait for a worker's process to end, and return the cause in words."""
        process = self._processes[worker]
        was_silent = self._seconds_silent[worker] > self._timeouts.limit
        status = process.wait()
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        if was_silent:
            how = f"has been silent for {self._timeouts.limit:g} s"
        return f"its process {process.pid} on {socket.gethostname()} {how}"

    def _kill_silent_workers(self) -> None:
        """Kill each worker whose heartbeats stop, which also frees a `send` that is stuck on it.

        Silence is counted in ticks, not by a clock, so that a suspended job does not look dead.
        """
        while not self._closed.wait(self._timeouts.tick):
            for worker in list(self._seconds_silent):
                self._seconds_silent[worker] += self._timeouts.tick
                if self._seconds_silent[worker] > self._timeouts.limit:
                    self._processes[worker].kill()


def _start_process() -> subprocess.Popen[bytes]:
    """Start a worker with the stop signals blocked, so that only the coordinator acts on them."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        # -P and PYTHONPATH make the child import exactly what this process does.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "evo_hpc.launchers.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
