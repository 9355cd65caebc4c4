"""Starting and ending MPI, without waiting forever for a rank that does not come.

The *launcher* is the program that started the ranks, such as mpirun or srun. PMI and PMIx are two
protocols by which it tells the MPI library about the job, and both sides must use the same one.
"""

import ctypes
import os
import re
import time
from typing import Any, TypeAlias

from evo_hpc.common.errors import InputError
from evo_hpc.launchers.detection import Launcher
from evo_hpc.launchers.mpi.link import Link
from evo_hpc.launchers.mpi.missing_ranks import watching_for_missing_ranks
from evo_hpc.launchers.timeouts import Timeouts

Library: TypeAlias = Any  # This is the module `mpi4py.MPI`.

_joined: Launcher | None = None  # `join_world` sets this once it has succeeded.


def join_world(launcher: Launcher) -> Link:
    """Start MPI, and return a link to the other ranks once it is certain that all have joined."""
    global _joined
    timeouts, MPI = Timeouts.of_environment(), _library_for(launcher)
    if MPI.Is_finalized():
        raise InputError("this program has finalized MPI already")
    # If the user's program has started MPI, its ranks may get here at very different times. So this
    # wait has no limit.
    if MPI.Is_initialized():
        arrival = MPI.COMM_WORLD.Ibarrier()
        while not arrival.Test():
            time.sleep(0.01)
    with watching_for_missing_ranks(launcher, timeouts, "start"):
        if not MPI.Is_initialized():
            level = ctypes.byref(ctypes.c_int())
            _without_gil(MPI).MPI_Init_thread(None, None, MPI.THREAD_SERIALIZED, level)
            MPI.COMM_WORLD.Set_errhandler(MPI.ERRORS_RETURN)  # mpi4py's own start does so too.
        _require_matching_launcher(launcher, MPI)
        if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
            raise InputError("heartbeats need MPI to be started with MPI_THREAD_SERIALIZED or more")
        ours = MPI.COMM_WORLD.Dup()  # The caller's messages and ours must not meet.
        ours.Set_errhandler(MPI.ERRORS_RETURN)
        hosts, limits = zip(*ours.allgather((launcher.host, timeouts.limit)), strict=True)
    _joined = launcher
    return Link(ours, launcher, hosts, Timeouts(limits[0]))


def has_joined() -> bool:
    """Say whether `join_world` has succeeded in this process."""
    return _joined is not None


def leave_world() -> None:
    """Finalize MPI at the end of a command. In a user's program, mpi4py does so at the exit."""
    if _joined:
        with watching_for_missing_ranks(_joined, Timeouts.of_environment(), "end"):
            _without_gil(_library()).MPI_Finalize()


def _without_gil(MPI: Library) -> ctypes.CDLL:
    """Return the C functions of MPI, which release the GIL when they are called.

    mpi4py holds the GIL while MPI starts and ends, so no other thread could notice a hang.
    """
    return ctypes.CDLL(MPI.__file__)


def speaks_only_pmi() -> bool:
    """Say whether mpi4py finds MPICH as pip and conda build it, with no PMIx or SLURM library."""
    try:
        built = _library().Get_library_version()
    except (ImportError, RuntimeError):
        return False
    return built.startswith("MPICH Version") and not re.search("--with-(pmi|slurm)", built)


def _library() -> Library:
    """Import `mpi4py.MPI` without starting MPI."""
    import mpi4py

    before = mpi4py.rc.initialize, mpi4py.rc.finalize
    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    finally:
        mpi4py.rc.initialize, mpi4py.rc.finalize = before
    return MPI


def _library_for(launcher: Launcher) -> Library:
    """Return `_library()`, or raise InputError if there is none that this launcher can start."""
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


def _require_matching_launcher(launcher: Launcher, MPI: Library) -> None:
    """Raise InputError unless MPI's world is the job that the launcher has started."""
    world = MPI.COMM_WORLD
    if launcher.size is None:
        # The launcher does not tell the size, so a rank 0 that failed to reach the others looks
        # like a job of one rank. Two signs tell them apart: MPICH has an APPNUM only if it has
        # reached a launcher, and Open MPI can reach one only through PMIx.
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
