"""Which histories a strategy can tell apart: the states of the smallest automaton that plays it."""

import numpy as np

from evo_hpc.compiler.jit import Id, Records, allocating, entry_point
from evo_hpc.game.memory import defects, next_history


@allocating
def automaton_size(strategy: Id, with_own_errors: bool) -> int:
    return _partition(strategy, with_own_errors)[1]


@entry_point
def first_alike_histories(strategy: Id, with_own_errors: bool) -> Records:
    """For each of the 64 histories, the first one that has the same state."""
    return _partition(strategy, with_own_errors)[0]


@allocating
def _partition(strategy: Id, with_own_errors: bool) -> tuple[Records, int]:
    """The blocks of histories that differ in no future move, and their number. Moore's refinement.

    The inputs are the co-player's moves and, `with_own_errors`, the player's own as well.
    """
    block = np.empty(64, np.int64)
    future = np.empty(64, np.int64)
    for history in range(64):
        block[history] = defects(strategy, history)
    size = 0
    while True:
        for history in range(64):
            move = defects(strategy, history)
            key = block[history]
            for slip in range(1 + with_own_errors):
                after_c = next_history(history, move ^ slip, 0)
                key = key << 12 | block[after_c] << 6 | block[after_c + 1]
            future[history] = key
        blocks = 0
        for history in range(64):
            first_alike = 0
            while future[first_alike] != future[history]:
                first_alike += 1
            block[history] = first_alike
            blocks += first_alike == history
        if blocks == size:
            return block, size
        size = blocks
