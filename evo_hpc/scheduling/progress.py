"""How far a launch has come: a bar on a terminal, and a line now and then in a log."""

import logging
import sys
import time
from typing import Any

from evo_hpc.amounts import counted, duration
from evo_hpc.scheduling.backlog import Backlog

_SECONDS_BETWEEN_LINES = 30.0
_log = logging.getLogger(__name__)


class Progress:
    def __init__(self, backlog: Backlog, workers: int) -> None:
        self._backlog, self._workers = backlog, workers
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LINES / 3
        self._next_draw = 0.0
        self._bar: Any = None
        if sys.stderr.isatty() and _log.isEnabledFor(logging.INFO):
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
        if self._bar and now > self._next_draw:
            self._next_draw = now + 0.25
            self._bar.update(
                self._task, completed=self._share, description=self._text, refresh=True
            )
        elif not self._bar and now > self._next_line:
            self._next_line = now + _SECONDS_BETWEEN_LINES
            _log.info("%.0f%%, %s", 100 * self._share, self._text)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()

    @property
    def _share(self) -> float:
        return max(1 - self._backlog.cost_left / self._backlog.cost_at_start, 0.0)

    @property
    def _text(self) -> str:
        backlog = self._backlog
        runs = f"{backlog.done:,} of {counted(backlog.total, 'run')}"
        if not backlog.seconds_spent or not self._share:
            return f"{runs}, starting (the very first start compiles for half a minute)"
        work_left = backlog.seconds_spent * (1 - self._share) / self._share
        at_work = max(min(self._workers, backlog.left), 1)
        return f"{runs}, about {duration(work_left / at_work)} left"
