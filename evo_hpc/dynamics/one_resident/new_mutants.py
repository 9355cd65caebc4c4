"""A block of mutants that seldom come twice, and so gain nothing from the cache.

The solver takes a vector of LANES strategies at once. These mutants are drawn straight into such
vectors: the mutant at `place` is in lane place % LANES of vector place // LANES. All meet the
resident in one Markov chain, whose *depth* is the number of rounds that it remembers. A bound that
needs no exp turns away nearly all that fail. Ψ is the probability that a mutant takes over.

A mutant is given by its 64-bit key. If it has a parent, the key's place holds its bare *draw*, from
which it is made anew for each resident that it is judged against: see `mutator.py`.

The resident is given by its *traits*: its key (called `id`), self-play, memory and class. A *span*
is a field that points at an array: `view` gives all of that array, and `stretch` a part.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy, take_lowest_bit
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.lanewise import all_lanes, lanes_not_above
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import Traits, self_play
from evo_hpc.dynamics.invasion import costly_memory
from evo_hpc.dynamics.mutants import draw, draw_plain
from evo_hpc.dynamics.mutator import keep_mutant, make_mutants, set_parent
from evo_hpc.dynamics.randomness import bits, uniform
from evo_hpc.game import chain
from evo_hpc.game.closed_form import least_log_inverse
from evo_hpc.game.fitness import rough_log_inverse
from evo_hpc.game.fixation import takes_over
from evo_hpc.game.players import (
    PLAYERS,
    Players,
    write_everywhere,
    write_moves,
    write_moves_from_rows,
)
from evo_hpc.game.pool import memory_of_row
from evo_hpc.game.rules import Meeting, SelfPlay
from evo_hpc.game.solvers import SHARES
from evo_hpc.game.space import Key
from evo_hpc.game.stretch_bound import least_odds
from evo_hpc.game.terms import TERMS

Block: TypeAlias = Record

BLOCK = np.dtype(
    [
        ("resident", PLAYERS),  # It is in every lane.
        ("terms", TERMS),
        # These have an entry for each vector of LANES mutants.
        ("vectors", span_of(PLAYERS)),
        ("self_play", span_of(SHARES)),
        ("with_resident", span_of(SHARES)),
        # And these have a number for each mutant.
        ("threshold", span_of("f8")),  # It takes over if Ψ is above this random number.
        ("log_limit", span_of("f8")),  # It can take over only if ln(1/Ψ) is below this.
        ("memory", span_of("f8")),  # This is m1 + m2, where that has a cost.
        ("winner", "u8"),  # `first_winner` leaves the key of that mutant here.
    ]
)
_ALL_LANES = np.uint64(2**64 - 1)


def set_up(world: World, block: Block, size: int) -> list[NDArray[Any]]:
    """Give the block its terms, and arrays for so many mutants. The caller must keep them alive."""
    block["terms"] = tuple(world["cache"]["terms"])
    vectors = -(-size // LANES)
    arrays = {"vectors": aligned_zeros(vectors, PLAYERS)}
    for name in ("self_play", "with_resident"):
        arrays[name] = aligned_zeros(vectors, SHARES)
    for name in ("threshold", "log_limit", "memory"):
        arrays[name] = aligned_zeros(vectors * LANES, np.dtype("f8"))
    return point_each_at(block, arrays)


@inlined
def _key_at(block: Block, place: int) -> Key:
    """Return the key of the mutant at this place."""
    return view(block.vectors)[place // LANES].key[place % LANES]


@kernel
def set_resident(world: World, block: Block, resident: Traits) -> None:
    """Write the resident's probabilities into all lanes, for the mutants to meet."""
    depth = _depth_with(world, resident)
    write_everywhere(world.cache.space, block.resident, resident.id, depth, block.terms.e)
    if world.mutator.is_used:
        set_parent(world, resident.id)


