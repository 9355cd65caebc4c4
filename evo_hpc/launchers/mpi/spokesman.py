"""Choosing one rank to print an error that all may have met before MPI was started."""

import hashlib
import os
import tempfile
import time
from pathlib import Path

from evo_hpc.launchers.detection import Launcher


def is_first_to_tell(launcher: Launcher, message: str) -> bool:
    """Say whether no other rank on this host has had this message yet, or True if in doubt.

    The ranks of a host have one parent. The first of them leaves a link in the temporary folder.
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
