"""How far a job has come: a bar on a terminal or in a notebook, else a line now and then."""

import contextlib
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_log = logging.getLogger(__name__)


class ProgressBar:
    """`describe` gives the share that is done, and a few words."""

    def __init__(
        self, describe: Callable[[], tuple[float, str]], seconds_between_lines: float
    ) -> None:
        self._describe, self._seconds_between_lines = describe, seconds_between_lines
        self._next_line = time.monotonic() + seconds_between_lines / 3
        self._next_draw = 0.0
        self._bar: Any = None
        is_wanted = _log.isEnabledFor(logging.INFO)
        self._is_in_notebook = is_wanted and type(sys.stderr).__module__.startswith("ipykernel")
        self._drawn = 0
        if is_wanted and not self._is_in_notebook and sys.stderr and sys.stderr.isatty():
            from rich import console, progress

            self._bar = progress.Progress(
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TextColumn("{task.description}"),
                console=console.Console(stderr=True),
                auto_refresh=False,
                transient=True,
            )
            self._task = self._bar.add_task("", total=1)
            self._bar.start()

    def update(self) -> None:
        now = time.monotonic()
        if self._bar or self._is_in_notebook:
            if now > self._next_draw:
                self._next_draw = now + 0.25
                self._draw()
        elif now > self._next_line:
            self._next_line = now + self._seconds_between_lines
            share, text = self._describe()
            _log.info("%.0f%%, %s", 100 * share, text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        elif self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)

    def _draw(self) -> None:
        share, text = self._describe()
        if self._bar:
            self._bar.update(self._task, completed=share, description=text, refresh=True)
        else:  # every kind of notebook understands a carriage return, with no widget
            line = f"{'█' * round(20 * share):░<20} {share:4.0%} {text}"
            self._drawn = max(self._drawn, len(line))
            print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_of_short_job() -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with each further share that is done, and a few words."""
    done, doing = 0.0, ""

    def advance(share: float, text: str) -> None:
        nonlocal done, doing
        done, doing = done + share, text
        bar.update()

    with showing_progress(), contextlib.closing(ProgressBar(lambda: (done, doing), 6.0)) as bar:
        yield advance


_guests = 0  # calls under way, in any threads
_changes = contextlib.ExitStack()
_lock = threading.Lock()


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Fills in what the caller has left open about our logger, until the last call returns."""
    global _guests
    log = logging.getLogger("evo_hpc")
    with _lock:
        _guests += 1
        if not log.level:
            _changes.callback(log.setLevel, logging.NOTSET)
            log.setLevel(logging.INFO)
        if not log.hasHandlers():
            log.addHandler(handler := logging.StreamHandler())
            _changes.callback(log.removeHandler, handler)
    try:
        yield
    finally:
        with _lock:
            _guests -= 1
            if not _guests:
                _changes.close()
