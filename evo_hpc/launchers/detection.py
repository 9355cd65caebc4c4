"""What the environment says about how this process was started. Imports no MPI."""

import os
from typing import NamedTuple

# An MPI launcher comes before SLURM, inside whose steps it may itself be running.
_VARIABLES = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("a PMI launcher", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
    ("a PMIx launcher", "", "PMIX_RANK"),
    ("Cray's mpiexec", "", "PALS_RANKID"),
)


class Launcher(NamedTuple):
    name: str
    size: int | None  # if it says
    rank: int


def detect() -> Launcher | None:
    for name, size_variable, rank_variable in _VARIABLES:
        size, rank = os.environ.get(size_variable, ""), os.environ.get(rank_variable, "")
        if size.isdecimal() or (not size_variable and rank.isdecimal()):
            launcher = Launcher(name, int(size) if size else None, int(rank or 0))
            # A step of one task, such as an interactive shell, is a machine like any other.
            return None if (name, launcher.size) == ("srun", 1) else launcher
    return None


def has_mpich_package() -> bool:
    """Then mpi4py uses it, unless it is told otherwise."""
    import importlib.metadata  # slow to import

    is_installed = any(importlib.metadata.distributions(name="mpich"))
    return is_installed and "MPI4PY_LIBMPI" not in os.environ
