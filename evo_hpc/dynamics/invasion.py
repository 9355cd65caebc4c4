"""Whether a newcomer takes over a group, with no more pairs solved than the answer needs.

An invasion is a resident, a newcomer and a random `threshold` between 0 and 1. It succeeds if ρ is
above the threshold. An engine that sees invasions coming tells `expect_invasion`, so that what they
need is solved in full batches. That only fills the cache: `takes_group` gives the same answer
without it.

ρ is the probability of taking over one group, and Ψ that of taking over all. The *odds* are 1/ρ, a
sum of N terms. The cache keeps the least and the most that they can be, which each stage narrows:
bounds with no solve, then the first two terms, and then as many more as the answer needs.

A newcomer is given by its 64-bit key. A resident is given by its *traits*: its key (called `id`),
self-play, memory and class. To *solve* a pair is to find the outcomes of its play.
"""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import (
    RIVAL,
    TRAITS,
    Odds,
    Traits,
    expect_pair,
    expect_traits,
    odds_slot,
    pair,
    prefetch_pair,
    prefetch_traits,
    self_play,
)
from evo_hpc.game.bounds import odds_between
from evo_hpc.game.fixation import first_odds, takes_over, whole_odds
from evo_hpc.game.rules import Meeting, SelfPlay
from evo_hpc.game.space import Key, memory_in

MOST_EXPECTED = 128
_INVASION = np.dtype(
    [
        ("resident", TRAITS),
        ("newcomer", "u8"),
        ("threshold", "f8"),
        ("is_undecided", "?"),
        ("may_succeed", "?"),
    ],
    align=True,
)
EXPECTED_INVASIONS = np.dtype([("size", "i8"), ("invasions", _INVASION, MOST_EXPECTED)], align=True)

_SMALLEST_THRESHOLD = 1e-300  # `fixation` returns 0 for a ρ that is not above this.


@inlined
def takes_group(world: World, resident: Traits, newcomer: Key, threshold: float) -> bool:
    """Say whether ρ is above the threshold."""
    world.cache.needed += 1
    odds = odds_slot(world.cache, resident.id, newcomer)
    is_cached = _is_for(world, odds, resident, newcomer)
    # The two tests for a known failure share one branch, since the processor could predict neither
    # alone.
    if is_cached & (threshold * odds.least >= 1) | (threshold >= highest_fixation(world, resident)):
        return False
    if not is_cached:
        _start_from_bounds(world, resident, newcomer, odds)
    if _is_undecided(odds, threshold):
        _sum_until_decided(world, resident, newcomer, threshold, odds)
    return bool(threshold * odds.least < 1)


@kernel
def takes_population(world: World, resident: Traits, newcomer: Key, threshold: float) -> bool:
    """Say whether Ψ is above the threshold."""
    return takes_over(world.rules, _meeting(world, resident, newcomer), threshold)


@kernel
def fixation(world: World, resident: Traits, newcomer: Key) -> float:
    """Return ρ itself."""
    world.cache.needed += 1
    odds = _known_odds(world, resident, newcomer)
    if odds.least != odds.most:
        _sum_until_decided(world, resident, newcomer, _SMALLEST_THRESHOLD, odds)
    return 1 / odds.least if _SMALLEST_THRESHOLD * odds.least < 1 else 0.0


@inlined
def highest_fixation(world: World, resident: Traits) -> float:
    """Return a ρ that no newcomer exceeds against this resident."""
    against_rival = world.bounds.rival_ceiling[resident.m1 + resident.m2]
    return float(against_rival if resident.strategy_class & RIVAL else 1.0)


@inlined
def costly_memory(world: World, strategy: Key) -> int:
    """Return m1 + m2 if memory has a cost. Otherwise save the look-up, and return 0."""
    if not world.rules.memory_cost:
        return 0
    m1, m2 = memory_in(world.cache.space, strategy)
    return m1 + m2


@inlined
def expect_invasion(world: World, resident: Traits, newcomer: Key, threshold: float) -> None:
    """Note a coming invasion. Do this at most MOST_EXPECTED times before `solve_expected`."""
    odds = odds_slot(world.cache, resident.id, newcomer)
    is_decided = _is_for(world, odds, resident, newcomer) & (not _is_undecided(odds, threshold))
    invasion = world.expected.invasions[np.uint64(world.expected.size)]
    copy_record(invasion.resident, resident)
    invasion.newcomer, invasion.threshold = newcomer, threshold
    # The invasion is always written, but is kept only if it may need a solve. That takes no branch,
    # so the next look-up need not wait for this one.
    world.expected.size += (threshold < highest_fixation(world, resident)) & (not is_decided)


