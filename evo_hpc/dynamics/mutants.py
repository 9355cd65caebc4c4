"""Where new strategies come from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Id, Record, Records, entry_point, inlined
from evo_hpc.dynamics.randomness import below, bits, uniform
from evo_hpc.game.memory import reads_oldest_moves, strategy_within
from evo_hpc.model.names import ALLD
from evo_hpc.model.point import Point

_ALLD = np.uint64(ALLD)


class Mutants(NamedTuple):
    """Draws come from `listed` if there is a list, else from the space of memory (m1, m2)."""

    m1: int
    m2: int
    two_step: bool
    alld_probability: float
    excluded: NDArray[np.uint64]  # ascending
    listed: NDArray[np.uint64]
    cumulative_weights: NDArray[np.float64]


def mutants_of(point: Point) -> Mutants:
    listed = point.listed_mutants()
    weights = np.cumsum(list(listed.values()), dtype=np.float64)
    # Whatever can be ruled out here is, so that no draw is repeated almost for ever.
    return Mutants(
        *point.memory,
        two_step=point.mutants == "two_step",
        alld_probability=0.0 if listed or ALLD in point.exclude else point.alld_probability,
        excluded=np.array(() if listed else point.exclude, dtype=np.uint64),
        listed=np.array(list(listed), dtype=np.uint64),
        cumulative_weights=weights / weights[-1] if listed else weights,
    )


@inlined
def draw(mutants: Mutants, stream: Record) -> Id:
    if len(mutants.listed):
        return mutants.listed[_first_not_below(mutants.cumulative_weights, uniform(stream))]
    while True:
        mutant = _draw_from_space(mutants, stream)
        place = _first_not_below(mutants.excluded, mutant)
        if place == len(mutants.excluded) or mutants.excluded[place] != mutant:
            return mutant


@entry_point
def draw_many(mutants: Mutants, stream: Record, drawn: Records) -> None:
    for index in range(len(drawn)):
        drawn[index] = draw(mutants, stream)


@inlined
def _draw_from_space(mutants: Mutants, stream: Record) -> Id:
    if mutants.alld_probability > 0 and uniform(stream) < mutants.alld_probability:
        return _ALLD
    if not mutants.two_step:
        return strategy_within(mutants.m1, mutants.m2, bits(stream))
    m1, m2 = below(stream, mutants.m1 + 1), below(stream, mutants.m2 + 1)
    while True:
        mutant = strategy_within(m1, m2, bits(stream))
        if reads_oldest_moves(mutant, m1, m2):
            return mutant


@inlined
def _first_not_below(ascending: Records, value: Id | float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low
