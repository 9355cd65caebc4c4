"""Claims: files that say who works on a results file. Cluster file systems often lack locks.

Claims only save wasted work and explain a refusal. No result depends on their being right.
"""

import contextlib
import hashlib
import json
import logging
import os
import random
import socket
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from evo_hpc.common.errors import RunError
from evo_hpc.store import heartbeats
from evo_hpc.store.folder import Parts, launch_of
from evo_hpc.store.retries import read_if_exists

_SUFFIX = ".claim"
# Some file systems stamp a file by its writer's clock. How far off may that be? A launch allows
# for more than others do: it waits only once, because it then deletes the claims that were silent.
_USUAL_SKEW_SECONDS, _WORST_SKEW_SECONDS = 15 * 60.0, 2 * 86400.0
_log = logging.getLogger(__name__)


class AlreadyRunning(RunError):
    """Another launch is doing the same work."""


class Claim(NamedTuple):
    """What a launch says about itself. Add no field: release 0.1 would delete the claim."""

    launch_id: str
    host: str  # This is what `_this_host` returns. Release 0.1 wrote the host's name alone.
    pid: int
    process_start: float
    shard: int
    shards: int
    workers: int

    @classmethod
    def of_this_process(cls, launch_id: str, shard: int, shards: int, workers: int) -> "Claim":
        started = psutil.Process().create_time()
        return cls(launch_id, _this_host(), os.getpid(), started, shard, shards, workers)

    @property
    def owner(self) -> str:
        """The process that holds the claim, in words."""
        return f"process {self.pid} on {self.host.partition(' ')[0]}"

    def overlaps(self, other: "Claim") -> bool:
        """Return whether the two launches may be given the same runs."""
        return self.shards != other.shards or self.shard == other.shard


def live_claims(
    parts: Parts, skew: float = _USUAL_SKEW_SECONDS, give_up: Callable[[], object] = lambda: False
) -> list[Claim]:
    """Return the claims of the launches that still run, if clocks are within `skew` seconds.

    This takes a few seconds if some claim has only just fallen silent, unless `give_up` ends that.
    """
    claims = {path: claim for path in parts.files(_SUFFIX) if (claim := _read(path))}
    now = heartbeats.time_in(parts.path) if claims else 0.0
    is_alive = {path: _is_alive(claim, path, now, skew) for path, claim in claims.items()}
    beating = heartbeats.still_beating([path for path in claims if is_alive[path] is None], give_up)
    return [claim for path, claim in claims.items() if is_alive[path] or path in beating]


def live_launches(parts: Parts) -> set[str]:
    """Return the ids of the launches that still run."""
    return {claim.launch_id for claim in live_claims(parts)}


def remove_leftovers(parts: Parts) -> None:
    """Delete the claims and half-written files of launches that were killed."""
    # The files are listed first, so that those of a launch that starts later are not among them.
    leftovers = parts.files(_SUFFIX, ".new")
    live = live_launches(parts)
    for path in leftovers:
        if launch_of(path) not in live:
            path.unlink(missing_ok=True)


@contextlib.contextmanager
def holding(parts: Parts, claim: Claim, give_up: Callable[[], object]) -> Iterator[None]:
    """Hold the claim during the block. Raise AlreadyRunning if another launch has that work."""
    path = _path(parts, claim)
    try:
        _acquire(parts, claim, give_up)
        with heartbeats.beating(path, restore=lambda: _write(parts, claim)):
            yield
    finally:
        with contextlib.suppress(OSError):
            path.unlink()
        parts.remove_if_empty()


def _acquire(parts: Parts, claim: Claim, give_up: Callable[[], object]) -> None:
    """Write the claim, and raise AlreadyRunning if a live one still overlaps it after retries."""
    parts.copy_access_to_folder()
    for _ in range(4):
        with parts.writing():
            _write(parts, claim)
        live = live_claims(parts, _WORST_SKEW_SECONDS, give_up)
        others = [other for other in live if other != claim and other.overlaps(claim)]
        if not others:
            return
        # Two that start together see each other. Both step back, and one returns first.
        _path(parts, claim).unlink(missing_ok=True)
        if not _runs_here(others[0]) and _wait_for_heartbeat(parts, others[0], give_up):
            break
        time.sleep(random.uniform(0.02, 0.3))
    other = others[0]
    work = f"shard {other.shard}/{other.shards}" if other.shards > 1 else "a sweep"
    raise AlreadyRunning(
        f"{work} is already running into {parts.results} ({other.owner}). "
        "Wait for it or stop it; `evo-hpc status` shows how far it is."
    )


def _wait_for_heartbeat(parts: Parts, other: Claim, give_up: Callable[[], object]) -> bool:
    """Return whether the other launch shows a heartbeat. If it does not, delete its claim.

    A job that is requeued after its node died must not be turned away by its own old claim.
    """
    _log.warning("Waiting to see whether %s still runs.", other.owner)
    if not heartbeats.falls_silent(_path(parts, other), give_up):
        return True
    with parts.writing():
        _path(parts, other).unlink(missing_ok=True)
    return False


def _is_alive(claim: Claim, path: Path, now: float, skew: float) -> bool | None:
    """Return whether the claim's launch still runs, or None if only watching it can tell."""
    if (runs_here := _runs_here(claim)) is not None:
        return runs_here
    if (beat := heartbeats.last_beat(path)) is None:
        return False
    is_elsewhere = claim.host not in (_this_host(), socket.gethostname())
    if is_elsewhere and abs(now - beat) <= heartbeats.SILENCE_SECONDS:
        return True
    return None if abs(now - beat) <= heartbeats.SILENCE_SECONDS + skew else False


def _runs_here(claim: Claim) -> bool | None:
    """Return whether the claim's process runs on this host, or None if its pid cannot tell."""
    is_surely_here = claim.host == _this_host()
    if not is_surely_here and claim.host != socket.gethostname():
        return None
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(claim.pid)
        if abs(process.create_time() - claim.process_start) < 2:
            return process.status() != psutil.STATUS_ZOMBIE
    # Setting the clock moves the times of starts, and a site may hide other users' processes.
    return False if is_surely_here and not _pid_exists(claim.pid) else None


def _pid_exists(pid: int) -> bool:
    """Return whether any process has this id, even one that is hidden from this user."""
    try:
        with contextlib.suppress(PermissionError):
            os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def _this_host() -> str:
    """Return the host's name and, after a space, a hash of its boot id and its pid namespace.

    Containers and cloned machines share a name, but not their process ids.
    """
    kernel = ""
    with contextlib.suppress(OSError):
        kernel += Path("/proc/sys/kernel/random/boot_id").read_text()
        kernel += os.readlink("/proc/self/ns/pid")
    return f"{socket.gethostname()} [{hashlib.sha256(kernel.encode()).hexdigest()[:8]}]"


def _write(parts: Parts, claim: Claim) -> None:
    parts.replace(claim.launch_id + _SUFFIX, json.dumps(claim._asdict()).encode())


def _read(path: Path) -> Claim | None:
    with contextlib.suppress(ValueError, TypeError):  # The file is gone, or holds no claim.
        fields = json.loads(read_if_exists(path, Path.read_bytes) or b"")
        return Claim(*(fields[name] for name in Claim._fields if name in fields))
    return None


def _path(parts: Parts, claim: Claim) -> Path:
    return parts.path / (claim.launch_id + _SUFFIX)
