"""Histories as numbers and as labels, and pure strategies as ids.

A history of memory (m1, m2) is a binary number: the player's own last m1 moves, then the
co-player's last m2, each oldest first, with D = 1. Bit h of a pure strategy's id is 1 if it defects
after the history h of memory (3, 3).

Where a function only computes, it also takes numpy arrays. `game/memory.py` compiles these
functions for kernels, which is why none of them calls another.
"""

from itertools import product
from typing import Any, TypeAlias

History: TypeAlias = Any  # It is an integer, or an array of them.

FIRST = "first"  # This label stands beside the histories for the first round, which has none.
# For each bit of a history, this has a 1 for every history in which that move is C.
_WITH_C = tuple(sum(1 << h for h in range(64) if not h >> bit & 1) for bit in range(6))


def history_labels(m1: int, m2: int) -> list[str]:
    """Return the labels in order. Each is own moves, a bar, then the co-player's, oldest first."""
    own, other = (["".join(moves) for moves in product("cd", repeat=m)] for m in (m1, m2))
    return [f"{mine}|{theirs}" for mine in own for theirs in other]


def joined(own_moves: History, other_moves: History, m1: Any = 3, m2: Any = 3) -> History:
    """Return the history of two rows of moves, cut to their last m1 and m2."""
    return (own_moves & (1 << m1) - 1) << m2 | other_moves & (1 << m2) - 1


def split(history: History, m2: int = 3) -> tuple[History, History]:
    """Return the player's own moves and the co-player's. This undoes `joined`."""
    return history >> m2, history & (1 << m2) - 1


def next_history(
    history: History, own_move: int, other_move: int, m1: int = 3, m2: int = 3
) -> History:
    """Return the history after one more round, in which each side's oldest move is forgotten."""
    own_moves, other_moves = history >> m2 << 1 | own_move, history << 1 | other_move
    return (own_moves & (1 << m1) - 1) << m2 | other_moves & (1 << m2) - 1


def mirrored(history: History, m1: int = 3, m2: int = 3) -> History:
    """Return the same rounds as the co-player sees them, which is a history of memory (m2, m1)."""
    return (history & (1 << m2) - 1) << m1 | history >> m2


def widened(history: History, m2: int) -> History:
    """Return the history of memory (3, 3) that ends like this shorter one, and has C before it."""
    return history >> m2 << 3 | history & (1 << m2) - 1


def remembered_bits(m1: Any, m2: Any) -> History:
    """Return the bits of a history of memory (3, 3) that a player of memory (m1, m2) sees."""
    return ((1 << m1) - 1) << 3 | (1 << m2) - 1


def memory_of(strategy: Any) -> tuple[int, int]:
    """Return (m1, m2) of an id: the oldest own and co-player's moves that it reacts to."""

    def reads(bit: int) -> int:
        return int((strategy ^ strategy >> (1 << bit)) & _WITH_C[bit] != 0)

    return max(reads(3), 2 * reads(4), 3 * reads(5)), max(reads(0), 2 * reads(1), 3 * reads(2))
