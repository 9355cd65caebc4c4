"""`grouped`: skip the steps in which nothing can happen.

The groups of a *common* strategy are only counted, and the others are *listed* one by one: see
`groups.py`. A *trial* draws particular groups, and may fail.

Three kinds of step are candidates for a change, and the wait for the next is geometric:
- a draw from the `transitions` among the common strategies;
- the trial of a mutation, unless the transitions include those;
- the trial of an imitation by or of one of the first `sampled_groups`, which cover the listed ones.

Their probabilities are upper bounds, which a *refit* adapts to the population from time to time.
Where they would add up to more than 1, every step is a trial.

There are M groups, and a step is a mutation with probability r. An *epoch* is a fixed amount of
work, and the *ledger* has the clock and the sums behind the averages. Each transition has an
*interval* of the draw, which is long enough while no strategy's count of groups passes its *cap*.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_each_at
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import traits_of
from evo_hpc.dynamics.grouped.clock import CLOCK, SUPPLY, draw_candidate, set_probability
from evo_hpc.dynamics.grouped.groups import (
    ENTRY,
    FIRST_LISTED,
    GROUPS,
    add_common,
    add_times_to_ledger,
    choice_of_common,
    count_strategies,
    drop_common,
    has_lost_initial,
    load_groups,
    should_be_common,
    traits_at,
)
from evo_hpc.dynamics.grouped.imitations import IMITATIONS, try_imitation
from evo_hpc.dynamics.grouped.mutations import (
    MUTATIONS,
    note_promotion,
    set_ceiling,
    set_up_mutations,
    try_mutation,
)
from evo_hpc.dynamics.grouped.transitions import (
    TRANSITIONS,
    add_changes_to_ledger,
    extend_intervals,
    lay_out_intervals,
    move_last_rates,
    set_rates,
    try_common_mutation,
    try_transition,
)
from evo_hpc.dynamics.invasion import BLOCK, highest_fixation
from evo_hpc.dynamics.ledger import note_loss_of_initial
from evo_hpc.dynamics.population import Population, commonest_first, population_of
from evo_hpc.dynamics.randomness import below
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot
from evo_hpc.model.observables import POPULATION

Workspace: TypeAlias = Record

STATE, first_state = POPULATION, population_of

# The unit of work is one draw from the transitions.
_WORK_PER_EPOCH = 1 << 21
_COST_OF_TRIAL = 5
_COST_OF_REFIT = 8  # Each interval of a new layout costs 1 more.
# With many groups, a refit is due after so many candidates, and 20 more for each interval.
_REFIT_SPACING = 256

_WORKSPACE = np.dtype(
    [
        ("supply", SUPPLY),
        ("mutations", MUTATIONS),
        ("clock", CLOCK),
        # A draw below the first is a transition, and else one below the second is a mutation.
        ("transitions_end", "f8"),
        ("mutations_end", "f8"),
        # Fewer listed groups than this call for a refit. It is 1 if mutations are so rare that an
        # emptied list will stay empty for long, and otherwise 0.
        ("least_listed", "i8"),
        ("work_left", "i8"),  # The epoch ends when this runs out.
        ("until_promotion", "i8"),  # After so many imitations, a listed strategy may become common.
        ("since_pool_filled", "i8"),  # So many mutations have been tried since then.
        ("groups", GROUPS),
        ("imitations", IMITATIONS),
        ("transitions", TRANSITIONS),
    ],
    align=True,
)


def run_epoch(worlds: NDArray[World], population: Population) -> Population:
    """Run an epoch from a population that lists its commonest strategy first."""
    # One entry after a full list takes what `changes.py` writes when nothing happens.
    workspaces, entries = aligned_zeros(1, _WORKSPACE), FIRST_LISTED + worlds["rules"]["M"][0] + 1
    groups, choice = workspaces[0]["groups"], choice_of_common(worlds[0])
    arrays = {"entries": np.zeros(entries, ENTRY)}
    point_each_at(groups, arrays)
    groups["all_are_common"], groups["is_sparse"], groups["least_common_count"] = choice
    set_up_mutations(worlds[0], workspaces[0]["mutations"])
    return commonest_first(_run_epoch(worlds, workspaces, population.copy()))


@entry_point
def _run_epoch(
    worlds: NDArray[World], workspaces: NDArray[Workspace], population: Population
) -> Population:
    """Load the groups, take the epoch's steps and snapshots, and return the new population."""
    world, work = worlds[0], workspaces[0]
    ledger, groups = world.ledger, work.groups
    load_groups(world, groups, population)
    for common in range(0 if groups.all_are_common else groups.common):
        set_rates(world, groups, work.transitions, common)
    work.work_left = max(_WORK_PER_EPOCH // world.cost_of_play, 16 * groups.listed)
    work.clock.step, work.clock.last_step = ledger.step, ledger.steps
    _refit(world, work)

    while ledger.step < ledger.epoch_end:
        _advance(world, work, next_pause(world))
        if snapshot_is_due(world):
            take_snapshot(world, count_strategies(groups))
    add_changes_to_ledger(world, groups, work.transitions)
    add_times_to_ledger(world, groups)
    return count_strategies(groups)


@kernel
def _advance(world: World, work: Workspace, until: int) -> None:
    """Act on each candidate up to the step `until`, or to the end of the epoch."""
    ledger, groups, transitions = world.ledger, work.groups, work.transitions
    clock, last_step = local_copy(work.clock), min(until, ledger.epoch_end)
    first_step = ledger.epoch_start + 1
    while clock.step <= last_step:
        step, draw = clock.step, clock.draw
        # The next candidate is drawn first, so that the processor soon learns of which kind it is.
        draw_candidate(world, clock, work.supply)
        if draw < work.transitions_end:
            still_fits = try_transition(groups, transitions, draw, step - first_step)
        else:
            ledger.step = step
            still_fits = _run_trial(world, work, draw) and not has_lost_initial(groups)
        if not still_fits or clock.until_refit <= 0:
            ledger.step = clock.step = step
            copy_record(work.clock, clock)
            _refit(world, work)
            copy_record(clock, work.clock)
            last_step = min(until, ledger.epoch_end)
    copy_record(work.clock, clock)
    ledger.step = last_step


@inlined
def _run_trial(world: World, work: Workspace, draw: float) -> bool:
    """Try a mutation or an imitation, and say whether the bounds still fit the population."""
    groups, imitations, transitions = work.groups, work.imitations, work.transitions
    work.work_left -= _COST_OF_TRIAL
    if draw >= work.mutations_end:
        gainer = try_imitation(world, groups, imitations)
        work.until_promotion -= 1
        if work.until_promotion <= 0 and _try_promotion(world, work):
            return False
    elif groups.all_are_common:
        loser, gainer = try_common_mutation(world, groups, transitions, work.mutations.share_tried)
        if groups.count[loser] < transitions.floor[loser]:
            return False
    else:
        gainer = try_mutation(world, groups, work.mutations)
        if world.mutator.is_used and _has_filled_pool(world, work):
            world.ledger.epoch_end = world.ledger.step
            return False  # `_advance` looks at the epoch's end only after a refit.
    place = np.uint64(gainer)
    is_below_cap = (groups.count[place] <= transitions.cap[place]) | imitations.cover_everything
    return bool(is_below_cap and work.least_listed <= groups.listed <= imitations.sampled_groups)


@inlined
def _has_filled_pool(world: World, work: Workspace) -> bool:
    """Count a mutation, and say whether the epoch must end since the pool is full.

    The mutants that have filled it must first have their turn. To drop them would favour those that
    need no place in the pool.
    """
    work.since_pool_filled += world.cache.space.pool.room < 0
    return bool(work.since_pool_filled > 2 * BLOCK)


@kernel
def _try_promotion(world: World, work: Workspace) -> bool:
    """Make a random listed group's strategy common if it should be, and say whether it was."""
    groups = work.groups
    work.until_promotion = 8 + groups.listed
    if not groups.listed:
        return False
    strategy = traits_at(groups, FIRST_LISTED + below(world.stream, groups.listed)).id
    if not should_be_common(world, groups, strategy):
        return False
    common = add_common(world, groups, traits_of(world.cache, strategy))
    set_rates(world, groups, work.transitions, common)
    note_promotion(work.mutations, strategy)
    return True


@kernel
def _refit(world: World, work: Workspace) -> None:
    """Drop the strategies that have died out, fit all bounds, and draw the next candidate anew."""
    ledger, groups, transitions, clock = world.ledger, work.groups, work.transitions, work.clock
    # A refit that is merely due may also lower the caps, and end the epoch.
    is_due = clock.until_refit <= 0
    afresh = is_due or groups.is_sparse or transitions.active_count != groups.common
    if has_lost_initial(groups):
        note_loss_of_initial(ledger)
        groups.initial, afresh = 0, True
    if not groups.all_are_common:
        for common in range(groups.common - 1, -1, -1):
            if not groups.count[common]:
                add_changes_to_ledger(world, groups, transitions)
                drop_common(world, groups, common)
                move_last_rates(groups, transitions, common)
                afresh = True
    if afresh or not extend_intervals(world, groups, transitions):
        lay_out_intervals(world, groups, transitions)
        work.work_left -= transitions.intervals.size
    _fit_trials(world, work)
    _set_clock(world, work)

    work.work_left -= _COST_OF_REFIT
    if is_due:
        if work.work_left <= 0:
            ledger.epoch_end = ledger.step
        # With few groups, refits come sooner: such groups are soon all alike again, and then stale
        # bounds waste most of the candidates.
        clock.until_refit = min(_REFIT_SPACING, 3 * world.rules.M) + 20 * transitions.intervals.size
        work.work_left -= clock.until_refit
    draw_candidate(world, clock, work.supply)


@inlined
def _fit_trials(world: World, work: Workspace) -> None:
    """Choose how many groups are sampled for imitations, and which mutations are tried."""
    groups, imitations = work.groups, work.imitations
    if groups.all_are_common:
        imitations.sampled_groups = 0
        work.mutations.share_tried = work.transitions.most_mean_fixation * groups.is_sparse
        return
    r, M, listed = world.rules.r, world.rules.M, groups.listed
    # Some more groups are sampled than are listed, so that the list can grow without a refit.
    room = int(math.sqrt(listed + min(r * M, 1.0)) + 0.5 * (listed > 0))
    if not listed <= imitations.sampled_groups <= listed + 2 * room:
        imitations.sampled_groups = min(listed + room, M)
    work.least_listed = listed > 0 and r * M < 1
    # The ceiling of the first common strategy serves for those after it, as far as it holds.
    ceiling, others, is_covered = highest_fixation(world, traits_at(groups, 0)), 0, True
    for common in range(1, groups.common):
        is_covered &= highest_fixation(world, traits_at(groups, common)) <= ceiling
        others += 0 if is_covered else work.transitions.cap[common]
    set_ceiling(world, work.mutations, ceiling, min(others + imitations.sampled_groups, M))


@inlined
def _set_clock(world: World, work: Workspace) -> None:
    """Set the clock's rate to the sum for the three kinds of candidate, but to at most 1."""
    r, M, imitations = world.rules.r, world.rules.M, work.imitations
    work.transitions_end = work.transitions.intervals.total
    work.mutations_end = work.transitions_end + r * work.mutations.share_tried
    probability = work.mutations_end + (1 - r) * (imitations.sampled_groups / M)
    imitations.cover_everything = probability > 1
    if imitations.cover_everything:
        set_ceiling(world, work.mutations, 1.0, M)
        imitations.sampled_groups = M
        work.transitions_end, work.mutations_end, probability = 0.0, r, 1.0
    set_probability(work.clock, probability)
