"""Signs of life through a shared folder: an owner touches its file, and others notice.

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

from evo_hpc.store.retries import unless_gone

HEARTBEAT_SECONDS = 5.0
WATCH_SECONDS = 8.0
SILENCE_SECONDS = 60.0  # after which an owner counts as ended

# What watching has shown, so that a command waits only once.
_heard_at: dict[Path, float] = {}
_silent_since: dict[Path, float | None] = {}
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def beating(path: Path, restore: Callable[[], object]) -> Iterator[None]:
    """`restore` writes the file again if someone took its owner for dead, say while suspended."""
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(HEARTBEAT_SECONDS):
            try:
                os.utime(path)
            except OSError:
                with contextlib.suppress(OSError):
                    restore()

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        yield
    finally:
        ended.set()
        heart.join()


def last_beat(path: Path) -> float | None:
    def read(path: Path) -> float:
        with path.open("rb") as file:  # NFS may answer a plain stat from its cache
            return os.fstat(file.fileno()).st_mtime

    return unless_gone(path, read)


def time_in(folder: Path) -> float:
    """Now, by the clock that stamps this folder's files. On NFS that is the server's."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            return os.fstat(probe.fileno()).st_mtime
    except OSError:
        return time.time()


def still_beating(paths: Collection[Path], give_up: Callable[[], object]) -> set[Path]:
    """Those that are touched while we watch for one heartbeat, or all if we give up."""
    began = time.monotonic()
    heard = {p for p in paths if p in _heard_at and began - _heard_at[p] < SILENCE_SECONDS / 2}
    watched = {path: last_beat(path) for path in paths if path not in heard}
    watched = {path: beat for path, beat in watched.items() if beat != _silent_since.get(path)}
    if watched:
        _log.info("Waiting a few seconds to see whether an earlier launch still runs.")
    while watched and time.monotonic() < began + WATCH_SECONDS:
        if give_up():
            return {*heard, *watched}
        time.sleep(WATCH_SECONDS / 16)
        for path, before in list(watched.items()):
            if (beat := last_beat(path)) != before:
                del watched[path]
                if beat is not None:
                    heard.add(path)
                    _heard_at[path] = time.monotonic()
    _silent_since.update(watched)
    return heard


def falls_silent(path: Path, give_up: Callable[[], object]) -> bool:
    """Watch until the next heartbeat, or until there has been none for too long."""
    began, beat = time.monotonic(), last_beat(path)
    if beat is None:
        return True
    unseen = min(max(time_in(path.parent) - beat, 0), SILENCE_SECONDS - WATCH_SECONDS)
    while time.monotonic() - began + unseen < SILENCE_SECONDS:
        time.sleep(WATCH_SECONDS / 16)
        if (latest := last_beat(path)) != beat or give_up():
            return latest is None
    return True
