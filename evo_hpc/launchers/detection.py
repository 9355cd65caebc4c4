"""What the environment says about how this process was started: its launcher and its cores.

This module imports no MPI.
"""

import contextlib
import hashlib
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SRUN, PMI = "srun", "a PMI launcher"
# An MPI launcher comes before SLURM, inside whose steps it may itself be running.
_VARIABLES = (
    # A row has a launcher and its variables for the size, the rank, and the ranks on this host.
    # An empty name means that it has no such variable.
    (
        "Open MPI's mpirun",
        *("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_LOCAL_SIZE"),
    ),
    (
        "MVAPICH's launcher",
        *("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_LOCAL_SIZE"),
    ),
    (PMI, "PMI_SIZE", "PMI_RANK", "MPI_LOCALNRANKS"),
    (SRUN, "SLURM_STEP_NUM_TASKS", "SLURM_PROCID", ""),
    ("a PMIx launcher", "", "PMIX_RANK", ""),
    ("Cray's mpiexec", "", "PALS_RANKID", "PALS_LOCAL_SIZE"),
)
_JOB_ID_VARIABLES = (
    *("SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_RESTART_COUNT", "PMIX_NAMESPACE", "PALS_APID"),
    *("PBS_JOBID", "LSB_JOBID", "JOB_ID"),
)
# Schedulers put the number of cores that they have granted in these variables.
_ALLOTMENTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NSLOTS",  # Grid Engine
    "LSB_DJOB_NUMPROC",  # LSF
    "PBS_NUM_PPN",  # Torque
    "NCPUS",  # PBS Pro
    "PYTHON_CPU_COUNT",  # HTCondor sets this one.
)


class Launcher(NamedTuple):
    """The program that started this process as a rank. A number that it does not tell is None."""

    name: str
    size: int | None
    rank: int
    ranks_here: int | None  # So many ranks run on this host.

    @property
    def host(self) -> str:
        """Return the name of this host, as the launcher calls it."""
        return (self.name == SRUN and os.environ.get("SLURMD_NODENAME")) or socket.gethostname()

    @property
    def job_key(self) -> str:
        """Return a hash that all ranks of one job compute alike, without any message."""
        marks = [os.getuid(), self.size, sys.argv[1:], *map(os.environ.get, _JOB_ID_VARIABLES)]
        return hashlib.sha256(ascii(marks).encode()).hexdigest()[:12]


def detect() -> Launcher | None:
    """Return the launcher that started this process as a rank, or None if there is none."""
    shell = _environment_of_slurm_shell()
    for name, *variables in _VARIABLES:
        size, rank, here = map(_number, variables)
        # Variables that come from such a shell do not make this process a rank.
        is_inherited = shell is not None and all(os.getenv(v) == shell.get(v) for v in variables)
        is_set = size is not None if variables[0] else rank is not None
        if is_inherited or not is_set:
            continue
        # srun sets PMI_SIZE too, but unlike mpirun it does not set MPI_LOCALNRANKS.
        is_srun = shell is None and here is None and size == _number("SLURM_STEP_NUM_TASKS")
        if name == SRUN or (name == PMI and is_srun):
            here = len(os.environ.get("SLURM_GTIDS", "").split(","))
            # An srun of one task counts as an ordinary process, which uses all its cores.
            return None if size == 1 else Launcher(SRUN, size, rank or 0, here)
        # So does a Flux job of one task, unless MPI_LOCALNRANKS shows an mpirun within it.
        if name == PMI and size == 1 and here is None and "FLUX_JOB_ID" in os.environ:
            return None
        return Launcher(name, size, rank or 0, here)
    return None


def _number(variable: str) -> int | None:
    """Return the whole number in an environment variable, if it holds one."""
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _environment_of_slurm_shell() -> dict[str, str] | None:
    """Return the environment of SLURM's batch script or interactive shell, if we run in one.

    Such a shell may have the variables of a whole step, but no other task runs its commands.
    """
    if (pid := _number("SLURM_TASK_PID")) is None:
        return None
    import psutil

    with contextlib.suppress(psutil.Error, OSError):
        task = psutil.Process(pid)
        # An interactive shell gives each command a process group. A rank's wrapper does not.
        is_interactive = task.terminal() and os.getpgid(pid) != os.getpgrp()
        if is_interactive or any(word.endswith("/slurm_script") for word in task.cmdline()):
            return task.environ()
        # A batch script's parent has a title such as `slurmstepd: [123.batch]`.
        if " ".join(psutil.Process(task.ppid()).cmdline()).strip().endswith(".batch]"):
            return task.environ()
    return None


def allowed_cores(root: Path = Path("/")) -> int:
    """Return the least of the affinity, the scheduler's allotment and the cgroups' quotas.

    The affinity alone often says too many. `root` is the folder that holds proc/ and sys/.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [*map(_number, _ALLOTMENTS), *_cpu_quotas(root)]
    return min([cores or 1, *(limit for limit in limits if limit and limit > 0)])


def _cpu_quotas(root: Path) -> Iterator[int]:
    """Yield each quota of a cgroup, of version 2 or 1, in cores and rounded up."""
    for group in _control_groups(root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # A file may be missing, or say "max".
                text = " ".join((group / name).read_text() for name in files)
                quota, period = map(int, text.split())
                yield -(-quota // period)


def _control_groups(root: Path) -> Iterator[Path]:
    """Yield the folders of our cgroups and of all above: a container sees its own as the root."""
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
