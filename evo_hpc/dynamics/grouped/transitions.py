"""Changes from one common strategy to another, which are most of what happens in `grouped`.

A *common* strategy is one whose groups are only counted, and is known here by its index.
With n groups for each strategy, a step turns an X into a Y by imitation with probability
(1 − r) n_X n_Y T(X→Y) / (M (M − 1)). Where every strategy that can arise is common, a mutation
does so with probability r n_X w_XY ρ(X→Y) / M, where w_XY of the mutants of X are Y.

Each of these transitions gets an interval that is as long as its probability would be if the counts
stood at their *caps*, somewhat above where they are. A draw finds its interval, and takes effect if
it falls within the part that the true counts fill. So the intervals can stay as they are until a
count passes its cap.

Where groups or mutations are few, most strategies are absent most of the time, and intervals for
all their mutants would cost more than they save. Then the transitions are *sparse*: only imitations
among the strategies that are present have intervals, and mutations are tried one by one.

There are M groups, and a step is a mutation with probability r. ρ(X→Y) is the probability that one
Y takes over a group of X, and T(X→Y) that a group of X turns to Y when it looks at a group of Y. A
*candidate* is a step that may change something, and a *refit* lays out the intervals anew.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_pair, self_play
from evo_hpc.dynamics.grouped.clock import Clock, draw_candidate
from evo_hpc.dynamics.grouped.groups import (
    FIRST_LISTED,
    Groups,
    convert,
    entry_of_group,
    holds_initial,
)
from evo_hpc.dynamics.invasion import fixation
from evo_hpc.dynamics.ledger import IMITATION, MUTATION, takeover_index
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.closed_form import imitation_odds
from evo_hpc.game.rules import self_play_gap

Transitions: TypeAlias = Record
Interval: TypeAlias = Record

_MOST_COMMON = FIRST_LISTED
_INTERVAL = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("pairs_per_length", "f8"),  # This is 1 / the probability for one pair of groups.
        ("old", "u1"),
        ("new", "u1"),
        # This indexes `groups.count`. It is `new` or, for a mutation, a place where the count is
        # always 1.
        ("source", "u1"),
        ("takeover_index", "u1"),
        ("happened", "i4"),  # So many of its takeovers are not in the ledger yet.
    ],
    align=True,
)
_GUIDES_PER_INTERVAL = 4
# The guide table is filled in only if intervals × groups is above this. Otherwise the intervals are
# laid out anew after a few draws.
_WORTH_A_GUIDE = 200
_SMALLEST_RATE = 1e-290  # Below this, an inverse could overflow.
_MOST_INTERVALS = 2 * _MOST_COMMON * _MOST_COMMON

TRANSITIONS = np.dtype(
    [
        ("total", "f8"),  # This is the length of all intervals.
        ("size", "i8"),  # So many intervals are in use.
        ("guides_per_length", "f8"),
        # A count below its floor or above its cap calls for new intervals.
        ("floor", "i8", _MOST_COMMON),
        ("cap", "i8", _MOST_COMMON),
        ("active", "u1", _MOST_COMMON),  # It begins with the strategies that may have intervals.
        # At [old, source], this is the probability of the change for one pair of groups.
        ("rate", "f8", (_MOST_COMMON, 2 * _MOST_COMMON)),
        # For each strategy, this is the share of the mutants in its groups that take over. The next
        # field is the largest of these among the active strategies.
        ("mean_fixation", "f8", _MOST_COMMON),
        ("most_mean_fixation", "f8"),
        ("intervals", _INTERVAL, _MOST_INTERVALS),
        # For evenly spaced draws, this has an interval that does not begin beyond the draw. A
        # search starts from that interval.
        ("guide", "u2", _GUIDES_PER_INTERVAL * _MOST_INTERVALS + 2),
    ],
    align=True,
)


@kernel
def follow_transitions(
    world: World, groups: Groups, transitions: Transitions, shared_clock: Clock, until: int
) -> bool:
    """Act on the clock's candidates as long as they are transitions, up to the step `until`.

    If a candidate calls for a refit, leave the clock at that candidate and return False.
    """
    clock, stream = local_copy(shared_clock), local_copy(world.stream)
    first_step, total = world.ledger.epoch_start + 1, transitions.total
    count, time = groups.count, view(groups.time)
    while True:
        interval = _interval_at(transitions, clock.draw)
        old, new = interval.old, interval.new
        pairs_below = int((clock.draw - interval.start) * interval.pairs_per_length)
        # The change is made with no branch, since the processor could not predict whether it
        # happens.
        happens = int(pairs_below < count[old] * count[interval.source])
        count[old] -= happens
        count[new] += happens
        time[old] += happens * (clock.step - first_step)
        time[new] -= happens * (clock.step - first_step)
        interval.happened += happens
        counts_fit = count[old] >= transitions.floor[old] and count[new] <= transitions.cap[new]
        still_fits = counts_fit and clock.until_refit > 0
        if not still_fits:
            break
        draw_candidate(clock, stream)
        if clock.draw >= total or clock.step > until:
            break
    copy_record(shared_clock, clock)
    copy_record(world.stream, stream)
    return bool(still_fits)


@inlined
def try_common_mutation(
    world: World, groups: Groups, transitions: Transitions, share_tried: float
) -> tuple[int, int]:
    """Let a mutant arise where all are common. Return the resident, and the winner or −1.

    Only a share of the mutations are tried, which includes all that succeed.
    """
    old = entry_of_group(world, groups, below(world.stream, world.rules.M))
    draw = uniform(world.stream) * (share_tried * world.rules.r / world.rules.M)
    for new in range(groups.common):
        draw -= transitions.rate[old, np.uint64(_MOST_COMMON + new)]
        if draw < 0:
            convert(world, groups, old, view(groups.traits)[new], new, MUTATION)
            return old, new
    return old, -1


@kernel
def set_rates(world: World, groups: Groups, transitions: Transitions, common: int) -> None:
    """Work out the rates both ways between this common strategy and each before it."""
    traits = view(groups.traits)
    for other in range(common):
        expect_pair(world.cache, traits[common].id, traits[other].id)
    transitions.rate[common, common], transitions.cap[common] = 0.0, 0
    for other in range(2 * common):
        old, new = (common, other >> 1) if other & 1 else (other >> 1, common)
        rules, rho = world.rules, fixation(world, traits[old], traits[new].id)
        xx_over_yy = self_play_gap(rules, self_play(traits[old]), self_play(traits[new]))
        per_pair = (1 - rules.r) / (rules.M * (rules.M - 1))
        transitions.rate[old, new] = per_pair * rho / imitation_odds(rules, xx_over_yy)[0]
        if groups.all_are_common:
            weight = view(world.mutants.few_weights)[old * groups.common + new]
            transitions.rate[old, _MOST_COMMON + new] = rules.r * weight * rho / rules.M
            transitions.mean_fixation[old] += weight * rho


@kernel
def move_last_rates(groups: Groups, transitions: Transitions, common: int) -> None:
    """After `drop_common`, move the last strategy's rates to the entry that it has taken over."""
    last, rate = groups.common, transitions.rate
    for other in range(last):
        rate[common, other] = rate[last, other]
        rate[other, common] = rate[other, last]
    rate[common, common], transitions.cap[common] = 0.0, transitions.cap[last]


