"""`individual`: skip the steps in which nothing can happen.

A step is a candidate for a change if it is a mutation or looks outside the group, or if it makes
one of two different members copy the other. The wait for the next is geometric.
"""

import numpy as np

from evo_hpc.compiler.jit import Record, Records, allocating, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics import mutants
from evo_hpc.dynamics.cache import expect_pair, expect_traits
from evo_hpc.dynamics.individual import changes, discord
from evo_hpc.dynamics.individual.arrivals import arrive_by_cache, open_reception
from evo_hpc.dynamics.individual.members import counts_of, kinds_of, make_room, meeting
from evo_hpc.dynamics.population import close_gaps, count_in
from evo_hpc.dynamics.randomness import mean_wait, steps_until, uniform
from evo_hpc.dynamics.snapshots import next_pause, note_play, snapshot_is_due, take_snapshot
from evo_hpc.model.observables import POPULATION

FOLLOWS_EACH_GROUP = True
STATE = np.dtype([("id", "u8"), ("count", "i4"), ("group", "i4")])  # group by group

_WORK_PER_EPOCH = 1 << 26
_WORK_OF_CANDIDATE = 40
_LOOK_AHEAD = 16

_ENGINE = np.dtype(
    [
        ("society", changes.SOCIETY),
        ("most_work", "i8"),
        ("per_discordant", "f8"),  # the probability that a step makes one of such a pair copy
        ("probability", "f8"),  # of a candidate in each step
        ("envelope", "f8"),  # a little more, which changes seldom, and so saves logarithms
        ("mean_wait", "f8"),
        ("next_candidate", "i8"),
    ],
    align=True,
)


def first_state(keys: Records, count: int) -> Records:
    state = np.empty(len(keys), STATE)
    state["id"], state["count"], state["group"] = keys, count, np.arange(len(keys))
    return state


def run_epoch(worlds: Records, state: Records) -> Records:
    engines, drawn = aligned_zeros(1, _ENGINE), worlds[0]["mutants"]
    society, tree = engines[0]["society"], discord.new_tree(int(worlds["rules"]["M"][0]))
    _kept = make_room(society["members"], np.bincount(state["group"]))
    point_at(society["discord"], tree)
    if mutants.are_strangers(drawn):
        _kept += open_reception(worlds[0], society["reception"], society["members"])
    society["work_of_pair"] = 8 ** (1 if drawn["all_keys"]["length"] else drawn["depth"])
    return _run_epoch(worlds, engines, state.copy())


@entry_point
def _run_epoch(worlds: Records, engines: Records, state: Records) -> Records:
    world, engine = worlds[0], engines[0]
    ledger, rules, society = world.ledger, world.rules, engine.society
    _line_up(world, society, state)
    engine.most_work = society.work + max(society.work, _WORK_PER_EPOCH)
    engine.per_discordant = (1 - rules.mu) / (2.0 * rules.counted * (rules.N - 1))
    engine.envelope = -1.0
    _wait(world, engine)

    while ledger.step < ledger.epoch_end:
        _advance(world, engine, next_pause(world))
        if snapshot_is_due(world):
            snapshot = take_snapshot(world, _census(society.members))
            cc, cd = changes.per_member(rules, society.cc, society.mixed)
            note_play(world, snapshot, cc / rules.counted, cd / rules.counted)
    _book_all(world, society)
    return _state_of(society.members)


@kernel
def _advance(world: Record, engine: Record, until: int) -> None:
    ledger, rules, society = world.ledger, world.rules, engine.society
    while engine.next_candidate <= min(until, ledger.epoch_end):
        ledger.step = engine.next_candidate
        draw = uniform(world.stream) * engine.envelope
        if draw < rules.mu * rules.r:
            changes.mutate(world, society)
        elif draw < rules.mu:
            changes.imitate_across(world, society)
        elif draw < engine.probability:
            changes.imitate_within(world, society)
        society.work += _WORK_OF_CANDIDATE
        if society.work >= engine.most_work:
            ledger.epoch_end = ledger.step
        _wait(world, engine)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _wait(world: Record, engine: Record) -> None:
    rules, ledger = world.rules, world.ledger
    discordant = discord.total(view(engine.society.discord))
    engine.probability = rules.mu + engine.per_discordant * discordant
    if not 0.8 * engine.envelope <= engine.probability <= engine.envelope:
        engine.envelope = min(1.1 * engine.probability, 1.0)
        engine.mean_wait = mean_wait(engine.envelope)
    engine.next_candidate = ledger.step + steps_until(world.stream, engine.mean_wait, ledger.steps)


@kernel
def _line_up(world: Record, society: Record, state: Records) -> None:
    members, N = society.members, world.rules.N
    for index in range(len(state)):
        if index + _LOOK_AHEAD < len(state):  # small groups would leave the solver's lanes empty
            ahead, before = state[index + _LOOK_AHEAD], state[index + _LOOK_AHEAD - 1]
            expect_traits(world.cache, ahead.id)
            if ahead.group == before.group:
                expect_pair(world.cache, ahead.id, before.id)
        entry = state[index]
        group, count = view(members.groups)[entry.group], np.int64(entry.count)
        new, group.size = group.size, group.size + 1
        arrive_by_cache(world, members, group, new, entry.id)
        counts = counts_of(members, group)
        counts[new] = count
        for other in range(group.size):
            pairs = count * (0.5 * (count - 1) if other == new else counts[other])
            cc, cd, dc = meeting(members, group, new, other)
            society.cc, society.mixed = society.cc + pairs * cc, society.mixed + pairs * (cd + dc)
        if count < N:
            discord.add(view(society.discord), entry.group, count * (N - count))
        society.with_initial += count * (entry.id == world.ledger.initial)
        society.work += society.work_of_pair * new + _WORK_OF_CANDIDATE


@kernel
def _book_all(world: Record, society: Record) -> None:
    members, now = society.members, books.states_so_far(world.ledger)
    changes.book_play(society, now)
    cc, cd = changes.per_member(world.rules, society.all_cc, society.all_mixed)
    books.credit_play(world.ledger, cc, cd, 1.0)
    for group in view(members.groups):
        kinds, counts = kinds_of(members, group), counts_of(members, group)
        for kind in range(group.size):
            books.credit_traits(world, kinds[kind].traits, kinds[kind].tenure + counts[kind] * now)


@allocating
def _state_of(members: Record) -> Records:
    state, filled = np.empty(members.kinds_taken, STATE), 0
    for index, group in enumerate(view(members.groups)):
        kinds, counts = kinds_of(members, group), counts_of(members, group)
        for kind in range(group.size):
            if counts[kind]:
                entry, filled = state[filled], filled + 1
                entry.id, entry.count, entry.group = kinds[kind].traits.id, counts[kind], index
    return state[:filled]


@allocating
def _census(members: Record) -> Records:
    state = _state_of(members)
    table = np.zeros(2 * len(state), POPULATION)
    for entry in state:
        count_in(table, entry.id, entry.count)
    return table[: close_gaps(table)]
