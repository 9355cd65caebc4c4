"""The mutations of `grouped` that are tried one by one.

They are drawn in blocks, and judged against the strategies that their groups then have: see
`judging.py`. What is drawn are bare random numbers, and which group they mean is settled only when
their turn comes. If that group has changed meanwhile, the mutant is judged again.

A mutant succeeds if ρ, the probability of taking over the group, is above its random *threshold*.
The *odds* are 1/ρ. `groups.py` says how the M groups are numbered: those that are *listed* one by
one come first, and then those of the *common* strategies, which are only counted. An *entry* is an
index of their *traits*: a strategy's key (called `id`), self-play, memory and class.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import choose, copy_record, scale_down
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_traits, prefetch_traits, traits_of
from evo_hpc.dynamics.grouped.chances import CHANCES, set_chances
from evo_hpc.dynamics.grouped.changes import convert, list_if
from evo_hpc.dynamics.grouped.groups import (
    FIRST_LISTED,
    Entry,
    Groups,
    common_entry_of,
    entry_of_group,
    traits_at,
)
from evo_hpc.dynamics.grouped.judging import (
    INVASIONS,
    Invasions,
    begin_judging,
    choose_winners,
    chosen_at,
    defer_undecided,
    finish_judging,
    withdraw_success,
)
from evo_hpc.dynamics.grouped.new_mutants import VECTORS, judge_in_lanes
from evo_hpc.dynamics.invasion import BLOCK, takes_group
from evo_hpc.dynamics.ledger import MUTATION
from evo_hpc.dynamics.mutator import draw_many_ahead, mutant_of
from evo_hpc.dynamics.random_arrays import fill_with_bits, fill_with_uniforms
from evo_hpc.game.space import Key

Mutations: TypeAlias = Record
Block: TypeAlias = Record  # Its dtype is _DRAWN.

_DRAWN = np.dtype(
    [
        ("group", "u8", BLOCK),  # `scale_down` turns these 64 random bits into a group's number.
        ("uniform", "f8", BLOCK),  # The threshold follows from this.
        ("draw", "u8", BLOCK),  # The mutant follows from this and its parent.
        ("expected", INVASIONS),
    ]
)
MUTATIONS = np.dtype(
    [
        ("vectors", VECTORS),
        # No mutant's ρ is above the ceiling in the groups that have the last numbers. At most
        # `other_groups` come before them.
        ("ceiling", "f8"),
        ("other_groups", "i8"),
        ("share_tried", "f8"),  # Only this share is tried, since the other mutations must fail.
        ("all_per_other", "f8"),  # This is M / `other_groups`.
        ("left", "i8"),  # So many of the block have not had their turn.
        ("block", _DRAWN),
        ("chances", CHANCES, BLOCK),  # Those of the block that are expected to succeed have these.
        ("next_block", _DRAWN),
        ("has_next_block", "?"),
        ("in_lanes", "?"),  # If so, blocks are judged by `new_mutants.py`.
    ],
    align=True,
)


def set_up_mutations(world: World, mutations: Mutations) -> None:
    """Choose how blocks are judged. Mutants that recur or differ in size need the cache."""
    mutations["in_lanes"] = world["shortcuts"]["mutants_are_new"] and world["mutants"]["are_plain"]
    mutations["vectors"]["terms"] = tuple(world["cache"]["terms"])


@inlined
def set_ceiling(world: World, mutations: Mutations, ceiling: float, other_groups: int) -> None:
    """From now on, try only the mutations that this ceiling does not rule out."""
    mutations.ceiling, mutations.other_groups = ceiling, other_groups
    mutations.share_tried = ceiling + (1 - ceiling) * other_groups / world.rules.M
    mutations.all_per_other = world.rules.M / max(other_groups, 1)


@inlined
def try_mutation(world: World, groups: Groups, mutations: Mutations) -> int:
    """Let a mutant arise. Return the common strategy that has gained a group, or else 0."""
    if not mutations.left:
        _renew_block(world, groups, mutations)
    mutations.left -= 1
    index = np.uint64(mutations.left)
    expected = mutations.block.expected.each[index]
    entry, threshold = _place(world, groups, mutations, mutations.block, index)
    wins, fails = threshold * expected.most < 1, threshold * expected.least >= 1
    is_judged = (traits_at(groups, entry).id == expected.resident.id) & (wins | fails)
    gainer = 0
    if is_judged & (entry < FIRST_LISTED):
        list_if(world, groups, wins, entry, expected.newcomer, mutations.chances[index])
    elif not is_judged:
        gainer = _try_unforeseen(world, groups, mutations.block, index, entry, threshold)
    elif wins:
        convert(world, groups, entry, expected.newcomer, -1, MUTATION)
    return gainer


@inlined
def note_promotion(mutations: Mutations, strategy: Key) -> None:
    """Withdraw the expected success of any mutant of a strategy that has become common."""
    for index in range(mutations.left):
        if mutations.block.expected.each[index].newcomer.id == strategy:
            withdraw_success(mutations.block.expected.each[index])


@kernel
def _try_unforeseen(
    world: World, groups: Groups, block: Block, index: Unsigned, entry: Entry, threshold: float
) -> int:
    """Do the rest of `try_mutation`, where what was judged ahead does not decide."""
    resident, expected = traits_at(groups, entry), block.expected.each[index]
    mutant = expected.newcomer.id
    if resident.id != expected.resident.id:
        mutant = mutant_of(world, resident.id, block.draw[index])
    if not takes_group(world, resident, mutant, threshold) or mutant == resident.id:
        return 0
    common = common_entry_of(groups, mutant)
    convert(world, groups, entry, traits_of(world.cache, mutant), common, MUTATION)
    return max(common, 0)


@inlined
def _place(
    world: World, groups: Groups, mutations: Mutations, block: Block, index: Unsigned
) -> tuple[Entry, float]:
    """Return the entry of the group that the mutant arises in, and the threshold for its ρ.

    Thresholds above the ceiling are drawn only for the `other_groups`, since they must fail in the
    rest. Every other pair of a group and a threshold keeps its probability in each step.
    """
    threshold, ceiling = block.uniform[index] * mutations.share_tried, mutations.ceiling
    among = choose(threshold < ceiling, world.rules.M, mutations.other_groups)
    threshold = max(threshold, ceiling + (threshold - ceiling) * mutations.all_per_other)
    return entry_of_group(world, groups, scale_down(block.group[index], among)), threshold


@kernel
def _renew_block(world: World, groups: Groups, mutations: Mutations) -> None:
    """Make ready a new block, judged as if the groups were to stay as they are."""
    block, mutations.left = mutations.block, BLOCK
    if world.skips_cache and mutations.in_lanes:  # The first test spares pure runs the compiling.
        _draw(world, groups, mutations, block)
        judge_in_lanes(world, block.expected, mutations.vectors)
    else:
        # One block more is drawn ahead. Its pairs are solved beside those that come up unforeseen.
        for _ in range(1 if mutations.has_next_block else 2):
            copy_record(block, mutations.next_block)
            finish_judging(world, block.expected)
            _draw(world, groups, mutations, mutations.next_block)
            begin_judging(world, mutations.next_block.expected, BLOCK)
        mutations.has_next_block = True
        defer_undecided(world, mutations.next_block.expected)
        choose_winners(block.expected)
        _look_up_winners(world, block.expected)
    for place in range(block.expected.chosen_count):
        index = block.expected.chosen[place]
        each, chances = block.expected.each[index], mutations.chances[index]
        set_chances(world, chances, each.newcomer, each.resident, each.least, each.most)
        # A mutant that would not be listed is left to `_try_unforeseen`.
        if common_entry_of(groups, each.newcomer.id) >= 0 or each.newcomer.id == each.resident.id:
            withdraw_success(each)


@kernel
def _draw(world: World, groups: Groups, mutations: Mutations, block: Block) -> None:
    """Draw a block, with the residents and thresholds that it would have now."""
    fill_with_bits(world.stream, block.group)
    fill_with_uniforms(world.stream, block.uniform)
    draw_many_ahead(world, block.draw)
    for index in range(BLOCK):
        expected = block.expected.each[index]
        entry, expected.threshold = _place(world, groups, mutations, block, np.uint64(index))
        copy_record(expected.resident, traits_at(groups, entry))
        expected.newcomer.id = mutant_of(world, expected.resident.id, block.draw[index])


@inlined
def _look_up_winners(world: World, invasions: Invasions) -> None:
    """Fill in the traits of the chosen newcomers. Unknown ones are solved in full batches."""
    for place in range(invasions.chosen_count):
        prefetch_traits(world.cache, chosen_at(invasions, place).newcomer.id)
    for place in range(invasions.chosen_count):
        expect_traits(world.cache, chosen_at(invasions, place).newcomer.id)
    for place in range(invasions.chosen_count):
        newcomer = chosen_at(invasions, place).newcomer
        copy_record(newcomer, traits_of(world.cache, newcomer.id))
