"""Which rank tells of a fault that all may have met before they could talk to each other."""

import hashlib
import os
import tempfile
import time
from pathlib import Path

from evo_hpc.launchers.detection import Launcher


def is_first_to_tell(launcher: Launcher, message: str) -> bool:
    """On this host, whose ranks have one parent. In doubt, it is."""
    import psutil

    fault = hashlib.sha256(ascii((launcher.job, os.getppid(), message)).encode()).hexdigest()
    now = time.time()
    if hasattr(time, "CLOCK_BOOTTIME"):  # the clock of create_time, which is up to a second off
        now = psutil.boot_time() + time.clock_gettime(time.CLOCK_BOOTTIME)
    try:
        mark = Path(tempfile.gettempdir(), f".evo-hpc-told-{fault[:16]}")
        try:
            mark.symlink_to(str(now))  # makes a name and its content in one step
        except FileExistsError:  # one that is older than this process is an earlier job's
            return float(os.readlink(mark)) < psutil.Process().create_time() + 0.01
    except (OSError, ValueError, psutil.Error):
        pass
    return True
