"""Who is missing, when MPI's start or end takes too long and there is no MPI to ask with.

Ranks that have waited a while sign in, each with a file in a common folder, which it keeps fresh.
The lowest of them reads the roll. A start that is quick touches no file.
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

from evo_hpc.launchers.detection import SRUN, Launcher
from evo_hpc.launchers.mpi.aborting import end_job, leave_quietly, tell_launcher
from evo_hpc.launchers.silence import VARIABLE, Patience

_LIMITS_IF_ALL_ARE_THERE = 5  # thousands of ranks may need minutes to connect


@contextlib.contextmanager
def roll_call(launcher: Launcher, patience: Patience, occasion: str) -> Iterator[None]:
    """End the job if the block waits for a rank in vain. The block must not hold the GIL."""
    is_over = threading.Event()
    watcher = threading.Thread(
        target=_Roll(launcher, patience, occasion).watch, args=(is_over,), daemon=True
    )
    watcher.start()
    try:
        yield
    finally:
        is_over.set()
        watcher.join()


class _Roll:
    def __init__(self, launcher: Launcher, patience: Patience, occasion: str) -> None:
        self._launcher, self._patience, self._occasion = launcher, patience, occasion
        place = "." if os.access(".", os.W_OK) else os.path.expanduser("~")
        self._folder = Path(place, f".evo-hpc-{occasion}-{launcher.job}")
        self._own = self._folder / str(launcher.rank)
        self._has_signed = False

    def watch(self, is_over: threading.Event) -> None:
        limit, tick = self._patience.limit, self._patience.tick
        usual = min(limit / 10, 10)
        if is_over.wait(usual):
            return
        waited, last_arrival, suspects = usual, None, set[int]()
        while True:
            if (arrival := self._sign()) != last_arrival:  # a slow start is still a start
                waited, last_arrival = usual, arrival
            if waited >= limit:
                if not self._has_signed:
                    self._give_up("some ranks did not come, or could not be reached")
                absent = self._absent()
                # Twice, for after a suspension the others need a moment to sign again.
                if absent and (lost := suspects & absent):
                    self._give_up(self._describe(lost))
                if absent is not None and waited >= _LIMITS_IF_ALL_ARE_THERE * limit:
                    self._give_up("no rank is known to be missing, so look into the network")
                suspects = absent or set()
            if is_over.wait(2 * tick):
                break
            waited += 2 * tick
        with contextlib.suppress(OSError):
            self._own.unlink()
            self._folder.rmdir()

    def _sign(self) -> int | None:
        """Returns when the latest rank has signed in."""
        try:
            if self._has_signed:
                os.utime(self._own)
            else:
                self._folder.mkdir(exist_ok=True)
                self._own.write_text(f"{self._launcher.ranks_here or 0} {self._launcher.host}")
                self._has_signed = True
            return self._folder.stat().st_mtime_ns
        except FileNotFoundError:
            if self._has_signed:  # the roll has been read, and thrown away
                leave_quietly()
        except OSError:
            pass
        return None

    def _absent(self) -> set[int] | None:
        """None if a lower rank is there to find out."""
        stale = self._signed_at(self._launcher.rank) - 0.8 * self._patience.limit
        if any(self._signed_at(rank) > stale for rank in range(self._launcher.rank)):
            return None
        size = self._launcher.size or max(self._entries(), default=0) + 1
        return {rank for rank in range(size) if self._signed_at(rank) <= stale}

    def _signed_at(self, rank: int) -> float:
        try:
            with open(self._folder / str(rank)) as file:  # opening gets past NFS's cache
                return os.fstat(file.fileno()).st_mtime
        except OSError:
            return 0.0

    def _entries(self) -> dict[int, tuple[int, str]]:
        """For each rank that has signed, how many its host should have, and the host."""
        entries = {}
        for path in self._folder.glob("*"):
            with contextlib.suppress(OSError, ValueError):
                expected, host = path.read_text().split(" ", 1)
                entries[int(path.name)] = int(expected), host
        return entries

    def _describe(self, lost: set[int]) -> str:
        entries = self._entries()
        hosts = {entries[rank][1] for rank in lost & entries.keys()}
        present = collections.Counter(host for _, host in entries.values())
        hosts |= {host for expected, host in entries.values() if present[host] < expected}
        hosts |= set(self._hosts_of_step()) - present.keys()
        where = _listed(sorted(hosts)) or f"a host other than {_listed(sorted(present))}"
        return f"rank{'s' * (len(lost) > 1)} {_listed(sorted(lost))} on {where} did not come"

    def _hosts_of_step(self) -> list[str]:
        if self._launcher.name == SRUN:
            with contextlib.suppress(OSError, KeyError, subprocess.SubprocessError):
                command = ["scontrol", "show", "hostnames", os.environ["SLURM_STEP_NODELIST"]]
                return subprocess.check_output(command, text=True, timeout=5).split()
        return []

    def _give_up(self, finding: str) -> NoReturn:
        end_job(
            f"MPI could not {self._occasion}: {finding} (rank {self._launcher.rank} on "
            f"{self._launcher.host} waited over {self._patience.limit:g} s; see {VARIABLE})",
            lambda: shutil.rmtree(self._folder),
            lambda: tell_launcher(self._launcher),
        )


def _listed(names: Iterable[object]) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:8]) + f" and {len(words) - 8:,} more" * (len(words) > 8)
