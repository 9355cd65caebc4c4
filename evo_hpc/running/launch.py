"""One launch of a sweep, on the workers that this process was started with."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError, RunError
from evo_hpc.launchers import detection
from evo_hpc.launchers.mpi import witness
from evo_hpc.model import limits
from evo_hpc.scheduling.stopping import StopRequest

if TYPE_CHECKING:
    from evo_hpc.launchers.local import LocalWorkers
    from evo_hpc.launchers.mpi.ranks import MpiWorkers
    from evo_hpc.sweepfile.grid import Sweep

STOPPED_EARLY = 75
MOST_WORKERS, MOST_CACHE_MB = 4096, 10**6
_log = logging.getLogger(__name__)


class Wishes(NamedTuple):
    output: Path | None = None
    workers: int | None = None
    shard: tuple[int, int] = (0, 1)
    cache_mb: float = limits.DEFAULT_CACHE_MB


class Ending(NamedTuple):
    """How a launch went. Every rank gets the same."""

    output: Path = Path()
    left: int = 0
    signal: int | None = None
    error: Exception | None = None  # on the other ranks: what rank 0 has raised


def launch(
    read: Callable[[], "Sweep"],
    wishes: Wishes,
    stop: StopRequest,
    when_done: Callable[["Sweep", Path], None] = lambda *_: None,
) -> Ending:
    """Only the coordinator calls `read` and `when_done`, the latter before ranks are dismissed."""
    started_by = detection.detect()
    if not started_by or started_by.size == 1:
        from evo_hpc.launchers import cores, local

        count = wishes.workers or (1 if started_by else cores.allowed_cores())
        return _lead(local.LocalWorkers(count), read, wishes, stop, when_done)
    if wishes.workers:
        raise InputError(
            f"--workers is for runs without MPI; here {started_by.name} sets the number"
        )
    with witness.attending(started_by):
        from evo_hpc.launchers.mpi import joining, ranks

        link = joining.join_world(started_by)
        if link.rank:
            return cast(Ending, ranks.serve(link))
        return _lead(ranks.MpiWorkers(link), read, wishes, stop, when_done)


def _lead(
    workers: "LocalWorkers | MpiWorkers",
    read: Callable[[], "Sweep"],
    wishes: Wishes,
    stop: StopRequest,
    when_done: Callable[["Sweep", Path], None],
) -> Ending:
    ending = Ending(error=RunError("rank 0 has failed"))
    try:
        from evo_hpc.scheduling.session import run_sweep
        from evo_hpc.scheduling.shards import Shard

        sweep = read()
        sweep.log_notes()
        output = wishes.output or sweep.output
        left = run_sweep(sweep, output, Shard(*wishes.shard), workers, stop, wishes.cache_mb)
        if left:
            stopped = f"Stopped by {stop.reason()} with {counted(left, 'run')} left."
            _log.warning("%s The work is saved; run the same command to go on.", stopped)
        else:
            when_done(sweep, output)
        ending = Ending(output.absolute(), left, stop.signal)
    except (InputError, RunError) as error:
        kind = InputError if isinstance(error, InputError) else RunError
        ending = Ending(error=kind(str(error)))  # a subclass might not survive the journey
        raise
    finally:
        workers.close(ending)
    return ending
