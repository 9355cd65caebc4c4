"""Naming the ranks that are missing when MPI's start or end hangs, so that MPI cannot be asked.

Each rank that has waited a while writes a marker, a file in a common folder, and keeps touching it.
The lowest of these ranks finds out whose markers are missing or stale, and aborts the job. A start
that is quick touches no file.

The `limit` is how many seconds to wait for a rank, and a `tick` is a small part of that time.
"""

import collections
import contextlib
import os
import shutil
import subprocess
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NoReturn

from evo_hpc.common import background
from evo_hpc.launchers.detection import SRUN, Launcher
from evo_hpc.launchers.mpi.aborting import abort_job, abort_through_launcher, exit_quietly
from evo_hpc.launchers.timeouts import VARIABLE, Timeouts

# If no rank is missing, the wait is this many times the limit. Thousands of ranks may need minutes
# to connect.
_LIMITS_IF_NONE_IS_MISSING = 5


@contextlib.contextmanager
def watching_for_missing_ranks(
    launcher: Launcher, timeouts: Timeouts, phase: str
) -> Iterator[None]:
    """Abort the job if the block waits for a rank in vain. The block must not hold the GIL.

    `phase` is "start" or "end".
    """
    is_over = threading.Event()
    thread = background.start(_Watchdog(launcher, timeouts, phase).watch, is_over)
    try:
        yield
    finally:
        is_over.set()
        thread.join()


class _Watchdog:
    """One rank's watch over MPI's start or end, which runs in a thread."""

    def __init__(self, launcher: Launcher, timeouts: Timeouts, phase: str) -> None:
        self._launcher, self._timeouts, self._phase = launcher, timeouts, phase
        place = "." if os.access(".", os.W_OK) else os.path.expanduser("~")
        self._folder = Path(place, f".evo-hpc-{phase}-{launcher.job_key}")
        self._marker = self._folder / str(launcher.rank)
        self._has_marker = False

    def watch(self, is_over: threading.Event) -> None:
        """Keep this rank's marker fresh until `is_over`, and abort if the wait is too long."""
        limit, tick = self._timeouts.limit, self._timeouts.tick
        usual_wait = min(limit / 10, 10)
        if is_over.wait(usual_wait):
            return
        waited, last_arrival, missing_before = usual_wait, None, set[int]()
        while True:
            # The wait begins anew whenever another rank writes its marker.
            if (arrival := self._touch_marker()) != last_arrival:
                waited, last_arrival = usual_wait, arrival
            if waited >= limit:
                if not self._has_marker:
                    self._abort("some ranks did not come, or could not be reached")
                missing = self._missing_ranks()
                # A rank must be missing twice, for after a suspension all markers are stale.
                if missing and (lost := missing_before & missing):
                    self._abort(self._describe(lost))
                if missing is not None and waited >= _LIMITS_IF_NONE_IS_MISSING * limit:
                    self._abort("no rank is known to be missing, so look into the network")
                missing_before = missing or set()
            if is_over.wait(2 * tick):
                break
            waited += 2 * tick
        with contextlib.suppress(OSError):
            self._marker.unlink()
            self._folder.rmdir()

    def _touch_marker(self) -> int | None:
        """Write or refresh this rank's marker. Return when the newest was made, or else None."""
        try:
            if self._has_marker:
                os.utime(self._marker)
            else:
                self._folder.mkdir(exist_ok=True)
                self._marker.write_text(f"{self._launcher.ranks_here or 0} {self._launcher.host}")
                self._has_marker = True
            return self._folder.stat().st_mtime_ns
        except OSError as error:
            if self._has_marker and isinstance(error, FileNotFoundError):
                exit_quietly()  # The rank that aborts the job has removed the folder.
            return None

    def _missing_ranks(self) -> set[int] | None:
        """Return the ranks without a fresh marker, or None if a lower rank has a fresh one."""
        stale = self._touched_at(self._launcher.rank) - 0.8 * self._timeouts.limit
        if any(self._touched_at(rank) > stale for rank in range(self._launcher.rank)):
            return None
        size = self._launcher.size or max(self._read_markers(), default=0) + 1
        return {rank for rank in range(size) if self._touched_at(rank) <= stale}

    def _touched_at(self, rank: int) -> float:
        """Return the time of a rank's marker, or 0 if it has none."""
        try:
            with open(self._folder / str(rank)) as file:  # Opening it gets past NFS's cache.
                return os.fstat(file.fileno()).st_mtime
        except OSError:
            return 0.0

    def _read_markers(self) -> dict[int, tuple[int, str]]:
        """Return, for each rank with a marker, how many ranks its host should have and the host."""
        markers = {}
        for path in self._folder.glob("*"):
            with contextlib.suppress(OSError, ValueError):
                expected, host = path.read_text().split(" ", 1)
                markers[int(path.name)] = int(expected), host
        return markers

    def _describe(self, lost: set[int]) -> str:
        """Name the lost ranks and, as far as the markers and SLURM tell, their hosts."""
        markers = self._read_markers()
        hosts = {markers[rank][1] for rank in lost & markers.keys()}
        present = collections.Counter(host for _, host in markers.values())
        hosts |= {host for expected, host in markers.values() if present[host] < expected}
        if self._launcher.name == SRUN:
            with contextlib.suppress(OSError, KeyError, subprocess.SubprocessError):
                command = ["scontrol", "show", "hostnames", os.environ["SLURM_STEP_NODELIST"]]
                of_step = subprocess.check_output(command, text=True, timeout=5).split()
                hosts |= set(of_step) - present.keys()
        where = _listed(hosts) or f"a host other than {_listed(present)}"
        return f"{'ranks' if len(lost) > 1 else 'rank'} {_listed(lost)} on {where} did not come"

    def _abort(self, finding: str) -> NoReturn:
        """Print the finding, remove the markers, and end the job."""
        abort_job(
            f"MPI could not {self._phase}: {finding} (rank {self._launcher.rank} on "
            f"{self._launcher.host} waited over {self._timeouts.limit:g} s; see {VARIABLE})",
            lambda: shutil.rmtree(self._folder),
            lambda: abort_through_launcher(self._launcher),
        )


def _listed(names: Iterable[int] | Iterable[str]) -> str:
    """Return the first eight names in sorted order, and the number of the rest."""
    words = [str(name) for name in sorted(names)]
    return ", ".join(words[:8]) + (f" and {len(words) - 8:,} more" if len(words) > 8 else "")
