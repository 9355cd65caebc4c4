"""`well_mixed` and `rare_mutation`: each step, a mutant replaces the only strategy or is lost.

Mutants are drawn a block ahead, one for each step, and judged some at a time. `new_mutants` does
that for those that seldom come twice, and `cached_mutants` for all others.

The only strategy is the *resident*. Its *traits* are its key (called `id`), self-play, memory and
class. An *epoch* is some milliseconds of steps, and the *ledger* has the clock and the sums behind
the averages. Strategies are *few* if at most 64 can arise.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Record, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, Traits, cancel_expected, traits_of
from evo_hpc.dynamics.ledger import (
    MUTATION,
    add_time_played,
    note_abundance_index,
    note_loss_of_initial,
    states_before,
    states_so_far,
    takeover_index,
)
from evo_hpc.dynamics.mutants import has_few_strategies
from evo_hpc.dynamics.mutator import end_epoch_if_pool_is_full
from evo_hpc.dynamics.one_resident import cached_mutants, new_mutants
from evo_hpc.dynamics.population import Population, population_of
from evo_hpc.dynamics.resident_log import log_resident
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot
from evo_hpc.game.space import Key
from evo_hpc.model.observables import POPULATION

Workspace: TypeAlias = Record

STATE, first_state = POPULATION, population_of

_STEPS_PER_EPOCH, _STEPS_PER_EPOCH_WITHOUT_CACHE = 1 << 14, 1 << 18
# So many mutants are drawn at once. Results depend on it only where a full pool ends an epoch.
_BLOCK = 256
# The look-ahead is how many mutants are judged at once. Work on those after a winner is wasted, so
# it grows with the number of steps that the resident has lasted.
_SHORTEST_LOOK_AHEAD, _LONGEST_LOOK_AHEAD = 4, 64
_PER_ROOT_OF_STAY = 3  # The square root balances that waste against the cost of each new look.

_WORKSPACE = np.dtype(
    [
        ("new", new_mutants.BLOCK),  # If the world `skips_cache`, this takes the place of `cached`.
        ("resident", TRAITS),
        ("resident_since", "i8"),  # So many of the epoch's steps had ended before it came.
        ("takeovers", "i8"),  # The epoch has had so many.
        ("block_size", "i8"),
        ("drawn", "i8"),  # So many mutants are in the block.
        ("next", "i8"),  # This is the first of them that has not had its step.
        ("cached", span_of(cached_mutants.MUTANT)),
    ],
    align=True,
)


def run_epoch(worlds: NDArray[World], population: Population) -> Population:
    """Allocate a block of mutants, which kernels cannot do, and run an epoch."""
    workspaces = aligned_zeros(1, _WORKSPACE)
    work: Workspace = workspaces[0]
    work["block_size"] = _BLOCK
    # The workspace only points at the block's arrays, so `_kept` holds them until the epoch ends.
    if worlds[0]["skips_cache"]:
        _kept = new_mutants.set_up(worlds[0], work["new"], _BLOCK)
    else:
        _kept = point_each_at(work, {"cached": np.zeros(_BLOCK, cached_mutants.MUTANT)})
    return _run_epoch(worlds, workspaces, population.copy())


@entry_point
def _run_epoch(
    worlds: NDArray[World], workspaces: NDArray[Workspace], population: Population
) -> Population:
    """Take the epoch's steps and snapshots, and return the population with its last resident."""
    world, work = worlds[0], workspaces[0]
    ledger = world.ledger
    steps = _STEPS_PER_EPOCH_WITHOUT_CACHE if world.skips_cache else _STEPS_PER_EPOCH
    ledger.epoch_end = min(ledger.epoch_end, ledger.step + steps // world.cost_of_play)
    _set_resident(world, work, traits_of(world.cache, population[0].id))
    if not ledger.step:
        log_resident(world, work.resident)

    while ledger.step < ledger.epoch_end:
        _advance(world, work, next_pause(world))
        population[0].id = work.resident.id
        if snapshot_is_due(world):
            take_snapshot(world, population)
    age = states_so_far(ledger) - work.resident_since
    add_time_played(world, work.resident, world.rules.M * age)
    return population


@kernel
def _advance(world: World, work: Workspace, until: int) -> None:
    """Take steps up to the step `until`, or to the end of the epoch."""
    ledger = world.ledger
    while ledger.step < min(until, ledger.epoch_end):
        if work.next == work.drawn:
            _draw_mutants(world, work)
        first = work.next
        last = min(_end_of_look_ahead(world, work), work.drawn, first + until - ledger.step)
        winner = _first_winner(world, work, first, last)
        work.next = min(winner + 1, last)
        ledger.step += work.next - first
        if winner < last:
            _replace_resident(world, work, traits_of(world.cache, _winner_at(world, work, winner)))


@kernel
def _draw_mutants(world: World, work: Workspace) -> None:
    """Fill the block with one mutant for each of the next steps, but none beyond the epoch."""
    work.next, work.drawn = 0, min(work.block_size, world.ledger.epoch_end - world.ledger.step)
    if world.skips_cache:
        new_mutants.draw_mutants(world, work.new, work.drawn)
    else:
        cached_mutants.draw_mutants(world, view(work.cached)[: work.drawn])


@inlined
def _end_of_look_ahead(world: World, work: Workspace) -> int:
    """Return the place in the block up to which mutants are judged against this resident."""
    if has_few_strategies(world) and not world.mutator.is_used:
        return int(work.drawn)
    age = states_so_far(world.ledger) - work.resident_since
    if not world.skips_cache:
        return int(work.next + min(_SHORTEST_LOOK_AHEAD + age, _LONGEST_LOOK_AHEAD))
    # Every pair is solved, so look less far, and by whole vectors.
    length = age // 4 + LANES
    if world.mutator.reads_parent:  # Successive residents then last about equally long.
        mean_stay = states_so_far(world.ledger) / (work.takeovers + 1)
        length = int(_PER_ROOT_OF_STAY * math.sqrt(mean_stay))
    double_vectors = min(length, _LONGEST_LOOK_AHEAD) // (2 * LANES)
    return int((work.next // LANES + max(2 * double_vectors, 1)) * LANES)


@inlined
def _first_winner(world: World, work: Workspace, first: int, last: int) -> int:
    """Return the place of the first of these mutants that takes over, or `last` if none does."""
    if world.skips_cache:
        return new_mutants.first_winner(world, work.new, work.resident, first, last)
    return first + cached_mutants.first_winner(world, work.resident, view(work.cached)[first:last])


@inlined
def _winner_at(world: World, work: Workspace, place: int) -> Key:
    """Return the key of the mutant at this place in the block, which has just won."""
    return work.new.winner if world.skips_cache else view(work.cached)[place].key


@kernel
def _replace_resident(world: World, work: Workspace, winner: Traits) -> None:
    """Enter the old resident's time and the takeover in the ledger, and install the winner."""
    ledger, groups, now = world.ledger, world.rules.M, states_before(world.ledger)
    add_time_played(world, work.resident, groups * (now - work.resident_since))
    ledger.sums.takeovers[takeover_index(work.resident, winner, MUTATION)] += groups
    if ledger.initial_is_present:
        note_loss_of_initial(ledger)
    _set_resident(world, work, winner)
    log_resident(world, work.resident)
    work.resident_since, work.takeovers = now, work.takeovers + 1
    end_epoch_if_pool_is_full(world)


@inlined
def _set_resident(world: World, work: Workspace, resident: Traits) -> None:
    """Make these the traits of the resident, and prepare the block for meeting it."""
    if world.skips_cache:
        new_mutants.set_resident(world, work.new, resident)
    elif has_few_strategies(world):
        # The index is noted before the traits are copied, so that the cache's slot keeps it too.
        note_abundance_index(world, resident)
    else:
        cancel_expected(world.cache)  # The queued pairs were those of the old resident.
    copy_record(work.resident, resident)
