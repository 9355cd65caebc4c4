"""When a launch writes what: journal at once, checkpoints and the HDF5 file now and then."""

import time
from collections.abc import Callable, Mapping

from evo_hpc.model.point import Run
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.store import checkpoints
from evo_hpc.store.folder import Parts
from evo_hpc.store.journal import JournalWriter
from evo_hpc.store.publish import publish
from evo_hpc.store.schema import Launch

SECONDS_BETWEEN_CHECKPOINTS = 10.0
LARGEST_SHARE_OF_TIME = 0.02  # for each of the two chores


class Saver:
    """A shard does not publish: a thousand of them would each rewrite the same file."""

    def __init__(
        self, parts: Parts, launch: Launch, under_way: Mapping[str, Checkpoint], publishes: bool
    ) -> None:
        self._parts, self._launch, self._under_way = parts, launch, under_way
        self._publishes = publishes
        self._journal = JournalWriter(parts, launch)
        self._has_news = False
        self._checkpointing = _Chore(
            self.save_checkpoints, first_after=3, every=SECONDS_BETWEEN_CHECKPOINTS
        )
        self._publishing = _Chore(self._publish, first_after=2, every=10)
        with parts.writing():
            self._journal.begin()

    def record(self, finished: list[tuple[Run, Result]]) -> None:
        if finished:
            with self._parts.writing():
                self._journal.append(finished)
            self._has_news = True

    def do_what_is_due(self) -> None:
        with self._parts.writing():
            self._journal.sync_if_due()
        self._checkpointing.run_if_due()
        if self._publishes and self._has_news:
            self._publishing.run_if_due()

    def save_checkpoints(self) -> None:
        with self._parts.writing():
            checkpoints.save(self._parts, self._launch.id, self._under_way)

    def finish(self) -> None:
        with self._parts.writing():
            self._journal.close()
        self.save_checkpoints()
        if self._publishes:
            self._publish()

    def _publish(self) -> None:
        with self._parts.writing():
            self._journal.close()
        publish(self._parts, own_launch=self._launch.id)
        self._has_news = False


class _Chore:
    def __init__(self, action: Callable[[], None], first_after: float, every: float) -> None:
        self._action, self._every = action, every
        self._due = time.monotonic() + first_after

    def run_if_due(self) -> None:
        if (began := time.monotonic()) >= self._due:
            self._action()
            self._due = began + max(self._every, (time.monotonic() - began) / LARGEST_SHARE_OF_TIME)
