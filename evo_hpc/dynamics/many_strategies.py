"""`grouped` with any number of strategies: follow the groups that differ from the commonest.

Groups are interchangeable, so those that do not play the commonest strategy, the leader, are kept
at the front. Imitation between two groups behind a `zone` that covers the front changes nothing,
and is skipped with a geometric waiting time. Mutations do not depend on the population, so a block
of them is drawn ahead and the pairs that they are likely to need are solved together.
"""

from typing import Any

import numpy as np

from evo_hpc.compiler.intrinsics import choose, scale_down
from evo_hpc.compiler.jit import Id, Record, Records, allocating, entry_point, inlined, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import (
    TRAITS,
    Cache,
    expect_traits,
    fetch_pair,
    fetch_traits,
    scramble,
    traits_of,
)
from evo_hpc.dynamics.invasion import (
    confirms_imitation,
    contest_between,
    contest_with,
    expect_contest,
    is_hopeless,
)
from evo_hpc.dynamics.mutants import Mutants, draw
from evo_hpc.dynamics.randomness import below, mean_wait, steps_until, uniform
from evo_hpc.game.fixation import (
    Rules,
    ceiling_against_rival,
    fixes,
    imitation_ceiling,
    reluctance,
)
from evo_hpc.model.observables import POPULATION

_BLOCK = 64
_ATTEMPTS_PER_EPOCH = 1 << 19
_RATES = 1 << 12

_MUTATION = np.dtype([("step", "i8"), ("place", "i8"), ("mutant", "u8"), ("chance", "f8")])
_RATE = np.dtype([("focal", "u8"), ("model", "u8"), ("probability", "f8"), ("is_solved", "i8")])
_FRONT = np.dtype(
    [
        ("size", "i8"),
        ("zone", "i8"),
        ("smallest_size", "i8"),  # below this the zone is wastefully large
        ("imitation_wait", "f8"),
        ("next_imitation", "i8"),
        ("mutations_done", "i8"),  # of the present block
        ("attempts_left", "i8"),
    ]
)


def run_epoch(rules: Rules, *run: Any) -> Records:
    """The population must list its commonest strategy first."""
    front, mutations = np.zeros(1, _FRONT)[0], np.empty(_BLOCK, _MUTATION)
    rates = np.zeros(_RATES, _RATE)  # zeros are true: ALLC copying ALLC changes nothing
    groups = np.empty(rules.M + 2, TRAITS)  # the front, then at M the leader, at M + 1 a newcomer
    return _run_epoch(front, groups, mutations, rates, rules, *run)


@entry_point
def _run_epoch(
    front: Record,
    groups: Records,
    mutations: Records,
    rates: Records,
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    series: Records,
    population: Records,
) -> Records:
    books.open_epoch(ledger)
    _line_up(rules, cache, front, groups, population)
    _set_zone(rules, stream, ledger, front)
    _draw_mutations(rules, mutants, cache, stream, ledger, front, groups, mutations)

    while ledger.step < ledger.epoch_end:
        pause = books.next_pause(ledger, series)
        _advance(rules, mutants, cache, stream, ledger, front, groups, mutations, rates, pause)
        if books.snapshot_is_due(ledger, series):
            books.take_snapshot(ledger, series, cache, rules.e, _census(rules, front, groups))
    population = _census(rules, front, groups)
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
    mutations: Records,
    rates: Records,
    until: int,
) -> None:
    ceiling, newcomer = ceiling_against_rival(rules), rules.M + 1
    while True:
        mutation = mutations[front.mutations_done]
        _imitate(rules, cache, stream, ledger, front, groups, rates, min(mutation.step - 1, until))
        if mutation.step > min(until, ledger.epoch_end):
            ledger.step = min(until, ledger.epoch_end)
            return
        ledger.step = mutation.step
        if front.next_imitation == ledger.step:  # this step is taken
            _schedule_imitation(stream, ledger, front)

        resident = groups[_holder(rules, front, mutation.place)]
        if not is_hopeless(resident, mutation.chance, ceiling):
            contest = contest_with(cache, rules, resident, mutation.mutant, rules.N > 2)
            if fixes(rules, contest, mutation.chance) and mutation.mutant != resident.id:
                groups[newcomer] = traits_of(cache, mutation.mutant, rules.e)
                _convert(rules, stream, ledger, front, groups, mutation.place, newcomer)

        _spend(ledger, front, 4)
        front.mutations_done += 1
        if front.mutations_done == _BLOCK:
            _draw_mutations(rules, mutants, cache, stream, ledger, front, groups, mutations)


@inlined
def _imitate(
    rules: Rules,
    cache: Cache,
    stream: Record,
    ledger: Record,
    front: Record,
    groups: Records,
    rates: Records,
    until: int,
) -> None:
    M = rules.M
    while front.next_imitation <= min(until, ledger.epoch_end):
        ledger.step = front.next_imitation
        # One group of the zone imitates any other, or is imitated from behind the zone.
        inside, partner = below(stream, front.zone), below(stream, 2 * M - 1 - front.zone)
        imitates = partner < M - 1
        place = choose(imitates, inside, M)
        source = _holder(rules, front, choose(imitates, partner + (partner >= inside), inside))
        focal, model = groups[_holder(rules, front, place)], groups[source]
        chance = uniform(stream)
        _schedule_imitation(stream, ledger, front)
        _spend(ledger, front, 1)

        rate = rates[(focal.hash ^ model.hash >> 1) & (_RATES - 1)]
        if (rate.focal != focal.id) | (rate.model != model.id):
            _bound_rate(rules, focal, model, rate)
        if chance < rate.probability:
            if not rate.is_solved:
                _solve_rate(rules, cache, focal, model, rate)
            if chance < rate.probability and confirms_imitation(cache, rules, focal, model, chance):
                _convert(rules, stream, ledger, front, groups, place, source)


