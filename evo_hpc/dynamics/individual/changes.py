"""The three kinds of step in `individual`, and what follows when a member changes its strategy."""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import choose, local_copy
from evo_hpc.compiler.jit import Id, Record, inlined, kernel
from evo_hpc.compiler.spans import span_of, view
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.individual import discord
from evo_hpc.dynamics.individual.arrivals import RECEPTION, arrive_by_cache, arrive_in_lanes
from evo_hpc.dynamics.individual.members import (
    MEMBERS,
    Shares,
    burden,
    changed,
    counts_of,
    gains,
    is_cramped,
    kind_of_member,
    kind_playing,
    kinds_of,
    meeting,
    payoff_of,
    trim,
    vacancy,
)
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.bounds import LUCK_ERROR, most_luck
from evo_hpc.game.rules import payoff_over_p
from evo_hpc.model.names import ALLD

_ALLD = np.uint64(ALLD)
_WORK_OF_ARRIVAL = 128
SOCIETY = np.dtype(
    [
        ("reception", RECEPTION),
        ("members", MEMBERS),
        ("discord", span_of("i8")),
        # Sums over the pairs of members that share a group. Each epoch works them out afresh.
        ("cc", "f8"),
        ("mixed", "f8"),  # CD or DC
        # And their sums over the epoch's states, up to `since`.
        ("all_cc", "f8"),
        ("all_mixed", "f8"),
        ("since", "i8"),
        ("with_initial", "i8"),  # members
        ("work", "i8"),  # done in this epoch, in units of about a nanosecond
        ("work_of_pair", "i8"),
    ],
    align=True,
)


@inlined
def imitate_within(world: Record, society: Record) -> None:
    """Of two members with different strategies, one takes the other's.

    The probabilities that each would copy the other add up to 1. So half of the steps that pick the
    two change something, and this is one of those.
    """
    rules, members, tree = world.rules, society.members, view(society.discord)
    chance = uniform(world.stream)
    index, x, y = discord.pick(tree, members, rules.N, world.stream)
    group = view(members.groups)[np.uint64(index)]
    kinds = kinds_of(members, group)

    cc, cd, dc = gained = gains(members, group, x, y)
    # Nobody plays themselves.
    lead = changed(gained, meeting(members, group, x, x), meeting(members, group, y, y))
    earned = payoff_over_p(rules, *lead)
    if rules.memory_cost:
        earned += (rules.N - 1) * (burden(rules, kinds[x]) - burden(rules, kinds[y]))
    x_copies = _copies(rules.sigma_in / (rules.N - 1) * earned, chance)
    old, new, sign = choose(x_copies, x, y), choose(x_copies, y, x), 2.0 * x_copies - 1.0
    _convert(world, society, index, old, new, (sign * cc, sign * cd, sign * dc), books.IMITATION)


@kernel
def imitate_across(world: Record, society: Record) -> None:
    rules, members = world.rules, society.members
    index, other = below(world.stream, rules.M), below(world.stream, rules.M - 1)
    here = view(members.groups)[np.uint64(index)]
    there = view(members.groups)[np.uint64(other + (other >= index))]
    focal = kind_of_member(counts_of(members, here), below(world.stream, rules.N))
    model = kind_of_member(counts_of(members, there), below(world.stream, rules.N))
    strategy = kinds_of(members, there)[np.uint64(model)].traits.id
    society.work += there.size + here.size
    if strategy != kinds_of(members, here)[np.uint64(focal)].traits.id:
        lead = payoff_of(rules, members, there, model) - payoff_of(rules, members, here, focal)
        if _copies(rules.sigma_out * lead, uniform(world.stream)):
            _adopt(world, society, index, focal, strategy, books.IMITATION)


@inlined
def mutate(world: Record, society: Record) -> None:
    members, index = society.members, below(world.stream, world.rules.M)
    group = view(members.groups)[np.uint64(index)]
    focal = kind_of_member(counts_of(members, group), below(world.stream, world.rules.N))
    mutant = draw(world.mutants, world.stream)
    if mutant != kinds_of(members, group)[np.uint64(focal)].traits.id:
        _adopt(world, society, index, focal, mutant, books.MUTATION)


@inlined
def per_member(rules: Record, cc: float, mixed: float) -> tuple[float, float]:
    """From sums over pairs to sums over members, of their shares of CC and CD."""
    return max(cc, 0.0) * 2 / (rules.N - 1), max(mixed, 0.0) / (rules.N - 1)  # rounding stops at 0


@inlined
def book_play(society: Record, now: int) -> None:
    society.all_cc += society.cc * (now - society.since)
    society.all_mixed += society.mixed * (now - society.since)
    society.since = now


@inlined
def _copies(advantage: float, chance: float) -> bool:
    """With probability 1 / (1 + exp(−advantage)). Only a close call needs a logarithm."""
    hurdle = most_luck(chance) - most_luck(1 - chance)
    if abs(advantage - hurdle) < LUCK_ERROR:
        hurdle = math.log(1 / chance - 1)
    return advantage > hurdle


@kernel
def _adopt(world: Record, society: Record, index: int, old: int, strategy: Id, cause: int) -> None:
    """A member takes a strategy from outside its group."""
    members = society.members
    group = view(members.groups)[np.uint64(index)]
    is_fresh = cause == books.MUTATION and world.mutants.stochastic and strategy != _ALLD
    new = -1 if is_fresh else kind_playing(kinds_of(members, group), strategy)
    if new < 0:
        new = vacancy(members, group)
        if society.reception.hosts.length:
            arrive_in_lanes(world, society.reception, members, group, new, strategy)
        else:
            arrive_by_cache(world, members, group, new, strategy)
        society.work += _WORK_OF_ARRIVAL + society.work_of_pair * (group.size + 2)
        if is_cramped(members):
            world.ledger.epoch_end = world.ledger.step
    _convert(world, society, index, old, new, gains(members, group, old, new), cause)


@inlined
def _convert(
    world: Record,
    society: Record,
    index: int,
    old: int,
    new: int,
    gained: Shares,
    cause: int,
) -> None:
    """One member of a group changes its kind. `gained` is from `gains`."""
    ledger, members, now = world.ledger, society.members, books.states_before(world.ledger)
    group = local_copy(view(members.groups)[np.uint64(index)])
    counts, kinds = counts_of(members, group), kinds_of(members, group)
    loser, gainer = kinds[np.uint64(old)], kinds[np.uint64(new)]
    left, joined = counts[np.uint64(old)] - 1, counts[np.uint64(new)]
    # It does not meet its former self.
    cc, cd, dc = changed(
        gained, meeting(members, group, old, old), meeting(members, group, new, old)
    )

    book_play(society, now)
    society.cc, society.mixed = society.cc + cc, society.mixed + (cd + dc)
    discord.add(view(society.discord), index, 2 * (left - joined))
    counts[np.uint64(old)], counts[np.uint64(new)] = left, joined + 1
    loser.tenure, gainer.tenure = loser.tenure + now, gainer.tenure - now
    ledger.sums.takeovers[np.uint64(books.takeover(loser.traits, gainer.traits, cause))] += 1
    society.work += group.size

    if ledger.initial_is_present:
        society.with_initial += gainer.traits.id == ledger.initial
        society.with_initial -= loser.traits.id == ledger.initial
        if not society.with_initial:
            books.note_loss_of_initial(ledger)
    if not left:
        books.credit_traits(world, loser.traits, loser.tenure)
        loser.tenure = 0
        trim(members, view(members.groups)[np.uint64(index)])
