"""Which histories a strategy can tell apart: the states of the smallest automaton that plays it.

A *history* is the last three moves of both players, as a number below 64. A pure strategy is given
by its *id*, whose bit h is 1 if it defects after history h.
"""

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import allocating, entry_point
from evo_hpc.game.memory import Id, defects, next_history


@allocating
def automaton_size(strategy: Id, with_own_errors: bool) -> int:
    """Return the number of states of the smallest automaton that plays the strategy."""
    return _partition(strategy, with_own_errors)[1]


@entry_point
def first_alike_histories(strategy: Id, with_own_errors: bool) -> NDArray[np.uint8]:
    """Return, for each of the 64 histories, the first one that has the same state."""
    return _partition(strategy, with_own_errors)[0]


@allocating
def _partition(strategy: Id, with_own_errors: bool) -> tuple[NDArray[np.uint8], int]:
    """Return the blocks of histories that differ in no future move, and their number.

    This is Moore's refinement. The inputs are the co-player's moves and, `with_own_errors`, the
    player's own as well. Each in turn splits the blocks, and a block is named by its first history.
    """
    block, key = np.empty(64, np.uint8), np.empty(64, np.uint16)
    first_with_key = np.empty(64 * 64, np.uint8)
    for history in range(64):
        block[history] = defects(strategy, history)
    size = 0
    while True:
        for own_error in range(1 + with_own_errors):
            for reply in range(2):
                for history in range(63, -1, -1):
                    after = next_history(history, defects(strategy, history) ^ own_error, reply)
                    # Histories stay together if they share a block both now and after this input.
                    key[history] = 64 * block[history] + block[after]
                    first_with_key[key[history]] = history
                for history in range(64):
                    block[history] = first_with_key[key[history]]
        blocks = 0
        for history in range(64):
            blocks += block[history] == history
        if blocks == size:
            return block, size
        size = blocks
