"""The one record that every engine works on."""

import numpy as np

from evo_hpc.compiler.spans import span_of
from evo_hpc.dynamics.cache import CACHE
from evo_hpc.dynamics.invasion import DOUBTS
from evo_hpc.dynamics.ledger import LEDGER
from evo_hpc.dynamics.mutants import MUTANTS
from evo_hpc.dynamics.randomness import STREAM
from evo_hpc.dynamics.snapshots import INTENTS
from evo_hpc.game.bounds import BOUNDS
from evo_hpc.game.rules import RULES
from evo_hpc.model.observables import SNAPSHOT

WORLD = np.dtype(
    [
        ("stream", STREAM),
        ("ledger", LEDGER),
        ("series", span_of(SNAPSHOT)),
        ("intents", INTENTS),
        ("rules", RULES),
        ("bounds", BOUNDS),
        ("mutants", MUTANTS),
        ("cache", CACHE),
        ("doubts", DOUBTS),
    ],
    align=True,
)
