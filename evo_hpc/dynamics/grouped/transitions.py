"""Changes from one common strategy to another, which are most of what happens in `grouped`.

A *common* strategy is one whose groups are only counted, and is known here by its index.
With n groups for each strategy, a step turns an X into a Y by imitation with probability
(1 − r) n_X n_Y T(X→Y) / (M (M − 1)). Where every strategy that can arise is common, a mutation
does so with probability r n_X w_XY ρ(X→Y) / M, where w_XY of the mutants of X are Y.

Each of these transitions gets an interval that is as long as its probability would be if the counts
stood at their *caps*, somewhat above where they are. A draw finds its interval, and takes effect if
it falls within the part that the true counts fill. So the intervals can stay as they are until a
count passes its cap. Then that strategy's transitions get more intervals, for the additional pairs.
`intervals.py` keeps them, with the *guide* table that finds the interval of a draw.

Where groups or mutations are few, most strategies are absent most of the time, and intervals for
all their mutants would cost more than they save. Then the transitions are *sparse*: only imitations
among the strategies that are present have intervals, and mutations are tried one by one.

There are M groups, and a step is a mutation with probability r. ρ(X→Y) is the probability that one
Y takes over a group of X, and T(X→Y) that a group of X turns to Y when it looks at a group of Y. A
*candidate* is a step that may change something, and a *refit* adapts the caps to the counts.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import choose, signed
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_pair, self_play
from evo_hpc.dynamics.grouped.changes import convert
from evo_hpc.dynamics.grouped.groups import (
    FIRST_LISTED,
    Groups,
    entry_of_group,
    holds_initial,
    traits_at,
)
from evo_hpc.dynamics.grouped.intervals import (
    INTERVALS,
    add_interval,
    begin_guide,
    extend_guide,
    interval_at,
)
from evo_hpc.dynamics.invasion import fixation
from evo_hpc.dynamics.ledger import IMITATION, MUTATION, takeover_index
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.closed_form import imitation_odds
from evo_hpc.game.rules import self_play_gap

Transitions: TypeAlias = Record

_MOST_COMMON = FIRST_LISTED
_WORTH_A_GUIDE = 200  # Intervals × groups must be above this.

TRANSITIONS = np.dtype(
    [
        # A count below its floor or above its cap calls for a refit.
        ("floor", "i8", _MOST_COMMON),
        ("cap", "i8", _MOST_COMMON),
        ("active", "u1", _MOST_COMMON),  # It begins with the strategies that may have intervals.
        ("active_count", "i8"),
        # At [old, source], this is the probability of the change for one pair of groups.
        ("rate", "f8", (_MOST_COMMON, 2 * _MOST_COMMON)),
        # Where all are common, the rates from a strategy are worked out only once it is active. In
        # large groups each is a long sum, and most strategies may never take a group.
        ("has_rates", "u1", _MOST_COMMON),
        # For each strategy, this is the share of the mutants in its groups that take over. The next
        # field is the largest of these among the active strategies.
        ("mean_fixation", "f8", _MOST_COMMON),
        ("most_mean_fixation", "f8"),
        ("intervals", INTERVALS),
    ],
    align=True,
)


@inlined
def try_transition(groups: Groups, transitions: Transitions, draw: float, states: int) -> bool:
    """Act on a draw that comes after so many of the epoch's states. Say whether the caps fit."""
    interval, count = interval_at(transitions.intervals, draw), groups.count
    old, new = interval.old, interval.new
    pairs_below = int((draw - interval.origin) * interval.pairs_per_length)
    # The change is made with no branch, since the processor could not predict whether it happens.
    happens = int(pairs_below < count[old] * count[interval.source])
    left, gained = count[old] - happens, count[new] + happens
    count[old], count[new] = left, gained
    interval.happened += happens
    interval.states += happens * states
    return bool(left >= transitions.floor[old] and gained <= transitions.cap[new])


@inlined
def try_common_mutation(
    world: World, groups: Groups, transitions: Transitions, share_tried: float
) -> tuple[int, int]:
    """Let a mutant arise where all are common. Return the resident and the winner.

    Only a share of the mutations are tried, which includes all that succeed.
    """
    old = entry_of_group(world, groups, below(world.stream, world.rules.M))
    draw = uniform(world.stream) * (share_tried * world.rules.r / world.rules.M)
    if not transitions.has_rates[old]:
        _set_rates_from(world, groups, transitions, signed(old))
    for new in range(groups.common):
        draw -= transitions.rate[old, np.uint64(_MOST_COMMON + new)]
        if draw < 0:
            convert(world, groups, old, traits_at(groups, new), new, MUTATION)
            return signed(old), new
    return signed(old), signed(old)


@kernel
def set_rates(world: World, groups: Groups, transitions: Transitions, common: int) -> None:
    """Work out the rates both ways between this common strategy and each before it."""
    for other in range(common):
        expect_pair(world.cache, traits_at(groups, common).id, traits_at(groups, other).id)
    transitions.rate[common, common], transitions.cap[common] = 0.0, 0
    for other in range(common):
        _set_rate(world, groups, transitions, common, other)
        _set_rate(world, groups, transitions, other, common)


@kernel
def move_last_rates(groups: Groups, transitions: Transitions, common: int) -> None:
    """After `drop_common`, move the last strategy's rates to the entry that it has taken over."""
    last, rate = groups.common, transitions.rate
    for other in range(last):
        rate[common, other] = rate[last, other]
        rate[other, common] = rate[other, last]
    rate[common, common] = 0.0


