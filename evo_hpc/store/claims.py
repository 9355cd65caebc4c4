"""Who is working on a results file, told without locks, which cluster file systems often lack.

Claims only save wasted work and explain a refusal. No result depends on their being right.
"""

import contextlib
import json
import logging
import os
import random
import socket
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from evo_hpc.errors import RunError
from evo_hpc.store.folder import Parts, launch_of

_SUFFIX = ".claim"
HEARTBEAT_SECONDS = 5.0
SILENCE_SECONDS = 60.0  # after which a launch on another machine counts as ended
_log = logging.getLogger(__name__)


class Claim(NamedTuple):
    launch_id: str
    host: str
    pid: int
    process_start: float
    shard: int
    shards: int
    workers: int

    @classmethod
    def of_this_process(cls, launch_id: str, shard: int, shards: int, workers: int) -> "Claim":
        started = psutil.Process().create_time()
        return cls(launch_id, socket.gethostname(), os.getpid(), started, shard, shards, workers)

    def overlaps(self, other: "Claim") -> bool:
        return self.shards != other.shards or self.shard == other.shard


def live_claims(parts: Parts) -> list[Claim]:
    claims = []
    for path in parts.files(_SUFFIX):
        with contextlib.suppress(OSError, ValueError, TypeError):  # gone, or not a claim
            claim = Claim(**json.loads(path.read_bytes()))
            if _is_alive(claim, path):
                claims.append(claim)
    return claims


def remove_leftovers(parts: Parts) -> None:
    """Delete the claims and half-written files of launches that were killed."""
    leftovers = parts.files(_SUFFIX, ".new")  # listed first: who starts later is not among them
    live = {claim.launch_id for claim in live_claims(parts)}
    for path in leftovers:
        if launch_of(path) not in live:
            path.unlink(missing_ok=True)


@contextlib.contextmanager
def holding(parts: Parts, claim: Claim, give_up: Callable[[], object]) -> Iterator[None]:
    """Announce a launch, unless another is doing the same work."""
    path, released = _path(parts, claim), threading.Event()

    def beat() -> None:
        while not released.wait(HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(path)

    try:
        _stake(parts, claim, give_up)
        threading.Thread(target=beat, daemon=True).start()
        yield
    finally:
        released.set()
        with contextlib.suppress(OSError):
            path.unlink()
        parts.remove_if_empty()


def _stake(parts: Parts, claim: Claim, give_up: Callable[[], object]) -> None:
    for _ in range(4):
        with parts.writing():
            parts.replace(claim.launch_id + _SUFFIX, json.dumps(claim._asdict()).encode())
        others = [c for c in live_claims(parts) if c != claim and c.overlaps(claim)]
        if not others:
            return
        # Two that start together see each other. Both step back, and one returns first.
        _path(parts, claim).unlink(missing_ok=True)
        if others[0].host != claim.host and _is_heard_from(parts, others[0], give_up):
            break
        time.sleep(random.uniform(0.02, 0.3))
    other = others[0]
    work = f"shard {other.shard}/{other.shards}" if other.shards > 1 else "a sweep"
    raise RunError(
        f"{work} is already running into {parts.results} (process {other.pid} on {other.host}). "
        "Wait for it or stop it; `evo-hpc status` shows how far it is."
    )


def _is_heard_from(parts: Parts, other: Claim, give_up: Callable[[], object]) -> bool:
    """A job that is requeued after its node died must not be turned away by its own old claim."""
    _log.warning("Waiting to see whether process %d on %s still runs.", other.pid, other.host)
    path, deadline = _path(parts, other), time.monotonic() + SILENCE_SECONDS
    with contextlib.suppress(FileNotFoundError):
        last_beat = path.stat().st_mtime
        while time.monotonic() < deadline and _age(path) <= SILENCE_SECONDS:
            time.sleep(0.5)
            if give_up() or path.stat().st_mtime != last_beat:
                return True
        path.unlink()
    return False


def _is_alive(claim: Claim, path: Path) -> bool:
    if claim.host != socket.gethostname():
        return _age(path) <= SILENCE_SECONDS
    try:
        process = psutil.Process(claim.pid)
        is_same = abs(process.create_time() - claim.process_start) < 2
        return is_same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _path(parts: Parts, claim: Claim) -> Path:
    return parts.path / (claim.launch_id + _SUFFIX)
