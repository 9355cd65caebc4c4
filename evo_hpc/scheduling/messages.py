"""What passes between the coordinator and its workers, whatever carries it."""

from typing import NamedTuple, Protocol

from evo_hpc.common.errors import RunError
from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Checkpoint, Result

HURRY = "hurry"  # end the present slice now


class Job(NamedTuple):
    run: Run
    samples: int
    checkpoint: Checkpoint | None


class Task(NamedTuple):
    """Advance these runs in turn, for about this long."""

    jobs: list[Job]
    seconds: float
    cache_mb: float


class Reply(NamedTuple):
    """An outcome for each job that was begun. An error belongs to the job after those."""

    outcomes: list[Checkpoint | Result]
    error: str | None = None


class WorkerLost(RunError):
    """Raised by `receive`, once, when the workers as a whole cannot go on."""


class Workers(Protocol):
    """Numbered from 0. Each has at most one task at a time."""

    size: int
    description: str

    def send(self, worker: int, message: Task | str) -> None: ...

    def receive(self, timeout: float) -> tuple[int, Reply] | None: ...
