"""Ending a whole MPI job with one message that names the cause, though other ranks may be dead.

The *launcher* is the program that started the ranks, such as mpirun or srun.
"""

import contextlib
import faulthandler
import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NoReturn

from evo_hpc.common import background
from evo_hpc.launchers.detection import PMI, SRUN, Launcher

_SECONDS_FOR_EACH_STEP = 3.0
_only_once = threading.Lock()

# This shell script is the monitor of `reporting_death`. It prints its $0 when its standard input is
# closed.
_MONITOR = """trap '' INT TERM USR1 HUP; read -r _ || printf '%s\\n' "$0" >&2"""
_monitors: list[subprocess.Popen[bytes]] = []


def abort_job(cause: str, *steps: Callable[[], object]) -> NoReturn:
    """Print the cause, try each step that may end the other ranks, and exit with status 1.

    Any step may hang or fail, so each has a thread and a time limit.
    """
    _only_once.acquire()  # A second thread that aborts waits here until the process exits.
    # As a last resort, faulthandler's timer ends the process. It needs no GIL, which MPI_Abort can
    # hold while it hangs.
    seconds, nowhere = _SECONDS_FOR_EACH_STEP * (len(steps) + 1), os.open(os.devnull, os.O_WRONLY)
    faulthandler.dump_traceback_later(seconds, file=nowhere, exit=True)

    def print_cause() -> None:
        sys.stderr.write(f"evo-hpc: {cause}. Finished runs are saved; run the sweep again.\n")
        sys.stderr.flush()
        sys.stdout.flush()
        time.sleep(0.5)  # The launcher needs a moment to pass the output on.

    def attempt(step: Callable[[], object]) -> None:
        with contextlib.suppress(Exception):
            step()

    for step in (print_cause, _stop_monitor, *steps):
        background.start(attempt, step).join(_SECONDS_FOR_EACH_STEP)
    os._exit(1)


def exit_quietly() -> NoReturn:
    """Exit without a message, after a pause in which the rank that aborts can end the job."""
    _stop_monitor()
    time.sleep(_SECONDS_FOR_EACH_STEP)
    os._exit(1)


def abort_through_launcher(launcher: Launcher) -> None:
    """Have the launcher kill the job, without MPI, where the exit of one rank is not enough."""
    if launcher.name == SRUN:  # srun would wait forever for a stopped rank.
        step = f"{os.environ['SLURM_JOB_ID']}.{os.environ['SLURM_STEP_ID']}"
        subprocess.run(["scancel", "--signal=KILL", step], capture_output=True)
    elif launcher.name == PMI:  # This launcher would wait forever for a host that is down.
        os.write(int(os.environ["PMI_FD"]), b"cmd=abort exitcode=1\n")
        time.sleep(1)


@contextlib.contextmanager
def reporting_death(launcher: Launcher) -> Iterator[None]:
    """Have this rank named if it is killed within the block, under MPICH's mpirun.

    That launcher reports only a process id, and kills the other ranks before they can notice. So
    each rank has a monitor, a shell that waits for the end of a pipe from it. The launcher kills a
    rank and its monitor together, and so only the monitor of the first rank to die prints its line.
    """
    if launcher.name == PMI:
        line = f"evo-hpc: rank {launcher.rank} on {launcher.host} has died (process {os.getpid()})."
        with contextlib.suppress(OSError, KeyError, ValueError):
            # The launcher learns of a rank's death when this socket closes. The monitor holds it
            # open too, so the launcher waits until the monitor has printed.
            held = [int(os.environ["PMI_FD"])]
            shell = ["/bin/sh", "-c", _MONITOR, line]
            _monitors.append(subprocess.Popen(shell, stdin=subprocess.PIPE, env={}, pass_fds=held))
    try:
        yield
    finally:
        _stop_monitor()


def _stop_monitor() -> None:
    """Kill the monitor of `reporting_death`, so that it does not report this rank's exit."""
    while _monitors:
        with _monitors.pop() as monitor:
            monitor.kill()


def is_first_to_report(launcher: Launcher, message: str) -> bool:
    """Say whether no other rank on this host has had this message yet, or True if in doubt.

    All ranks may meet the same error before MPI is started, and only one should print it. The ranks
    of a host have one parent. The first leaves a symbolic link whose target is the time.
    """
    import psutil

    fault = hashlib.sha256(ascii((launcher.job_key, os.getppid(), message)).encode()).hexdigest()
    now = time.time()
    if hasattr(time, "CLOCK_BOOTTIME"):  # `create_time` uses this clock, up to a second off.
        now = psutil.boot_time() + time.clock_gettime(time.CLOCK_BOOTTIME)
    try:
        mark = Path(tempfile.gettempdir(), f".evo-hpc-told-{fault[:16]}")
        try:
            mark.symlink_to(str(now))  # This makes a name and its content in one step.
        except FileExistsError:  # A link that is older than this process is an earlier job's.
            return float(os.readlink(mark)) < psutil.Process().create_time() + 0.01
    except (OSError, ValueError, psutil.Error):
        pass
    return True