@inlined
def _bound_rate(rules: Rules, focal: Record, model: Record, rate: Record) -> None:
    """An upper bound on T that needs no solve."""
    rate.focal, rate.model, rate.is_solved = focal.id, model.id, False
    differs = focal.id != model.id
    rate.probability = differs / reluctance(rules, focal.cooperation, model.cooperation)


@kernel
def _solve_rate(rules: Rules, cache: Cache, focal: Record, model: Record, rate: Record) -> None:
    contest = contest_between(cache, rules, focal, model)
    rate.probability, rate.is_solved = imitation_ceiling(rules, contest), True


@inlined
def _convert(
    rules: Rules,
    stream: Record,
    ledger: Record,
    front: Record,
    groups: Records,
    place: int,
    source: int,
) -> None:
    """The group at `place` takes another strategy, `groups[source]`. The front stays compact."""
    new = groups[np.uint64(source)]
    books.replace(ledger, ledger.step, groups[_holder(rules, front, place)], new, 1)
    joins, leaves = place >= front.size, new.id == groups[rules.M].id
    filler = choose(leaves, front.size - 1, source)
    groups[np.uint64(min(place, front.size))] = groups[np.uint64(filler)]
    front.size += joins - leaves
    if not front.smallest_size <= front.size <= front.zone:
        _set_zone(rules, stream, ledger, front)


@inlined
def _holder(rules: Rules, front: Record, place: int) -> Id:
    """Where the strategy of the group at `place` stands in `groups`. Unsigned, for speed."""
    return np.uint64(choose(place < front.size, place, rules.M))


@kernel
def _set_zone(rules: Rules, stream: Record, ledger: Record, front: Record) -> None:
    M, slack = rules.M, 1 + int(0.5 * np.sqrt(front.size))
    # Beyond a third, skipping saves less than drawing the waiting times costs.
    front.zone = M if 3 * front.size > M else min(front.size + slack, M)
    front.smallest_size = min(front.size - slack, M // 4)
    idle_pairs = (M - front.zone) * (M - front.zone - 1)
    front.imitation_wait = mean_wait((M * (M - 1) - idle_pairs) / (M * (M - 1)))
    _schedule_imitation(stream, ledger, front)  # the old wait can go: it has no memory


@inlined
def _schedule_imitation(stream: Record, ledger: Record, front: Record) -> None:
    scale = front.imitation_wait
    front.next_imitation = ledger.step + (steps_until(stream, scale, ledger.steps) if scale else 1)


@inlined
def _spend(ledger: Record, front: Record, attempts: int) -> None:
    front.attempts_left -= attempts
    if front.attempts_left <= 0:
        ledger.epoch_end = ledger.step


@kernel
def _draw_mutations(
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    front: Record,
    groups: Records,
    mutations: Records,
) -> None:
    front.mutations_done = 0
    step, scale, ceiling = ledger.step, mean_wait(rules.r), ceiling_against_rival(rules)
    for mutation in mutations:
        step += steps_until(stream, scale, ledger.steps)
        mutation.step, mutation.place = step, below(stream, rules.M)
        mutation.mutant, mutation.chance = draw(mutants, stream), uniform(stream)
        resident = groups[_holder(rules, front, mutation.place)]
        fetch_pair(cache, resident.id, mutation.mutant, rules.e)

    # The rest only readies the cache, as if the groups were to stay as they are.
    strangers = np.uint64(0)
    for index in range(_BLOCK):
        mutation = mutations[index]
        resident = groups[_holder(rules, front, mutation.place)]
        if mutation.step <= ledger.epoch_end and not is_hopeless(
            resident, mutation.chance, ceiling
        ):
            fetch_traits(cache, mutation.mutant)
            is_new = expect_contest(cache, rules, resident, mutation.mutant, rules.N > 2)
            strangers |= np.uint64(is_new) << np.uint64(index)
    for index in range(_BLOCK):
        if strangers >> np.uint64(index) & np.uint64(1):
            mutation = mutations[index]
            resident = groups[_holder(rules, front, mutation.place)]
            contest = contest_with(cache, rules, resident, mutation.mutant, rules.N > 2)
            cache.usage.needed -= 1 + (rules.N > 2)  # it will be asked for again
            if fixes(rules, contest, mutation.chance):
                expect_traits(cache, mutation.mutant, rules.e)


@kernel
def _line_up(
    rules: Rules, cache: Cache, front: Record, groups: Records, population: Records
) -> None:
    groups[rules.M] = traits_of(cache, population[0].id, rules.e)
    for index in range(1, len(population)):
        expect_traits(cache, population[min(index + 8, len(population) - 1)].id, rules.e)
        traits = traits_of(cache, population[index].id, rules.e)
        for _ in range(population[index].count):
            groups[front.size] = traits
            front.size += 1
    front.attempts_left = max(_ATTEMPTS_PER_EPOCH, 3 * front.size)


@allocating
def _census(rules: Rules, front: Record, groups: Records) -> Records:
    """Count the groups of each strategy in a hash table, and then close its gaps."""
    table = np.zeros(2 * front.size + 1, POPULATION)
    for place in range(front.size + 1):
        strategy = groups[_holder(rules, front, place)].id
        slot = scale_down(scramble(strategy), len(table))
        while table[slot].count and table[slot].id != strategy:
            slot = (slot + 1) % len(table)
        table[slot].id = strategy
        table[slot].count += 1 if place < front.size else rules.M - front.size
    present = 0
    for slot in range(len(table)):
        if table[slot].count:
            table[present] = table[slot]
            present += 1
    return table[:present]
