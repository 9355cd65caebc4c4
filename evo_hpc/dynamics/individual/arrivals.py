"""A strategy that is new to a group meets each that is there."""

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Id, Record, Records, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import describe_stochastic, expect_pair, pair, traits_of
from evo_hpc.dynamics.individual.members import kinds_of, meeting, record_meeting, record_row
from evo_hpc.game import chain
from evo_hpc.game.players import PLAYERS, spread, write_moves
from evo_hpc.game.space import has_id

# For strategies that never come twice, and so gain nothing from the cache. A group's kinds
# stay written out, a vector to a seat, as long as newcomers arrive in that group only.
RECEPTION = np.dtype(
    [
        ("newcomer", PLAYERS),
        ("terms", chain.TERMS),
        ("hosts", span_of(PLAYERS)),
        ("shares", span_of(chain.SHARES)),
        ("seated", "i8"),  # 1 + that group's `first_kind`, or 0
    ]
)


def open_reception(world: Record, reception: Record, members: Record) -> list[Records]:
    """Returns the arrays, for the caller to keep."""
    reception["terms"] = tuple(world["cache"][name] for name in chain.Terms._fields)
    seats = 2 * ((members["most_room"] + 32) // LANES)
    hosts, shares = aligned_zeros(seats, PLAYERS), aligned_zeros(seats, chain.SHARES)
    return point_each_at(reception, {"hosts": hosts, "shares": shares})


@kernel
def arrive_by_cache(world: Record, members: Record, group: Record, new: int, strategy: Id) -> None:
    """It takes the place of the kind `new`."""
    kinds, traits = kinds_of(members, group), traits_of(world.cache, strategy)
    if world.mutants.all_keys.length:
        books.place_of(world, traits)  # so that the cache, not only our copy, remembers it
    copy_record(kinds[new].traits, traits)
    kinds[new].tenure = 0
    for host in range(0 if world.mutants.all_keys.length else group.size):
        if host != new:
            expect_pair(world.cache, strategy, kinds[host].traits.id)
    alone = traits.cc, traits.cd, traits.cd
    for host in range(group.size):
        shares = alone if host == new else pair(world.cache, strategy, kinds[host].traits.id)
        record_meeting(members, group, new, host, shares)


@kernel
def arrive_in_lanes(
    world: Record, reception: Record, members: Record, group: Record, new: int, strategy: Id
) -> None:
    space, depth, batches = world.cache.space, world.mutants.depth, view(world.cache.batches)
    if has_id(space, strategy) or group.size > reception.hosts.length * LANES:
        arrive_by_cache(world, members, group, new, strategy)
        reception.seated = 0
        return
    # Copies can stay in registers while the meetings are written.
    pools, room = local_copy(members), local_copy(group)
    kinds, seats = kinds_of(members, group), (group.size + LANES - 1) // LANES
    kinds[new].traits.id, kinds[new].tenure = strategy, 0
    is_seated = reception.seated == 1 + group.first_kind
    for seat in range(new // LANES, new // LANES + 1) if is_seated else range(0, seats):
        hosts = view(reception.hosts)[np.uint64(seat)]
        for lane in range(min(room.size - seat * LANES, LANES)):
            hosts.key[lane] = kinds[np.uint64(seat * LANES + lane)].traits.id
        write_moves(space, hosts, LANES, depth, depth, reception.terms.e)
    reception.seated = 1 + group.first_kind
    spread(view(reception.hosts)[new // LANES], new % LANES, depth, reception.newcomer)

    row, answers = stretch(reception.hosts, 0, seats), view(reception.shares)
    chain.solve_row(batches, depth, reception.terms, reception.newcomer, row, answers)
    record_row(pools, room, new, answers)
    world.cache.needed += group.size
    world.cache.solved += group.size
    cc, cd, dc = meeting(members, group, new, new)
    describe_stochastic(world.cache, strategy, cc, (cd + dc) / 2, kinds[new].traits)
