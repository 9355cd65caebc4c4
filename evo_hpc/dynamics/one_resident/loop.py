"""`well_mixed` and `rare_mutation`: each step, a mutant replaces the only strategy or is lost.

Mutants are drawn a block ahead, one for each step, and judged some at a time: as `strangers` where
that is faster, and else as `challengers`.
"""

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Id, Record, Records, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, span_of, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics import mutants
from evo_hpc.dynamics.cache import TRAITS, cancel_expected, traits_of
from evo_hpc.dynamics.one_resident import challengers, strangers
from evo_hpc.dynamics.population import population_of
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot
from evo_hpc.model.observables import POPULATION

FOLLOWS_EACH_GROUP = False
STATE, first_state = POPULATION, population_of

_STEPS_PER_EPOCH, _STRANGERS_PER_EPOCH = 1 << 14, 1 << 18
_BLOCK = 256  # no result depends on this
# Work beyond a change of resident is wasted, so the look-ahead grows with the reign.
_SHORTEST_LOOK_AHEAD, _LONGEST_LOOK_AHEAD = 4, 64

_REIGN = np.dtype(
    [
        ("strangers", strangers.STRANGERS),
        ("resident", TRAITS),
        ("since", "i8"),  # in states of the epoch
        ("block", "i8"),
        ("summoned", "i8"),  # how much of the block is filled,
        ("next", "i8"),  # and whose turn it is
        ("challengers", span_of(challengers.CHALLENGER)),  # empty if there are strangers
    ],
    align=True,
)


def run_epoch(worlds: Records, population: Records) -> Records:
    reigns = aligned_zeros(1, _REIGN)
    if mutants.are_strangers(worlds[0]["mutants"]):
        _kept = strangers.make_room(reigns[0]["strangers"], _BLOCK)
    else:
        _kept = [np.zeros(_BLOCK, challengers.CHALLENGER)]
        point_at(reigns[0]["challengers"], *_kept)
    reigns["block"] = _BLOCK
    return _run_epoch(worlds, reigns, population.copy())


@entry_point
def _run_epoch(worlds: Records, reigns: Records, population: Records) -> Records:
    world, reign = worlds[0], reigns[0]
    ledger = world.ledger
    steps = _STRANGERS_PER_EPOCH if reign.strangers.seats.length else _STEPS_PER_EPOCH
    ledger.epoch_end = min(ledger.epoch_end, ledger.step + steps)
    _enthrone(world, reign, traits_of(world.cache, population[0].id))

    while ledger.step < ledger.epoch_end:
        _advance(world, reign, next_pause(world))
        population[0].id = reign.resident.id
        if snapshot_is_due(world):
            take_snapshot(world, population)
    books.credit(world, reign.resident, world.rules.M * (books.states_so_far(ledger) - reign.since))
    return population


@kernel
def _advance(world: Record, reign: Record, until: int) -> None:
    ledger = world.ledger
    while ledger.step < min(until, ledger.epoch_end):
        if reign.next == reign.summoned:
            _summon(world, reign)
        first = reign.next
        last = min(_end_of_look_ahead(world, reign), reign.summoned, first + until - ledger.step)
        winner = _first_winner(world, reign, first, last)
        reign.next = min(winner + 1, last)
        ledger.step += reign.next - first
        if winner < last:
            _replace(world, reign, traits_of(world.cache, _mutant(world, reign, winner)))


@kernel
def _summon(world: Record, reign: Record) -> None:
    reign.next, reign.summoned = 0, min(reign.block, world.ledger.epoch_end - world.ledger.step)
    if reign.strangers.seats.length:
        strangers.summon(world, reign.strangers, reign.summoned)
    else:
        challengers.summon(world, view(reign.challengers)[: reign.summoned])


@inlined
def _end_of_look_ahead(world: Record, reign: Record) -> int:
    if challengers.are_few(world):
        return int(reign.summoned)
    length = books.states_so_far(world.ledger) - reign.since
    if reign.strangers.seats.length:  # whole vectors, and fewer, since every pair is solved
        pairs_of_seats = min(length // 4 + LANES, _LONGEST_LOOK_AHEAD) // (2 * LANES)
        return int((reign.next // LANES + max(2 * pairs_of_seats, 1)) * LANES)
    return int(reign.next + min(_SHORTEST_LOOK_AHEAD + length, _LONGEST_LOOK_AHEAD))


@inlined
def _first_winner(world: Record, reign: Record, first: int, last: int) -> int:
    if reign.strangers.seats.length:
        return strangers.first_winner(world, reign.strangers, reign.resident, first, last)
    waiting = view(reign.challengers)[first:last]
    return first + challengers.first_winner(world, reign.resident, waiting)


@inlined
def _mutant(world: Record, reign: Record, index: int) -> Id:
    if reign.strangers.seats.length:
        return strangers.key_at(reign.strangers, index)
    return view(reign.challengers)[index].mutant


@kernel
def _replace(world: Record, reign: Record, successor: Record) -> None:
    ledger, groups, now = world.ledger, world.rules.M, books.states_before(world.ledger)
    books.credit(world, reign.resident, groups * (now - reign.since))
    ledger.sums.takeovers[books.takeover(reign.resident, successor, books.MUTATION)] += groups
    if ledger.initial_is_present:
        books.note_loss_of_initial(ledger)
    _enthrone(world, reign, successor)
    reign.since = now


@inlined
def _enthrone(world: Record, reign: Record, successor: Record) -> None:
    if reign.strangers.seats.length:
        strangers.seat_host(world, reign.strangers, successor)
    elif challengers.are_few(world):
        books.place_of(world, successor)  # so that the cache, not only our copy, remembers it
    else:
        cancel_expected(world.cache)
    copy_record(reign.resident, successor)
