"""`individual`: skip the steps in which nothing can happen.

A step is a candidate for a change if it is a mutation or looks outside the group, or if it makes
one of two different members copy the other. The wait for the next is geometric.

Between epochs the population is a STATE. Within one it is in the tables of `members.py`, where a
*kind* is a strategy within one group. An epoch ends once its work has reached a fixed *cost*.

A step is a mutation with probability mu r, and looks outside the group with probability mu (1 − r).
A *mixed pair* is two members of a group with different strategies. The *ledger* has the clock and
the sums behind the averages. A strategy is known by its 64-bit key, also in fields called `id`.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, allocating, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_pair, expect_traits
from evo_hpc.dynamics.candidates import CANDIDATES, draw_next
from evo_hpc.dynamics.individual import changes, mixed_pairs
from evo_hpc.dynamics.individual.arrivals import allocate_lanes, arrive_by_cache
from evo_hpc.dynamics.individual.changes import Individuals
from evo_hpc.dynamics.individual.members import Members, counts_of, kinds_of, make_room, outcomes_of
from evo_hpc.dynamics.ledger import add_outcomes, add_traits, states_so_far
from evo_hpc.dynamics.mutants import cost_of_pair, place_among_initial
from evo_hpc.dynamics.population import Population, close_gaps, count_in
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.dynamics.snapshots import next_pause, note_play, snapshot_is_due, take_snapshot
from evo_hpc.dynamics.start import START
from evo_hpc.model.observables import POPULATION

Workspace: TypeAlias = Record

STATE, first_state = START, np.copy

# The unit of cost is about a nanosecond of work.
_COST_PER_EPOCH = 1 << 26
_COST_OF_CANDIDATE = 40
_SLACK = 0.1  # See `draw_next`.
_LOOK_AHEAD = 16  # `_load_members` queues the solves of the row that is so far ahead.

_WORKSPACE = np.dtype(
    [
        ("individuals", changes.INDIVIDUALS),
        ("most_cost", "i8"),  # The epoch ends when its cost reaches this.
        # Each mixed pair adds this to the probability that a step is a candidate.
        ("per_mixed_pair", "f8"),
        ("candidates", CANDIDATES),
    ],
    align=True,
)


def run_epoch(worlds: NDArray[World], state: Population) -> Population:
    """Allocate an epoch's tables, which kernels cannot do, and run it."""
    workspaces = aligned_zeros(1, _WORKSPACE)
    individuals = workspaces[0]["individuals"]
    tree = mixed_pairs.new_tree(int(worlds["rules"]["M"][0]))
    # The workspace only points at these arrays, so `_kept` holds them until the epoch is over.
    _kept = make_room(individuals["members"], np.bincount(state["group"]))
    point_at(individuals["mixed_pairs"], tree)
    if worlds[0]["skips_cache"]:
        _kept += allocate_lanes(worlds[0], individuals["lanes"], individuals["members"])
    individuals["cost_of_pair"] = cost_of_pair(worlds[0])
    return _run_epoch(worlds, workspaces, state.copy())


@entry_point
def _run_epoch(
    worlds: NDArray[World], workspaces: NDArray[Workspace], state: Population
) -> Population:
    """Load the members, take the epoch's steps and snapshots, and return the new state."""
    world, work = worlds[0], workspaces[0]
    ledger, rules, individuals = world.ledger, world.rules, work.individuals
    _load_members(world, individuals, state)
    work.most_cost = individuals.cost + max(individuals.cost, _COST_PER_EPOCH)
    work.per_mixed_pair = (1 - rules.mu) / (2.0 * rules.counted * (rules.N - 1))
    work.candidates.upper_bound = -1.0
    _draw_next_candidate(world, work)

    while ledger.step < ledger.epoch_end:
        _advance(world, work, next_pause(world))
        if snapshot_is_due(world):
            snapshot = take_snapshot(world, _count_strategies(individuals.members))
            cc, cd = changes.per_member(rules, individuals.cc, individuals.cd_or_dc)
            note_play(world, snapshot, cc / rules.counted, cd / rules.counted)
    _add_all_to_ledger(world, individuals)
    return _state_of(individuals.members)


