"""Judging a block of invasions before their turn, so that pairs are solved in full batches.

An *invasion* is a resident, a newcomer and a random threshold. It succeeds if ρ, the probability of
taking over the group, is above that. The *odds* are 1/ρ. Each stage here narrows the odds of the
invasions that are still undecided. It is a loop of its own, so that the processor works on several
at once. The answers are those of `invasion.takes_group`.

A strategy's *traits* are its key (called `id`), self-play, memory and class. To *solve* a pair is
to find the outcomes of its play.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, Odds, defer_pair, expect_pair, forget_deferred, odds_slot
from evo_hpc.dynamics.invasion import (
    BLOCK,
    is_for,
    is_undecided,
    known_odds,
    sum_first_terms,
    sum_until_decided,
)

Invasions: TypeAlias = Record
Invasion: TypeAlias = Record

_INVASION = np.dtype(
    [
        ("resident", TRAITS),
        ("newcomer", TRAITS),  # Only its `id` need be filled in.
        ("threshold", "f8"),
        # The odds are between these two.
        ("least", "f8"),
        ("most", "f8"),
    ]
)
INVASIONS = np.dtype(
    [
        ("each", _INVASION, BLOCK),
        # `chosen` lists so many places in `each`. They are those of the undecided invasions until
        # `choose_winners` is called, and then those of the winners.
        ("chosen_count", "i8"),
        ("chosen", "u1", BLOCK),
    ]
)


@kernel
def begin_judging(world: World, invasions: Invasions, size: int) -> None:
    """Decide as many of the first `size` invasions as can be decided with no solve."""
    world.cache.needed += size
    count = 0
    for index in range(size):
        each = invasions.each[index]
        odds = odds_slot(world.cache, each.resident.id, each.newcomer.id)
        is_cached = is_for(world, odds, each.resident, each.newcomer.id)
        invasions.chosen[np.uint64(count)] = index
        count += _is_undecided_by(each, odds) | (not is_cached)
    invasions.chosen_count, count = count, 0
    for place in range(invasions.chosen_count):
        each = chosen_at(invasions, place)
        invasions.chosen[np.uint64(count)] = invasions.chosen[place]
        count += _is_undecided_by(each, known_odds(world, each.resident, each.newcomer.id))
    invasions.chosen_count = count


@kernel
def defer_undecided(world: World, invasions: Invasions) -> None:
    """Let the pairs that `finish_judging` will need use the solver's idle lanes until then."""
    forget_deferred(world.cache)
    for place in range(invasions.chosen_count):
        each = chosen_at(invasions, place)
        defer_pair(world.cache, each.resident.id, each.newcomer.id)


@kernel
def finish_judging(world: World, invasions: Invasions) -> None:
    """Decide the invasions that `begin_judging` has left."""
    for place in range(invasions.chosen_count):
        each = chosen_at(invasions, place)
        expect_pair(world.cache, each.resident.id, each.newcomer.id)
    count = 0
    for place in range(invasions.chosen_count):
        each = chosen_at(invasions, place)
        odds = known_odds(world, each.resident, each.newcomer.id)
        sum_first_terms(world, each.resident, each.newcomer.id, odds)
        invasions.chosen[np.uint64(count)] = invasions.chosen[place]
        count += _is_undecided_by(each, odds)
    # Some are left only if N > 2. Their later terms need the newcomer's self-play.
    for place in range(count):
        newcomer = chosen_at(invasions, place).newcomer.id
        expect_pair(world.cache, newcomer, newcomer)
    for place in range(count):
        each = chosen_at(invasions, place)
        odds = known_odds(world, each.resident, each.newcomer.id)
        sum_until_decided(world, each.resident, each.newcomer.id, each.threshold, odds)
        each.least, each.most = odds.least, odds.most


@inlined
def choose_winners(invasions: Invasions) -> None:
    """Choose the invasions of a whole, judged block that succeed.

    Only these get traits. So no other may count as a success, even if its threshold later falls.
    """
    count = 0
    for index in range(BLOCK):
        each = invasions.each[index]
        wins = each.threshold * each.most < 1
        each.most = each.most if wins else math.inf
        invasions.chosen[np.uint64(count)] = index
        count += wins
    invasions.chosen_count = count


@inlined
def withdraw_success(invasion: Invasion) -> None:
    """Drop the upper bound on the odds, so that the invasion is judged again unless it fails."""
    invasion.most = math.inf


@inlined
def chosen_at(invasions: Invasions, place: int) -> Invasion:
    return invasions.each[invasions.chosen[np.uint64(place)]]


@inlined
def _is_undecided_by(each: Invasion, odds: Odds) -> bool:
    """Copy the odds to the invasion, and say whether they allow both success and failure."""
    each.least, each.most = odds.least, odds.most
    return is_undecided(odds, each.threshold)
