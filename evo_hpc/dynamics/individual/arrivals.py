"""A strategy that is new to a group plays against each that is there.

A group has one numbered *kind* for each strategy among its members: see `members.py`. The caller
has set a kind aside for the newcomer. This fills in its *traits*, which are its self-play, memory
and class, and the outcomes of its play with every kind of the group.

There are two ways. Strategies that recur go through the cache. Drawn stochastic ones never recur,
so they go straight to the solver, which takes a vector of LANES strategies at once.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_pair, fill_basic_traits, pair, traits_of
from evo_hpc.dynamics.individual.members import (
    Group,
    Members,
    kinds_of,
    outcomes_of,
    set_outcomes,
    set_row_of_outcomes,
)
from evo_hpc.dynamics.ledger import note_abundance_index
from evo_hpc.dynamics.mutants import has_few_strategies
from evo_hpc.game import chain
from evo_hpc.game.players import PLAYERS, copy_to_all_lanes, write_moves
from evo_hpc.game.solvers import SHARES
from evo_hpc.game.space import Key, has_id
from evo_hpc.game.terms import TERMS

GroupInLanes: TypeAlias = Record

# This is the solver's input and output for one group. The probabilities of that group's kinds stay
# here until another group has an arrival, so that in a single group each is written only once.
GROUP_IN_LANES = np.dtype(
    [
        ("newcomer", PLAYERS),  # It is in every lane.
        ("terms", TERMS),
        ("vectors", span_of(PLAYERS)),  # Kind k is in lane k % LANES of vector k // LANES.
        ("shares", span_of(SHARES)),
        # No two groups have the same `first_kind`. This is 1 + that of ours, or 0 for no group.
        ("written_for", "i8"),
    ]
)
_SPARE_KINDS = 32


def allocate_lanes(world: World, lanes: GroupInLanes, members: Members) -> list[NDArray[Any]]:
    """Give `lanes` its arrays. It only points at them, so the caller must keep them alive.

    They hold over twice the kinds of the most varied group, since groups gain kinds in an epoch.
    """
    lanes["terms"] = tuple(world["cache"]["terms"])
    count = 2 * ((members["most_room"] + _SPARE_KINDS) // LANES)
    vectors, shares = aligned_zeros(count, PLAYERS), aligned_zeros(count, SHARES)
    return point_each_at(lanes, {"vectors": vectors, "shares": shares})


@kernel
def arrive_by_cache(world: World, members: Members, group: Group, kind: int, strategy: Key) -> None:
    """Make the strategy this kind of the group, with its traits and outcomes from the cache."""
    kinds, traits = kinds_of(members, group), traits_of(world.cache, strategy)
    if has_few_strategies(world):
        note_abundance_index(world, traits)  # Noted before the copy, the cache keeps it too.
    copy_record(kinds[kind].traits, traits)
    kinds[kind].time = 0
    # Pairs that are queued first are solved together. With few strategies, all are soon cached.
    if not has_few_strategies(world):
        for other in range(group.kind_count):
            if other != kind:
                expect_pair(world.cache, strategy, kinds[other].traits.id)
    self_play = traits.cc, traits.cd, traits.cd  # Against itself, DC is as common as CD.
    for other in range(group.kind_count):
        shares = self_play if other == kind else pair(world.cache, strategy, kinds[other].traits.id)
        set_outcomes(members, group, kind, other, shares)


@kernel
def arrive_in_lanes(
    world: World, lanes: GroupInLanes, members: Members, group: Group, kind: int, strategy: Key
) -> None:
    """Make the strategy this kind of the group, with its outcomes straight from the solver.

    It goes through the cache after all if it is pure, since only the cache finds classes, or if the
    group has outgrown the vectors.
    """
    space, depth, batches = world.cache.space, world.mutants.depth, view(world.cache.batches)
    if has_id(space, strategy) or group.kind_count > lanes.vectors.length * LANES:
        arrive_by_cache(world, members, group, kind, strategy)
        lanes.written_for = 0  # The vectors lack this kind.
        return
    # These copies are equal to the originals, but can stay in registers while outcomes are written.
    members_copy, group_copy = local_copy(members), local_copy(group)
    kinds, vector_count = kinds_of(members, group), (group.kind_count + LANES - 1) // LANES
    kinds[kind].traits.id, kinds[kind].time = strategy, 0

    first, end = 0, vector_count
    if lanes.written_for == 1 + group.first_kind:  # Only the newcomer's vector has changed.
        first, end = kind // LANES, kind // LANES + 1
    for vector in range(first, end):
        players = view(lanes.vectors)[np.uint64(vector)]
        # Lanes beyond the last kind keep an old key. They are solved too, but count for nobody.
        for lane in range(min(group_copy.kind_count - vector * LANES, LANES)):
            players.key[lane] = kinds[np.uint64(vector * LANES + lane)].traits.id
        write_moves(space, players, LANES, depth, depth, lanes.terms.e)
    lanes.written_for = 1 + group.first_kind
    copy_to_all_lanes(view(lanes.vectors)[kind // LANES], kind % LANES, depth, lanes.newcomer)

    opponents, shares = stretch(lanes.vectors, 0, vector_count), view(lanes.shares)
    chain.solve_row(batches, depth, lanes.terms, lanes.newcomer, opponents, shares)
    set_row_of_outcomes(members_copy, group_copy, kind, shares)
    world.cache.needed += group.kind_count  # These two only count, for the rate of cache hits.
    world.cache.solved += group.kind_count
    # The newcomer was among its own opponents. Its CD and DC there differ only by rounding.
    cc, cd, dc = outcomes_of(members, group, kind, kind)
    fill_basic_traits(world.cache, strategy, cc, (cd + dc) / 2, kinds[kind].traits)
