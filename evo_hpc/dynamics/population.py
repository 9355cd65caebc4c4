"""How many play each strategy."""

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record, scale_down
from evo_hpc.compiler.jit import Id, Records, inlined
from evo_hpc.dynamics.cache import scramble
from evo_hpc.model.observables import POPULATION


def population_of(keys: Records, counts: Records | int) -> Records:
    """With each strategy once, and the commonest first."""
    strategies, places = np.unique(keys, return_inverse=True)
    population = np.zeros(len(strategies), POPULATION)
    population["id"] = strategies
    np.add.at(population["count"], places, counts)
    return commonest_first(population)


def commonest_first(population: Records) -> Records:
    return population[np.lexsort((population["id"], -population["count"]))]


@inlined
def count_in(table: Records, strategy: Id, count: int) -> None:
    """Use a zeroed POPULATION with room to spare as a hash table."""
    slot = scale_down(scramble(strategy), len(table))
    while table[slot].count and table[slot].id != strategy:
        slot = (slot + 1) % len(table)
    table[slot].id = strategy
    table[slot].count += count


@inlined
def close_gaps(table: Records) -> int:
    """Move the entries of such a table to its start, and say how many they are."""
    present = 0
    for slot in range(len(table)):
        if table[slot].count:
            copy_record(table[present], table[slot])
            present += 1
    return present
