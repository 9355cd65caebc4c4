"""Memory lengths, and the strategies that have a given one.

A history is the 6-bit number a3 a2 a1 b3 b2 b1: own moves, then the co-player's, oldest first,
with D = 1. Bit h of a strategy's id is 1 when it defects after history h.
"""

import numpy as np

from evo_hpc.compiler.jit import Id, inlined
from evo_hpc.model.history_numbers import _WITH_C as WITH_C

_WITH_C = np.array(WITH_C, dtype=np.uint64)

# A strategy of memory (m1, m2) is free to choose where all older moves are C, and repeats those
# choices everywhere else: one multiplication lays down the copies.
_FREE = np.zeros((4, 4), dtype=np.uint64)
_COPIES = np.zeros((4, 4), dtype=np.uint64)
for _m1, _m2 in np.ndindex(4, 4):
    _read = ((1 << _m1) - 1) << 3 | ((1 << _m2) - 1)
    _FREE[_m1, _m2] = sum(1 << h for h in range(64) if not h & ~_read)
    _COPIES[_m1, _m2] = sum(1 << h for h in range(64) if not h & _read)


@inlined
def defects(strategy: Id, history: int) -> int:
    return int(np.int64(strategy >> np.uint64(history)) & 1)


@inlined
def next_history(history: int, own_move: int, other_move: int) -> int:
    return (history << 1) & 0b110110 | own_move << 3 | other_move


@inlined
def memory_of(strategy: Id) -> tuple[int, int]:
    """(m1, m2): the oldest own move and the oldest co-player's move that the strategy reads."""
    m1 = max(_reads(strategy, 3), 2 * _reads(strategy, 4), 3 * _reads(strategy, 5))
    m2 = max(_reads(strategy, 0), 2 * _reads(strategy, 1), 3 * _reads(strategy, 2))
    return m1, m2


@inlined
def strategy_within(m1: int, m2: int, bits: Id) -> Id:
    """A strategy of memory at most (m1, m2); each is equally likely if `bits` are random."""
    return (bits & _FREE[m1, m2]) * _COPIES[m1, m2]


@inlined
def reads_oldest_moves(strategy: Id, m1: int, m2: int) -> bool:
    """Whether a strategy of memory at most (m1, m2) has exactly that memory."""
    return bool(
        ((m1 == 0) | _reads(strategy, m1 + 2)) & ((m2 == 0) | _reads(strategy, max(m2 - 1, 0)))
    )


@inlined
def following_bits(m1: int, m2: int, bits: Id) -> Id:
    """Counts through the `bits` that give different strategies, from 0 and back to 0."""
    return (bits - _FREE[m1, m2]) & _FREE[m1, m2]


@inlined
def _reads(strategy: Id, bit: int) -> int:
    return int((strategy ^ strategy >> np.uint64(1 << bit)) & _WITH_C[bit] != 0)
