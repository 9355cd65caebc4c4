"""The sums of fitness over all players, in a tree from which a player can be drawn.

The players are its leaves, and each entry above them is the sum of four below. A sum is always
formed afresh from those four, so that none can drift. Entry 0 is the root, and the four below entry
k are 4k + 1 to 4k + 4.

An entry has two sums: `ALL` of the fitnesses, and `CHANGING` of each times the probability that the
player's child would replace another strategy. Logarithms of fitness can differ by 1e12, so each
entry has a `scale`, as `fitness.scaled_fitness` has.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.game.fitness import between_scales

Entry: TypeAlias = Record
Tree: TypeAlias = NDArray[Entry]

ENTRY = np.dtype([("scale", "f8"), ("sums", "f8", 2)])
ALL, CHANGING = range(2)


def new_tree(players: int) -> Tree:
    """Return a tree with a leaf for each player, and empty ones up to a power of four."""
    leaves = 4 ** (((players - 1).bit_length() + 1) // 2)
    tree = np.zeros((4 * leaves - 1) // 3, ENTRY)
    tree["scale"] = np.finfo(float).min
    return tree


@inlined
def leaf_of(tree: Tree, player: int) -> int:
    return (len(tree) >> 2) + player


@inlined
def parent_of(entry: int) -> int:
    return entry - 1 >> 2


@inlined
def add_up(tree: Tree, entry: int) -> None:
    """Form an entry's sums from the four below it."""
    first, above = np.uint64(4 * entry + 1), tree[np.uint64(entry)]
    a, b = tree[first], tree[first + np.uint64(1)]
    c, d = tree[first + np.uint64(2)], tree[first + np.uint64(3)]
    if (a.scale == b.scale) & (a.scale == c.scale) & (a.scale == d.scale):
        above.scale = a.scale
        for which in (ALL, CHANGING):
            above.sums[which] = (a.sums[which] + b.sums[which]) + (c.sums[which] + d.sums[which])
        return
    scale = above.scale = max(a.scale, b.scale, c.scale, d.scale)
    for which in (ALL, CHANGING):
        left = _within(a, scale, which) + _within(b, scale, which)
        above.sums[which] = left + (_within(c, scale, which) + _within(d, scale, which))


@kernel
def draw_player(tree: Tree, which: int, fraction: float) -> int:
    """Return the player at this fraction of a sum, which must be above 0."""
    entry, first_leaf, left = 0, leaf_of(tree, 0), fraction * tree[0].sums[which]
    while entry < first_leaf:
        scale, first = tree[np.uint64(entry)].scale, 4 * entry + 1
        chosen, before, running_sum = first, 0.0, 0.0
        # The last that begins at or before `left` is taken, so rounding cannot pick an empty one.
        for below in range(first, first + 4):
            part = _within(tree[np.uint64(below)], scale, which)
            is_reached = (running_sum <= left) & (part > 0)
            chosen, before = (below, running_sum) if is_reached else (chosen, before)
            running_sum += part
        entry, left = chosen, left - before
        if tree[np.uint64(entry)].scale != scale:
            left /= between_scales(tree[np.uint64(entry)].scale, scale)
    return entry - first_leaf


@inlined
def _within(entry: Entry, scale: float, which: int) -> float:
    """Return one of an entry's sums at this scale, which is at least its own."""
    return float(entry.sums[which] * between_scales(entry.scale, scale))
