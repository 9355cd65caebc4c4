"""How many cores this process was granted. The affinity alone often says too many."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

_ALLOTMENTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
    "PBS_NUM_PPN",  # Torque
    "NCPUS",  # PBS Pro
    "PYTHON_CPU_COUNT",  # HTCondor
)


def allowed_cores(root: Path = Path("/")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    allotted = (os.environ.get(name, "") for name in _ALLOTMENTS)
    limits = [int(text) for text in allotted if text.isdecimal()] + list(_quotas(root))
    return min([cores or 1, *(limit for limit in limits if limit > 0)])


def _quotas(root: Path) -> Iterator[int]:
    for group in _control_groups(root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with contextlib.suppress(OSError, ValueError):  # no such group, or no quota
                text = " ".join((group / name).read_text() for name in files)
                quota, period = map(int, text.split())
                yield -(-quota // period)


def _control_groups(root: Path) -> Iterator[Path]:
    """Ours and all above it. A container sees its own group at the top."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                yield root / "sys/fs/cgroup" / ("cpu" if controllers else "") / folder
