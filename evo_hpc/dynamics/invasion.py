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
from evo_hpc.game.bounds import odds_between
from evo_hpc.game.fixation import first_odds, takes_over, whole_odds
from evo_hpc.game.rules import Contest, SelfPlay, contest_of
from evo_hpc.game.space import memory_in

MOST_FORESEEN = 128
_CHALLENGE = np.dtype(
    [
        ("resident", TRAITS),
        ("newcomer", "u8"),
        ("chance", "f8"),
        ("is_open", "?"),
        ("is_hopeful", "?"),
    ],
    align=True,
)
DOUBTS = np.dtype([("size", "i8"), ("challenges", _CHALLENGE, MOST_FORESEEN)], align=True)

_SMALLEST_CHANCE = 1e-300


@inlined
def succeeds(world: Record, resident: Record, newcomer: Id, chance: float) -> bool:
    """Whether chance < ρ."""
    world.cache.needed += 1
    memo = odds_slot(world.cache, resident.id, newcomer)
    is_held = _holds(world, memo, resident, newcomer)
    # One branch for all known failures, since each would be a coin toss.
    if is_held & (chance * memo.least >= 1) | (chance >= ceiling(world, resident)):
        return False
    if not is_held:
        _begin(world, resident, newcomer, memo)
    if _is_open(memo, chance):
        _work_out(world, resident, newcomer, chance, memo)
    return bool(chance * memo.least < 1)


@kernel
def fixation(world: Record, resident: Record, newcomer: Id) -> float:
    """ρ itself."""
    world.cache.needed += 1
    memo = _memo(world, resident, newcomer)
    if memo.least != memo.most:
        _work_out(world, resident, newcomer, _SMALLEST_CHANCE, memo)
    return 1 / memo.least if _SMALLEST_CHANCE * memo.least < 1 else 0.0


@kernel
def spreads(world: Record, resident: Record, newcomer: Id, chance: float) -> bool:
    """Whether chance < Ψ."""
    return takes_over(world.rules, _whole_contest(world, resident, newcomer), chance)


@inlined
def foresee(world: Record, resident: Record, newcomer: Id, chance: float) -> None:
    """At most MOST_FORESEEN times before each `solve_foreseen`."""
    memo = odds_slot(world.cache, resident.id, newcomer)
    is_known = _holds(world, memo, resident, newcomer) & (not _is_open(memo, chance))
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
    world.doubts.size = 0
    for index in range(size):
        challenge = challenges[index]
        memo = _memo(world, challenge.resident, challenge.newcomer)
        challenge.is_open, challenge.is_hopeful = (
            _is_open(memo, challenge.chance),
            challenge.chance * memo.least < 1,
        )
        if challenge.is_open:
            fetch_pair(cache, challenge.resident.id, challenge.newcomer)
    for index in range(size):
        if challenges[index].is_open:
            expect_pair(cache, challenges[index].resident.id, challenges[index].newcomer)

    hopeful = 0
    for index in range(size):
        challenge = challenges[index]
        if challenge.is_open:
            memo = _memo(world, challenge.resident, challenge.newcomer)
            _play(world, challenge.resident, challenge.newcomer, memo)
            challenge.is_hopeful = challenge.chance * memo.least < 1
        if challenge.is_hopeful & (for_traits | (world.rules.N > 2)):
            fetch_traits(cache, challenge.newcomer)
            copy_record(challenges[hopeful], challenge)
            hopeful += 1
    for index in range(hopeful if world.rules.N > 2 else 0):
        expect_pair(cache, challenges[index].newcomer, challenges[index].newcomer)
    for index in range(hopeful if for_traits else 0):
        challenge = challenges[index]
        if succeeds(world, challenge.resident, challenge.newcomer, challenge.chance):
            expect_traits(cache, challenge.newcomer)


@inlined
def ceiling(world: Record, resident: Record) -> float:
    """No newcomer's ρ against this resident is higher."""
    against_rival = world.bounds.rival_ceiling[resident.m1 + resident.m2]
    return float(against_rival if resident.kind & RIVAL else 1.0)


@inlined
def _is_open(memo: Record, chance: float) -> bool:
    return bool((chance * memo.least < 1) & (chance * memo.most >= 1))


@inlined
def _memo(world: Record, resident: Record, newcomer: Id) -> Record:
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
    memo.resident, memo.newcomer, memo.tag = resident.id, newcomer, world.cache.rules_tag
    memo.least, memo.most = odds_between(world.bounds, resident.id, newcomer)
    memo.first = 0.0


@kernel
def _play(world: Record, resident: Record, newcomer: Id, memo: Record) -> None:
    """The first terms of the odds need no self-play of the newcomer."""
    if memo.first:
        return
    unplayed = SelfPlay(0.0, 0.0, costly_memory(world, newcomer))
    meeting = pair(world.cache, resident.id, newcomer)
    contest = contest_of(world.rules, self_play(resident), unplayed, meeting)
    memo.least = memo.first = first_odds(world.rules, contest)
    memo.most = memo.least if world.rules.N == 2 else math.inf


@inlined
def _work_out(world: Record, resident: Record, newcomer: Id, chance: float, memo: Record) -> None:
    """Until the odds are exact, or show that the chance fails."""
    _play(world, resident, newcomer, memo)
    if world.rules.N > 2 and chance * memo.least < 1:
        contest = _whole_contest(world, resident, newcomer)
        memo.least = whole_odds(world.rules, contest, memo.first, chance)
        memo.most = memo.least if chance * memo.least < 1 else math.inf


@kernel
def _whole_contest(world: Record, resident: Record, newcomer: Id) -> Contest:
    cc, cd, _ = pair(world.cache, newcomer, newcomer)
    played = SelfPlay(cc, cd, costly_memory(world, newcomer))
    meeting = pair(world.cache, resident.id, newcomer)
    return contest_of(world.rules, self_play(resident), played, meeting)


@inlined
def costly_memory(world: Record, strategy: Id) -> int:
    """m1 + m2, where that matters."""
    if not world.rules.memory_cost:
        return 0
    m1, m2 = memory_in(world.cache.space, strategy)
    return m1 + m2
