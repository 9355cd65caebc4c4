"""The sums of fitness over all players, in a tree from which a player can be drawn.

The players are its leaves, and each entry above them is the sum of eight below. A sum is always
formed afresh from those, so that none can drift. Entry 1 is the root, and the eight below entry k
begin at 8k.

An entry has two sums: `ALL` of the fitnesses, and `CHANGING` of each times the probability that the
player's child would replace another strategy. Logarithms of fitness can differ by 1e12, so each
entry has a *scale*, as `fitness.scaled_fitness` has. In most runs all scales are 0.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.sums import sums_of_eight_pairs
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics.randomness import Stream, uniform
from evo_hpc.game.fitness import between_scales

Tree: TypeAlias = Record

_ENTRY = np.dtype([("sums", "f8", 2)])
TREE = np.dtype(
    [
        ("entries", span_of(_ENTRY)),
        ("scales", span_of("f8")),
        ("has_scales", "i8"),  # Until this is set, all are 0.
        ("first_leaf", "u8"),
        ("changed", span_of("u8")),  # The sums above these leaves are out of date.
        ("changed_count", "i8"),
    ],
    align=True,
)
ALL, CHANGING = range(2)
_ROOT, _BITS = np.uint64(1), np.uint64(3)


def make_room(tree: Tree, players: int) -> list[NDArray[Any]]:
    """Allocate a tree of zeros. The caller must keep the arrays alive."""
    tree["first_leaf"] = first_leaf = 8 ** (((players - 1).bit_length() + 2) // 3)
    length = first_leaf + players + 8
    arrays = {"entries": aligned_zeros(length, _ENTRY), "scales": np.zeros(length)}
    return point_each_at(tree, arrays | {"changed": np.empty(players, np.uint64)})


@inlined
def total(tree: Tree, which: int) -> float:
    """Return a sum over all players, at the scale of the root."""
    return float(view(tree.entries)[_ROOT].sums[which])


@inlined
def set_leaf(tree: Tree, player: int, fitness: float, scale: float, changing: float) -> None:
    """Note a player's fitness, and which share of it is CHANGING. `add_up` must follow."""
    leaf = tree.first_leaf + np.uint64(player)
    sums = view(tree.entries)[leaf].sums
    sums[ALL], sums[CHANGING] = fitness, fitness * changing
    if scale or tree.has_scales:
        view(tree.scales)[leaf], tree.has_scales = scale, True
    view(tree.changed)[np.uint64(tree.changed_count)] = leaf
    tree.changed_count += 1


@kernel
def add_up(tree: Tree) -> None:
    """Form all sums above the leaves that have been set, a level at a time."""
    changed, entries, count = view(tree.changed), view(tree.entries), tree.changed_count
    while changed[0] > _ROOT:
        last, kept = np.uint64(0), 0
        for below in stretch(tree.changed, 0, count):
            # Players mostly come in order, so those below one entry follow each other.
            entry = changed[np.uint64(kept)] = below >> _BITS
            kept, last = kept + (entry != last), entry
        count = kept
        for entry in stretch(tree.changed, 0, count):
            if tree.has_scales:
                _add_with_scales(tree, entry)
            else:
                sums = entries[entry].sums
                sums[ALL], sums[CHANGING] = sums_of_eight_pairs(entries, entry << _BITS)
    tree.changed_count = 0


@kernel
def draw_player(tree: Tree, which: int, stream: Stream) -> int:
    """Draw a player in proportion to its part in one of the sums, which must be above 0."""
    entries = view(tree.entries)
    entry, left = _ROOT, uniform(stream) * total(tree, which)
    while entry < tree.first_leaf:
        first, passed, before, running_sum = entry << _BITS, np.uint64(0), 0.0, 0.0
        for place in range(7):
            below = first + np.uint64(place)
            part = entries[below].sums[which]
            running_sum += part * _factor(tree, below, entry) if tree.has_scales else part
            passed += np.uint64(running_sum <= left)
            before = max(before, running_sum * (running_sum <= left))
        factor = _factor(tree, first + passed, entry) if tree.has_scales else 1.0
        entry, left = first + passed, left - before
        if not factor * entries[entry].sums[which]:  # Rounding has led past the last that has any.
            entry, left = _ROOT, uniform(stream) * total(tree, which)
        elif factor != 1:
            left /= factor
    return int(np.int64(entry - tree.first_leaf))


@kernel
def _add_with_scales(tree: Tree, entry: Unsigned) -> None:
    entries, scales, first = view(tree.entries), view(tree.scales), entry << _BITS
    scale, of_all, of_changing = -math.inf, 0.0, 0.0
    for below in range(first, first + np.uint64(8)):
        scale = max(scale, scales[below]) if entries[below].sums[ALL] else scale
    for below in range(first, first + np.uint64(8)):
        factor = between_scales(scales[below], scale)
        of_all += factor * entries[below].sums[ALL]
        of_changing += factor * entries[below].sums[CHANGING]
    scales[entry], entries[entry].sums[ALL] = scale, of_all
    entries[entry].sums[CHANGING] = of_changing


@inlined
def _factor(tree: Tree, below: Unsigned, entry: Unsigned) -> float:
    """Return what takes the sums of an entry to the scale of the one above it."""
    return between_scales(view(tree.scales)[below], view(tree.scales)[entry])
