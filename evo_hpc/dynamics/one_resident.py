"""`well_mixed` and `rare_mutation`: each step, a mutant replaces the only strategy or is lost."""

import math
from typing import Any

import numpy as np

from evo_hpc.compiler.jit import Record, Records, entry_point, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, Cache, fetch_pair, traits_of
from evo_hpc.dynamics.invasion import contest_with, expect_contest, is_hopeless
from evo_hpc.dynamics.mutants import Mutants, draw
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.game.fixation import Rules, ceiling_against_rival, fixes, log_spreading_odds

_STEPS_PER_EPOCH = 1 << 14
# Pairs queued beyond a change of resident are wasted, so the look-ahead grows with the reign.
_SHORTEST_LOOK_AHEAD, _LONGEST_LOOK_AHEAD = 4, 48

_CHALLENGE = np.dtype([("mutant", "u8"), ("chance", "f8")])


def run_epoch(*run: Any) -> Records:
    return _run_epoch(np.empty(1, TRAITS), np.empty(_STEPS_PER_EPOCH, _CHALLENGE), *run)


@entry_point
def _run_epoch(
    residents: Records,
    challenges: Records,
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    series: Records,
    population: Records,
) -> Records:
    books.open_epoch(ledger)
    ledger.epoch_end = min(ledger.steps, ledger.step + _STEPS_PER_EPOCH)
    challenges = challenges[: ledger.epoch_end - ledger.step]
    for challenge in challenges:
        challenge.mutant, challenge.chance = draw(mutants, stream), uniform(stream)
    residents[0] = traits_of(cache, population[0].id, rules.e)

    while ledger.step < ledger.epoch_end:
        _advance(rules, cache, ledger, residents, challenges, books.next_pause(ledger, series))
        population[0].id = residents[0].id
        if books.snapshot_is_due(ledger, series):
            books.take_snapshot(ledger, series, cache, rules.e, population)
    books.close_epoch(ledger, cache, rules.e, population)
    return population


@kernel
def _advance(
    rules: Rules, cache: Cache, ledger: Record, residents: Records, challenges: Records, until: int
) -> None:
    resident = residents[0]
    ceiling = ceiling_against_rival(rules)
    with_self_play = rules.N > 2 or rules.M > 1
    reign_start = expected = ledger.step - ledger.epoch_start

    while ledger.step < min(until, ledger.epoch_end):
        now = ledger.step - ledger.epoch_start
        ledger.step += 1
        look_ahead = min(_SHORTEST_LOOK_AHEAD + now - reign_start, _LONGEST_LOOK_AHEAD)
        while expected < min(now + look_ahead, len(challenges)):
            later = challenges[min(expected + 4, len(challenges) - 1)].mutant
            fetch_pair(cache, resident.id, later, rules.e)
            fetch_pair(cache, later, later, rules.e)
            if not is_hopeless(resident, challenges[expected].chance, ceiling):
                expect_contest(cache, rules, resident, challenges[expected].mutant, with_self_play)
            expected += 1

        mutant, chance = challenges[now].mutant, challenges[now].chance
        if is_hopeless(resident, chance, ceiling):
            continue
        contest = contest_with(cache, rules, resident, mutant, with_self_play)
        if rules.M > 1:
            chance *= math.exp(log_spreading_odds(rules, contest))
        if chance < 1 and fixes(rules, contest, chance):
            successor = traits_of(cache, mutant, rules.e)
            books.replace(ledger, ledger.step, resident, successor, rules.M)
            residents[0] = successor
            reign_start = expected = now + 1
