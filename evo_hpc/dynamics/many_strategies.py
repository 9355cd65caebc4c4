"""`grouped` with any number of strategies: follow the groups that differ from the commonest.

Groups are interchangeable, so those that do not play the commonest strategy, the leader, are kept
at the front. Imitation between two groups behind a `zone` that covers them changes nothing, and
is skipped with a geometric waiting time. The remaining attempts name places, not strategies, so a
block of them can be drawn ahead and the pairs they are likely to need solved together.
"""

import numpy as np

from evo_hpc.compiler.intrinsics import scale_down, scratch_bytes
from evo_hpc.compiler.jit import Record, Records, allocating, entry_point, inlined, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import (
    TRAITS,
    Cache,
    expect_pair,
    expect_traits,
    fetch_pair,
    pair,
    peek_pair,
    scramble,
    traits_of,
)
from evo_hpc.dynamics.invasion import contest_with, expect_contest, is_hopeless
from evo_hpc.dynamics.mutants import Mutants, draw
from evo_hpc.dynamics.randomness import below, mean_wait, steps_until, uniform
from evo_hpc.game.fixation import Contest, Rules, ceiling_against_rival, fixes, reluctance
from evo_hpc.model.observables import POPULATION

_BLOCK = 128
_BLOCKS_PER_EPOCH = 1024
_MUTATION = -1

_ATTEMPT = np.dtype(
    [
        ("step", "i8"),
        ("focal", "i4"),
        ("model", "i4"),  # a place, or _MUTATION
        ("mutant", "u8"),
        ("chance", "f8"),
    ]
)
_FRONT = np.dtype([("size", "i8"), ("zone", "i8"), ("attempted", "i8"), ("blocks_left", "i8")])