@kernel
def _advance(world: World, work: Workspace, until: int) -> None:
    """Act on each candidate up to the step `until`, or to the end of the epoch."""
    ledger, rules, individuals = world.ledger, world.rules, work.individuals
    while work.candidates.next_step <= min(until, ledger.epoch_end):
        ledger.step = work.candidates.next_step
        draw = uniform(world.stream) * work.candidates.upper_bound
        if draw < rules.mu * rules.r:
            changes.mutate(world, individuals)
        elif draw < rules.mu:
            changes.imitate_across(world, individuals)
        elif draw < work.candidates.probability:
            changes.imitate_within(world, individuals)
        individuals.cost += _COST_OF_CANDIDATE
        if individuals.cost >= work.most_cost:
            ledger.epoch_end = ledger.step
        _draw_next_candidate(world, work)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _draw_next_candidate(world: World, work: Workspace) -> None:
    """Draw the step of the next candidate, at a rate that fits the present mixed pairs."""
    pairs = mixed_pairs.total(view(work.individuals.mixed_pairs))
    draw_next(world, work.candidates, world.rules.mu + work.per_mixed_pair * pairs, _SLACK)


@kernel
def _load_members(world: World, individuals: Individuals, state: Population) -> None:
    """Fill in the groups from the state, and work out all sums over their members."""
    members, N = individuals.members, world.rules.N
    for index in range(len(state)):
        # The solver takes several pairs at once, and a small group has too few. So the pairs of
        # later rows are queued ahead.
        if index + _LOOK_AHEAD < len(state):
            ahead, before = state[index + _LOOK_AHEAD], state[index + _LOOK_AHEAD - 1]
            expect_traits(world.cache, ahead.id)
            if ahead.group == before.group:
                expect_pair(world.cache, ahead.id, before.id)
        entry = state[index]
        group, count = view(members.groups)[entry.group], np.int64(entry.count)
        new, group.kind_count = group.kind_count, group.kind_count + 1
        arrive_by_cache(world, members, group, new, entry.id)
        counts = counts_of(members, group)
        counts[new] = count
        for other in range(group.kind_count):
            pairs = count * (0.5 * (count - 1) if other == new else counts[other])
            cc, cd, dc = outcomes_of(members, group, new, other)
            individuals.cc += pairs * cc
            individuals.cd_or_dc += pairs * (cd + dc)
        if count < N:
            mixed_pairs.add(view(individuals.mixed_pairs), entry.group, count * (N - count))
        place = place_among_initial(world, entry.id)
        if place >= 0:
            individuals.with_initial[place] += count
        individuals.cost += individuals.cost_of_pair * new + _COST_OF_CANDIDATE


@kernel
def _add_all_to_ledger(world: World, individuals: Individuals) -> None:
    """At the end of an epoch, add its outcomes and the time of all present kinds to the ledger."""
    members, now = individuals.members, states_so_far(world.ledger)
    changes.add_up_outcomes(individuals, now)
    cc, cd = changes.per_member(world.rules, individuals.all_cc, individuals.all_cd_or_dc)
    add_outcomes(world.ledger, cc, cd, 1.0)
    for group in view(members.groups):
        kinds, counts = kinds_of(members, group), counts_of(members, group)
        for kind in range(group.kind_count):
            add_traits(world, kinds[kind].traits, kinds[kind].time + counts[kind] * now)


@allocating
def _state_of(members: Members) -> Population:
    """Return each group's strategies with their counts, as a STATE."""
    state, filled = np.empty(members.kinds_taken, STATE), 0
    for index, group in enumerate(view(members.groups)):
        kinds, counts = kinds_of(members, group), counts_of(members, group)
        for kind in range(group.kind_count):
            if counts[kind]:
                entry, filled = state[filled], filled + 1
                entry.id, entry.count, entry.group = kinds[kind].traits.id, counts[kind], index
    return state[:filled]


@allocating
def _count_strategies(members: Members) -> Population:
    """Return each strategy that is present, with the number of its members in all groups."""
    state = _state_of(members)
    table = np.zeros(2 * len(state), POPULATION)
    for entry in state:
        count_in(table, entry.id, entry.count)
    return table[: close_gaps(table)]
