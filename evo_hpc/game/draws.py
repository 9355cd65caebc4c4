"""The probabilities of drawn stochastic strategies, from their keys, a vector at a time.

Four bits of a key are the strategy's memory, and the rest seed a counter-based generator. So such a
strategy needs no table, in a run or in a checkpoint.
"""

import numpy as np

from evo_hpc.compiler.jit import Id, inlined
from evo_hpc.compiler.vectors import Lanes


@inlined
def drawn_key(m1: int, m2: int, bits: Id) -> Id:
    """A stochastic strategy whose probabilities are random if `bits` are."""
    return bits << np.uint64(4) | np.uint64(m1 << 2 | m2)


@inlined
def drawn_memory(key: Id) -> tuple[int, int]:
    return int(np.int64(key) >> 2 & 3), int(np.int64(key) & 3)


def moves_read(keys: Lanes) -> Lanes:
    """The bits of a history that each strategy remembers."""
    one = keys.everywhere(1)
    return ((one << (keys >> 2 & 3)) - 1) << 3 | ((one << (keys & 3)) - 1)


def drawn_intents(keys: Lanes, remembered: Lanes) -> tuple[Lanes, Lanes]:
    """The probabilities of meaning C and of meaning D."""
    means_c = _split_mix(keys, remembered)
    return means_c, means_c.complement()


def _split_mix(seeds: Lanes, counter: Lanes) -> Lanes:
    """Steele, Lea and Flood's SplitMix64 (2014), strictly between 0 and 1."""
    word = seeds + (counter + 1) * 0x9E3779B97F4A7C15
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9
    word = (word ^ word >> 27) * 0x94D049BB133111EB
    from_one_to_two = ((word ^ word >> 31) >> 12 | 0x3FF << 52).as_doubles()
    return from_one_to_two - (1 - 2.0**-53)
