"""What an engine is, and the one record that every engine works on."""

import importlib
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.spans import span_of
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import CACHE
from evo_hpc.dynamics.invasion import EXPECTED_INVASIONS
from evo_hpc.dynamics.ledger import LEDGER
from evo_hpc.dynamics.mutants import MUTANTS
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import STREAM
from evo_hpc.dynamics.snapshots import INTENTS
from evo_hpc.game.bounds import BOUNDS
from evo_hpc.game.rules import RULES
from evo_hpc.game.shortcuts import SWITCHES
from evo_hpc.game.space import Key
from evo_hpc.model.models import Model
from evo_hpc.model.observables import SNAPSHOT

WORLD = np.dtype(
    [
        ("stream", STREAM),
        ("ledger", LEDGER),
        ("series", span_of(SNAPSHOT)),
        ("intents", INTENTS),
        ("rules", RULES),
        ("shortcuts", SWITCHES),
        ("bounds", BOUNDS),
        ("mutants", MUTANTS),
        ("cache", CACHE),
        ("expected", EXPECTED_INVASIONS),
    ],
    align=True,
)


class Engine(Protocol):
    """What the module `loop` of an engine's folder defines."""

    # The engine keeps an array of these from epoch to epoch. Each has an `id` and a `count`.
    STATE: np.dtype[np.void]

    def first_state(self, keys: NDArray[Key], count: int, /) -> Population:
        """Return the state in which each of these strategies has this count.

        There is one for each group, or only one if the model has one resident.
        """

    def run_epoch(self, worlds: NDArray[World], state: Population, /) -> Population:
        """Advance the only world of the array to the end of an epoch, and return the new state."""


def engine_of(model: Model) -> Engine:
    return cast(Engine, importlib.import_module(f"evo_hpc.dynamics.{model.engine}.loop"))
