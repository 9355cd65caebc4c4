"""Heartbeats through a shared folder: a process touches its file, and others see that it lives.

The clocks of hosts differ, so a file that looks old is watched before it counts as silent.
"""

import contextlib
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from evo_hpc.common import background
from evo_hpc.store.retries import read_if_exists

HEARTBEAT_SECONDS = 5.0
WATCH_SECONDS = 8.0
SILENCE_SECONDS = 60.0  # After so long without a heartbeat, an owner counts as ended.

# These remember what watching has shown, so that a command waits only once.
_seen_alive: dict[Path, float] = {}  # This says when we last saw a file being touched.
_final_beats: dict[Path, float | None] = {}  # This has the last beat of each silent file.
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def beating(path: Path, restore: Callable[[], object]) -> Iterator[None]:
    """Touch the file at every heartbeat, from a thread, until the block ends.

    `restore` writes it again if someone took its owner for dead, say while it was suspended.
    """
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                os.utime(path)
            except OSError:
                with contextlib.suppress(OSError):
                    restore()

    thread = background.start(beat)
    try:
        yield
    finally:
        ended.set()
        thread.join()


def last_beat(path: Path) -> float | None:
    """Return the file's modification time, or None if it is gone."""

    def read(path: Path) -> float:
        with path.open("rb") as file:  # NFS may answer a plain stat from its cache.
            return os.fstat(file.fileno()).st_mtime

    return read_if_exists(path, read)


def time_in(folder: Path) -> float:
    """Return the time now, by the clock that stamps this folder's files: on NFS, the server's."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            return os.fstat(probe.fileno()).st_mtime
    except OSError:
        return time.time()


def still_beating(paths: Collection[Path], give_up: Callable[[], object]) -> set[Path]:
    """Return the files that are touched while we watch for one heartbeat.

    If `give_up` returns true meanwhile, those still being watched count as beating.
    """
    began = time.monotonic()
    alive = {p for p in paths if p in _seen_alive and began - _seen_alive[p] < SILENCE_SECONDS / 2}
    watched = {path: last_beat(path) for path in paths if path not in alive}
    watched = {path: beat for path, beat in watched.items() if beat != _final_beats.get(path)}
    if watched:
        _log.info("Waiting a few seconds to see whether an earlier launch still runs.")
    while watched and time.monotonic() < began + WATCH_SECONDS:
        if give_up():
            return {*alive, *watched}
        time.sleep(WATCH_SECONDS / 16)
        for path, before in list(watched.items()):
            if (beat := last_beat(path)) != before:
                del watched[path]
                if beat is not None:
                    alive.add(path)
                    _seen_alive[path] = time.monotonic()
    _final_beats.update(watched)
    return alive


def falls_silent(path: Path, give_up: Callable[[], object]) -> bool:
    """Watch until the next heartbeat, and return whether there was none for too long.

    A file that is gone counts as silent. If `give_up` returns true, one that is there does not.
    """
    began, beat = time.monotonic(), last_beat(path)
    if beat is None:
        return True
    silent_for = min(max(time_in(path.parent) - beat, 0), SILENCE_SECONDS - WATCH_SECONDS)
    while time.monotonic() - began + silent_for < SILENCE_SECONDS:
        time.sleep(WATCH_SECONDS / 16)
        if (latest := last_beat(path)) != beat or give_up():
            return latest is None
    return True
