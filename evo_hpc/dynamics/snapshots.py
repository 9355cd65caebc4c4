"""The time series. Taking a snapshot never changes the course of a run."""

import math

import numpy as np

from evo_hpc.compiler.jit import Record, Records, allocating, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.dynamics.cache import EFFICIENT, RIVAL, traits_of
from evo_hpc.game.automaton_states import automaton_size
from evo_hpc.game.elimination import FIRST
from evo_hpc.game.players import PLAYERS, row_of, write_intents
from evo_hpc.game.rules import payoff
from evo_hpc.model.observables import SNAPSHOT

# Behind the mean strategy: probabilities of C, summed over the snapshots after the burn-in.
INTENTS = np.dtype([("m1", "i8"), ("m2", "i8"), ("sums", "f8", FIRST + 1)])


def blank_series(steps: int, samples: int) -> Records:
    """Snapshot k of `samples` is due after step k · steps // samples."""
    series = np.zeros(samples, SNAPSHOT)
    if samples:
        k, (spacing, rest) = np.arange(1, samples + 1), divmod(steps, samples)
        series["step"] = k * spacing + k * rest // samples
    return series


@inlined
def next_pause(world: Record) -> int:
    """The step of the next snapshot, or the end of the run."""
    ledger = world.ledger
    due = ledger.samples_taken < ledger.samples
    return int(view(world.series)[ledger.samples_taken].step if due else ledger.steps)


@inlined
def snapshot_is_due(world: Record) -> bool:
    ledger = world.ledger
    return bool(ledger.samples_taken < ledger.samples and next_pause(world) == ledger.step)


@allocating
def take_snapshot(world: Record, population: Records) -> Record:
    """As if each strategy met only itself. Where that is not so, `note_play` must follow."""
    snapshot = view(world.series)[world.ledger.samples_taken]
    world.ledger.samples_taken += 1
    commonest = population[0]
    for kind in population:
        if kind.count > commonest.count or (
            kind.count == commonest.count and kind.id < commonest.id
        ):
            commonest = kind
    snapshot.commonest = commonest.id

    entropy = 0.0
    for kind in population:
        traits, share = traits_of(world.cache, kind.id), kind.count / world.rules.counted
        if world.cache.space.is_pure and not traits.automaton_size:
            traits.automaton_size = automaton_size(kind.id, False)
            traits.automaton_size_noisy = automaton_size(kind.id, True)
        entropy -= share * math.log(share)
        snapshot.cooperation += share * min(traits.cc + traits.cd, 1.0)
        snapshot.payoff += share * payoff(world.rules, traits.cc, traits.cd, traits.cd)
        snapshot.efficient += share * (traits.kind == EFFICIENT)
        snapshot.rival += share * (traits.kind == RIVAL)
        snapshot.friendly_rival += share * (traits.kind == EFFICIENT | RIVAL)
        snapshot.m1 += share * traits.m1
        snapshot.m2 += share * traits.m2
        snapshot.automaton_size += share * traits.automaton_size
        snapshot.automaton_size_noisy += share * traits.automaton_size_noisy
    snapshot.diversity = math.exp(entropy)
    if snapshot.step > world.ledger.burn_in:
        _add_intents(world, population, np.zeros(1, PLAYERS))
    return snapshot


@inlined
def note_play(world: Record, snapshot: Record, cc: float, cd: float) -> None:
    snapshot.cooperation, snapshot.payoff = min(cc + cd, 1.0), payoff(world.rules, cc, cd, cd)


@kernel
def _add_intents(world: Record, population: Records, scratch: Records) -> None:
    players, m1, m2 = scratch[0], world.intents.m1, world.intents.m2
    for first in range(0, len(population), LANES):
        kinds = population[first : first + LANES]
        for lane in range(len(kinds)):
            players.key[lane] = kinds[lane].id
        write_intents(world.cache.space, players, len(kinds), m1, m2)
        for lane in range(len(kinds)):
            share = kinds[lane].count / world.rules.counted
            for history in range(1 << (m1 + m2)):
                world.intents.sums[history] += share * players.intents[row_of(history, m2), 0, lane]
            world.intents.sums[FIRST] += share * players.intents[FIRST, 0, lane]
