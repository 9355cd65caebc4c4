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
    """Shows what `describe` returns: the share that is done, and a few words."""

    def __init__(
        self, describe: Callable[[], tuple[float, str]], seconds_between_lines: float
    ) -> None:
        self._describe, self._seconds_between_lines = describe, seconds_between_lines
        self._next_line = time.monotonic() + seconds_between_lines / 3
        self._next_draw = 0.0
        self._bar: Any = None
        is_wanted = _log.isEnabledFor(logging.INFO)
        self._is_in_notebook = is_wanted and type(sys.stderr).__module__.startswith("ipykernel")
        self._width_drawn = 0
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
        """Draw the bar or log a line, if one is due. This is cheap to call often."""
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
        """Erase the bar."""
        if self._bar:
            self._bar.stop()
        elif self._width_drawn:
            print(f"\r{'':{self._width_drawn}}\r", end="", file=sys.stderr, flush=True)

    def _draw(self) -> None:
        share, text = self._describe()
        if self._bar:
            self._bar.update(self._task, completed=share, description=text, refresh=True)
        else:  # Every kind of notebook understands a carriage return, with no widget.
            line = f"{'█' * round(20 * share):░<20} {share:4.0%} {text}"
            self._width_drawn = max(self._width_drawn, len(line))
            print(f"\r{line:{self._width_drawn}}", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_of_short_job() -> Iterator[Callable[[float, str], None]]:
    """Show progress, and yield a function that takes each further share done and a few words."""
    done, doing = 0.0, ""

    def advance(share: float, text: str) -> None:
        nonlocal done, doing
        done, doing = done + share, text
        bar.update()

    with showing_progress(), contextlib.closing(ProgressBar(lambda: (done, doing), 6.0)) as bar:
        yield advance


_open_blocks = 0  # So many blocks of `showing_progress` are open, in all threads.
_undo = contextlib.ExitStack()
_lock = threading.Lock()


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Give our logger a level and a handler, unless the user has, until the last block ends."""
    global _open_blocks
    log = logging.getLogger("evo_hpc")
    with _lock:
        _open_blocks += 1
        if not log.level:
            _undo.callback(log.setLevel, logging.NOTSET)
            log.setLevel(logging.INFO)
        if not log.hasHandlers():
            log.addHandler(handler := logging.StreamHandler())
            _undo.callback(log.removeHandler, handler)
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _undo.close()
