"""`well_mixed` and `rare_mutation`: each step, a mutant replaces the only strategy or is lost."""

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Record, Records, entry_point, inlined, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, cancel_expected, expect_pair, fetch_pair, traits_of
from evo_hpc.dynamics.invasion import needs_solve, spreads, succeeds
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot

_STEPS_PER_EPOCH = 1 << 14
# Pairs solved beyond a change of resident are wasted, so the look-ahead grows with the reign.
_SHORTEST_LOOK_AHEAD, _LONGEST_LOOK_AHEAD = 4, 64

_MUTATION = np.dtype([("mutant", "u8"), ("chance", "f8")])
_REIGN = np.dtype(
    [
        ("resident", TRAITS),
        ("since", "i8"),  # in states of the epoch, as is the next
        ("foreseen", "i8"),
        ("mutations", _MUTATION, _STEPS_PER_EPOCH),  # one for each step
    ],
    align=True,
)


def run_epoch(worlds: Records, population: Records) -> Records:
    return _run_epoch(worlds, np.empty(1, _REIGN), population.copy())


@entry_point
def _run_epoch(worlds: Records, reigns: Records, population: Records) -> Records:
    world, reign = worlds[0], reigns[0]
    ledger = world.ledger
    ledger.epoch_end = min(ledger.epoch_end, ledger.step + _STEPS_PER_EPOCH)
    for mutation in reign.mutations[: ledger.epoch_end - ledger.step]:
        mutation.mutant, mutation.chance = draw(world.mutants, world.stream), uniform(world.stream)
    _crown(reign, traits_of(world.cache, population[0].id), 0)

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
        if now >= reign.foreseen and not world.mutants.all_keys.length:
            _look_ahead(world, reign, now)
        mutant, chance = reign.mutations[now].mutant, reign.mutations[now].chance
        if (
            succeeds(world, resident, mutant, chance)
            and mutant != resident.id
            and (world.rules.M == 1 or spreads(world, resident, mutant, chance))
        ):
            _replace(world, reign, traits_of(world.cache, mutant))


@kernel
def _look_ahead(world: Record, reign: Record, now: int) -> None:
    steps = min(_SHORTEST_LOOK_AHEAD + now - reign.since, _LONGEST_LOOK_AHEAD)
    reign.foreseen = min(now + steps, world.ledger.epoch_end - world.ledger.epoch_start)
    resident, coming = reign.resident, reign.mutations[now : reign.foreseen]
    for mutation in coming:
        fetch_pair(world.cache, resident.id, mutation.mutant)
    for mutation in coming:
        if needs_solve(world, resident, mutation.mutant, mutation.chance):
            expect_pair(world.cache, resident.id, mutation.mutant)


@kernel
def _replace(world: Record, reign: Record, successor: Record) -> None:
    ledger, groups, now = world.ledger, world.rules.M, books.states_before(world.ledger)
    books.credit(world, reign.resident, groups * (now - reign.since))
    ledger.sums.takeovers[books.takeover(reign.resident, successor, books.MUTATION)] += groups
    if ledger.initial_is_present:
        books.note_loss_of_initial(ledger)
    if world.mutants.all_keys.length:
        books.place_of(world, successor)  # so that the cache, not only our copy, remembers it
    _crown(reign, successor, now)
    cancel_expected(world.cache)


@inlined
def _crown(reign: Record, resident: Record, now: int) -> None:
    copy_record(reign.resident, resident)
    reign.since = reign.foreseen = now
