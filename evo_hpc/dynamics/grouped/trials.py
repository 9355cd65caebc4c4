"""The mutations and imitations of `grouped` that are tried one by one.

Both are drawn a block ahead, so that their pairs are solved in full batches. What is drawn are bare
random numbers: which groups they mean is settled only when their turn comes.

A trial succeeds if ρ, the probability of taking over the group, is above its random *threshold*.
`groups.py` says how groups are numbered: those that are *listed* one by one come first, and then
those of the *common* strategies, which are only counted. An *entry* is an index of their traits.

There are M groups. A strategy's *traits* are its key (called `id`), self-play, memory and class. To
*solve* a pair is to find the outcomes of its play, which the cache then keeps.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import choose, prefetch, scale_down
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import self_play, traits_of
from evo_hpc.dynamics.grouped.groups import (
    FIRST_LISTED,
    Entry,
    Groups,
    common_entry_of,
    convert,
    entry_of_group,
)
from evo_hpc.dynamics.invasion import MOST_EXPECTED, expect_invasion, solve_expected, takes_group
from evo_hpc.dynamics.ledger import IMITATION, MUTATION
from evo_hpc.dynamics.mutator import draw_ahead, end_epoch_if_pool_is_full, mutant_of
from evo_hpc.dynamics.randomness import bits, uniform
from evo_hpc.game.closed_form import imitation_odds
from evo_hpc.game.rules import self_play_gap

Trials: TypeAlias = Record
Mutation: TypeAlias = Record
Imitation: TypeAlias = Record

_BLOCK = MOST_EXPECTED
# `group`, `earlier` and `later` are 64 random bits, which `scale_down` turns into a group's number.
# A mutation's `mutant` is what its `draw` makes of the `parent` that was expected in its group.
_MUTATION = np.dtype(
    [*((name, "u8") for name in ("group", "draw", "parent", "mutant")), ("threshold", "f8")]
)
_IMITATION = np.dtype([("earlier", "u8"), ("later", "u8"), ("threshold", "f8")])
TRIALS = np.dtype(
    [
        # An imitation is tried between one of the first so many groups and a later one.
        ("sampled_groups", "i8"),
        ("cover_everything", "?"),  # If so, changes among common strategies are tried here too.
        # No mutant's ρ is above the ceiling in the groups of the first common strategy. That
        # strategy's groups have the last numbers, and at most `other_groups` come before them.
        ("ceiling", "f8"),
        ("other_groups", "i8"),
        ("share_of_mutations", "f8"),  # Only this share is tried, since the others must fail.
        ("mutations_left", "i8"),
        ("imitations_left", "i8"),
        ("mutations", _MUTATION, _BLOCK),
        ("imitations", _IMITATION, _BLOCK),
    ],
    align=True,
)


@inlined
def try_mutation(world: World, groups: Groups, trials: Trials) -> int:
    """Let a mutant arise. Return the common strategy that has gained a group, or −1."""
    if not trials.mutations_left:
        _draw_mutations(world, groups, trials)
    trials.mutations_left -= 1
    mutation = trials.mutations[trials.mutations_left]
    entry, threshold = _place_mutation(world, groups, trials, mutation)
    resident, mutant = view(groups.traits)[entry], mutation.mutant
    if world.mutator.is_used:
        if resident.id != mutation.parent:
            mutant = mutant_of(world, resident.id, mutation.draw)
        end_epoch_if_pool_is_full(world)
    if not takes_group(world, resident, mutant, threshold) or mutant == resident.id:
        return -1
    common = common_entry_of(groups, mutant)
    convert(world, groups, entry, traits_of(world.cache, mutant), common, MUTATION)
    return common


@inlined
def try_imitation(world: World, groups: Groups, trials: Trials) -> int:
    """Let one group look at another. Return the common strategy that has gained one, or −1."""
    if not trials.imitations_left:
        _draw_imitations(world, groups, trials)
    trials.imitations_left -= 1
    imitation, traits = trials.imitations[trials.imitations_left], view(groups.traits)
    early, late, late_copies, threshold = _place_imitation(world, groups, trials, imitation)
    if threshold >= 1:
        return -1
    resident, newcomer, threshold, is_reversed = _as_invasion(
        world, early, late, late_copies, threshold
    )
    if takes_group(world, traits[resident], traits[newcomer].id, threshold) == is_reversed:
        return -1
    focal, model = (late, early) if late_copies else (early, late)
    common = int(choose(model < FIRST_LISTED, np.int64(model), -1))
    convert(world, groups, focal, traits[model], common, IMITATION)
    return common


@inlined
def _as_invasion(
    world: World, early: Entry, late: Entry, late_copies: bool, threshold: float
) -> tuple[Entry, Entry, float, bool]:
    """Return the resident, the newcomer, the threshold, and whether a failure means a change.

    In groups of two, ρ one way and ρ the other add up to 1. So for both directions it is enough to
    ask whether the earlier group's strategy invades the later one's. The cache may have that answer
    from when the first strategy arose as a mutant among the second.
    """
    if world.shortcuts.one_direction:
        return late, early, threshold if late_copies else 1 - threshold, not late_copies
    if late_copies:
        return late, early, threshold, False
    return early, late, threshold, False


@inlined
def _place_mutation(
    world: World, groups: Groups, trials: Trials, mutation: Mutation
) -> tuple[Entry, float]:
    """Return the entry of the group that the mutant arises in, and the threshold for its ρ.

    Thresholds above the ceiling are drawn only for the `other_groups`, since they must fail in the
    rest. Every other pair of a group and a threshold keeps its probability in each step.
    """
    M, threshold = world.rules.M, mutation.threshold * trials.share_of_mutations
    if threshold < trials.ceiling:
        return entry_of_group(world, groups, scale_down(mutation.group, M)), threshold
    threshold = trials.ceiling + (threshold - trials.ceiling) * M / trials.other_groups
    return entry_of_group(world, groups, scale_down(mutation.group, trials.other_groups)), threshold


@inlined
def _place_imitation(
    world: World, groups: Groups, trials: Trials, imitation: Imitation
) -> tuple[Entry, Entry, bool, float]:
    """Return two groups' entries, whether it is the later that may copy, and the threshold for ρ.

    The threshold is 1 if nothing can happen. The probabilities that each group copies the other's
    strategy add up to 1, so one trial serves both directions, and its random number tells which.
    """
    traits = view(groups.traits)
    earlier = scale_down(imitation.earlier, trials.sampled_groups)
    later = 1 + scale_down(imitation.later, world.rules.M - 1)
    is_left_to_transitions = earlier >= groups.listed and not trials.cover_everything
    if is_left_to_transitions or later <= earlier:
        return np.uint64(0), np.uint64(0), False, 1.0
    x, y = entry_of_group(world, groups, earlier), entry_of_group(world, groups, later)
    if traits[x].id == traits[y].id:
        return x, y, False, 1.0
    xx_over_yy = self_play_gap(world.rules, self_play(traits[x]), self_play(traits[y]))
    odds_of_x, odds_of_y = imitation_odds(world.rules, xx_over_yy)
    drawn = imitation.threshold
    late_copies = drawn * odds_of_x >= 1
    return x, y, late_copies, (1 - drawn) * odds_of_y if late_copies else drawn * odds_of_x


@kernel
def _draw_mutations(world: World, groups: Groups, trials: Trials) -> None:
    """Draw a block of mutations, and fill the cache as if the groups were to stay as they are."""
    trials.mutations_left = _BLOCK
    for index in range(_BLOCK):
        mutation = trials.mutations[index]
        mutation.group, mutation.threshold = bits(world.stream), uniform(world.stream)
        mutation.draw = draw_ahead(world)
        entry, threshold = _place_mutation(world, groups, trials, mutation)
        resident = view(groups.traits)[entry]
        mutation.parent, mutation.mutant = resident.id, mutant_of(world, resident.id, mutation.draw)
        expect_invasion(world, resident, mutation.mutant, threshold)
    solve_expected(world, True)


@kernel
def _draw_imitations(world: World, groups: Groups, trials: Trials) -> None:
    """Draw a block of imitations and, if many groups are listed, fill the cache for them."""
    trials.imitations_left, traits = _BLOCK, view(groups.traits)
    for index in range(_BLOCK):
        imitation = trials.imitations[index]
        imitation.earlier, imitation.later = bits(world.stream), bits(world.stream)
        imitation.threshold = uniform(world.stream)
        # With many groups, the list outgrows the processor's own cache.
        earlier = scale_down(imitation.earlier, trials.sampled_groups)
        prefetch(traits[np.uint64(FIRST_LISTED + earlier)])
    # With few listed groups, filling the cache does not pay. They mostly meet the strategies that
    # they arose among, and they soon change.
    if groups.listed < max(2 * _BLOCK, world.rules.M // 8):
        return
    for index in range(_BLOCK):
        imitation = trials.imitations[index]
        early, late, late_copies, threshold = _place_imitation(world, groups, trials, imitation)
        if threshold < 1:
            resident, newcomer, threshold, _ = _as_invasion(
                world, early, late, late_copies, threshold
            )
            expect_invasion(world, traits[resident], traits[newcomer].id, threshold)
    solve_expected(world, False)