@kernel
def lay_out_intervals(world: World, groups: Groups, transitions: Transitions) -> None:
    """Set all caps and floors afresh, and the intervals to match."""
    intervals, active = transitions.intervals, 0
    add_changes_to_ledger(world, groups, transitions)
    for common in range(groups.common):
        transitions.active[np.uint64(active)], transitions.cap[common] = common, 0
        active += _has_mutations(groups) | (groups.count[common] > 0)
    intervals.size, intervals.total, transitions.active_count = 0, 0.0, active
    # A strategy that has died out wastes draws until the next refit, which a mutant may soon bring.
    losses_matter, most = groups.is_sparse and world.rules.r * world.rules.M < 1, 0.0
    for place in range(active):
        common = signed(transitions.active[place])
        if groups.all_are_common and not transitions.has_rates[common]:
            _set_rates_from(world, groups, transitions, common)
        transitions.floor[common] = losses_matter | holds_initial(groups, common)
        most = max(most, transitions.mean_fixation[common])
        _raise_cap(world, groups, transitions, common, place)
    transitions.most_mean_fixation = most
    # Sparse intervals are soon laid out anew, and with few groups so soon that no guide pays.
    is_worth_a_guide = intervals.size * world.rules.M > _WORTH_A_GUIDE
    begin_guide(intervals, (4 if groups.is_sparse else 16) * is_worth_a_guide)


@kernel
def extend_intervals(world: World, groups: Groups, transitions: Transitions) -> bool:
    """Raise the caps that have been passed. Return False if a new layout is needed instead."""
    intervals = transitions.intervals
    # Each cap can add two imitations and a mutation for each strategy.
    if intervals.size + 3 * groups.common**2 >= len(intervals.each):
        return False
    for common in range(groups.common):
        if groups.count[common] > transitions.cap[common]:
            _raise_cap(world, groups, transitions, common, transitions.active_count)
    return intervals.guided == intervals.size or extend_guide(intervals)


@kernel
def add_changes_to_ledger(world: World, groups: Groups, transitions: Transitions) -> None:
    """Move the changes that the intervals have counted to the ledger and the groups' times."""
    entries, intervals = view(groups.entries), transitions.intervals
    for index in range(intervals.size):
        each = intervals.each[np.uint64(index)]
        old, new = entries[each.old], entries[each.new]
        cause = choose(each.source == each.new, IMITATION, MUTATION)
        place = np.uint64(takeover_index(old.traits, new.traits, cause))
        world.ledger.sums.takeovers[place] += each.happened
        old.time += each.states
        new.time -= each.states
        each.happened = each.states = 0


@kernel
def _set_rates_from(world: World, groups: Groups, transitions: Transitions, old: int) -> None:
    """Work out the rates from this strategy to every other, where all are common."""
    transitions.has_rates[old] = True
    for new in range(groups.common):
        expect_pair(world.cache, traits_at(groups, old).id, traits_at(groups, new).id)
    for new in range(groups.common):
        if new != old:
            _set_rate(world, groups, transitions, old, new)


@kernel
def _set_rate(world: World, groups: Groups, transitions: Transitions, old: int, new: int) -> None:
    """Work out the rate of imitation from `old` to `new` and, if all are common, of mutation."""
    rules, x, y = world.rules, traits_at(groups, old), traits_at(groups, new)
    rho, xx_over_yy = fixation(world, x, y.id), self_play_gap(rules, self_play(x), self_play(y))
    per_pair = (1 - rules.r) / (rules.M * (rules.M - 1))
    transitions.rate[old, new] = per_pair * rho / imitation_odds(rules, xx_over_yy)[0]
    if groups.all_are_common:
        weight = view(world.mutants.few_weights)[old * groups.common + new]
        transitions.rate[old, _MOST_COMMON + new] = rules.r * weight * rho / rules.M
        transitions.mean_fixation[old] += weight * rho


@inlined
def _has_mutations(groups: Groups) -> bool:
    """Say whether mutations are among the transitions."""
    return bool(groups.all_are_common & (not groups.is_sparse))


@inlined
def _cap_for(world: World, groups: Groups, count: int, active: int) -> int:
    """Return a cap for this count. High caps waste draws, and low ones are soon passed."""
    r, M = world.rules.r, world.rules.M
    if groups.is_sparse:
        return int(min(count + int(math.sqrt((0.5 + 0.25 * active) * count)), M))
    mutants_at_once = min(0.04 * r * M, float(active)) * groups.all_are_common
    return int(min(count + int(math.sqrt((1.25 + 0.05 * active) * (count + mutants_at_once))), M))


@inlined
def _raise_cap(
    world: World, groups: Groups, transitions: Transitions, common: int, others: int
) -> None:
    """Set a strategy's cap, and add the intervals that it lacks with the first active `others`."""
    rate, intervals, own = transitions.rate, transitions.intervals, np.uint64(common)
    before = transitions.cap[own]
    cap = _cap_for(world, groups, groups.count[own], transitions.active_count)
    transitions.cap[own] = cap
    for place in range(others):
        other = transitions.active[np.uint64(place)]
        first, last = before * transitions.cap[other], cap * transitions.cap[other]
        add_interval(intervals, common, signed(other), rate[own, other], first, last)
        add_interval(intervals, signed(other), common, rate[other, own], first, last)
    for source in range(_MOST_COMMON, _MOST_COMMON + groups.common * _has_mutations(groups)):
        add_interval(intervals, common, source, rate[own, np.uint64(source)], before, cap)
