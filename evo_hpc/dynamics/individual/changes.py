"""The three sorts of step in `individual`, and what follows when a member changes its strategy.

A member is known only by its group's index and its *kind*, which numbers the strategies within that
group: see `members.py`. The *focal* member may change, and the *model* is the one that it looks at.

There are M groups of N members. A *mixed pair* is two members of a group with different strategies.
The *ledger* has the sums behind the averages, over *states*: the population after each step. An
*epoch* ends once its work has reached a fixed *cost*.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import choose, local_copy
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import span_of, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.individual import mixed_pairs
from evo_hpc.dynamics.individual.arrivals import GROUP_IN_LANES, arrive_by_cache, arrive_in_lanes
from evo_hpc.dynamics.individual.members import (
    MEMBERS,
    cost_of_kind,
    counts_of,
    free_kind,
    is_out_of_room,
    kind_of_member,
    kind_playing,
    kinds_of,
    outcomes_of,
    payoff_of,
    plus_difference,
    share_differences,
    trim,
)
from evo_hpc.dynamics.ledger import (
    IMITATION,
    MUTATION,
    add_traits,
    follow_initial,
    states_before,
    takeover_index,
)
from evo_hpc.dynamics.mutator import draw_ahead, end_epoch_if_pool_is_full, mutant_of
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fitness import copies
from evo_hpc.game.rules import Rules, Shares, payoff_over_p
from evo_hpc.game.space import Key
from evo_hpc.model.limits import MIXED_STRATEGIES
from evo_hpc.model.names import ALLD

Individuals: TypeAlias = Record

_ALLD = np.uint64(ALLD)
# A strategy that is new to a group adds this to the cost, besides its pairs.
_COST_OF_ARRIVAL = 128
INDIVIDUALS = np.dtype(
    [
        ("lanes", GROUP_IN_LANES),
        ("members", MEMBERS),
        ("mixed_pairs", span_of("i8")),
        # These shares of outcomes are summed over the pairs of members that share a group. Each
        # epoch begins by summing them afresh.
        ("cc", "f8"),
        ("cd_or_dc", "f8"),
        # And these are their sums over the epoch's states, up to the state `since`.
        ("all_cc", "f8"),
        ("all_cd_or_dc", "f8"),
        ("since", "i8"),
        ("with_initial", "i8", MIXED_STRATEGIES),  # So many members play each initial strategy.
        ("cost", "i8"),  # This counts the epoch's work, in units of about a nanosecond.
        ("cost_of_pair", "i8"),  # To solve or look up one pair costs so much.
    ],
    align=True,
)


@inlined
def imitate_within(world: World, individuals: Individuals) -> None:
    """Draw two members of a group with different strategies, and let one take the other's.

    The probabilities that each would copy the other add up to 1. So half of the steps that pick the
    two change something. The caller has skipped the other half, so one of the two always copies.
    """
    rules, members, tree = world.rules, individuals.members, view(individuals.mixed_pairs)
    threshold = uniform(world.stream)
    index, x, y = mixed_pairs.pick(tree, members, rules.N, world.stream)
    group = view(members.groups)[np.uint64(index)]
    kinds = kinds_of(members, group)

    cc, cd, dc = differences = share_differences(members, group, x, y)
    # `lead` is y's shares less x's, summed over their co-players. Nobody plays themselves, so each
    # one's play against its own kind is taken out once.
    lead = plus_difference(
        differences, outcomes_of(members, group, x, x), outcomes_of(members, group, y, y)
    )
    earned = payoff_over_p(rules, *lead)
    if rules.memory_cost:
        earned += (rules.N - 1) * (cost_of_kind(rules, kinds[x]) - cost_of_kind(rules, kinds[y]))
    x_copies = copies(rules.sigma_in / (rules.N - 1) * earned, threshold)
    old, new, sign = choose(x_copies, x, y), choose(x_copies, y, x), 2.0 * x_copies - 1.0
    _convert(world, individuals, index, old, new, (sign * cc, sign * cd, sign * dc), IMITATION)


@kernel
def imitate_across(world: World, individuals: Individuals) -> None:
    """Let a random member look at one of another group, and perhaps copy its strategy."""
    rules, members = world.rules, individuals.members
    index, other = below(world.stream, rules.M), below(world.stream, rules.M - 1)
    here = view(members.groups)[np.uint64(index)]
    there = view(members.groups)[np.uint64(other + (other >= index))]
    focal = kind_of_member(counts_of(members, here), below(world.stream, rules.N))
    model = kind_of_member(counts_of(members, there), below(world.stream, rules.N))
    strategy = kinds_of(members, there)[np.uint64(model)].traits.id
    individuals.cost += there.kind_count + here.kind_count
    if strategy != kinds_of(members, here)[np.uint64(focal)].traits.id:
        lead = payoff_of(rules, members, there, model) - payoff_of(rules, members, here, focal)
        if copies(rules.sigma_out * lead, uniform(world.stream)):
            _adopt(world, individuals, index, focal, strategy, IMITATION)


@inlined
def mutate(world: World, individuals: Individuals) -> None:
    """Give a random member a mutant's strategy."""
    members, index = individuals.members, below(world.stream, world.rules.M)
    group = view(members.groups)[np.uint64(index)]
    focal = kind_of_member(counts_of(members, group), below(world.stream, world.rules.N))
    parent = kinds_of(members, group)[np.uint64(focal)].traits.id
    mutant = mutant_of(world, parent, draw_ahead(world))
    end_epoch_if_pool_is_full(world)
    if mutant != parent:
        _adopt(world, individuals, index, focal, mutant, MUTATION)


