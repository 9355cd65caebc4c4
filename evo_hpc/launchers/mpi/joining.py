"""Starting and ending MPI, without waiting for good for a rank that does not come."""

import ctypes
import os
import re
import time
from typing import Any

from evo_hpc.common.errors import InputError
from evo_hpc.launchers.detection import Launcher
from evo_hpc.launchers.mpi.link import Link
from evo_hpc.launchers.mpi.roll_call import roll_call
from evo_hpc.launchers.silence import Patience

_joined: Launcher | None = None


def join_world(launcher: Launcher) -> Link:
    """A link to the other ranks, once it is certain that they have found each other."""
    global _joined
    patience, MPI = Patience.of_environment(), _load_library(launcher)
    if MPI.Is_finalized():
        raise InputError("this program has finalized MPI already")
    if MPI.Is_initialized():  # the ranks come from their own program, each in its own time
        arrival = MPI.COMM_WORLD.Ibarrier()
        while not arrival.Test():
            time.sleep(0.01)
    with roll_call(launcher, patience, "start"):
        if not MPI.Is_initialized():
            level = ctypes.c_int()
            _call(MPI, "MPI_Init_thread", None, None, MPI.THREAD_SERIALIZED, ctypes.byref(level))
            MPI.COMM_WORLD.Set_errhandler(MPI.ERRORS_RETURN)  # as mpi4py's own start does
        _require_match(launcher, MPI)
        if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
            raise InputError("heartbeats need MPI to be started with MPI_THREAD_SERIALIZED or more")
        ours = MPI.COMM_WORLD.Dup()  # the caller's messages and ours must not meet
        ours.Set_errhandler(MPI.ERRORS_RETURN)
        hosts, limits = zip(*ours.allgather((launcher.host, patience.limit)), strict=True)
    _joined = launcher
    return Link(ours, launcher, hosts, Patience(limits[0]))


def has_joined() -> bool:
    return _joined is not None


def leave_world() -> None:
    """For a process that is ours alone. In any other, mpi4py does this at the exit."""
    if _joined:
        from mpi4py import MPI

        with roll_call(_joined, Patience.of_environment(), "end"):
            _call(MPI, "MPI_Finalize")


def _call(MPI: Any, function: str, *arguments: object) -> None:
    """mpi4py holds the GIL in these two calls, so no thread could notice that they hang."""
    getattr(ctypes.CDLL(MPI.__file__), function)(*arguments)


def speaks_only_pmi() -> bool:
    """Whether mpi4py finds MPICH as pip and conda build it: with no PMIx and no SLURM library."""
    try:
        built = _library().Get_library_version()
    except (ImportError, RuntimeError):
        return False
    return built.startswith("MPICH Version") and not re.search("--with-(pmi|slurm)", built)


def _library() -> Any:
    """Loaded, but not started."""
    import mpi4py

    before = mpi4py.rc.initialize, mpi4py.rc.finalize
    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    finally:
        mpi4py.rc.initialize, mpi4py.rc.finalize = before
    return MPI


def _load_library(launcher: Launcher) -> Any:
    # MPICH would abort in its start-up, before anything could be explained.
    if "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ and speaks_only_pmi():
        raise InputError(
            f"started by {launcher.name}, but the launcher does not match the library: this MPICH "
            "knows no PMIx. Use its own mpirun or `srun --mpi=pmi2`. To use your site's MPI, "
            "`pip uninstall mpich`, or in conda replace mpich and mpi4py by `pip install mpi4py`."
        )
    try:
        return _library()
    except (ImportError, RuntimeError) as error:
        raise InputError(
            f"started by {launcher.name}, but no MPI library could be loaded "
            f"({str(error).splitlines()[0]}). Load your site's MPI module, or install one with "
            "`pip install mpich`, or drop the launcher to use this machine's cores."
        ) from None


def _require_match(launcher: Launcher, MPI: Any) -> None:
    world = MPI.COMM_WORLD
    if launcher.size is None:
        # Alone, rank 0 looks like a job of one rank. But only a launcher gives MPICH an APPNUM,
        # and Open MPI knows no launcher without PMIx.
        if MPI.get_vendor()[0] == "Open MPI":
            is_launched = "PMIX_RANK" in os.environ
        else:
            is_launched = world.Get_attr(MPI.APPNUM) is not None
        is_whole = world.size > 1 or is_launched
        is_whole &= world.size >= (launcher.ranks_here or 1)
    else:
        is_whole = world.size == launcher.size
    if not is_whole or launcher.rank != world.rank:
        library = " ".join(MPI.Get_library_version().split()[:3]).strip("\0,")
        raise InputError(
            f"{launcher.name} started {launcher.size or 'the'} ranks, but each is alone in its "
            f"MPI world: the launcher does not match the library ({library}). Use that library's "
            "own mpirun, or `srun --mpi=pmi2` for MPICH and `srun --mpi=pmix` for Open MPI."
        )
