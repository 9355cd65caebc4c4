"""Drawn stochastic mutants, which never come twice, and so gain nothing from the cache.

They are drawn straight into the solver's lanes, and all meet the resident in one size of chain. A
bound that needs no exp turns away nearly all that fail.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, Records, inlined, kernel
from evo_hpc.compiler.lanewise import all_lanes, lanes_not_above
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.dynamics.cache import self_play, terms_in
from evo_hpc.dynamics.invasion import costly_memory
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.game import chain
from evo_hpc.game.bounds import most_luck
from evo_hpc.game.fixation import least_log_inverse, takes_over
from evo_hpc.game.players import PLAYERS, write_everywhere, write_intents
from evo_hpc.game.rules import SelfPlay, contest_of

# As many as the solver takes at once.
STRANGERS = np.dtype(
    [
        ("players", PLAYERS),
        ("chance", "f8", LANES),  # one wins if this is below Ψ
        ("luck", "f8", LANES),  # and so only if this is above ln(1/Ψ)
        ("memory", "f8", LANES),  # m1 + m2, where that has a cost
        ("alone", chain.SHARES),
        ("meeting", chain.SHARES),
    ]
)
HOST = np.dtype([("players", PLAYERS), ("terms", chain.TERMS)])  # the resident, in every lane


@kernel
def seat(world: Record, host: Record, resident: Record) -> None:
    chain.set_terms(host.terms, terms_in(world.cache))
    write_everywhere(world.cache.space, host.players, resident.id, _depth(world, resident))


@kernel
def summon(world: Record, host: Record, block: Records, size: int) -> None:
    stream, mutants = local_copy(world.stream), local_copy(world.mutants)
    for index in range(-(-size // LANES)):
        strangers = block[index]
        for lane in range(min(size - index * LANES, LANES)):
            strangers.players.key[lane] = draw(mutants, stream)
            chance = strangers.chance[lane] = uniform(stream)
            strangers.luck[lane] = most_luck(chance)
    copy_record(world.stream, stream)

    batches, depth = view(world.cache.batches), _own_depth(world)
    for strangers in block[: -(-size // LANES)]:
        _write_out(world, strangers, depth)
        for lane in range(LANES if world.rules.memory_cost else 0):
            strangers.memory[lane] = costly_memory(world, strangers.players.key[lane])
    for strangers in block[: -(-size // LANES)]:
        chain.solve_alone(batches, depth, host.terms, strangers.players, strangers.alone)
    world.cache.needed += size
    world.cache.solved += size


@kernel
def first_winner(
    world: Record, host: Record, block: Records, resident: Record, first: int, last: int
) -> int:
    """Among those from `first` up to `last`; or `last`, if all fail."""
    batches, depth = view(world.cache.batches), _depth(world, resident)
    for strangers in block[first // LANES : -(-last // LANES)]:
        if depth > _own_depth(world):
            _write_out(world, strangers, depth)
        chain.solve_lanes(
            batches, depth, host.terms, host.players, strangers.players, strangers.meeting
        )
    world.cache.needed += last - first
    world.cache.solved += last - first

    for index in range(first // LANES, -(-last // LANES)):
        strangers = block[index]
        hopeful = _hopeful(world, resident, strangers)
        while hopeful:
            lane, hopeful = trailing_zeros(hopeful), hopeful & (hopeful - 1)
            if first <= index * LANES + lane < last and _wins(world, resident, strangers, lane):
                return int(index * LANES + lane)
    return last


@inlined
def _hopeful(world: Record, resident: Record, strangers: Record) -> int:
    """A bit for each lane that the bound leaves open."""
    alone, meeting = strangers.alone, strangers.meeting
    y = SelfPlay(all_lanes(alone.cc), all_lanes(alone.cd), all_lanes(strangers.memory))
    shares = all_lanes(meeting.cc), all_lanes(meeting.cd), all_lanes(meeting.dc)
    contest = contest_of(world.rules, self_play(resident), y, shares)
    needed = least_log_inverse(world.rules, world.bounds.stretches, contest)
    return int(lanes_not_above(needed, all_lanes(strangers.luck)))


@inlined
def _wins(world: Record, resident: Record, strangers: Record, lane: int) -> bool:
    alone, meeting = strangers.alone, strangers.meeting
    y = SelfPlay(alone.cc[lane], alone.cd[lane], strangers.memory[lane])
    shares = meeting.cc[lane], meeting.cd[lane], meeting.dc[lane]
    contest = contest_of(world.rules, self_play(resident), y, shares)
    is_new = strangers.players.key[lane] != resident.id
    return bool(is_new and takes_over(world.rules, contest, strangers.chance[lane]))


@inlined
def _write_out(world: Record, strangers: Record, depth: int) -> None:
    not_all_drawn = world.mutants.alld_probability > 0
    write_intents(world.cache.space, strangers.players, LANES * not_all_drawn, depth, depth)


@inlined
def _own_depth(world: Record) -> int:
    return int(max(world.mutants.m1, world.mutants.m2, 1))


@inlined
def _depth(world: Record, resident: Record) -> int:
    """The initial strategy may remember more than any mutant."""
    return max(_own_depth(world), int(np.int64(max(resident.m1, resident.m2))))
