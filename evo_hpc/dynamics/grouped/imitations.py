"""The imitations of `grouped` that are tried one by one: those by or of a listed group.

A trial draws two groups, and one random number that says which of them may copy the other. It then
succeeds if ρ, the probability of taking over the group, is above a random *threshold*.

`groups.py` says how the M groups are numbered: those that are *listed* one by one come first, and
then those of the *common* strategies, which are only counted. An *entry* is an index of their
*traits*: a strategy's key (called `id`), self-play, memory and class.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import (
    choose,
    copy_record,
    prefetch,
    scale_down,
    signed,
)
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import self_play
from evo_hpc.dynamics.grouped.chances import gain_by_chances, set_chances
from evo_hpc.dynamics.grouped.changes import convert, exchange
from evo_hpc.dynamics.grouped.groups import (
    FIRST_LISTED,
    Entry,
    Groups,
    chances_at,
    entry_of_group,
    traits_at,
)
from evo_hpc.dynamics.grouped.judging import INVASIONS, begin_judging, finish_judging
from evo_hpc.dynamics.invasion import BLOCK, known_odds, takes_group
from evo_hpc.dynamics.ledger import IMITATION
from evo_hpc.dynamics.random_arrays import fill_with_bits, fill_with_uniforms
from evo_hpc.game.closed_form import imitation_odds
from evo_hpc.game.rules import self_play_gap

Imitations: TypeAlias = Record

IMITATIONS = np.dtype(
    [
        # An imitation is tried between one of the first so many groups and a later one.
        ("sampled_groups", "i8"),
        ("cover_everything", "?"),  # If so, changes among common strategies are tried here too.
        ("left", "i8"),  # So many of the block have not had their turn.
        # These two are 64 random bits each, which `scale_down` turns into a group's number.
        ("earlier", "u8", BLOCK),
        ("later", "u8", BLOCK),
        ("uniform", "f8", BLOCK),
        ("invasions", INVASIONS),
    ],
    align=True,
)


@inlined
def try_imitation(world: World, groups: Groups, imitations: Imitations) -> int:
    """Let one group look at another. Return the only common strategy that may have gained."""
    if not imitations.left:
        _draw_block(world, groups, imitations)
    imitations.left -= 1
    imitation = np.uint64(imitations.left)
    earlier, later = _groups_of(world, imitations, imitation)
    # Most trials are between a listed group and a common strategy, whose chances are known. If the
    # earlier group is not listed, the first common strategy stands in for both, and gains nothing.
    is_listed = earlier < groups.listed
    early = np.uint64(choose(is_listed, FIRST_LISTED + earlier, 0))
    late = np.uint64(choose(is_listed, signed(entry_of_group(world, groups, later)), 0))
    gain, is_certain = gain_by_chances(chances_at(groups, early), imitations.uniform[imitation])
    is_known = is_certain & (chances_at(groups, early).against == traits_at(groups, late).id)
    if is_listed & ((late >= FIRST_LISTED) | (not is_known)) | imitations.cover_everything:
        return _try_in_full(world, groups, imitations, imitation)
    exchange(world, groups, early, late, gain * is_listed)
    return signed(late)


@kernel
def _try_in_full(world: World, groups: Groups, imitations: Imitations, imitation: Unsigned) -> int:
    """Do as `try_imitation` does, with no help from remembered chances."""
    early, late, late_copies, threshold = _place(world, groups, imitations, imitation)
    if threshold >= 1:
        return 0
    resident, newcomer, threshold, is_reversed = _as_invasion(
        world, early, late, late_copies, threshold
    )
    x, y = traits_at(groups, resident), traits_at(groups, newcomer)
    changes = takes_group(world, x, y.id, threshold) != is_reversed
    is_majority = late < FIRST_LISTED and 2 * groups.count[late] > world.rules.M
    if world.shortcuts.one_direction and is_majority:  # The earlier group will meet it again.
        odds = known_odds(world, x, y.id)
        set_chances(world, chances_at(groups, early), y, x, odds.least, odds.most)
    if not changes:
        return 0
    focal, model = (late, early) if late_copies else (early, late)
    common = int(choose(model < FIRST_LISTED, signed(model), -1))
    convert(world, groups, focal, traits_at(groups, model), common, IMITATION)
    return max(common, 0)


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
def _groups_of(world: World, imitations: Imitations, imitation: Unsigned) -> tuple[int, int]:
    """Return the numbers of the two groups. Nothing happens unless the second is the greater."""
    earlier = scale_down(imitations.earlier[imitation], imitations.sampled_groups)
    return earlier, 1 + scale_down(imitations.later[imitation], world.rules.M - 1)


@inlined
def _place(
    world: World, groups: Groups, imitations: Imitations, imitation: Unsigned
) -> tuple[Entry, Entry, bool, float]:
    """Return two groups' entries, whether it is the later that may copy, and the threshold for ρ.

    The threshold is 1 if nothing can happen. The probabilities that each group copies the other's
    strategy add up to 1, so one trial serves both directions, and its random number tells which.
    """
    earlier, later = _groups_of(world, imitations, imitation)
    is_left_to_transitions = earlier >= groups.listed and not imitations.cover_everything
    if is_left_to_transitions or later <= earlier:
        return np.uint64(0), np.uint64(0), False, 1.0
    early, late = entry_of_group(world, groups, earlier), entry_of_group(world, groups, later)
    x, y = traits_at(groups, early), traits_at(groups, late)
    if x.id == y.id:
        return early, late, False, 1.0
    xx_over_yy = self_play_gap(world.rules, self_play(x), self_play(y))
    odds_of_x, odds_of_y = imitation_odds(world.rules, xx_over_yy)
    drawn = imitations.uniform[imitation]
    late_copies = drawn * odds_of_x >= 1
    return early, late, late_copies, (1 - drawn) * odds_of_y if late_copies else drawn * odds_of_x


@kernel
def _draw_block(world: World, groups: Groups, imitations: Imitations) -> None:
    """Draw a block of imitations and, if many groups are listed, fill the cache for them."""
    imitations.left = BLOCK
    fill_with_bits(world.stream, imitations.earlier)
    fill_with_bits(world.stream, imitations.later)
    fill_with_uniforms(world.stream, imitations.uniform)
    if groups.listed < 2 * BLOCK:
        return
    for index in range(BLOCK):  # A long list outgrows the processor's own cache.
        earlier, _ = _groups_of(world, imitations, np.uint64(index))
        prefetch(view(groups.entries)[np.uint64(FIRST_LISTED + earlier)])
    # With few listed groups, filling the cache does not pay. They mostly meet the strategies that
    # they arose among, and they soon change. Single pairs are not looked up at all.
    if groups.listed < world.rules.M // 8 or world.shortcuts.single_pairs:
        return
    size = 0
    for index in range(BLOCK):
        early, late, late_copies, threshold = _place(world, groups, imitations, np.uint64(index))
        if threshold < 1:
            expected = imitations.invasions.each[size]
            resident, newcomer, expected.threshold, _ = _as_invasion(
                world, early, late, late_copies, threshold
            )
            copy_record(expected.resident, traits_at(groups, resident))
            expected.newcomer.id = traits_at(groups, newcomer).id
            size += 1
    begin_judging(world, imitations.invasions, size)
    finish_judging(world, imitations.invasions)
