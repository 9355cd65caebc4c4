"""Whether a newcomer takes a group, with no more solved than the answer needs.

A challenge is a resident, a newcomer and a `chance` between 0 and 1. It succeeds if the chance is
below ρ. An engine that sees challenges coming tells `foresee`, so that what they need is
solved in full batches. That only readies the cache: `succeeds` gives the same answer without it.
"""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Id, Record, inlined, kernel
from evo_hpc.dynamics.cache import (
    RIVAL,
    TRAITS,
    expect_pair,
    expect_traits,
    fetch_pair,
    fetch_traits,
    odds_slot,
    pair,
    self_play,
)
from evo_hpc.game.fixation import first_odds, log_spreading_odds, whole_odds
from evo_hpc.game.rules import Contest, SelfPlay, contest_of
from evo_hpc.game.space import memory_in

MOST_FORESEEN = 128
_CHALLENGE = np.dtype([("resident", TRAITS), ("newcomer", "u8"), ("chance", "f8")], align=True)
DOUBTS = np.dtype([("size", "i8"), ("challenges", _CHALLENGE, MOST_FORESEEN)], align=True)

_SMALLEST_CHANCE = 1e-300


@inlined
def succeeds(world: Record, resident: Record, newcomer: Id, chance: float) -> bool:
    """Whether chance < ρ."""
    world.cache.needed += 1
    memo = odds_slot(world.cache, resident.id, newcomer)
    # One branch for all known failures, since each would be a coin toss.
    is_known_to_fail = _holds(world, memo, resident, newcomer) & (chance * memo.odds >= 1)
    if is_known_to_fail | (chance >= ceiling(world, resident)):
        return False
    return bool(chance * _odds(world, resident, newcomer, chance) < 1)


@kernel
def fixation(world: Record, resident: Record, newcomer: Id) -> float:
    """ρ itself."""
    world.cache.needed += 1
    odds = _odds(world, resident, newcomer, _SMALLEST_CHANCE)
    return 1 / odds if _SMALLEST_CHANCE * odds < 1 else 0.0


@kernel
def spreads(world: Record, resident: Record, newcomer: Id, chance: float) -> bool:
    """Whether chance < Ψ."""
    contest = _whole_contest(world, resident, newcomer)
    chance *= math.exp(log_spreading_odds(world.rules, contest))
    return succeeds(world, resident, newcomer, chance)


@inlined
def foresee(world: Record, resident: Record, newcomer: Id, chance: float) -> None:
    """At most MOST_FORESEEN times before each `solve_foreseen`."""
    memo = odds_slot(world.cache, resident.id, newcomer)
    is_known = _holds(world, memo, resident, newcomer) & (memo.is_whole | (chance * memo.odds >= 1))
    challenge = world.doubts.challenges[np.uint64(world.doubts.size)]
    copy_record(challenge.resident, resident)
    challenge.newcomer, challenge.chance = newcomer, chance
    # With no branch, so that the next look-up need not wait for this one.
    world.doubts.size += (chance < ceiling(world, resident)) & (not is_known)


@kernel
def solve_foreseen(world: Record, for_traits: bool) -> None:
    """`for_traits`: also queue the traits of the newcomers that will succeed.

    Each stage is a loop of its own, so that memory and solver are asked for many things at once.
    """
    cache, challenges, size = world.cache, world.doubts.challenges, world.doubts.size
    world.doubts.size = hopeful = 0
    for index in range(size):
        fetch_pair(cache, challenges[index].resident.id, challenges[index].newcomer)
    for index in range(size):
        expect_pair(cache, challenges[index].resident.id, challenges[index].newcomer)
    for index in range(size):
        challenge = challenges[index]
        if challenge.chance * _first_memo(world, challenge.resident, challenge.newcomer).odds < 1:
            fetch_pair(cache, challenge.newcomer, challenge.newcomer)
            if for_traits:
                fetch_traits(cache, challenge.newcomer)
            copy_record(challenges[hopeful], challenge)
            hopeful += 1

    for index in range(hopeful if world.rules.N > 2 else 0):
        expect_pair(cache, challenges[index].newcomer, challenges[index].newcomer)
    for index in range(hopeful if for_traits else 0):
        challenge = challenges[index]
        odds = _odds(world, challenge.resident, challenge.newcomer, challenge.chance)
        if challenge.chance * odds < 1:
            expect_traits(cache, challenge.newcomer)


@inlined
def ceiling(world: Record, resident: Record) -> float:
    """No newcomer's ρ against this resident is higher."""
    against_rival = world.rules.rival_ceiling[resident.m1 + resident.m2]
    return float(against_rival if resident.kind & RIVAL else 1.0)


@inlined
def _odds(world: Record, resident: Record, newcomer: Id, chance: float) -> float:
    """1/ρ, or enough of its terms to show that the chance fails."""
    memo = _first_memo(world, resident, newcomer)
    if not memo.is_whole and chance * memo.odds < 1:
        _complete(world, resident, newcomer, chance, memo)
    return float(memo.odds)


@inlined
def _first_memo(world: Record, resident: Record, newcomer: Id) -> Record:
    memo = odds_slot(world.cache, resident.id, newcomer)
    if not _holds(world, memo, resident, newcomer):
        _begin(world, resident, newcomer, memo)
    return memo


@inlined
def _holds(world: Record, memo: Record, resident: Record, newcomer: Id) -> bool:
    is_of_these = (memo.resident == resident.id) & (memo.newcomer == newcomer)
    return bool(is_of_these & (memo.tag == world.cache.rules_tag))


@kernel
def _begin(world: Record, resident: Record, newcomer: Id, memo: Record) -> None:
    """The first terms need no self-play of the newcomer."""
    unplayed = SelfPlay(0.0, 0.0, _costly_memory(world, newcomer))
    meeting = pair(world.cache, resident.id, newcomer)
    contest = contest_of(world.rules, self_play(resident), unplayed, meeting)
    memo.resident, memo.newcomer, memo.tag = resident.id, newcomer, world.cache.rules_tag
    memo.odds, memo.is_whole = first_odds(world.rules, contest), world.rules.N == 2


@kernel
def _complete(world: Record, resident: Record, newcomer: Id, chance: float, memo: Record) -> None:
    contest = _whole_contest(world, resident, newcomer)
    memo.odds = whole_odds(world.rules, contest, first_odds(world.rules, contest), chance)
    memo.is_whole = chance * memo.odds < 1


@kernel
def _whole_contest(world: Record, resident: Record, newcomer: Id) -> Contest:
    cc, cd, _ = pair(world.cache, newcomer, newcomer)
    played = SelfPlay(cc, cd, _costly_memory(world, newcomer))
    meeting = pair(world.cache, resident.id, newcomer)
    return contest_of(world.rules, self_play(resident), played, meeting)


@inlined
def _costly_memory(world: Record, strategy: Id) -> int:
    """m1 + m2, where that matters."""
    if not world.rules.memory_cost:
        return 0
    m1, m2 = memory_in(world.cache.space, strategy)
    return m1 + m2
