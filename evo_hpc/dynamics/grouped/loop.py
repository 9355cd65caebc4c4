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

from evo_hpc.compiler.jit import Record, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, traits_of
from evo_hpc.dynamics.grouped.clock import CLOCK, draw_candidate, set_probability
from evo_hpc.dynamics.grouped.groups import (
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
)
from evo_hpc.dynamics.grouped.transitions import (
    TRANSITIONS,
    add_takeovers_to_ledger,
    follow_transitions,
    lay_out_intervals,
    move_last_rates,
    set_rates,
    try_common_mutation,
)
from evo_hpc.dynamics.grouped.trials import TRIALS, try_imitation, try_mutation
from evo_hpc.dynamics.invasion import highest_fixation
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
_COST_OF_REFIT = 8  # Each interval costs 1 more.
# With many groups, a refit is due after so many candidates, and 14 more for each interval.
_REFIT_SPACING = 256

_WORKSPACE = np.dtype(
    [
        ("clock", CLOCK),
        ("mutations_end", "f8"),  # A draw below this is a transition or a mutation.
        # Fewer listed groups than this call for a refit. It is 1 if mutations are so rare that an
        # emptied list will stay empty for long, and otherwise 0.
        ("least_listed", "i8"),
        ("work_left", "i8"),  # The epoch ends when this runs out.
        ("until_promotion", "i8"),  # After so many imitations, a listed strategy may become common.
        ("groups", GROUPS),
        ("trials", TRIALS),
        ("transitions", TRANSITIONS),
    ],
    align=True,
)


def run_epoch(worlds: NDArray[World], population: Population) -> Population:
    """Run an epoch from a population that lists its commonest strategy first."""
    workspaces, entries = np.zeros(1, _WORKSPACE), FIRST_LISTED + worlds["rules"]["M"][0]
    groups, choice = workspaces[0]["groups"], choice_of_common(worlds[0])
    arrays = {"traits": np.empty(entries, TRAITS), "time": np.empty(entries, np.int64)}
    point_each_at(groups, arrays)
    groups["all_are_common"], groups["is_sparse"], groups["least_common_count"] = choice
    return commonest_first(_run_epoch(worlds, workspaces, population.copy()))


