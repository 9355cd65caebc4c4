"""A launch writes its journal at once, and its checkpoints and the HDF5 file now and then."""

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
LARGEST_SHARE_OF_TIME = 0.02  # Checkpoints may take this share, and publishing as much again.


class Saver:
    """All that a launch writes. `under_way` is the backlog's changing record of checkpoints.

    To publish is to fold the journals into the HDF5 file. A shard does not, since a thousand of
    them would each rewrite the same file.
    """

    def __init__(
        self, parts: Parts, launch: Launch, under_way: Mapping[str, Checkpoint], publishes: bool
    ) -> None:
        self._parts, self._launch, self._under_way = parts, launch, under_way
        self._publishes = publishes
        self._journal = JournalWriter(parts, launch)
        self._has_unpublished = False
        self._checkpointing = _Periodic(first_after=3, every=SECONDS_BETWEEN_CHECKPOINTS)
        self._publishing = _Periodic(first_after=2, every=10)
        with parts.writing():
            self._journal.begin()

    def record(self, finished: list[tuple[Run, Result]]) -> None:
        """Append finished runs to the journal."""
        if finished:
            with self._parts.writing():
                self._journal.append(finished)
            self._has_unpublished = True

    def do_what_is_due(self) -> None:
        """Sync the journal, save the checkpoints and publish, each if its time has come."""
        with self._parts.writing():
            self._journal.sync_if_due()
        self._checkpointing.run_if_due(self.save_checkpoints)
        if self._publishes and self._has_unpublished:
            self._publishing.run_if_due(self._publish)

    def save_checkpoints(self) -> None:
        with self._parts.writing():
            checkpoints.save(self._parts, self._launch.id, self._under_way)

    def finish(self) -> None:
        """Save everything for the last time."""
        with self._parts.writing():
            self._journal.close()
        self.save_checkpoints()
        if self._publishes:
            self._publish()

    def _publish(self) -> None:
        with self._parts.writing():
            self._journal.close()
        publish(self._parts, own_launch=self._launch.id)
        self._has_unpublished = False


class _Periodic:
    """A timer for an action that is due `every` so many seconds, or more rarely if it is slow."""

    def __init__(self, first_after: float, every: float) -> None:
        self._due, self._every = time.monotonic() + first_after, every

    def run_if_due(self, action: Callable[[], None]) -> None:
        if (began := time.monotonic()) >= self._due:
            action()
            self._due = began + max(self._every, (time.monotonic() - began) / LARGEST_SHARE_OF_TIME)
