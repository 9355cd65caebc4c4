"""Drawn stochastic mutants, which never come twice, and so gain nothing from the cache.

They are drawn straight into the solver's lanes, and all meet the resident in one size of chain. A
bound that needs no exp turns away nearly all that fail.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.lanewise import all_lanes, lanes_not_above
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics.cache import self_play, terms_in
from evo_hpc.dynamics.invasion import costly_memory
from evo_hpc.dynamics.mutants import draw, draw_plain
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.game import chain
from evo_hpc.game.bounds import most_luck
from evo_hpc.game.fixation import least_log_inverse, takes_over
from evo_hpc.game.players import PLAYERS, write_everywhere, write_moves
from evo_hpc.game.rules import SelfPlay, contest_of

STRANGERS = np.dtype(
    [
        ("host", PLAYERS),  # the resident, in every lane
        ("terms", chain.TERMS),
        # A seat holds as many as the solver has lanes.
        ("seats", span_of(PLAYERS)),
        ("alone", span_of(chain.SHARES)),
        ("meeting", span_of(chain.SHARES)),
        # And these have a number for each stranger.
        ("chance", span_of("f8")),  # it wins if this is below Ψ
        ("luck", span_of("f8")),  # and so only if this is above ln(1/Ψ)
        ("memory", span_of("f8")),  # m1 + m2, where that has a cost
    ]
)


def make_room(strangers: Record, size: int) -> list[Records]:
    """Returns the arrays, for the caller to keep."""
    seats = -(-size // LANES)
    arrays = {"seats": aligned_zeros(seats, PLAYERS)}
    arrays |= {name: aligned_zeros(seats, chain.SHARES) for name in ("alone", "meeting")}
    for name in ("chance", "luck", "memory"):
        arrays[name] = aligned_zeros(seats * LANES, np.dtype("f8"))
    return point_each_at(strangers, arrays)


@inlined
def key_at(strangers: Record, place: int) -> Id:
    return view(strangers.seats)[place // LANES].key[place % LANES]


@kernel
def seat_host(world: Record, strangers: Record, resident: Record) -> None:
    chain.set_terms(strangers.terms, terms_in(world.cache))
    depth = _depth(world, resident)
    write_everywhere(world.cache.space, strangers.host, resident.id, depth, strangers.terms.e)


@kernel
def summon(world: Record, strangers: Record, size: int) -> None:
    stream, mutants = local_copy(world.stream), local_copy(world.mutants)
    seats, chance = stretch(strangers.seats, 0, -(-size // LANES)), view(strangers.chance)
    if mutants.are_plain:  # a loop with no branch takes half as long
        for place in range(size):
            _enter(seats, chance, place, draw_plain(mutants, stream), uniform(stream))
    else:
        for place in range(size):
            _enter(seats, chance, place, draw(mutants, stream), uniform(stream))
    copy_record(world.stream, stream)
    luck, depth = view(strangers.luck), _own_depth(world)
    for place in range(size):
        luck[place] = most_luck(chance[place])
    for place in range(size if world.rules.memory_cost else 0):
        view(strangers.memory)[place] = costly_memory(world, key_at(strangers, place))

    _write_out(world, strangers, seats, depth)
    batches = view(world.cache.batches)
    chain.solve_row_alone(batches, depth, strangers.terms, seats, view(strangers.alone))
    world.cache.needed += size
    world.cache.solved += size


@kernel
def first_winner(world: Record, strangers: Record, resident: Record, first: int, last: int) -> int:
    """Among those from `first` up to `last`, on seats for 64 at most; or `last`, if all fail."""
    batches, depth = view(world.cache.batches), _depth(world, resident)
    begin, end = first // LANES, -(-last // LANES)
    seats = stretch(strangers.seats, begin, end - begin)
    if depth > _own_depth(world):
        _write_out(world, strangers, seats, depth)
    meetings = stretch(strangers.meeting, begin, end - begin)
    chain.solve_row(batches, depth, strangers.terms, strangers.host, seats, meetings)
    world.cache.needed += last - first
    world.cache.solved += last - first

    hopeful = 0
    for seat in range(begin, end):
        hopeful |= _hopeful(world, strangers, resident, seat) << (seat - begin) * LANES
    while hopeful:
        place, hopeful = begin * LANES + trailing_zeros(hopeful), hopeful & (hopeful - 1)
        if first <= place < last and _wins(world, strangers, resident, place):
            return int(place)
    return last


@inlined
def _enter(seats: Records, chances: Records, place: int, key: Id, chance: float) -> None:
    seats[np.uint64(place // LANES)].key[place % LANES], chances[place] = key, chance


@inlined
def _hopeful(world: Record, strangers: Record, resident: Record, seat: int) -> int:
    """A bit for each lane that the bound leaves open."""
    alone, meeting = (
        view(strangers.alone)[np.uint64(seat)],
        view(strangers.meeting)[np.uint64(seat)],
    )
    memory = all_lanes(stretch(strangers.memory, seat * LANES, LANES))
    y = SelfPlay(all_lanes(alone.cc), all_lanes(alone.cd), memory)
    shares = all_lanes(meeting.cc), all_lanes(meeting.cd), all_lanes(meeting.dc)
    contest = contest_of(world.rules, self_play(resident), y, shares)
    needed = least_log_inverse(world.rules, world.bounds.stretches, contest)
    return int(lanes_not_above(needed, all_lanes(stretch(strangers.luck, seat * LANES, LANES))))


@inlined
def _wins(world: Record, strangers: Record, resident: Record, place: int) -> bool:
    seat, lane = place // LANES, place % LANES
    alone, meeting = view(strangers.alone)[seat], view(strangers.meeting)[seat]
    y = SelfPlay(alone.cc[lane], alone.cd[lane], view(strangers.memory)[place])
    shares = meeting.cc[lane], meeting.cd[lane], meeting.dc[lane]
    contest = contest_of(world.rules, self_play(resident), y, shares)
    is_new = key_at(strangers, place) != resident.id
    return bool(is_new and takes_over(world.rules, contest, view(strangers.chance)[place]))


@inlined
def _write_out(world: Record, strangers: Record, seats: Records, depth: int) -> None:
    not_all_drawn = world.mutants.alld_probability > 0
    for seat in seats:
        write_moves(world.cache.space, seat, LANES * not_all_drawn, depth, depth, strangers.terms.e)


@inlined
def _own_depth(world: Record) -> int:
    return int(max(world.mutants.m1, world.mutants.m2, 1))


@inlined
def _depth(world: Record, resident: Record) -> int:
    """The initial strategy may remember more than any mutant."""
    return max(_own_depth(world), int(np.int64(max(resident.m1, resident.m2))))