@kernel
def solve_expected(world: World, with_traits: bool) -> None:
    """Fill the cache for the noted invasions, and `with_traits` for the newcomers that succeed.

    Each stage is a loop of its own, so that memory and solver are asked for many things at once.
    """
    cache, invasions, size = world.cache, world.expected.invasions, world.expected.size
    world.expected.size = 0
    for index in range(size):
        each = invasions[index]
        odds = _known_odds(world, each.resident, each.newcomer)
        each.is_undecided = _is_undecided(odds, each.threshold)
        each.may_succeed = each.threshold * odds.least < 1
        if each.is_undecided:
            prefetch_pair(cache, each.resident.id, each.newcomer)
    for index in range(size):
        if invasions[index].is_undecided:
            expect_pair(cache, invasions[index].resident.id, invasions[index].newcomer)

    remaining = 0
    for index in range(size):
        each = invasions[index]
        if each.is_undecided:
            odds = _known_odds(world, each.resident, each.newcomer)
            _sum_first_terms(world, each.resident, each.newcomer, odds)
            each.may_succeed = each.threshold * odds.least < 1
        if each.may_succeed & (with_traits | (world.rules.N > 2)):
            prefetch_traits(cache, each.newcomer)
            copy_record(invasions[remaining], each)
            remaining += 1
    if world.rules.N > 2:  # The later terms need the newcomer's self-play.
        for index in range(remaining):
            expect_pair(cache, invasions[index].newcomer, invasions[index].newcomer)
    if with_traits:
        for index in range(remaining):
            each = invasions[index]
            if takes_group(world, each.resident, each.newcomer, each.threshold):
                expect_traits(cache, each.newcomer)


@inlined
def _is_undecided(odds: Odds, threshold: float) -> bool:
    """Say whether the bounds on 1/ρ allow both success and failure at this threshold."""
    return bool((threshold * odds.least < 1) & (threshold * odds.most >= 1))


@inlined
def _known_odds(world: World, resident: Traits, newcomer: Key) -> Odds:
    """Return the cache's entry for these two, which begins with bounds if it is new."""
    odds = odds_slot(world.cache, resident.id, newcomer)
    if not _is_for(world, odds, resident, newcomer):
        _start_from_bounds(world, resident, newcomer, odds)
    return odds


@inlined
def _is_for(world: World, odds: Odds, resident: Traits, newcomer: Key) -> bool:
    """Say whether a slot of the cache is about these two, under this run's rules."""
    is_for_these = (odds.resident == resident.id) & (odds.newcomer == newcomer)
    return bool(is_for_these & (odds.tag == world.cache.rules_tag))


@kernel
def _start_from_bounds(world: World, resident: Traits, newcomer: Key, odds: Odds) -> None:
    """Give the slot to these two, with what can be known of 1/ρ without a solve."""
    odds.resident, odds.newcomer, odds.tag = resident.id, newcomer, world.cache.rules_tag
    odds.least, odds.most, odds.first = 1.0, math.inf, 0.0
    if world.shortcuts.odds_by_lead:
        odds.least, odds.most = odds_between(world.bounds, resident.id, newcomer)


@kernel
def _sum_first_terms(world: World, resident: Traits, newcomer: Key, odds: Odds) -> None:
    """Solve the pair, and put the first two terms of 1/ρ into `odds`, unless they are there."""
    if odds.first:
        return
    if world.shortcuts.first_odds_alone:
        unsolved = SelfPlay(0.0, 0.0, costly_memory(world, newcomer))
        meeting = Meeting(self_play(resident), unsolved, pair(world.cache, resident.id, newcomer))
    else:
        meeting = _meeting(world, resident, newcomer)
    odds.least = odds.first = first_odds(world.rules, meeting)
    odds.most = odds.least if world.rules.N == 2 else math.inf


@inlined
def _sum_until_decided(
    world: World, resident: Traits, newcomer: Key, threshold: float, odds: Odds
) -> None:
    """Sum the terms of 1/ρ until `odds` are exact, or show that the invasion fails."""
    _sum_first_terms(world, resident, newcomer, odds)
    if world.rules.N > 2 and threshold * odds.least < 1:
        meeting = _meeting(world, resident, newcomer)
        odds.least = whole_odds(world.rules, meeting, odds.first, threshold)
        odds.most = odds.least if threshold * odds.least < 1 else math.inf


@kernel
def _meeting(world: World, resident: Traits, newcomer: Key) -> Meeting:
    """Return the resident's self-play, and the newcomer's play against itself and the resident."""
    cc, cd, _ = pair(world.cache, newcomer, newcomer)
    alone = SelfPlay(cc, cd, costly_memory(world, newcomer))
    return Meeting(self_play(resident), alone, pair(world.cache, resident.id, newcomer))