@inlined
def per_member(rules: Rules, cc: float, cd_or_dc: float) -> tuple[float, float]:
    """Turn sums over pairs into sums over members, of their shares of CC and CD.

    Rounding can take a sum below 0, which is cut off.
    """
    return max(cc, 0.0) * 2 / (rules.N - 1), max(cd_or_dc, 0.0) / (rules.N - 1)


@inlined
def add_up_outcomes(individuals: Individuals, now: int) -> None:
    """Add the present outcomes to the epoch's sums, for all states up to `now`."""
    individuals.all_cc += individuals.cc * (now - individuals.since)
    individuals.all_cd_or_dc += individuals.cd_or_dc * (now - individuals.since)
    individuals.since = now


@kernel
def _adopt(
    world: World, individuals: Individuals, index: int, old: int, strategy: Key, cause: int
) -> None:
    """Give a member of the kind `old` a strategy that comes from outside its group."""
    members = individuals.members
    group = view(members.groups)[np.uint64(index)]
    is_new = cause == MUTATION and world.shortcuts.mutants_are_new and strategy != _ALLD
    new = -1 if is_new else kind_playing(kinds_of(members, group), strategy)
    if new < 0:
        new = free_kind(members, group)
        if world.skips_cache:
            arrive_in_lanes(world, individuals.lanes, members, group, new, strategy)
        else:
            arrive_by_cache(world, members, group, new, strategy)
        individuals.cost += _COST_OF_ARRIVAL + individuals.cost_of_pair * (group.kind_count + 2)
        if is_out_of_room(members):
            world.ledger.epoch_end = world.ledger.step
    _convert(
        world, individuals, index, old, new, share_differences(members, group, old, new), cause
    )


@inlined
def _convert(
    world: World,
    individuals: Individuals,
    index: int,
    old: int,
    new: int,
    differences: Shares,
    cause: int,
) -> None:
    """Change one member's kind, given the `share_differences` of the two, and update all sums."""
    ledger, members, now = world.ledger, individuals.members, states_before(world.ledger)
    group = local_copy(view(members.groups)[np.uint64(index)])
    counts, kinds = counts_of(members, group), kinds_of(members, group)
    loser, gainer = kinds[np.uint64(old)], kinds[np.uint64(new)]
    left, joined = counts[np.uint64(old)] - 1, counts[np.uint64(new)]
    # The member does not meet its former self, whom `differences` counts as a co-player.
    cc, cd, dc = plus_difference(
        differences, outcomes_of(members, group, old, old), outcomes_of(members, group, new, old)
    )

    add_up_outcomes(individuals, now)
    individuals.cc, individuals.cd_or_dc = individuals.cc + cc, individuals.cd_or_dc + (cd + dc)
    mixed_pairs.add(view(individuals.mixed_pairs), index, 2 * (left - joined))
    counts[np.uint64(old)], counts[np.uint64(new)] = left, joined + 1
    loser.time, gainer.time = loser.time + now, gainer.time - now
    ledger.sums.takeovers[np.uint64(takeover_index(loser.traits, gainer.traits, cause))] += 1
    individuals.cost += group.kind_count

    if ledger.initial_is_present:
        follow_initial(world, individuals.with_initial, loser.traits.id, gainer.traits.id)
    if not left:
        add_traits(world, loser.traits, loser.time)
        loser.time = 0
        trim(members, view(members.groups)[np.uint64(index)])
