"""How far a launch has come: a bar on a terminal or in a notebook, else a line now and then."""

import logging
import sys
import time
from typing import Any

from evo_hpc.common.amounts import counted, duration
from evo_hpc.scheduling.backlog import Backlog

_SECONDS_BETWEEN_LINES = 30.0
_log = logging.getLogger(__name__)


class Progress:
    def __init__(self, backlog: Backlog, workers: int) -> None:
        self._backlog, self._workers = backlog, workers
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES / 3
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
            self._next_line = now + _SECONDS_BETWEEN_LINES
            _log.info("%.0f%%, %s", 100 * self._share, self._text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
        elif self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)

    def _draw(self) -> None:
        share, text = self._share, self._text
        if self._bar:
            self._bar.update(self._task, completed=share, description=text, refresh=True)
        else:  # every kind of notebook understands a carriage return, with no widget
            line = f"{'█' * round(20 * share):░<20} {share:4.0%} {text}"
            self._drawn = max(self._drawn, len(line))
            print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)

    @property
    def _share(self) -> float:
        work = self._backlog.workload
        return work.done / (work.done + work.left)

    @property
    def _text(self) -> str:
        backlog = self._backlog
        runs = f"{backlog.done:,} of {counted(backlog.total, 'run')}"
        if (seconds := backlog.seconds_left(self._workers)) is None:
            return f"{runs}, starting (the first start compiles for about a quarter of a minute)"
        return f"{runs}, about {duration(seconds)} left"
