"""Whether a newcomer takes over a group, with no more pairs solved than the answer needs.

An invasion is a resident, a newcomer and a random `threshold` between 0 and 1. It succeeds if ρ is
above the threshold.

ρ is the probability of taking over one group, and Ψ that of taking over all. The *odds* are 1/ρ, a
sum of N terms. The cache keeps the least and the most that they can be, which each stage narrows:
bounds with no solve, then the first two terms, and then as many more as the answer needs.

A newcomer is given by its 64-bit key. A resident is given by its *traits*: its key (called `id`),
self-play, memory and class. To *solve* a pair is to find the outcomes of its play.
"""

import math

from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import (
    RIVAL,
    Odds,
    Traits,
    odds_slot,
    pair,
    self_play,
)
from evo_hpc.game.bounds import odds_between
from evo_hpc.game.fixation import first_odds, takes_over, whole_odds
from evo_hpc.game.rules import Meeting, SelfPlay, Shares
from evo_hpc.game.single_pair import solve_single_pair
from evo_hpc.game.space import Key, memory_in, place_among

# So many invasions are judged together, before their turn. It is a multiple of 32, and at most 256.
BLOCK = 128

_SMALLEST_THRESHOLD = 1e-300  # `fixation` returns 0 for a ρ that is not above this.


@inlined
def takes_group(world: World, resident: Traits, newcomer: Key, threshold: float) -> bool:
    """Say whether ρ is above the threshold."""
    world.cache.needed += 1
    odds = odds_slot(world.cache, resident.id, newcomer)
    is_cached = is_for(world, odds, resident, newcomer)
    # The two tests for a known failure share one branch, since the processor could predict neither
    # alone.
    if is_cached & (threshold * odds.least >= 1) | (threshold >= highest_fixation(world, resident)):
        return False
    if not is_cached:
        _start_from_bounds(world, resident, newcomer, odds)
    if is_undecided(odds, threshold):
        sum_until_decided(world, resident, newcomer, threshold, odds)
    return bool(threshold * odds.least < 1)


@kernel
def takes_population(world: World, resident: Traits, newcomer: Key, threshold: float) -> bool:
    """Say whether Ψ is above the threshold."""
    return takes_over(world.rules, _meeting(world, resident, newcomer), threshold)


@kernel
def fixation(world: World, resident: Traits, newcomer: Key) -> float:
    """Return ρ itself."""
    world.cache.needed += 1
    odds = known_odds(world, resident, newcomer)
    if odds.least != odds.most:
        sum_until_decided(world, resident, newcomer, _SMALLEST_THRESHOLD, odds)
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
def is_undecided(odds: Odds, threshold: float) -> bool:
    """Say whether the bounds on 1/ρ allow both success and failure at this threshold."""
    return bool((threshold * odds.least < 1) & (threshold * odds.most >= 1))


@inlined
def known_odds(world: World, resident: Traits, newcomer: Key) -> Odds:
    """Return the cache's entry for these two, which begins with bounds if it is new."""
    odds = odds_slot(world.cache, resident.id, newcomer)
    if not is_for(world, odds, resident, newcomer):
        _start_from_bounds(world, resident, newcomer, odds)
    return odds


@inlined
def is_for(world: World, odds: Odds, resident: Traits, newcomer: Key) -> bool:
    """Say whether a slot of the cache is about these two, under this run's rules."""
    is_for_these = (odds.resident == resident.id) & (odds.newcomer == newcomer)
    return bool(is_for_these & (odds.tag == world.cache.rules_tag))


@kernel
def _start_from_bounds(world: World, resident: Traits, newcomer: Key, odds: Odds) -> None:
    """Give the slot to these two, with what can be known of 1/ρ without a solve."""
    odds.resident, odds.newcomer, odds.tag = resident.id, newcomer, world.cache.rules_tag
    odds.least, odds.most, odds.first = 1 / highest_fixation(world, resident), math.inf, 0.0
    if world.shortcuts.odds_by_lead:
        odds.least, odds.most = odds_between(world.bounds, resident.id, newcomer)


@kernel
def sum_first_terms(world: World, resident: Traits, newcomer: Key, odds: Odds) -> None:
    """Solve the pair, and put the first two terms of 1/ρ into `odds`, unless they are there."""
    if odds.first:
        return
    if world.shortcuts.first_odds_alone:
        unsolved = SelfPlay(0.0, 0.0, costly_memory(world, newcomer))
        meeting = Meeting(self_play(resident), unsolved, _shares(world, resident.id, newcomer))
    else:
        meeting = _meeting(world, resident, newcomer)
    odds.least = odds.first = first_odds(world.rules, meeting)
    odds.most = odds.least if world.rules.N == 2 else math.inf


@inlined
def sum_until_decided(
    world: World, resident: Traits, newcomer: Key, threshold: float, odds: Odds
) -> None:
    """Sum the terms of 1/ρ until `odds` are exact, or show that the invasion fails."""
    sum_first_terms(world, resident, newcomer, odds)
    if world.rules.N > 2 and threshold * odds.least < 1:
        meeting = _meeting(world, resident, newcomer)
        odds.least = whole_odds(world.rules, meeting, odds.first, threshold)
        odds.most = odds.least if threshold * odds.least < 1 else math.inf


@inlined
def _shares(world: World, x: Key, y: Key) -> Shares:
    """Do as the cache's `pair` does, but go round it where a solve is the quicker way."""
    if world.cache.space.draws_stochastic and world.shortcuts.single_pairs:
        listed = view(world.cache.space.keys)
        if x != y and place_among(listed, x) < 0 and place_among(listed, y) < 0:
            world.cache.solved += 1
            return solve_single_pair(x, y, world.cache.terms[0])
    return pair(world.cache, x, y)


@kernel
def _meeting(world: World, resident: Traits, newcomer: Key) -> Meeting:
    """Return the resident's self-play, and the newcomer's play against itself and the resident."""
    cc, cd, _ = pair(world.cache, newcomer, newcomer)
    alone = SelfPlay(cc, cd, costly_memory(world, newcomer))
    return Meeting(self_play(resident), alone, pair(world.cache, resident.id, newcomer))
