"""`well_mixed` and `rare_mutation`: each step, a mutant replaces the only strategy or is lost."""

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Record, Records, entry_point, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, cancel_expected, traits_of
from evo_hpc.dynamics.one_resident.challengers import CHALLENGER, are_few, foretell, summon, wins
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot

FOLLOWS_EACH_GROUP = False

_STEPS_PER_EPOCH = 1 << 14
_BLOCK = 256
# Work beyond a change of resident is wasted, so the look-ahead grows with the reign.
_SHORTEST_LOOK_AHEAD, _LONGEST_LOOK_AHEAD = 4, 64

_REIGN = np.dtype(
    [
        ("resident", TRAITS),
        ("since", "i8"),  # in states of the epoch, as is the next
        ("foretold", "i8"),
        ("challengers", CHALLENGER, _BLOCK),  # one for each step
    ],
    align=True,
)


def run_epoch(worlds: Records, population: Records) -> Records:
    return _run_epoch(worlds, np.zeros(1, _REIGN), population.copy())


@entry_point
def _run_epoch(worlds: Records, reigns: Records, population: Records) -> Records:
    world, reign = worlds[0], reigns[0]
    ledger = world.ledger
    ledger.epoch_end = min(ledger.epoch_end, ledger.step + _STEPS_PER_EPOCH)
    copy_record(reign.resident, traits_of(world.cache, population[0].id))

    while ledger.step < ledger.epoch_end:
        _advance(world, reign, next_pause(world))
        population[0].id = reign.resident.id
        if snapshot_is_due(world):
            take_snapshot(world, population)
    books.credit(world, reign.resident, world.rules.M * (books.states_so_far(ledger) - reign.since))
    return population


@kernel
def _advance(world: Record, reign: Record, until: int) -> None:
    ledger, resident = world.ledger, reign.resident
    while ledger.step < min(until, ledger.epoch_end):
        ledger.step += 1
        now = books.states_before(ledger)
        if now >= reign.foretold:
            _look_ahead(world, reign, now)
        challenger = reign.challengers[now % _BLOCK]
        if wins(world, resident, challenger) and challenger.mutant != resident.id:
            _replace(world, reign, traits_of(world.cache, challenger.mutant))


@kernel
def _look_ahead(world: Record, reign: Record, now: int) -> None:
    first = now % _BLOCK
    left = min(_BLOCK - first, world.ledger.epoch_end - world.ledger.epoch_start - now)
    if not first:
        summon(world, reign.challengers[:left])
    if not are_few(world):
        left = min(left, _SHORTEST_LOOK_AHEAD + now - reign.since, _LONGEST_LOOK_AHEAD)
        foretell(world, reign.resident, reign.challengers[first : first + left])
    reign.foretold = now + left


@kernel
def _replace(world: Record, reign: Record, successor: Record) -> None:
    ledger, groups, now = world.ledger, world.rules.M, books.states_before(world.ledger)
    books.credit(world, reign.resident, groups * (now - reign.since))
    ledger.sums.takeovers[books.takeover(reign.resident, successor, books.MUTATION)] += groups
    if ledger.initial_is_present:
        books.note_loss_of_initial(ledger)
    if are_few(world):
        books.place_of(world, successor)  # so that the cache, not only our copy, remembers it
    else:
        cancel_expected(world.cache)
        reign.foretold = now
    copy_record(reign.resident, successor)
    reign.since = now
