"""How far a launch has come."""

from evo_hpc.common.amounts import counted, duration
from evo_hpc.common.progress import ProgressBar
from evo_hpc.scheduling.backlog import Backlog

_SECONDS_BETWEEN_LINES = 30.0


class Progress(ProgressBar):
    def __init__(self, backlog: Backlog, workers: int) -> None:
        super().__init__(lambda: (self._share, self._text), _SECONDS_BETWEEN_LINES)
        self._backlog, self._workers = backlog, workers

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
