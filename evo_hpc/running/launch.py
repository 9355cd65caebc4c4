"""One launch of a sweep, on local workers or on the MPI ranks that this process is one of."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

from evo_hpc.common.amounts import counted
from evo_hpc.common.background import wait_for
from evo_hpc.common.errors import InputError, RunError
from evo_hpc.launchers import detection
from evo_hpc.launchers.mpi.aborting import reporting_death
from evo_hpc.model import limits
from evo_hpc.scheduling.stopping import StopRequest

if TYPE_CHECKING:
    from evo_hpc.reading.grid import Sweep
    from evo_hpc.scheduling.messages import Workers

STOPPED_EARLY = 75  # This exit status is EX_TEMPFAIL of sysexits.h.
MOST_WORKERS, MOST_CACHE_MB = 4096, 10**6
_log = logging.getLogger(__name__)


class LaunchOptions(NamedTuple):
    """The user's options for a launch. None stands for the sweep's output, or for all cores."""

    output: Path | None = None
    workers: int | None = None
    shard: tuple[int, int] = (0, 1)
    cache_mb: float = limits.DEFAULT_CACHE_MB


class Outcome(NamedTuple):
    """How a launch went. Every rank gets the same."""

    output: Path = Path()
    left: int = 0  # So many runs are not finished.
    signal: int | None = None  # This signal stopped the coordinator.
    error: Exception | None = None  # Rank 0 has raised this, and only the other ranks return it.


def try_out_functions(sweep: "Sweep", stop: StopRequest | None = None) -> None:
    """Raise an InputError for a mistake in a user's function. A request to stop ends the wait."""

    def try_out() -> None:
        from evo_hpc.dynamics.user_function import calls  # It loads numba, which is slow.

        calls.try_out(sweep.points)

    if sweep.functions:
        wait_for(try_out, unless=stop.reason if stop else lambda: False)


def launch(
    read: Callable[[], "Sweep"],
    options: LaunchOptions,
    stop: StopRequest,
    when_done: Callable[["Sweep", Path], None],
) -> Outcome:
    """Run the sweep that `read` returns, as its coordinator or, on ranks above 0, as a worker.

    Only the coordinator calls `read`. If no run is left, it calls `when_done` with the sweep and
    its output, before the other ranks are shut down.
    """

    def coordinate(workers: "Workers") -> Outcome:
        """Run the sweep on these workers, and close them with the outcome whatever happens."""
        outcome = Outcome(error=RunError("rank 0 has failed"))
        try:
            from evo_hpc.scheduling.session import run_sweep
            from evo_hpc.scheduling.shards import Shard

            sweep = read()
            sweep.log_notes()
            try_out_functions(sweep, stop)
            output = options.output or sweep.output
            left = run_sweep(sweep, output, Shard(*options.shard), workers, stop, options.cache_mb)
            if left:
                stopped = f"Stopped by {stop.reason()} with {counted(left, 'run')} left."
                _log.warning("%s The work is saved; run the same command to go on.", stopped)
            else:
                when_done(sweep, output)
            outcome = Outcome(output.absolute(), left, stop.signal)
        except (InputError, RunError) as error:
            kind = InputError if isinstance(error, InputError) else RunError
            outcome = Outcome(error=kind(str(error)))  # A subclass might not survive pickling.
            raise
        finally:
            workers.close(outcome)
        return outcome

    launcher = detection.detect()
    if not launcher or launcher.size == 1:
        from evo_hpc.launchers.local import LocalWorkers

        count = options.workers or (1 if launcher else detection.allowed_cores())
        return coordinate(LocalWorkers(count))
    if options.workers:
        raise InputError(f"--workers is for runs without MPI; here {launcher.name} sets the number")
    with reporting_death(launcher):
        from evo_hpc.launchers.mpi import joining, ranks

        link = joining.join_world(launcher)
        return cast(Outcome, ranks.serve(link)) if link.rank else coordinate(ranks.MpiWorkers(link))
