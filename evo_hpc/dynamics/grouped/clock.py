"""When the next candidate comes in `grouped`: a step that may change something."""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.dynamics import World
from evo_hpc.dynamics.random_arrays import fill_with_exponentials, fill_with_uniforms
from evo_hpc.dynamics.randomness import mean_wait, steps_in

Clock: TypeAlias = Record
Supply: TypeAlias = Record

CLOCK = np.dtype(
    [
        ("probability", "f8"),  # Each step is a candidate with this probability.
        ("mean_wait", "f8"),
        ("last_step", "i8"),  # The run ends at this step.
        ("step", "i8"),  # The next candidate comes at this step.
        # This is uniform below `probability`. It tells which sort of change the candidate is.
        ("draw", "f8"),
        # After so many candidates, `loop.py` fits the rate of candidates to the population afresh.
        ("until_refit", "i8"),
        ("in_supply", "i8"),  # So many numbers of each kind are left in the SUPPLY.
    ]
)
_SUPPLY_SIZE = 256
# These are the random numbers for the coming candidates.
SUPPLY = np.dtype([("exponentials", "f8", _SUPPLY_SIZE), ("uniforms", "f8", _SUPPLY_SIZE)])


@inlined
def set_probability(clock: Clock, probability: float) -> None:
    """Change the rate of candidates. This may follow any candidate, as waits have no memory."""
    clock.probability, clock.mean_wait = probability, mean_wait(probability)


@inlined
def draw_candidate(world: World, clock: Clock, supply: Supply) -> None:
    """Move the clock on to the next candidate, and draw the number that tells its sort."""
    if not clock.in_supply:
        _refill(world, supply)
        clock.in_supply = _SUPPLY_SIZE
    clock.in_supply -= 1
    place = np.uint64(clock.in_supply)
    clock.step += steps_in(supply.exponentials[place] * clock.mean_wait, clock.last_step)
    clock.draw = supply.uniforms[place] * clock.probability
    clock.until_refit -= 1


@kernel
def _refill(world: World, supply: Supply) -> None:
    fill_with_exponentials(world.stream, supply.exponentials)
    fill_with_uniforms(world.stream, supply.uniforms)
