"""`run`: a whole sweep from Python, as a guest in the caller's process."""

import contextlib
import numbers
import os
import signal
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path, user_path
from evo_hpc.common.progress import showing_progress
from evo_hpc.model import limits
from evo_hpc.results.locating import Source
from evo_hpc.running.launch import MOST_CACHE_MB, MOST_WORKERS, STOPPED_EARLY, Wishes, launch
from evo_hpc.scheduling.stopping import StopRequest

if TYPE_CHECKING:
    from evo_hpc.results.loading import Results
    from evo_hpc.sweepfile.grid import Sweep


def run(
    sweep: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    cache_mb: int = limits.DEFAULT_CACHE_MB,
    quiet: bool = False,
) -> "Results":
    """Run what the results file still lacks, as `evo-hpc run` does, and return `load` of it.

    `sweep` is the path of a sweep file, or a mapping with the same keys. `output` is the results
    file, instead of the sweep's own. `workers` is the number of processes, by default one for each
    core. After `time_limit` seconds the work is saved, and what is finished is returned. `quiet`
    shows only warnings.

    Under `mpirun` or `srun` every rank calls this, without `workers`, and all get the same outcome.

    An interrupt saves the work and raises KeyboardInterrupt. SIGTERM, SIGUSR1, SIGUSR2 and SIGHUP,
    unless the caller handles them, save it and raise SystemExit(75). Bad input raises ValueError,
    and a failure RuntimeError.
    """
    if workers is not None:
        workers = _whole("workers", workers, 1, MOST_WORKERS)
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit > 0):
        raise InputError(f"time_limit: {time_limit!r} is not a positive number of seconds")
    wishes = Wishes(
        output=None if output is None else _path("output", output),
        workers=workers,
        cache_mb=_whole("cache_mb", cache_mb, 0, MOST_CACHE_MB),
    )
    stop = StopRequest(time_limit)
    finished: list[Sweep] = []  # only the coordinator gets to know the sweep
    with stop.listening(), contextlib.nullcontext() if quiet else showing_progress():
        ending = launch(lambda: _read(sweep), wishes, stop, lambda done, _: finished.append(done))
    if ending.error:
        raise ending.error
    if (number := ending.signal or stop.signal) == signal.SIGINT:
        raise KeyboardInterrupt
    if number:
        raise SystemExit(STOPPED_EARLY)

    from evo_hpc.results.loading import load_from

    return load_from(Source(ending.output, *finished))


def _read(sweep: object) -> "Sweep":
    from evo_hpc.sweepfile import reading

    if isinstance(sweep, Mapping):
        return reading.sweep_from(sweep)
    return reading.read_sweep(_path("sweep", sweep))


def _path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name}: {value!r} is not a path")
    return expanded_path(value) if isinstance(value, str) else user_path(value)


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, numbers.Integral) and lowest <= int(value) <= highest:
        return int(value)
    raise InputError(f"{name}: {value!r} is not a whole number from {lowest} to {highest:,}")