@kernel
def draw_mutants(world: World, block: Block, size: int) -> None:
    """Draw so many mutants and their thresholds, and solve the self-play of any that are known."""
    stream, mutants = local_copy(world.stream), local_copy(world.mutants)
    vectors, thresholds = stretch(block.vectors, 0, -(-size // LANES)), view(block.threshold)
    if world.mutator.is_used:
        for place in range(size):
            _put(vectors, thresholds, place, bits(stream), uniform(stream))
    elif mutants.are_plain:  # A loop with no branch takes half as long.
        for place in range(size):
            _put(vectors, thresholds, place, draw_plain(mutants, stream), uniform(stream))
    else:
        for place in range(size):
            _put(vectors, thresholds, place, draw(mutants, stream), uniform(stream))
    copy_record(world.stream, stream)
    log_limits, depth = view(block.log_limit), _depth_of_mutants(world)
    for place in range(size):
        log_limits[place] = rough_log_inverse(thresholds[place])
    if world.mutator.is_used:
        if not world.mutator.reads_parent:
            _make_from_draws(world, block, 0, len(vectors), depth)
        return
    if world.rules.memory_cost:
        for place in range(size):
            view(block.memory)[place] = costly_memory(world, _key_at(block, place))

    _write_moves(world, block, vectors, depth)
    batches = view(world.cache.batches)
    chain.solve_row_self_play(batches, depth, block.terms, vectors, view(block.self_play))
    world.cache.needed += size
    world.cache.solved += size


@kernel
def first_winner(world: World, block: Block, resident: Traits, first: int, last: int) -> int:
    """Return the first place from `first` up to `last` whose mutant takes over, or else `last`.

    The vectors that hold these mutants must have at most 64 lanes in all, since `may_win` has a bit
    for each.
    """
    batches, depth = view(world.cache.batches), _depth_with(world, resident)
    begin, end = first // LANES, -(-last // LANES)
    vectors = stretch(block.vectors, begin, end - begin)
    is_deeper = depth > _depth_of_mutants(world)
    if world.mutator.reads_parent or (world.mutator.is_used and is_deeper):
        _make_from_draws(world, block, begin, end, depth)
    elif is_deeper:
        _write_moves(world, block, vectors, depth)
    shares = stretch(block.with_resident, begin, end - begin)
    chain.solve_row(batches, depth, block.terms, block.resident, vectors, shares)
    world.cache.needed += last - first
    world.cache.solved += last - first

    may_win = _ALL_LANES
    if world.shortcuts.bound_without_exp:
        may_win = _left_by_closed_form(world, block, resident, begin, end)
    elif world.shortcuts.bound_by_stretches:
        may_win = _left_by_stretches(world, block, resident, begin, end)
    while may_win:
        lane, may_win = take_lowest_bit(may_win)
        place = begin * LANES + lane
        if first <= place < last and _wins(world, block, resident, place):
            return int(place)
    return last


@kernel
def _make_from_draws(world: World, block: Block, begin: int, end: int, depth: int) -> None:
    """Make the mutants of the vectors from `begin` up to `end`, and solve their self-play."""
    mutator, vectors = world.mutator, stretch(block.vectors, begin, end - begin)
    form, rows = local_copy(mutator.form), mutator.offspring.rows
    for vector, players in enumerate(vectors):
        make_mutants(world, players.key, LANES)
        write_moves_from_rows(form, rows, players, depth, block.terms.e)
        for lane in range(LANES if world.rules.memory_cost else 0):
            m1, m2 = memory_of_row(mutator.form, rows[:, lane])
            view(block.memory)[(begin + vector) * LANES + lane] = m1 + m2
    batches, shares = view(world.cache.batches), stretch(block.self_play, begin, end - begin)
    chain.solve_row_self_play(batches, _depth_of_mutants(world), block.terms, vectors, shares)


@inlined
def _put(
    vectors: NDArray[Players], thresholds: NDArray[Any], place: int, key: Key, threshold: float
) -> None:
    """Store a mutant and its threshold at their place."""
    vectors[np.uint64(place // LANES)].key[place % LANES], thresholds[place] = key, threshold


@inlined
def _left_by_closed_form(
    world: World, block: Block, resident: Traits, begin: int, end: int
) -> Unsigned:
    """Return a bit for each mutant of these vectors that `least_log_inverse` does not rule out."""
    may_win = np.uint64(0)
    for vector in range(begin, end):
        meeting = _meeting_in_lanes(block, resident, vector)
        least = least_log_inverse(world.rules, world.bounds.mean_coefficients, meeting)
        limits = all_lanes(stretch(block.log_limit, vector * LANES, LANES))
        may_win |= lanes_not_above(least, limits) << (vector - begin) * LANES
    return may_win


@kernel
def _left_by_stretches(
    world: World, block: Block, resident: Traits, begin: int, end: int
) -> Unsigned:
    """Return a bit for each mutant of these vectors that `least_odds` does not rule out."""
    may_win = np.uint64(0)
    for vector in range(begin, end):
        meeting = _meeting_in_lanes(block, resident, vector)
        least = least_odds(world.rules, world.bounds.doublings, meeting)
        limits = 1 / all_lanes(stretch(block.threshold, vector * LANES, LANES))
        may_win |= lanes_not_above(least, limits) << (vector - begin) * LANES
    return may_win


@inlined
def _meeting_in_lanes(block: Block, resident: Traits, vector: int) -> Meeting:
    """Return the resident's meetings with the mutants of the vector, one in each lane."""
    alone = view(block.self_play)[np.uint64(vector)]
    shares = view(block.with_resident)[np.uint64(vector)]
    memory = all_lanes(stretch(block.memory, vector * LANES, LANES))
    y = SelfPlay(all_lanes(alone.cc), all_lanes(alone.cd), memory)
    x_against_y = all_lanes(shares.cc), all_lanes(shares.cd), all_lanes(shares.dc)
    return Meeting(self_play(resident), y, x_against_y)


@inlined
def _wins(world: World, block: Block, resident: Traits, place: int) -> bool:
    """Say whether the mutant at this place takes over, by the whole sum for Ψ, and note its key."""
    vector, lane = place // LANES, place % LANES
    alone, shares = view(block.self_play)[vector], view(block.with_resident)[vector]
    y = SelfPlay(alone.cc[lane], alone.cd[lane], view(block.memory)[place])
    x_against_y = shares.cc[lane], shares.cd[lane], shares.dc[lane]
    meeting = Meeting(self_play(resident), y, x_against_y)
    if not takes_over(world.rules, meeting, view(block.threshold)[place]):
        return False
    drawn = _key_at(block, place)
    block.winner = keep_mutant(world, resident.id, drawn) if world.mutator.is_used else drawn
    return bool(block.winner != resident.id)


@inlined
def _write_moves(world: World, block: Block, vectors: NDArray[Players], depth: int) -> None:
    """Write out the mutants' probabilities. Keys need looking up only if ALLD can be among them."""
    looked_up = LANES * (world.mutants.alld_probability > 0)
    for players in vectors:
        write_moves(world.cache.space, players, looked_up, depth, depth, block.terms.e)


@inlined
def _depth_of_mutants(world: World) -> int:
    """Return how many rounds a chain must remember to hold any mutant."""
    return int(max(world.mutants.m1, world.mutants.m2, 1))


@inlined
def _depth_with(world: World, resident: Traits) -> int:
    """Return the depth for mutants and this resident. An initial strategy may remember more."""
    return max(_depth_of_mutants(world), int(np.int64(max(resident.m1, resident.m2))))
