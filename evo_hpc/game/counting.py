"""How many strategies of each memory are efficient, rivals, or both."""

from typing import NamedTuple

import numpy as np

from evo_hpc.compiler.jit import Records, entry_point
from evo_hpc.game.chain import new_batches
from evo_hpc.game.classes import is_efficient, is_rival
from evo_hpc.game.memory import following_bits, reads_oldest_moves, strategy_within

_LONGEST_ENUMERATED = 4
_CHUNK = 1 << 16  # compiled loops do not see Ctrl-C


class Count(NamedTuple):
    """Of strategies with exactly this memory. Friendly rivals also count as the other two."""

    m1: int
    m2: int
    strategies: int
    examined: int
    efficient: int
    rival: int
    friendly_rival: int

    @property
    def is_exact(self) -> bool:
        return self.m1 + self.m2 <= _LONGEST_ENUMERATED


def count_classes(m1: int, m2: int, samples: int, seed: int) -> Count:
    """Of all strategies if m1 + m2 ≤ 4, else of `samples` drawn at random."""
    tally = np.zeros(4, np.int64)
    if m1 + m2 <= _LONGEST_ENUMERATED:
        _tally(new_batches(), m1, m2, _all_bits(m1, m2), tally)
    else:
        random = np.random.default_rng([seed, m1, m2])
        while missing := samples - int(tally[0]):
            bits = random.integers(2**64, size=min(missing, _CHUNK), dtype=np.uint64)
            _tally(new_batches(), m1, m2, bits, tally)
    exactly = _up_to(m1, m2) - _up_to(m1 - 1, m2) - _up_to(m1, m2 - 1) + _up_to(m1 - 1, m2 - 1)
    return Count(m1, m2, exactly, *tally.tolist())


def _up_to(m1: int, m2: int) -> int:
    return 1 << (1 << (m1 + m2)) if min(m1, m2) >= 0 else 0


@entry_point
def _all_bits(m1: int, m2: int) -> Records:
    bits = np.zeros(1 << (1 << (m1 + m2)), np.uint64)
    for index in range(1, len(bits)):
        bits[index] = following_bits(m1, m2, bits[index - 1])
    return bits


@entry_point
def _tally(batches: Records, m1: int, m2: int, bits: Records, tally: Records) -> None:
    for choice in bits:
        strategy = strategy_within(m1, m2, choice)
        if reads_oldest_moves(strategy, m1, m2):
            efficient, rival = is_efficient(batches, strategy), is_rival(strategy)
            tally[0] += 1
            tally[1] += efficient
            tally[2] += rival
            tally[3] += efficient and rival
