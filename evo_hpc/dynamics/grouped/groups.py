"""Who plays what in `grouped`. Groups are interchangeable, so they are kept in a handy order.

The groups of a *common* strategy are only counted. All other groups are *listed* one by one. Each
common strategy and each listed group has an *entry*, which is an index into `entries`.
Groups are numbered with the listed ones first, and then by common strategy, from the last of those.

There are M groups. A strategy's *traits* are its key (called `id`), self-play, memory and class.
The *ledger* has the sums behind the averages, over *states*: the population after each step. An
*epoch* is some milliseconds of steps, and begins with `load_groups`.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import choose, copy_record, take_lowest_bit
from evo_hpc.compiler.jit import Record, Unsigned, allocating, inlined, kernel
from evo_hpc.compiler.spans import span_of, stretch, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, Traits, expect_traits, traits_of
from evo_hpc.dynamics.grouped.chances import CHANCES, Chances, forget_chances
from evo_hpc.dynamics.ledger import (
    add_time_played,
    states_so_far,
)
from evo_hpc.dynamics.mutants import place_among_initial
from evo_hpc.dynamics.population import Population, close_gaps, count_in
from evo_hpc.game.space import Key
from evo_hpc.model.limits import FEW, MIXED_STRATEGIES
from evo_hpc.model.observables import POPULATION

Groups: TypeAlias = Record
Entry: TypeAlias = Unsigned

FIRST_LISTED = FEW  # The entries before this one are kept for common strategies.
# Once so many are common, no strategy becomes common by its count. Each needs a rate to and from
# every other.
_MOST_PROMOTED = FEW - MIXED_STRATEGIES
_LONG_STAY = 15  # `should_be_common` counts this many times M states in one group as one group.

ENTRY = np.dtype(
    [
        ("traits", TRAITS),
        ("chances", CHANCES),  # Only a listed group uses these.
        # The ledger is told how long an entry was played only when it goes or the epoch ends. Until
        # then, that sum over its groups is this + their number × the epoch's steps so far.
        ("time", "i8"),
    ]
)
GROUPS = np.dtype(
    [
        # If so, every strategy that can arise is common, even an absent one.
        ("all_are_common", "?"),
        ("is_sparse", "?"),  # If so, mutations are tried one by one: see `transitions.py`.
        ("least_common_count", "i8"),  # So many groups make a strategy common, unless all are.
        ("common", "i8"),  # So many strategies are common.
        ("listed", "i8"),  # So many groups are listed.
        # The first half has the number of groups of each common strategy. The second half is all
        # ones: a transition multiplies two counts, and a mutation takes its second from there.
        ("count", "i8", 2 * FIRST_LISTED),
        # This has a bit for the entry of each initial strategy, until one of them is lost.
        ("initial", "u8"),
        ("entries", span_of(ENTRY)),
    ],
    align=True,
)


def choice_of_common(world: World) -> tuple[bool, bool, int]:
    """Return `all_are_common`, `is_sparse` and `least_common_count`.

    Every choice simulates the same model. The numbers here affect only the speed, and were the
    fastest.
    """
    r, M = world["rules"]["r"], world["rules"]["M"]
    are_few = world["mutants"]["few_weights"]["length"] > 0
    # With more groups and mutations, it pays to draw only the mutations that succeed.
    is_sparse = are_few and (r * M <= 1.5 or M <= 64)
    return are_few, is_sparse, max(math.ceil(math.sqrt(M) / 3), M >> 8)


@kernel
def load_groups(world: World, groups: Groups, population: Population) -> None:
    """Fill in the groups from a population that lists its commonest strategy first."""
    for place in range(FIRST_LISTED, 2 * FIRST_LISTED):
        groups.count[place] = 1
    groups.initial = 0
    if groups.all_are_common:
        for strategy in view(world.mutants.few_keys):
            add_common(world, groups, traits_of(world.cache, strategy))
    for index in range(len(population)):
        row = population[index]
        # This looks ahead, so that unknown strategies are solved in full batches.
        expect_traits(world.cache, population[min(index + 16, len(population) - 1)].id)
        traits = traits_of(world.cache, row.id)
        common = common_entry_of(groups, row.id)
        # The commonest and the initial strategies are always common.
        if common < 0 and (
            not index or _is_initial(world, traits) or _is_enough(groups, row.count)
        ):
            common = add_common(world, groups, traits)
        if common >= 0:
            groups.count[common] = row.count
        else:
            for _ in range(row.count):
                set_entry(groups, FIRST_LISTED + groups.listed, traits, 0)
                groups.listed += 1


@inlined
def traits_at(groups: Groups, entry: Entry) -> Traits:
    return view(groups.entries)[np.uint64(entry)].traits


@inlined
def chances_at(groups: Groups, entry: Entry) -> Chances:
    return view(groups.entries)[np.uint64(entry)].chances


@inlined
def entry_of_group(world: World, groups: Groups, group: int) -> Entry:
    """Return the entry that the group of this number belongs to."""
    common, first = 0, world.rules.M
    for each in range(groups.common):
        first -= groups.count[np.uint64(each)]
        common += group < first
    return np.uint64(choose(group < groups.listed, FIRST_LISTED + group, common))


@inlined
def common_entry_of(groups: Groups, strategy: Key) -> int:
    """Return the strategy's entry if it is common, and otherwise −1."""
    found = -1
    for common in range(groups.common):
        found = choose(traits_at(groups, common).id == strategy, common, found)
    return found


