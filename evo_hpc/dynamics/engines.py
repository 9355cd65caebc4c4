"""Which engine runs which model."""

from typing import Protocol

import numpy as np

from evo_hpc.compiler.jit import Records
from evo_hpc.dynamics.grouped import loop as grouped
from evo_hpc.dynamics.individual import loop as individual
from evo_hpc.dynamics.one_resident import loop as one_resident


class Engine(Protocol):
    """The module `loop` of an engine's folder."""

    FOLLOWS_EACH_GROUP: bool  # or else all groups always play alike

    @property
    def STATE(self) -> np.dtype[np.void]:
        """What it keeps from epoch to epoch: records with at least an `id` and a `count`."""

    def first_state(self, keys: Records, count: int, /) -> Records:
        """From a strategy for each group that it follows, each with this count."""

    def run_epoch(self, worlds: Records, state: Records, /) -> Records:
        """Advance the world's ledger to the end of an epoch, and return the new state."""


ENGINES: dict[str, Engine] = {
    "well_mixed": one_resident,
    "rare_mutation": one_resident,
    "grouped": grouped,
    "individual": individual,
}
