"""The wait for the next step that may change something, for engines that skip all other steps.

Such a step is a *candidate*. The wait for it is geometric. It is drawn for an upper bound on the
probability of a candidate, which seldom changes, and so saves the logarithm in `mean_wait`. An
engine then draws a number below that bound, and does nothing if it is above the true probability.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.dynamics import World
from evo_hpc.dynamics.randomness import mean_wait, steps_until

Candidates: TypeAlias = Record

CANDIDATES = np.dtype(
    [
        ("probability", "f8"),  # Each step is a candidate with this probability.
        ("upper_bound", "f8"),  # An epoch begins by setting this to −1.
        ("mean_wait", "f8"),
        ("next_step", "i8"),
    ]
)


@inlined
def draw_next(world: World, candidates: Candidates, probability: float, slack: float) -> None:
    """Draw the step of the next candidate, if each step is one with this probability.

    A new bound is higher by the share `slack`, and serves until it is too high by twice that.
    """
    ledger, candidates.probability = world.ledger, probability
    if not (1 - 2 * slack) * candidates.upper_bound <= probability <= candidates.upper_bound:
        candidates.upper_bound = min((1 + slack) * probability, 1.0)
        candidates.mean_wait = mean_wait(candidates.upper_bound)
    wait = steps_until(world.stream, candidates.mean_wait, ledger.steps)
    candidates.next_step = ledger.step + wait
