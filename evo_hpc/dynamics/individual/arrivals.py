"""A strategy that is new to a group plays against each that is there."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import describe_stochastic, expect_pair, pair, traits_of
from evo_hpc.dynamics.individual.members import (
    Group,
    Members,
    kinds_of,
    outcomes_of,
    set_outcomes,
    set_row_of_outcomes,
)
from evo_hpc.dynamics.ledger import place_among_few
from evo_hpc.dynamics.mutants import are_few
from evo_hpc.game import chain
from evo_hpc.game.players import PLAYERS, copy_to_all_lanes, write_moves
from evo_hpc.game.space import Key, has_id

GroupInLanes: TypeAlias = Record

# Strategies that never come twice gain nothing from the cache, and go straight to the solver. One
# group's kinds stay written out for it, one in each lane, as long as only that group has arrivals.
GROUP_IN_LANES = np.dtype(
    [
        ("newcomer", PLAYERS),
        ("terms", chain.TERMS),
        ("vectors", span_of(PLAYERS)),
        ("shares", span_of(chain.SHARES)),
        ("written_for", "i8"),  # This is 1 + that group's `first_kind`, or 0 if there is none.
    ]
)


def make_lanes(world: World, lanes: GroupInLanes, members: Members) -> list[NDArray[Any]]:
    """Give `lanes` arrays for the largest group, and return them for the caller to keep."""
    lanes["terms"] = tuple(world["cache"][name] for name in chain.Terms._fields)
    count = 2 * ((members["most_room"] + 32) // LANES)
    vectors, shares = aligned_zeros(count, PLAYERS), aligned_zeros(count, chain.SHARES)
    return point_each_at(lanes, {"vectors": vectors, "shares": shares})


@kernel
def arrive_by_cache(world: World, members: Members, group: Group, new: int, strategy: Key) -> None:
    """Make the strategy the group's kind `new`, with its outcomes from the cache."""
    kinds, traits = kinds_of(members, group), traits_of(world.cache, strategy)
    if are_few(world):
        place_among_few(world, traits)  # Now the cache remembers it, and not only our copy.
    copy_record(kinds[new].traits, traits)
    kinds[new].time = 0
    for other in range(0 if are_few(world) else group.size):
        if other != new:
            expect_pair(world.cache, strategy, kinds[other].traits.id)
    alone = traits.cc, traits.cd, traits.cd
    for other in range(group.size):
        shares = alone if other == new else pair(world.cache, strategy, kinds[other].traits.id)
        set_outcomes(members, group, new, other, shares)


@kernel
def arrive_in_lanes(
    world: World, lanes: GroupInLanes, members: Members, group: Group, new: int, strategy: Key
) -> None:
    """Make the strategy the group's kind `new`, with its outcomes straight from the solver."""
    space, depth, batches = world.cache.space, world.mutants.depth, view(world.cache.batches)
    if has_id(space, strategy) or group.size > lanes.vectors.length * LANES:
        arrive_by_cache(world, members, group, new, strategy)
        lanes.written_for = 0
        return
    # Copies can stay in registers while the outcomes are written.
    members_copy, group_copy = local_copy(members), local_copy(group)
    kinds, vectors = kinds_of(members, group), (group.size + LANES - 1) // LANES
    kinds[new].traits.id, kinds[new].time = strategy, 0
    is_written = lanes.written_for == 1 + group.first_kind
    for vector in range(new // LANES, new // LANES + 1) if is_written else range(0, vectors):
        players = view(lanes.vectors)[np.uint64(vector)]
        for lane in range(min(group_copy.size - vector * LANES, LANES)):
            players.key[lane] = kinds[np.uint64(vector * LANES + lane)].traits.id
        write_moves(space, players, LANES, depth, depth, lanes.terms.e)
    lanes.written_for = 1 + group.first_kind
    copy_to_all_lanes(view(lanes.vectors)[new // LANES], new % LANES, depth, lanes.newcomer)

    row, shares = stretch(lanes.vectors, 0, vectors), view(lanes.shares)
    chain.solve_row(batches, depth, lanes.terms, lanes.newcomer, row, shares)
    set_row_of_outcomes(members_copy, group_copy, new, shares)
    world.cache.needed += group.size
    world.cache.solved += group.size
    cc, cd, dc = outcomes_of(members, group, new, new)
    describe_stochastic(world.cache, strategy, cc, (cd + dc) / 2, kinds[new].traits)
