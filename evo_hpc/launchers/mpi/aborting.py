"""Ending a whole MPI job from one of its ranks, when the others may not be able to help."""

import contextlib
import faulthandler
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from evo_hpc.launchers.detection import PMI, SRUN, Launcher
from evo_hpc.launchers.mpi import witness

_SECONDS_FOR_EACH_WAY = 3.0
_only_once = threading.Lock()


def end_job(cause: str, *ways: Callable[[], object]) -> NoReturn:
    """Say why, and try each way to take the other ranks along. Any of them may hang or fail."""
    _only_once.acquire()
    # The last resort is a thread of C, for MPI_Abort can hang with the GIL in its hands.
    seconds, nowhere = _SECONDS_FOR_EACH_WAY * (len(ways) + 1), os.open(os.devnull, os.O_WRONLY)
    faulthandler.dump_traceback_later(seconds, file=nowhere, exit=True)

    def explain() -> None:
        sys.stderr.write(f"evo-hpc: {cause}. Finished runs are saved; run the sweep again.\n")
        sys.stderr.flush()
        sys.stdout.flush()
        time.sleep(0.5)  # for the launcher to pass it on

    def attempt(way: Callable[[], object]) -> None:
        with contextlib.suppress(Exception):
            way()

    for way in (explain, witness.dismiss, *ways):
        thread = threading.Thread(target=attempt, args=(way,), daemon=True)
        thread.start()
        thread.join(_SECONDS_FOR_EACH_WAY)
    os._exit(1)


def leave_quietly() -> NoReturn:
    """Another rank has said why, and gets a moment to end the job in good order."""
    witness.dismiss()
    time.sleep(_SECONDS_FOR_EACH_WAY)
    os._exit(1)


def tell_launcher(launcher: Launcher) -> None:
    """Without MPI. That a rank leaves is not enough for these two launchers."""
    if launcher.name == SRUN:  # it would wait for a stopped rank for good
        step = f"{os.environ['SLURM_JOB_ID']}.{os.environ['SLURM_STEP_ID']}"
        subprocess.run(["scancel", "--signal=KILL", step], capture_output=True)
    elif launcher.name == PMI:  # and this for a host that is down
        os.write(int(os.environ["PMI_FD"]), b"cmd=abort exitcode=1\n")
        time.sleep(1)
