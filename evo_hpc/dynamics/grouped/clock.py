"""When the next candidate for a change comes in `grouped`, and what it is."""

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.dynamics.randomness import mean_wait, steps_until, uniform

CLOCK = np.dtype(
    [
        ("probability", "f8"),  # of a candidate in each step
        ("mean_wait", "f8"),
        ("last_step", "i8"),  # of the run
        ("step", "i8"),  # of the next candidate
        ("draw", "f8"),  # which tells its kind: uniform below `probability`
        ("until_review", "i8"),  # in candidates
    ]
)


@inlined
def set_probability(clock: Record, probability: float) -> None:
    """This may be done after any candidate, since the wait has no memory."""
    clock.probability, clock.mean_wait = probability, mean_wait(probability)


@inlined
def tick(clock: Record, stream: Record) -> None:
    clock.step += steps_until(stream, clock.mean_wait, clock.last_step)
    clock.draw = uniform(stream) * clock.probability
    clock.until_review -= 1
