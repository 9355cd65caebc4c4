"""A block of mutants that meet a sole resident in turn, judged with the help of the cache.

To *solve* a pair is to find the outcomes of its play. A mutant's self-play is the same for any
resident, so it is solved for a whole block in full batches. Bounds from play without errors then
settle the fate of most mutants. Only the others are solved against the resident.

Ψ is the probability that a mutant takes over. `prefetch_*` and `expect_pair` change no result: they
start a load from memory or queue a solve, so that a later `pair` finds its answer at once.

A mutant is given by its 64-bit key. The resident is given by its *traits*: its key (called `id`),
self-play, memory and class. Strategies are *few* if at most 64 can arise.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import (
    Traits,
    expect_pair,
    pair,
    prefetch_pair,
    prefetch_traits,
    self_play,
)
from evo_hpc.dynamics.invasion import (
    costly_memory,
    highest_fixation,
    takes_group,
    takes_population,
)
from evo_hpc.dynamics.mutants import has_few_strategies
from evo_hpc.dynamics.mutator import draw_ahead, mutant_of
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.game.bounds import EXTREMES, find_extremes, log_odds_between
from evo_hpc.game.fixation import takes_over
from evo_hpc.game.rules import Meeting, SelfPlay

Mutant: TypeAlias = Record

MUTANT = np.dtype(
    [
        ("draw", "u8"),  # If mutants have parents, this makes the key anew for each resident.
        ("key", "u8"),
        ("threshold", "f8"),  # It takes over if Ψ is above this random number.
        ("log_odds_limit", "f8"),  # That is the same as ln(1/Ψ − 1) being below this.
        # These three are its SelfPlay.
        ("cc", "f8"),
        ("cd", "f8"),
        ("memory", "u1"),
        ("extremes", EXTREMES),  # They are those of its errorless play against the resident.
        ("may_win", "?"),  # `_apply_bounds` sets these two.
        ("must_win", "?"),
    ],
    align=True,
)


@kernel
def draw_mutants(world: World, mutants: NDArray[Mutant]) -> None:
    """Draw each mutant and its threshold and, if the bounds will need it, solve its self-play."""
    for each in mutants:
        each.key = each.draw = draw_ahead(world)
        each.threshold = uniform(world.stream)
    if not _uses_bounds(world):
        return
    for each in mutants:
        prefetch_pair(world.cache, each.key, each.key)
        each.log_odds_limit = math.log(1 / each.threshold - 1)
        each.memory = costly_memory(world, each.key)
    for each in mutants:
        expect_pair(world.cache, each.key, each.key)
    for each in mutants:
        each.cc, each.cd, _ = pair(world.cache, each.key, each.key)


@inlined
def first_winner(world: World, resident: Traits, mutants: NDArray[Mutant]) -> int:
    """Return the place of the first mutant that takes over, or their number if none does."""
    if world.mutator.is_used:
        for each in mutants:
            each.key = mutant_of(world, resident.id, each.draw)
    if not has_few_strategies(world):  # With few strategies, the cache soon knows every pair.
        _apply_bounds(world, resident, mutants)
    for place in range(len(mutants)):
        each = mutants[place]
        if _wins(world, resident, each) and each.key != resident.id:
            return place
    return len(mutants)


@kernel
def _apply_bounds(world: World, resident: Traits, mutants: NDArray[Mutant]) -> None:
    """Mark who may win and who must, and queue the pairs that the bounds leave undecided.

    Short loops with no branches let the processor work on several mutants at once.
    """
    x, ceiling = self_play(resident), highest_fixation(world, resident)
    for each in mutants:
        prefetch_pair(world.cache, resident.id, each.key)
        each.may_win, each.must_win = each.threshold < ceiling, False
    if _uses_bounds(world):
        for each in mutants:
            find_extremes(world.bounds, world.rules, resident.id, each.key, each.extremes)
        for each in mutants:
            least, most = log_odds_between(
                world.bounds, world.rules, x, _self_play(each), each.extremes
            )
            each.may_win &= each.log_odds_limit > least
            each.must_win = each.log_odds_limit > most
    for each in mutants:
        if each.may_win:
            prefetch_traits(world.cache, each.key)
            if each.must_win:
                break
            expect_pair(world.cache, resident.id, each.key)


@inlined
def _wins(world: World, resident: Traits, mutant: Mutant) -> bool:
    """Say whether the mutant takes over. Any bounds must have been applied for this resident."""
    key, threshold = mutant.key, mutant.threshold
    if not _uses_bounds(world):
        if not takes_group(world, resident, key, threshold):
            return False
        return bool(world.rules.M == 1 or takes_population(world, resident, key, threshold))
    if mutant.must_win or not mutant.may_win:
        world.cache.needed += 1  # It counts as a hit of the cache, since it needs no solve.
        return bool(mutant.must_win)
    meeting = Meeting(self_play(resident), _self_play(mutant), pair(world.cache, resident.id, key))
    return takes_over(world.rules, meeting, threshold)


@inlined
def _uses_bounds(world: World) -> bool:
    """Say whether bounds from play without errors hold here, and are worth their time."""
    return bool(world.shortcuts.errorless_play and not has_few_strategies(world))


@inlined
def _self_play(mutant: Mutant) -> SelfPlay:
    """Return the SelfPlay that `draw_mutants` has stored in the mutant."""
    return SelfPlay(mutant.cc, mutant.cd, int(np.int64(mutant.memory)))