@kernel
def add_common(world: World, groups: Groups, strategy: Traits) -> int:
    """Make a strategy common, so that its listed groups are now counted, and return its entry."""
    entries, common = view(groups.entries), int(groups.common)
    set_entry(groups, common, strategy, 0)
    groups.count[common] = 0
    groups.common += 1
    if _is_initial(world, strategy):
        groups.initial |= _bit(common)
    for entry in range(FIRST_LISTED + groups.listed - 1, FIRST_LISTED - 1, -1):
        if entries[entry].traits.id == entries[common].traits.id:
            groups.count[common] += 1
            entries[common].time += entries[entry].time
            remove_listed(groups, entry)
    return common


@kernel
def drop_common(world: World, groups: Groups, common: int) -> None:
    """Remove a common strategy that has no groups left. The last one takes over its entry."""
    entries, last = view(groups.entries), groups.common - 1
    add_time_played(world, entries[common].traits, entries[common].time)
    copy_record(entries[common], entries[last])
    groups.count[common] = groups.count[last]
    if holds_initial(groups, last):
        groups.initial ^= _bit(last) | _bit(common)
    groups.common = last


@kernel
def should_be_common(world: World, groups: Groups, strategy: Key) -> bool:
    """Say whether many listed groups play the strategy, or some have done so for long."""
    copies = states = 0
    for each in stretch(groups.entries, FIRST_LISTED, groups.listed):
        is_copy = each.traits.id == strategy
        copies += is_copy
        states += is_copy * (each.time + states_so_far(world.ledger))
    return _is_enough(groups, max(copies, states // (_LONG_STAY * world.rules.M)))


@kernel
def add_times_to_ledger(world: World, groups: Groups) -> None:
    """At the end of an epoch, add to the ledger the time of every strategy that is present."""
    now = states_so_far(world.ledger)
    for common in range(groups.common):
        each = view(groups.entries)[common]
        add_time_played(world, each.traits, each.time + groups.count[common] * now)
    for each in stretch(groups.entries, FIRST_LISTED, groups.listed):
        add_time_played(world, each.traits, each.time + now)


@allocating
def count_strategies(groups: Groups) -> Population:
    """Return each strategy that is present, with the number of its groups."""
    table = np.zeros(2 * groups.listed + groups.common, POPULATION)
    for common in range(groups.common):
        count_in(table, traits_at(groups, common).id, groups.count[common])
    for entry in range(FIRST_LISTED, FIRST_LISTED + groups.listed):
        count_in(table, traits_at(groups, entry).id, 1)
    return table[: close_gaps(table)]


@inlined
def holds_initial(groups: Groups, common: int) -> bool:
    """Say whether this is the entry of an initial strategy whose loss is still watched for."""
    return bool(groups.initial & _bit(common))


@inlined
def has_lost_initial(groups: Groups) -> bool:
    """Say whether one of the initial strategies has just lost its last group."""
    entries = groups.initial
    while entries:
        common, entries = take_lowest_bit(entries)
        if not groups.count[np.uint64(common)]:
            return True
    return False


@inlined
def _is_enough(groups: Groups, count: int) -> bool:
    """Say whether so many groups make a strategy common, and there is room for another."""
    return bool(count >= groups.least_common_count and groups.common < _MOST_PROMOTED)


@inlined
def _is_initial(world: World, traits: Traits) -> bool:
    """Say whether the run began with this strategy, and has lost none that it began with."""
    return place_among_initial(world, traits.id) >= 0


@inlined
def _bit(common: int) -> Unsigned:
    return np.uint64(1) << np.uint64(common)


@inlined
def remove_listed(groups: Groups, entry: int) -> None:
    """Take a group off the list. The last one takes over its entry."""
    entries = view(groups.entries)
    groups.listed -= 1
    copy_record(entries[entry], entries[FIRST_LISTED + groups.listed])


@inlined
def set_entry(groups: Groups, entry: int, traits: Traits, time: int) -> None:
    """Overwrite an entry with a strategy whose chances are not known."""
    each = view(groups.entries)[entry]
    copy_record(each.traits, traits)
    forget_chances(each.chances, traits.id)
    each.time = time
