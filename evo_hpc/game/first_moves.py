"""Keys for pure strategies that open against their own rule: with that, they have 65 bits.

Such a strategy's key is its id with a fixed pattern of bits flipped. No strategy of shorter memory
than (3, 3) then shares a key with another, so equal ones count as one. Drawn ids of full memory
never come twice, and their first move is a hash of the id.
"""

import numpy as np

from evo_hpc.compiler.jit import Id, inlined
from evo_hpc.game.memory import reads_oldest_moves

# No two ids of shorter memory differ by this, since an odd number of the histories 0, 4, 32 and 36,
# which differ only in the oldest moves, have a bit in it.
FLIPPED = 0x6A09E667F3BCC919
_FLIPPED = np.uint64(FLIPPED)


@inlined
def key_with_first_move(strategy: Id, coin: int) -> Id:
    """For a fair coin, a drawn strategy opens either way evenly."""
    return strategy ^ _FLIPPED if coin and not _is_full(strategy) else strategy


@inlined
def id_and_flip(key: Id) -> tuple[Id, bool]:
    """The id, and whether the first move is not the implied one."""
    if not _is_full(key):
        return key, False
    if not _is_full(key ^ _FLIPPED):
        return key ^ _FLIPPED, True
    return key, bool(key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(63))


@inlined
def _is_full(strategy: Id) -> bool:
    return reads_oldest_moves(strategy, 3, 3)
