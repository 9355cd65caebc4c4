"""`grouped` while few strategies are present: jump from one change to the next.

With n groups for each strategy, a step is an imitation that turns an X into a Y with probability
(1 − r) n_X n_Y T(X→Y) / (M (M − 1)). The steps between such events and mutations are skipped with
a geometric waiting time. T is rounded up to whole units so that the running sums stay exact, and
the excess is rejected afterwards.
"""

import math
from typing import Any

import numpy as np

from evo_hpc.compiler.jit import Id, Record, Records, allocating, entry_point, inlined, kernel
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, Cache, expect_pair, expect_traits, traits_of
from evo_hpc.dynamics.invasion import confirms_imitation, contest_between, contest_with, is_hopeless
from evo_hpc.dynamics.mutants import Mutants, draw
from evo_hpc.dynamics.randomness import below, mean_wait, steps_until, uniform
from evo_hpc.game.fixation import (
    Contest,
    Rules,
    ceiling_against_rival,
    fixes,
    imitation_ceiling,
)
from evo_hpc.model.observables import POPULATION

SLOTS = 64
_BLOCK = 16  # slots in use are gone through in blocks, which compile to a few vector operations
_UNITS = 1 << 22  # in T = 1. Times the square of the largest M, this still fits an int64.
_EVENTS_PER_EPOCH = 1 << 17

_TABLE = np.dtype(
    [
        ("count", "i8", SLOTS),
        ("pull", "i8", SLOTS),  # [x]: the sum over y of count[y] * units[y, x]
        ("units", "i8", (SLOTS, SLOTS)),  # [y, x]: T(x→y), rounded up; 0 for x = y
        ("units_of", "i8", (SLOTS, SLOTS)),  # the transpose
        ("ceiling", "f8", (SLOTS, SLOTS)),  # `units` before the rounding
        ("filled", "i8"),  # a slot whose count is 0 keeps its strategy until the room is needed
        ("total_pull", "i8"),
        ("event_probability", "f8"),
        ("envelope", "f8"),
        ("mean_wait", "f8"),
        ("next_event", "i8"),
        ("events_left", "i8"),
        ("holds_all", "i8"),
    ]
)


def run_epoch(*run: Any, holds_all: bool) -> Records:
    """`holds_all`: every strategy that can ever appear fits. If not, a slot must be free."""
    table = np.zeros(1, _TABLE)[0]
    table["events_left"], table["holds_all"] = _EVENTS_PER_EPOCH, holds_all
    table["envelope"] = math.inf  # none yet
    return _run_epoch(table, np.zeros(SLOTS, TRAITS), *run)


@entry_point
def _run_epoch(
    table: Record,
    kinds: Records,
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    series: Records,
    population: Records,
) -> Records:
    books.open_epoch(ledger)
    for kind in population:
        slot = _slot_for(rules, cache, table, kinds, kind.id)
        _add_groups(table, slot, kind.count)
    _schedule(rules, stream, ledger, table)

    while ledger.step < ledger.epoch_end:
        pause = books.next_pause(ledger, series)
        _advance(rules, mutants, cache, stream, ledger, table, kinds, pause)
        if books.snapshot_is_due(ledger, series):
            books.take_snapshot(ledger, series, cache, rules.e, _census(table, kinds))
    population = _census(table, kinds)
    books.close_epoch(ledger, cache, rules.e, population)
    return population


@kernel
def _advance(
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    table: Record,
    kinds: Records,
    until: int,
) -> None:
    ceiling = ceiling_against_rival(rules)
    while table.next_event <= min(until, ledger.epoch_end):
        ledger.step = table.next_event
        kind_of_event = uniform(stream) * table.envelope
        if kind_of_event < rules.r:
            _mutate(rules, mutants, cache, stream, ledger, table, kinds, ceiling)
        elif kind_of_event < table.event_probability:
            _imitate(rules, cache, stream, ledger, table, kinds)
        table.events_left -= 1
        if not table.events_left:
            ledger.epoch_end = ledger.step
        _schedule(rules, stream, ledger, table)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _schedule(rules: Rules, stream: Record, ledger: Record, table: Record) -> None:
    total = 0
    for first in range(0, table.filled, _BLOCK):
        for offset in range(_BLOCK):
            slot = np.uint64(first + offset)
            total += table.count[slot] * table.pull[slot]
    table.total_pull = total
    per_unit = (1 - rules.r) / (float(_UNITS) * rules.M * (rules.M - 1))
    table.event_probability = rules.r + per_unit * total
    # Candidates come a little too often, at a rate that seldom needs a new logarithm.
    if not 0.9 * table.envelope <= table.event_probability <= table.envelope:
        table.envelope = min(1.05 * table.event_probability, 1.0)
        table.mean_wait = mean_wait(table.envelope)
    table.next_event = ledger.step + steps_until(stream, table.mean_wait, ledger.steps)