@entry_point
def _run_epoch(
    worlds: NDArray[World], workspaces: NDArray[Workspace], population: Population
) -> Population:
    """Load the groups, take the epoch's steps and snapshots, and return the new population."""
    world, work = worlds[0], workspaces[0]
    ledger, groups = world.ledger, work.groups
    load_groups(world, groups, population)
    for common in range(groups.common):
        set_rates(world, groups, work.transitions, common)
    work.work_left = max(_WORK_PER_EPOCH // world.cost_of_play, 16 * groups.listed)
    work.clock.step, work.clock.last_step = ledger.step, ledger.steps
    _refit(world, work)
    draw_candidate(work.clock, world.stream)

    while ledger.step < ledger.epoch_end:
        _advance(world, work, next_pause(world))
        if snapshot_is_due(world):
            take_snapshot(world, count_strategies(groups))
    add_times_to_ledger(world, groups)
    add_takeovers_to_ledger(world, work.transitions)
    return count_strategies(groups)


@kernel
def _advance(world: World, work: Workspace, until: int) -> None:
    """Act on each candidate up to the step `until`, or to the end of the epoch."""
    ledger, groups, transitions, clock = world.ledger, work.groups, work.transitions, work.clock
    while clock.step <= min(until, ledger.epoch_end):
        ledger.step = clock.step
        if clock.draw < transitions.total:
            if follow_transitions(world, groups, transitions, clock, min(until, ledger.epoch_end)):
                continue
            ledger.step, still_fits = clock.step, False
        else:
            still_fits = _run_trial(world, work)
        if not still_fits or clock.until_refit <= 0 or has_lost_initial(groups):
            _refit(world, work)
        draw_candidate(clock, world.stream)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _run_trial(world: World, work: Workspace) -> bool:
    """Try a mutation or an imitation, and say whether the bounds still fit the population."""
    groups, trials, transitions = work.groups, work.trials, work.transitions
    work.work_left -= _COST_OF_TRIAL
    if work.clock.draw >= work.mutations_end:
        gainer = try_imitation(world, groups, trials)
        work.until_promotion -= 1
        if work.until_promotion <= 0 and _try_promotion(world, work):
            return False
    elif groups.all_are_common:
        loser, gainer = try_common_mutation(world, groups, transitions, trials.share_of_mutations)
        if groups.count[loser] < transitions.floor[loser]:
            return False
    else:
        gainer = try_mutation(world, groups, trials)
    if gainer < 0 or trials.cover_everything:
        return bool(work.least_listed <= groups.listed <= trials.sampled_groups)
    return bool(
        groups.count[gainer] <= transitions.cap[gainer] and groups.listed >= work.least_listed
    )


@kernel
def _try_promotion(world: World, work: Workspace) -> bool:
    """Make a random listed group's strategy common if it should be, and say whether it was."""
    groups = work.groups
    work.until_promotion = 8 + groups.listed
    if not groups.listed:
        return False
    strategy = view(groups.traits)[FIRST_LISTED + below(world.stream, groups.listed)].id
    if not should_be_common(world, groups, strategy):
        return False
    common = add_common(world, groups, traits_of(world.cache, strategy))
    set_rates(world, groups, work.transitions, common)
    return True


@kernel
def _refit(world: World, work: Workspace) -> None:
    """Drop the strategies that have died out, and fit all bounds to the population."""
    ledger, groups, transitions, clock = world.ledger, work.groups, work.transitions, work.clock
    if has_lost_initial(groups):
        note_loss_of_initial(ledger)
        groups.initial = 0
    if not groups.all_are_common:
        for common in range(groups.common - 1, -1, -1):
            if not groups.count[common]:
                drop_common(world, groups, common)
                move_last_rates(groups, transitions, common)
    # A refit that is merely due may also lower the caps, and end the epoch.
    is_due = clock.until_refit <= 0
    lay_out_intervals(world, groups, transitions, is_due or groups.is_sparse)
    _fit_trials(world, work)
    _set_clock(world, work)

    work.work_left -= _COST_OF_REFIT + transitions.size
    if is_due:
        if work.work_left <= 0:
            ledger.epoch_end = ledger.step
        # With few groups, refits come sooner: such groups are soon all alike again, and then stale
        # bounds waste most of the candidates.
        clock.until_refit = min(_REFIT_SPACING, 3 * world.rules.M) + 14 * transitions.size
        work.work_left -= clock.until_refit


@inlined
def _fit_trials(world: World, work: Workspace) -> None:
    """Choose how many groups are sampled for imitations, and which mutations are tried."""
    groups, trials = work.groups, work.trials
    if groups.all_are_common:
        trials.sampled_groups = 0
        trials.share_of_mutations = work.transitions.most_mean_fixation * groups.is_sparse
        return
    r, M, listed = world.rules.r, world.rules.M, groups.listed
    # Some more groups are sampled than are listed, so that the list can grow without a refit.
    room = int(math.sqrt(listed + min(r * M, 1.0)) + 0.5 * (listed > 0))
    if not listed <= trials.sampled_groups <= listed + 2 * room:
        trials.sampled_groups = min(listed + room, M)
    work.least_listed = listed > 0 and r * M < 1
    others = trials.sampled_groups
    for common in range(1, groups.common):
        others += work.transitions.cap[common]
    trials.ceiling = highest_fixation(world, view(groups.traits)[0])
    trials.other_groups = min(others, M)
    trials.share_of_mutations = trials.ceiling + (1 - trials.ceiling) * trials.other_groups / M


@inlined
def _set_clock(world: World, work: Workspace) -> None:
    """Set the clock's rate to the sum for the three kinds of candidate, but to at most 1."""
    r, M, transitions, trials = world.rules.r, world.rules.M, work.transitions, work.trials
    work.mutations_end = transitions.total + r * trials.share_of_mutations
    probability = work.mutations_end + (1 - r) * (trials.sampled_groups / M)
    trials.cover_everything = probability > 1
    if trials.cover_everything:
        trials.sampled_groups, trials.ceiling, trials.share_of_mutations = M, 1.0, 1.0
        transitions.total, work.mutations_end, probability = 0.0, r, 1.0
    set_probability(work.clock, probability)
