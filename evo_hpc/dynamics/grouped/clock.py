"""When the next candidate comes in `grouped`: a step that may change something."""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.dynamics.randomness import Stream, mean_wait, steps_until, uniform

Clock: TypeAlias = Record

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
    ]
)


@inlined
def set_probability(clock: Clock, probability: float) -> None:
    """Change the rate of candidates. This may follow any candidate, as waits have no memory."""
    clock.probability, clock.mean_wait = probability, mean_wait(probability)


@inlined
def draw_candidate(clock: Clock, stream: Stream) -> None:
    """Move the clock on to the next candidate, and draw the number that tells its sort."""
    clock.step += steps_until(stream, clock.mean_wait, clock.last_step)
    clock.draw = uniform(stream) * clock.probability
    clock.until_refit -= 1
