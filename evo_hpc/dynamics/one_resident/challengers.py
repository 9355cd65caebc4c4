"""The mutants that wait to challenge a sole resident, and what is known of their fate.

Their self-play is the same for any resident, so a whole block of it is solved in full batches. Most
of their contests are then settled by bounds. Only the pairs of the others are solved.
"""

import math

import numpy as np

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.dynamics.cache import expect_pair, fetch_pair, fetch_traits, pair, self_play
from evo_hpc.dynamics.invasion import ceiling, costly_memory, spreads, succeeds
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.game.bounds import EXTREMES, log_odds_between, survey
from evo_hpc.game.fixation import takes_over
from evo_hpc.game.rules import SelfPlay, contest_of

CHALLENGER = np.dtype(
    [
        ("mutant", "u8"),
        ("chance", "f8"),  # it wins if this is below Ψ,
        ("luck", "f8"),  # or, which is the same, if this is above ln(1/Ψ − 1)
        ("cc", "f8"),  # in self-play
        ("cd", "f8"),
        ("memory", "u1"),
        ("extremes", EXTREMES),
        ("may_win", "?"),
        ("must_win", "?"),
    ],
    align=True,
)


@kernel
def summon(world: Record, challengers: Record) -> None:
    for each in challengers:
        each.mutant, each.chance = draw(world.mutants, world.stream), uniform(world.stream)
    if not _uses_bounds(world):
        return
    for each in challengers:
        fetch_pair(world.cache, each.mutant, each.mutant)
        each.luck, each.memory = math.log(1 / each.chance - 1), costly_memory(world, each.mutant)
    for each in challengers:
        expect_pair(world.cache, each.mutant, each.mutant)
    for each in challengers:
        each.cc, each.cd, _ = pair(world.cache, each.mutant, each.mutant)


@inlined
def first_winner(world: Record, resident: Record, challengers: Record) -> int:
    """Its place, or their number if all fail."""
    if not are_few(world):
        _foretell(world, resident, challengers)
    for index in range(len(challengers)):
        each = challengers[index]
        if _wins(world, resident, each) and each.mutant != resident.id:
            return index
    return len(challengers)


@kernel
def _foretell(world: Record, resident: Record, challengers: Record) -> None:
    """Short loops with no branches let the processor work on several contests at once."""
    x, highest_chance = self_play(resident), ceiling(world, resident)
    for each in challengers:
        fetch_pair(world.cache, resident.id, each.mutant)
        each.may_win, each.must_win = each.chance < highest_chance, False
    if _uses_bounds(world):
        for each in challengers:
            survey(world.bounds, world.rules, resident.id, each.mutant, each.extremes)
        for each in challengers:
            least, most = log_odds_between(
                world.bounds, world.rules, x, _self_play(each), each.extremes
            )
            each.may_win &= each.luck > least
            each.must_win = each.luck > most
    for each in challengers:
        if each.may_win:
            fetch_traits(world.cache, each.mutant)
            if each.must_win:
                break
            expect_pair(world.cache, resident.id, each.mutant)


@inlined
def _wins(world: Record, resident: Record, challenger: Record) -> bool:
    """After `_foretell` for this resident, unless the strategies `are_few`."""
    mutant, chance = challenger.mutant, challenger.chance
    if not _uses_bounds(world):
        takes_group = succeeds(world, resident, mutant, chance)
        return takes_group and (world.rules.M == 1 or spreads(world, resident, mutant, chance))
    if challenger.must_win or not challenger.may_win:
        world.cache.needed += 1
        return bool(challenger.must_win)
    meeting = pair(world.cache, resident.id, mutant)
    contest = contest_of(world.rules, self_play(resident), _self_play(challenger), meeting)
    return takes_over(world.rules, contest, chance)


@inlined
def are_few(world: Record) -> bool:
    """Then the cache soon knows every contest, and there is nothing to foretell."""
    return bool(world.mutants.all_keys.length)


@inlined
def _uses_bounds(world: Record) -> bool:
    return bool(world.bounds.flawless_tells and not are_few(world))


@inlined
def _self_play(challenger: Record) -> SelfPlay:
    return SelfPlay(challenger.cc, challenger.cd, int(np.int64(challenger.memory)))