@entry_point
def run_epoch(
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    series: Records,
    population: Records,
) -> Records:
    """The population must list its commonest strategy first."""
    books.open_epoch(ledger)
    fronts, attempts = np.zeros(1, _FRONT), np.empty(_BLOCK, _ATTEMPT)
    front = fronts[0]
    groups = np.empty(rules.M + 1, TRAITS)  # the front, and the leader in the last place
    groups[rules.M] = traits_of(cache, population[0].id, rules.e)
    for index in range(1, len(population)):
        expect_traits(cache, population[min(index + 8, len(population) - 1)].id, rules.e)
        traits = traits_of(cache, population[index].id, rules.e)
        for _ in range(population[index].count):
            groups[front.size] = traits
            front.size += 1
    front.attempted = _BLOCK
    front.blocks_left = max(_BLOCKS_PER_EPOCH, 4 * front.size // _BLOCK)

    while ledger.step < ledger.epoch_end:
        pause = books.next_pause(ledger, series)
        _advance(rules, mutants, cache, stream, ledger, fronts[0], groups, attempts, pause)
        if books.snapshot_is_due(ledger, series):
            books.take_snapshot(ledger, series, cache, rules.e, _census(front, groups))
    population = _census(fronts[0], groups)
    books.close_epoch(ledger, cache, rules.e, population)
    return population


@kernel
def _advance(
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    front: Record,
    groups: Records,
    attempts: Records,
    until: int,
) -> None:
    ceiling = ceiling_against_rival(rules)
    while True:
        # Attempts drawn for too small a zone can be dropped: waiting times have no memory.
        if front.attempted == _BLOCK or front.size > front.zone:
            if not front.blocks_left:
                ledger.epoch_end = ledger.step
                return
            _draw_block(rules, mutants, stream, ledger, front, attempts)
            _prepare_block(rules, cache, front, groups, attempts)
        attempt = attempts[front.attempted]
        if attempt.step > min(until, ledger.epoch_end):
            ledger.step = min(until, ledger.epoch_end)
            return
        ledger.step = attempt.step
        front.attempted += 1

        resident = _group_at(front, groups, attempt.focal)
        if is_hopeless(resident, attempt.chance, ceiling):
            continue
        if attempt.model == _MUTATION:
            contest = contest_with(cache, rules, resident, attempt.mutant, rules.N > 2)
            if fixes(rules, contest, attempt.chance):
                mutant = traits_of(cache, attempt.mutant, rules.e)
                _settle(ledger, front, groups, attempt.focal, mutant)
        else:
            model = _group_at(front, groups, attempt.model)
            if model.id != resident.id and _is_imitated(rules, cache, resident, model, attempt.chance):
                _settle(ledger, front, groups, attempt.focal, model)


@inlined
def _is_imitated(rules: Rules, cache: Cache, resident: Record, model: Record, chance: float) -> bool:
    chance *= reluctance(rules, resident.cooperation, model.cooperation)
    if chance >= 1:
        return False
    xy, yx = pair(cache, resident.id, model.id, rules.e)
    return fixes(rules, Contest(resident.cooperation, xy, yx, model.cooperation), chance)


@inlined
def _settle(ledger: Record, front: Record, groups: Records, place: int, new: Record) -> None:
    """Give the group at `place` a new strategy, and keep the front free of the leader."""
    books.replace(ledger, ledger.step, _group_at(front, groups, place), new, 1)
    if new.id != groups[len(groups) - 1].id:
        groups[min(place, front.size)] = new
        front.size += place >= front.size
    elif place < front.size:
        front.size -= 1
        groups[place] = groups[front.size]


@inlined
def _group_at(front: Record, groups: Records, place: int) -> Record:
    return groups[np.uint64(place if place < front.size else len(groups) - 1)]


@kernel
def _draw_block(
    rules: Rules, mutants: Mutants, stream: Record, ledger: Record, front: Record, attempts: Records
) -> None:
    M = rules.M
    zone = front.zone = min(M, front.size + 4 + int(front.size**0.5))
    front.attempted = 0
    front.blocks_left -= 1
    # Ordered pairs with the focal group in the zone, and then those with only the model in it.
    pairs = zone * (M - 1) + (M - zone) * zone
    probability = rules.r + (1 - rules.r) * (pairs / (M * (M - 1)))
    scale = mean_wait(probability)

    step = ledger.step
    for attempt in attempts:
        step += steps_until(stream, scale, ledger.steps) if scale else 1
        attempt.step, attempt.chance = step, uniform(stream)
        if uniform(stream) * probability < rules.r:
            attempt.focal, attempt.model = below(stream, M), _MUTATION
            attempt.mutant = draw(mutants, stream)
        else:
            inside, partner = below(stream, zone), below(stream, 2 * M - 1 - zone)
            is_focal = partner < M - 1
            attempt.focal = inside if is_focal else partner - (M - 1) + zone
            attempt.model = partner + (partner >= inside) if is_focal else inside


@kernel
def _prepare_block(
    rules: Rules, cache: Cache, front: Record, groups: Records, attempts: Records
) -> None:
    """Queue what the attempts would need if the groups stayed as they are."""
    ceiling = ceiling_against_rival(rules)
    for attempt in attempts:
        if attempt.model == _MUTATION:
            fetch_pair(cache, _group_at(front, groups, attempt.focal).id, attempt.mutant, rules.e)

    strangers = scratch_bytes()
    found = 0
    for index in range(_BLOCK):
        attempt = attempts[index]
        resident = _group_at(front, groups, attempt.focal)
        if is_hopeless(resident, attempt.chance, ceiling):
            continue
        if attempt.model == _MUTATION:
            if expect_contest(cache, rules, resident, attempt.mutant, rules.N > 2) and found < 64:
                strangers[found] = index
                found += 1
        elif max(attempt.focal, attempt.model) < front.size:  # the leader is known to all
            model = groups[attempt.model]
            if attempt.chance * reluctance(rules, resident.cooperation, model.cooperation) < 1:
                expect_pair(cache, resident.id, model.id, rules.e)

    for index in range(found):
        attempt = attempts[strangers[index]]
        resident = _group_at(front, groups, attempt.focal)
        xy, yx = peek_pair(cache, resident.id, attempt.mutant, rules.e)
        yy = peek_pair(cache, attempt.mutant, attempt.mutant, rules.e)[0] if rules.N > 2 else 0.0
        if fixes(rules, Contest(resident.cooperation, xy, yx, yy), attempt.chance):
            expect_traits(cache, attempt.mutant, rules.e)


@allocating
def _census(front: Record, groups: Records) -> Records:
    """Count the groups of each strategy in a hash table, and then close its gaps."""
    table = np.zeros(2 * front.size + 1, POPULATION)
    for place in range(front.size + 1):
        strategy = _group_at(front, groups, place).id
        slot = scale_down(scramble(strategy), len(table))
        while table[slot].count and table[slot].id != strategy:
            slot = (slot + 1) % len(table)
        table[slot].id = strategy
        table[slot].count += 1 if place < front.size else len(groups) - 1 - front.size
    present = 0
    for slot in range(len(table)):
        if table[slot].count:
            table[present] = table[slot]
            present += 1
    return table[:present]
