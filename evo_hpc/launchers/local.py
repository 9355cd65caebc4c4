"""Workers on this machine: child processes, with no MPI."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading

from evo_hpc.amounts import counted
from evo_hpc.scheduling.messages import Reply, Task
from evo_hpc.scheduling.stopping import STOP_SIGNALS


def allowed_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    # Neither SLURM nor a container always narrows the affinity to what it has granted.
    granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    if granted.isdecimal():
        limits.append(int(granted))
    with contextlib.suppress(OSError, ValueError), open("/sys/fs/cgroup/cpu.max") as file:
        quota, period = map(int, file.read().split())
        limits.append(-(-quota // period))
    return max(min(limits), 1)


class LocalWorkers:
    """A process starts with its first task."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.description = counted(size, "local worker")
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._replies: queue.Queue[tuple[int, Reply]] = queue.Queue()

    def send(self, worker: int, message: Task | str) -> None:
        if worker not in self._processes:
            self._processes[worker] = _start_process()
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

    def close(self) -> None:
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            process.wait()

    def _listen(self, worker: int) -> None:
        process = self._processes[worker]
        assert process.stdout
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._replies.put((worker, pickle.load(process.stdout)))
        status = process.wait()
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        self._replies.put((worker, Reply([], f"its process {how}")))


def _start_process() -> subprocess.Popen[bytes]:
    # The child inherits the blocked signals: only the coordinator decides how to stop.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "evo_hpc.launchers.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