@inlined
def _imitate(
    rules: Rules, cache: Cache, stream: Record, ledger: Record, table: Record, kinds: Records
) -> None:
    focal = _pick(table.count, table.pull, below(stream, table.total_pull))
    model = _pick(table.count, table.units_of[focal], below(stream, table.pull[focal]))
    chance = uniform(stream) * table.units[model, focal] * (1 / _UNITS)
    if chance < table.ceiling[model, focal] and confirms_imitation(
        cache, rules, kinds[focal], kinds[model], chance
    ):
        _convert(ledger, table, kinds, focal, model)


@inlined
def _mutate(
    rules: Rules,
    mutants: Mutants,
    cache: Cache,
    stream: Record,
    ledger: Record,
    table: Record,
    kinds: Records,
    rival_ceiling: float,
) -> None:
    focal, chance = _slot_of_group(table, below(stream, rules.M)), uniform(stream)
    if is_hopeless(kinds[focal], chance, rival_ceiling):
        return
    mutant = draw(mutants, stream)
    if fixes(rules, contest_with(cache, rules, kinds[focal], mutant, rules.N > 2), chance):
        _convert(ledger, table, kinds, focal, _slot_for(rules, cache, table, kinds, mutant))
        if not table.holds_all and not _free_slots(table):
            ledger.epoch_end = ledger.step


@inlined
def _convert(ledger: Record, table: Record, kinds: Records, old: int, new: int) -> None:
    _add_groups(table, old, -1)
    _add_groups(table, new, 1)
    books.replace(ledger, ledger.step, kinds[old], kinds[new], 1)


@inlined
def _pick(counts: Records, weights: Records, target: int) -> int:
    """The slot in which the running sum of counts × weights passes the target."""
    slot = np.uint64(0)
    while target >= counts[slot] * weights[slot]:
        target -= counts[slot] * weights[slot]
        slot += np.uint64(1)
    return int(np.int64(slot))


@inlined
def _slot_of_group(table: Record, group: int) -> int:
    slot = 0
    while group >= table.count[slot]:
        group -= table.count[slot]
        slot += 1
    return slot


@inlined
def _add_groups(table: Record, slot: int, groups: int) -> None:
    for first in range(0, table.filled, _BLOCK):
        for offset in range(_BLOCK):
            other = np.uint64(first + offset)
            table.count[other] += groups * (first + offset == slot)
            table.pull[other] += groups * table.units[slot, other]


@inlined
def _free_slots(table: Record) -> int:
    free = 0
    for slot in range(SLOTS):
        free += table.count[slot] == 0
    return free


@kernel
def _slot_for(rules: Rules, cache: Cache, table: Record, kinds: Records, strategy: Id) -> int:
    """The strategy's slot, with T known to and from every strategy that is present."""
    for slot in range(table.filled):
        if kinds[slot].id == strategy and (table.holds_all or table.count[slot]):
            return slot
    slot = table.filled if table.holds_all else 0
    while table.count[slot]:
        slot += 1
    table.filled = max(table.filled, slot + 1)

    expect_traits(cache, strategy, rules.e)
    for other in range(table.filled):
        if table.count[other]:
            expect_pair(cache, strategy, kinds[other].id, rules.e)
    kinds[slot] = traits_of(cache, strategy, rules.e)
    table.pull[slot] = 0
    for other in range(table.filled):
        if other != slot and (table.holds_all or table.count[other]):
            xx, xy, yx, yy = contest_between(cache, rules, kinds[slot], kinds[other])
            _set_rate(table, slot, other, imitation_ceiling(rules, Contest(xx, xy, yx, yy)))
            _set_rate(table, other, slot, imitation_ceiling(rules, Contest(yy, yx, xy, xx)))
            table.pull[slot] += table.count[other] * table.units[other, slot]
    return slot


@inlined
def _set_rate(table: Record, focal: int, model: int, probability: float) -> None:
    table.ceiling[model, focal] = probability
    table.units[model, focal] = table.units_of[focal, model] = math.ceil(probability * _UNITS)


@allocating
def _census(table: Record, kinds: Records) -> Records:
    population = np.empty(SLOTS - _free_slots(table), POPULATION)
    present = 0
    for slot in range(SLOTS):
        if table.count[slot]:
            population[present].id, population[present].count = kinds[slot].id, table.count[slot]
            present += 1
    return population