@kernel
def lay_out_intervals(world: World, groups: Groups, transitions: Transitions, afresh: bool) -> None:
    """Set the caps, and the intervals to match. Unless `afresh`, no cap is lowered."""
    with_mutations = groups.all_are_common and not groups.is_sparse
    active = transitions.active[: _set_caps(world, groups, transitions, with_mutations, afresh)]
    add_takeovers_to_ledger(world, transitions)
    transitions.size, transitions.total, transitions.guides_per_length = 0, 0.0, 0.0
    for old in active:
        if not transitions.cap[old]:
            continue
        for new in active:
            _add_interval(groups, transitions, old, new, IMITATION)
            if with_mutations:
                _add_interval(groups, transitions, old, new, MUTATION)
    if transitions.size * world.rules.M > _WORTH_A_GUIDE:
        _set_guide(transitions)


@kernel
def add_takeovers_to_ledger(world: World, transitions: Transitions) -> None:
    """Move the counts of changes from the intervals to the ledger."""
    for interval in transitions.intervals[: transitions.size]:
        world.ledger.sums.takeovers[interval.takeover_index] += interval.happened
        interval.happened = 0


@inlined
def _interval_at(transitions: Transitions, draw: float) -> Interval:
    """Return the interval that holds the draw. The guide table says where to begin the search."""
    index = np.uint64(transitions.guide[np.uint64(int(draw * transitions.guides_per_length))])
    while draw >= transitions.intervals[index].end:
        index += np.uint64(1)
    return transitions.intervals[index]


@inlined
def _set_caps(
    world: World, groups: Groups, transitions: Transitions, with_absent: bool, afresh: bool
) -> int:
    """Choose the active strategies, set their caps and floors, and return how many they are.

    High caps waste draws, and low ones are soon passed.
    """
    r, M, active = world.rules.r, world.rules.M, 0
    for common in range(groups.common):
        is_active = with_absent | (groups.count[common] > 0)
        transitions.active[np.uint64(active)] = common
        transitions.cap[common] *= is_active & (not afresh)
        active += is_active
    mutants_at_once = min(0.04 * r * M, float(active)) * with_absent
    spread = (0.5 if groups.is_sparse else 1.5) + 0.25 * active
    # A strategy that has died out wastes draws until the next refit, which a mutant may soon bring.
    losses_matter, most = groups.is_sparse and r * M < 1, 0.0
    for common in transitions.active[:active]:
        count = groups.count[common]
        room = int(math.sqrt(spread * (count + mutants_at_once)))
        transitions.cap[common] = max(min(count + room, M), transitions.cap[common])
        transitions.floor[common] = losses_matter | holds_initial(groups, common)
        most = max(most, transitions.mean_fixation[common])
    transitions.most_mean_fixation = most
    return active


@inlined
def _add_interval(groups: Groups, transitions: Transitions, old: int, new: int, cause: int) -> None:
    """Append the interval for changes from `old` to `new` by this cause, unless it is empty."""
    source, sources = (_MOST_COMMON + new, 1) if cause == MUTATION else (new, transitions.cap[new])
    rate, start = transitions.rate[old, source], transitions.total
    end = start + rate * (transitions.cap[old] * sources)
    if end > start and rate > _SMALLEST_RATE:
        interval, traits = transitions.intervals[transitions.size], view(groups.traits)
        interval.start, interval.end, interval.pairs_per_length = start, end, 1 / rate
        interval.old, interval.new, interval.source = old, new, source
        interval.takeover_index = takeover_index(traits[old], traits[new], cause)
        transitions.size, transitions.total = transitions.size + 1, end


@inlined
def _set_guide(transitions: Transitions) -> None:
    """Fill in the table from which `_interval_at` begins its search."""
    guides, guide = _GUIDES_PER_INTERVAL * transitions.size, transitions.guide
    per_length = transitions.guides_per_length = guides / transitions.total
    for place in range(guides + 1):
        guide[place] = 0
    for index in range(1, transitions.size):
        guide[int(transitions.intervals[index].start * per_length) + 1] = index
    index = 0
    for place in range(guides + 1):
        index = guide[place] = max(index, guide[place])
