"""A run's clock and everything it measures along the way.

A run is a sequence of epochs, each some milliseconds of work. Where an epoch ends follows from the
trajectory alone, and only the population, the random stream and the ledger outlive it. That is why
a run can be stopped after any epoch, and moved anywhere, without changing by a bit.
"""

import math

import numpy as np

from evo_hpc.compiler.jit import Record, Records, allocating, inlined
from evo_hpc.dynamics.cache import Cache, traits_of
from evo_hpc.game.automaton import automaton_size
from evo_hpc.model.observables import EXACT

LEDGER = np.dtype(
    [
        ("step", "i8"),  # steps taken
        ("epoch_start", "i8"),
        ("epoch_end", "i8"),  # an engine lowers this to end its epoch
        ("steps", "i8"),
        ("burn_in", "i8"),
        ("totals", "f8", len(EXACT)),  # over groups and over the steps after the burn-in
        ("epoch_totals", "f8", len(EXACT)),
        ("samples", "i8"),
        ("samples_taken", "i8"),
        ("initial", "u8"),
        ("initial_groups", "i8"),  # 0 once it is lost, and after a random start
        ("lifetime", "i8"),  # 0 until it is lost
        ("stop_at_extinction", "i8"),
    ]
)


@inlined
def open_epoch(ledger: Record) -> None:
    ledger.epoch_start, ledger.epoch_end = ledger.step, ledger.steps
    for index in range(len(ledger.epoch_totals)):
        ledger.epoch_totals[index] = 0.0


@inlined
def replace(ledger: Record, step: int, old: Record, new: Record, groups: int) -> None:
    """At `step`, `groups` groups change their strategy from `old` to `new`.

    Closing the epoch counts the final population for all of its steps; this corrects for the
    steps before the change. Steps in which nothing changes cost nothing.
    """
    weight = float(groups) * _counted_steps(ledger, step - 1)
    before, after = _observables(old), _observables(new)
    for index in range(len(before)):
        ledger.epoch_totals[index] += weight * (before[index] - after[index])

    if ledger.initial_groups:
        ledger.initial_groups += groups * ((new.id == ledger.initial) - (old.id == ledger.initial))
        if not ledger.initial_groups:
            ledger.lifetime = step
            if ledger.stop_at_extinction:
                ledger.steps = ledger.epoch_end = step


@allocating
def close_epoch(ledger: Record, cache: Cache, e: float, population: Records) -> None:
    counted = float(_counted_steps(ledger, ledger.step))
    for kind in population:
        values = _observables(traits_of(cache, kind.id, e))
        for index in range(len(values)):
            ledger.epoch_totals[index] += counted * kind.count * values[index]
    for index in range(len(ledger.totals)):
        ledger.totals[index] += ledger.epoch_totals[index]


@inlined
def next_pause(ledger: Record, series: Records) -> int:
    """The step of the next snapshot, or the end of the run."""
    due = ledger.samples_taken < ledger.samples
    return int(series[ledger.samples_taken].step if due else ledger.steps)


@inlined
def snapshot_is_due(ledger: Record, series: Records) -> bool:
    return bool(ledger.samples_taken < ledger.samples and next_pause(ledger, series) == ledger.step)


@allocating
def take_snapshot(
    ledger: Record, series: Records, cache: Cache, e: float, population: Records
) -> None:
    snapshot = series[ledger.samples_taken]
    ledger.samples_taken += 1
    groups, commonest = 0, population[0]
    for kind in population:
        groups += kind.count
        if kind.count > commonest.count or (
            kind.count == commonest.count and kind.id < commonest.id
        ):
            commonest = kind
    snapshot.commonest = commonest.id

    entropy = 0.0
    for kind in population:
        traits, share = traits_of(cache, kind.id, e), kind.count / groups
        if not traits.automaton_size:
            traits.automaton_size = automaton_size(kind.id, False)
            traits.automaton_size_noisy = automaton_size(kind.id, True)
        entropy -= share * math.log(share)
        cooperation, efficient, rival, friendly_rival, m1, m2 = _observables(traits)
        snapshot.cooperation += share * cooperation
        snapshot.efficient += share * efficient
        snapshot.rival += share * rival
        snapshot.friendly_rival += share * friendly_rival
        snapshot.m1 += share * m1
        snapshot.m2 += share * m2
        snapshot.automaton_size += share * traits.automaton_size
        snapshot.automaton_size_noisy += share * traits.automaton_size_noisy
    snapshot.diversity = math.exp(entropy)


@inlined
def _counted_steps(ledger: Record, until: int) -> int:
    return int(max(until - max(ledger.epoch_start, ledger.burn_in), 0))


@inlined
def _observables(traits: Record) -> tuple[float, ...]:
    """In the order of EXACT."""
    return (
        traits.cooperation,
        1.0 * (traits.efficient > traits.rival),
        1.0 * (traits.rival > traits.efficient),
        1.0 * (traits.efficient & traits.rival),
        1.0 * traits.m1,
        1.0 * traits.m2,
    )
