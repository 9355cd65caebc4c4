"""The time series. Taking a snapshot never changes the course of a run.

A *snapshot* measures the population after one step, and a run takes `samples` of them. The *ledger*
is the run's clock. A strategy's *traits* are its self-play, its memory (m1, m2) and its class. Its
*intents* are its probabilities of meaning C and D after each history, before errors.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, allocating, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import EFFICIENT, RIVAL, traits_of
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.tracking import is_commoner, track
from evo_hpc.game.automaton_states import automaton_size
from evo_hpc.game.memory import widened
from evo_hpc.game.players import PLAYERS, Players, write_intents
from evo_hpc.game.rules import payoff
from evo_hpc.game.transitions import FIRST
from evo_hpc.model.observables import SNAPSHOT

Intents: TypeAlias = Record
Snapshot: TypeAlias = Record

# The mean strategy comes from these probabilities of C, summed over snapshots after the burn-in.
# There is one for each history of memory (m1, m2), and one at FIRST for the first move.
INTENTS = np.dtype([("m1", "i8"), ("m2", "i8"), ("sums", "f8", FIRST + 1)])


def blank_series(steps: int, samples: int) -> NDArray[Snapshot]:
    """Return a series with only its steps: snapshot k is due after step k · steps // samples."""
    series = np.zeros(samples, SNAPSHOT)
    if samples:
        k, (spacing, rest) = np.arange(1, samples + 1), divmod(steps, samples)
        series["step"] = k * spacing + k * rest // samples
    return series


@inlined
def next_pause(world: World) -> int:
    """Return the step of the next snapshot, or else the end of the run."""
    ledger = world.ledger
    due = ledger.samples_taken < ledger.samples
    return int(view(world.series)[ledger.samples_taken].step if due else ledger.steps)


@inlined
def snapshot_is_due(world: World) -> bool:
    """Say whether the next snapshot belongs to the present step."""
    ledger = world.ledger
    return bool(ledger.samples_taken < ledger.samples and next_pause(world) == ledger.step)


@allocating
def take_snapshot(world: World, population: Population) -> Snapshot:
    """Fill in and return the next snapshot, as if each strategy played only against itself.

    An engine in which different strategies meet must then correct it with `note_play`.
    """
    snapshot = view(world.series)[world.ledger.samples_taken]
    world.ledger.samples_taken += 1
    commonest = population[0]
    for entry in population:
        if is_commoner(entry, commonest):
            commonest = entry
    snapshot.commonest = commonest.id
    track(world.tracking, snapshot.step, population)

    entropy = 0.0
    for entry in population:
        traits, share = traits_of(world.cache, entry.id), entry.count / world.rules.counted
        if world.cache.space.is_pure and not traits.automaton_size:
            traits.automaton_size = automaton_size(entry.id, False)
            traits.automaton_size_noisy = automaton_size(entry.id, True)
        entropy -= share * math.log(share)
        snapshot.cooperation += share * min(traits.cc + traits.cd, 1.0)
        snapshot.payoff += share * payoff(world.rules, traits.cc, traits.cd, traits.cd)
        snapshot.efficient += share * (traits.strategy_class == EFFICIENT)
        snapshot.rival += share * (traits.strategy_class == RIVAL)
        snapshot.friendly_rival += share * (traits.strategy_class == EFFICIENT | RIVAL)
        snapshot.m1 += share * traits.m1
        snapshot.m2 += share * traits.m2
        snapshot.automaton_size += share * traits.automaton_size
        snapshot.automaton_size_noisy += share * traits.automaton_size_noisy
    snapshot.diversity = math.exp(entropy)
    if snapshot.step > world.ledger.burn_in:
        _add_intents(world, population, np.zeros(1, PLAYERS))
    return snapshot


@inlined
def note_play(world: World, snapshot: Snapshot, cc: float, cd: float) -> None:
    """Set a snapshot's cooperation and payoff from the mean shares of CC and CD."""
    snapshot.cooperation, snapshot.payoff = min(cc + cd, 1.0), payoff(world.rules, cc, cd, cd)


@kernel
def _add_intents(world: World, population: Population, scratch: NDArray[Players]) -> None:
    """Add the population's mean probability of C after each history to the world's INTENTS."""
    players, m1, m2 = scratch[0], world.intents.m1, world.intents.m2
    for first in range(0, len(population), LANES):
        entries = population[first : first + LANES]
        for lane in range(len(entries)):
            players.key[lane] = entries[lane].id
        write_intents(world.cache.space, players, len(entries), m1, m2)
        for lane in range(len(entries)):
            share = entries[lane].count / world.rules.counted
            for history in range(1 << (m1 + m2)):
                world.intents.sums[history] += (
                    share * players.intents[widened(history, m2), 0, lane]
                )
            world.intents.sums[FIRST] += share * players.intents[FIRST, 0, lane]
