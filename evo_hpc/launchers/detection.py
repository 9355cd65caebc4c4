"""What the environment says about how this process was started. Imports no MPI."""

import contextlib
import hashlib
import os
import socket
import sys
from typing import NamedTuple

SRUN, PMI = "srun", "a PMI launcher"
# An MPI launcher comes before SLURM, inside whose steps it may itself be running.
_VARIABLES = (
    # The launcher, and where it puts the size, the rank, and the number of ranks on this host.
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
_JOB_NAMES = (
    *("SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_RESTART_COUNT", "PMIX_NAMESPACE", "PALS_APID"),
    *("PBS_JOBID", "LSB_JOBID", "JOB_ID"),
)


class Launcher(NamedTuple):
    name: str
    size: int | None  # if it says
    rank: int
    ranks_here: int | None

    @property
    def host(self) -> str:
        """As the launcher calls it."""
        return (self.name == SRUN and os.environ.get("SLURMD_NODENAME")) or socket.gethostname()

    @property
    def job(self) -> str:
        """A word that the ranks of one job have in common, without having met."""
        marks = [os.getuid(), self.size, sys.argv[1:], *map(os.environ.get, _JOB_NAMES)]
        return hashlib.sha256(ascii(marks).encode()).hexdigest()[:12]


def detect() -> Launcher | None:
    shell = _environment_of_slurm_shell()
    for name, *variables in _VARIABLES:
        size, rank, here = map(_number, variables)
        is_inherited = shell is not None and all(os.getenv(v) == shell.get(v) for v in variables)
        if is_inherited or (size if variables[0] else rank) is None:
            continue
        # srun speaks PMI too, but unlike mpirun it does not count the ranks of a host that way.
        is_step = shell is None and here is None and size == _number("SLURM_STEP_NUM_TASKS")
        if name == SRUN or (name == PMI and is_step):
            here = len(os.environ.get("SLURM_GTIDS", "").split(","))
            # A step of one task is a machine like any other.
            return None if size == 1 else Launcher(SRUN, size, rank or 0, here)
        # So is a Flux job of one task, unless an mpirun within it asks for one rank.
        if name == PMI and size == 1 and here is None and "FLUX_JOB_ID" in os.environ:
            return None
        return Launcher(name, size, rank or 0, here)
    return None


def _number(variable: str) -> int | None:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else None


def _environment_of_slurm_shell() -> dict[str, str] | None:
    """That of the batch script or the interactive shell which SLURM started, if we run in one.

    Such a shell may have the variables of a whole step, but no other task runs its commands.
    """
    if (pid := _number("SLURM_TASK_PID")) is None:
        return None
    import psutil

    with contextlib.suppress(psutil.Error, OSError):
        task = psutil.Process(pid)
        # Unlike a script that wraps each rank, a shell with a user gives commands their own group.
        is_interactive = task.terminal() and os.getpgid(pid) != os.getpgrp()
        if is_interactive or any(word.endswith("/slurm_script") for word in task.cmdline()):
            return task.environ()
        if " ".join(psutil.Process(task.ppid()).cmdline()).strip().endswith(".batch]"):
            return task.environ()
    return None
