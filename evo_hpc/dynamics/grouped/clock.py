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
        ("last_step", "i8"),  # The run ends there.
        ("step", "i8"),  # The next candidate comes there.
        ("draw", "f8"),  # This is uniform below `probability`, and tells that candidate's kind.
        ("until_refit", "i8"),  # After so many candidates, the loop fits its bounds afresh.
    ]
)


@inlined
def set_probability(clock: Clock, probability: float) -> None:
    """Change the rate of candidates. That is allowed after any, since the wait has no memory."""
    clock.probability, clock.mean_wait = probability, mean_wait(probability)


@inlined
def draw_candidate(clock: Clock, stream: Stream) -> None:
    clock.step += steps_until(stream, clock.mean_wait, clock.last_step)
    clock.draw = uniform(stream) * clock.probability
    clock.until_refit -= 1
