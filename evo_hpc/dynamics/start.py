"""Who plays what before the first step: one strategy, a mix, or a random one in each group.

A strategy is known by its 64-bit key, in the field called `id`. A *stream* is a random generator.
"""

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.dynamics import World
from evo_hpc.dynamics.mutants import Mutants, draw_many
from evo_hpc.dynamics.mutator import draw_start
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import Stream, below
from evo_hpc.model.point import Point

# Each group has a row for each of its strategies, and the groups are in order. Where all groups
# always play one strategy, one row counts them all. Each node of a graph counts as a group.
START = np.dtype([("id", "u8"), ("count", "i4"), ("group", "i4")])

_PLAYERS_IN_A_CALL, _MUTANTS_IN_A_CALL = 2_000_000, 50_000  # Compiled code does not notice Ctrl-C.


def start_of(point: Point, mutants: Mutants, worlds: NDArray[World]) -> Population:
    """Return the run's START. Any pool must have room for a strategy in each group."""
    stream = worlds[0]["stream"]
    groups = point.draws_at_start
    size, keys = point.counted // groups, mutants.space.keys_of(point.initial_strategies)
    if not len(keys) and point.mutants_have_parents:
        each_group = np.empty(groups, np.uint64)
        for first in range(0, groups, _MUTANTS_IN_A_CALL):
            draw_start(worlds, each_group[first : first + _MUTANTS_IN_A_CALL])
    elif not len(keys):
        draw_many(mutants.record, stream, each_group := np.empty(groups, np.uint64))
    elif len(keys) == 1:
        each_group = np.repeat(keys, groups)
    elif size == 1 and not point.graph:  # Groups are interchangeable, so they can stay in order.
        each_group = np.repeat(keys, point.initial_counts())
    else:
        return _placed_at_random(keys, np.array(point.initial_counts()), groups, size, stream)
    start = np.empty(groups, START)
    start["id"], start["count"], start["group"] = each_group, size, np.arange(groups)
    return start


def _placed_at_random(
    keys: NDArray[np.uint64], left: NDArray[np.int64], groups: int, size: int, stream: Stream
) -> Population:
    """Deal the players to groups of this size. `left` has the number of each strategy."""
    counts, at_once = np.zeros((groups, len(keys)), np.int32), max(_PLAYERS_IN_A_CALL // size, 1)
    for first in range(0, groups - 1, at_once):
        _deal(stream, left, size, counts[first : min(first + at_once, groups - 1)])
    counts[-1] = left
    group, strategy = np.nonzero(counts)
    start = np.empty(len(group), START)
    start["id"], start["count"], start["group"] = keys[strategy], counts[group, strategy], group
    return start


@entry_point
def _deal(stream: Stream, left: NDArray[np.int64], size: int, counts: NDArray[np.int32]) -> None:
    """Fill each row of `counts` with `size` players, drawn from `left` without replacement."""
    total = 0
    for count in left:
        total += count
    for group in range(len(counts)):
        for _ in range(size):
            player, strategy = below(stream, total), 0
            while player >= left[strategy]:
                player -= left[strategy]
                strategy += 1
            counts[group, strategy] += 1
            left[strategy] -= 1
            total -= 1
