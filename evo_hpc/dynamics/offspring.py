"""A parent and some mutants of it, and the small steps by which stochastic local mutants differ.

There is a mutant for each *lane* of a vector, made from a 64-bit seed of its own. Strategies are
*rows* of probabilities, which `game/pool.py` explains. Functions of `Lanes` emit vector code.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.checks import pointer_into, require_within
from evo_hpc.compiler.jit import Record
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes, moved, offset_of
from evo_hpc.game.draws import from_one_to_two, split_mix_in_lanes
from evo_hpc.game.pool import LONGEST_ROW

Offspring: TypeAlias = Record

OFFSPRING = np.dtype(
    [
        ("rows", "f8", (LONGEST_ROW, LANES)),  # Each mutant's row stands upright, in its lane.
        ("parent", "f8", LONGEST_ROW),
        # A user's function is asked for the mutants of the lanes from `first` up to `end`.
        ("seeds", "u8", LANES),
        ("first", "i8"),
        ("end", "i8"),
    ],
    align=True,
)
STEPS_AT_ONCE = 4  # One alone would leave the processor waiting.


def _after_step(probability: Lanes, step: Lanes) -> Lanes:
    """Return a probability of a local mutant. Its step is reflected at 0 and 1."""
    reached = probability + step
    above_zero, below_one = reached.maximum(reached * -1.0), reached.everywhere(2.0) - reached
    return above_zero.if_above(below_one, below_one, above_zero)


def _evenly_within_one(bits: Lanes) -> list[Lanes]:
    """Return two random numbers between −1 and 1, one from each half of 64 random bits."""
    halves = (half & (1 << 52) - (1 << 20) for half in (bits >> 12, bits << 20))
    return [(from_one_to_two(half) - (1.5 - 2.0**-33)) * 2.0 for half in halves]


def _taking_steps(_: Any, offspring: Any, seeds: Any, first: Any, longest: Any) -> Any:
    """Write STEPS_AT_ONCE probabilities of every lane's local mutant, from the place `first` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        record, seed_array, place, local_step = arguments
        require_within(context, builder, place, STEPS_AT_ONCE, LONGEST_ROW)
        words = Lanes.load(
            builder, pointer_into(context, builder, seeds, seed_array, 0, LANES), 0, WORDS
        )
        counters = [words.everywhere(place) + offset for offset in range(STEPS_AT_ONCE // 2)]
        bits = split_mix_in_lanes(Lanes.joined([words] * len(counters)), Lanes.joined(counters))
        within_one = Lanes.joined(_evenly_within_one(bits))

        def pointer(field: str, size: int, offset: int) -> Any:
            start = moved(builder, record, offset_of(OFFSPRING, field) + size * offset)
            return builder.gep(start, [builder.mul(place, place.type(size))])

        blank, double = Lanes(builder, DOUBLES(None)), DOUBLES.element.as_pointer()
        parent = [
            blank.everywhere(builder.load(builder.bitcast(pointer("parent", 8, offset), double)))
            for offset in range(STEPS_AT_ONCE)
        ]
        mutants = _after_step(Lanes.joined(parent), within_one * local_step)
        for offset, probability in enumerate(mutants.parts()):
            probability.store(pointer("rows", 8 * LANES, offset), 0)

    return types.void(offspring, seeds, types.int64, types.float64), emit


take_steps: Any = intrinsic(_taking_steps)
