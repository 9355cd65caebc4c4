"""Workers on this machine: child processes, with no MPI."""

import contextlib
import os
import pickle
import queue
import signal
import socket
import subprocess
import sys
import threading

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import OUT_OF_MEMORY
from evo_hpc.launchers.silence import Patience
from evo_hpc.scheduling.messages import Reply, Task
from evo_hpc.scheduling.stopping import STOP_SIGNALS


class LocalWorkers:
    """A process starts with its first task."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.description = counted(size, "local worker")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._replies: queue.Queue[tuple[int, Reply]] = queue.Queue()
        self._patience = Patience.of_environment()
        self._silences: dict[int, float] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._kill_the_silent, daemon=True).start()

    def send(self, worker: int, message: Task | str) -> None:
        if worker not in self._processes:
            self._processes[worker] = _start_process()
            self._silences[worker] = 0.0
            threading.Thread(target=self._listen, args=(worker,), daemon=True).start()
        pipe = self._processes[worker].stdin
        assert pipe
        with contextlib.suppress(BrokenPipeError):  # its listener reports the death
            pickle.dump(message, pipe)
            pipe.flush()

    def receive(self, timeout: float) -> tuple[int, Reply] | None:
        try:
            return self._replies.get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self, farewell: object = None) -> None:
        """The processes run no program but ours, so the farewell is for nobody."""
        self._closed.set()
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            assert process.stdin
            with contextlib.suppress(BrokenPipeError):
                process.stdin.close()
            process.wait()

    def _listen(self, worker: int) -> None:
        try:
            self._pass_on_replies(worker)
            cause = self._cause_of_end(worker)
        except MemoryError:
            cause = f"the coordinator could not take in its result: {OUT_OF_MEMORY}"
        self._replies.put((worker, Reply([], cause)))

    def _pass_on_replies(self, worker: int) -> None:
        pipe = self._processes[worker].stdout
        assert pipe
        with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                reply = pickle.load(pipe)
                self._silences[worker] = 0.0
                if reply is not None:  # more than a heartbeat
                    self._replies.put((worker, reply))
                del reply  # it may be large, and the next is long in coming

    def _cause_of_end(self, worker: int) -> str:
        process = self._processes[worker]
        was_silent = self._silences[worker] > self._patience.limit
        status = process.wait()
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        if was_silent:
            how = f"has been silent for {self._patience.limit:g} s"
        return f"its process {process.pid} on {socket.gethostname()} {how}"

    def _kill_the_silent(self) -> None:
        """That also frees a coordinator which is stuck in writing to one."""
        while not self._closed.wait(self._patience.tick):
            for worker in list(self._silences):
                self._silences[worker] += self._patience.tick
                if self._silences[worker] > self._patience.limit:
                    self._processes[worker].kill()


def _start_process() -> subprocess.Popen[bytes]:
    # The child inherits the blocked signals: only the coordinator decides how to stop.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "evo_hpc.launchers.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
