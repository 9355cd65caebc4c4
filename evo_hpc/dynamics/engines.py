"""Which engine runs which model."""

from typing import Protocol

from evo_hpc.compiler.jit import Records
from evo_hpc.dynamics.grouped import loop as grouped
from evo_hpc.dynamics.one_resident import loop as one_resident


class Engine(Protocol):
    """The module `loop` of an engine's folder."""

    FOLLOWS_EACH_GROUP: bool  # or else all groups always play alike

    def run_epoch(self, worlds: Records, population: Records) -> Records:
        """Advance the world's ledger to the end of an epoch, and return the new population."""


ENGINES: dict[str, Engine] = {
    "well_mixed": one_resident,
    "rare_mutation": one_resident,
    "grouped": grouped,
}
