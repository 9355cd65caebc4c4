"""The size of the smallest automaton that plays a strategy."""

import numpy as np

from evo_hpc.compiler.jit import Id, allocating
from evo_hpc.game.memory import defects, next_history


@allocating
def automaton_size(strategy: Id, with_own_errors: bool) -> int:
    """How many of the 64 histories differ in some future move, by Moore's partition refinement.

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
            return size
        size = blocks
