"""Who plays what in `grouped`. Groups are interchangeable, so they are kept in a handy order.

Common strategies are *leaders*, whose groups are only counted. The other groups are listed one by
one in the *front*. Groups are numbered front first, and then leader by leader from the last. Each
leader and each group of the front is a *holder*: an entry of the roster, with its traits.
"""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import choose, copy_record
from evo_hpc.compiler.jit import Id, Record, Records, allocating, inlined, kernel
from evo_hpc.compiler.spans import span_of, view
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, expect_traits, traits_of
from evo_hpc.dynamics.population import close_gaps, count_in
from evo_hpc.model.limits import FEW
from evo_hpc.model.observables import POPULATION

LEADERS = FEW  # the roster begins with room for these, and the front follows
_MOST_CHOSEN_LEADERS = 24  # each costs a rate to and from every other
_LONG_STAY = 15  # a group that has stayed for this many times M steps counts as one more

GROUPS = np.dtype(
    [
        ("all_lead", "?"),  # every strategy that can arise, even while it has no group
        ("is_sparse", "?"),  # all lead, but the flows leave out mutations and absent leaders
        ("least_to_lead", "i8"),  # unless all lead, the groups that make a strategy a leader
        ("leaders", "i8"),
        ("front", "i8"),
        # Behind the leaders' counts stand as many ones, for `flows` to draw mutants from.
        ("count", "i8", 2 * LEADERS),
        ("watched", "u8"),  # the initial strategy's place in `count` while it lasts, else a one's
        ("roster", span_of(TRAITS)),
        # Group-steps not yet booked are `tenure` + groups × the epoch's states so far.
        ("tenure", span_of("i8")),
    ],
    align=True,
)


def choice_of_leaders(world: Record) -> tuple[bool, bool, int]:
    """`all_lead`, `is_sparse` and `least_to_lead`. Any choice is exact; this was the fastest."""
    r, M = world["rules"]["r"], world["rules"]["M"]
    are_few = world["mutants"]["all_keys"]["length"] > 0
    is_sparse = are_few and (r * M <= 1.5 or M <= 64)  # or drawing only successful mutations pays
    return are_few, is_sparse, max(math.ceil(math.sqrt(M) / 4.6), M >> 8)


@kernel
def line_up(world: Record, groups: Record, population: Records) -> None:
    """The population must list its commonest strategy first."""
    for place in range(LEADERS, 2 * LEADERS):
        groups.count[place] = 1
    groups.watched = LEADERS
    for index in range(world.mutants.all_keys.length if groups.all_lead else 0):
        add_leader(world, groups, traits_of(world.cache, view(world.mutants.all_keys)[index]))
    for index in range(len(population)):
        kind = population[index]
        expect_traits(world.cache, population[min(index + 16, len(population) - 1)].id)
        traits = traits_of(world.cache, kind.id)
        leader = leader_of(groups, kind.id)
        if leader < 0 and (not index or _is_watched(world, traits) or can_lead(groups, kind.count)):
            leader = add_leader(world, groups, traits)
        if leader >= 0:
            groups.count[leader] = kind.count
        for _ in range(kind.count * (leader < 0)):
            _join_front(groups, traits, 0)


@inlined
def holder_of(world: Record, groups: Record, group: int) -> Id:
    """Unsigned, for speed."""
    if group < groups.front:
        return np.uint64(LEADERS + group)
    leader, first = np.uint64(0), world.rules.M - groups.count[0]
    while group < first:
        leader += np.uint64(1)
        first -= groups.count[leader]
    return leader


@inlined
def leader_of(groups: Record, strategy: Id) -> int:
    """−1 if the strategy is none."""
    found = -1
    for leader in range(groups.leaders):
        found = choose(view(groups.roster)[np.uint64(leader)].id == strategy, leader, found)
    return found


@inlined
def can_lead(groups: Record, count: int) -> bool:
    return bool(count >= groups.least_to_lead and groups.leaders < _MOST_CHOSEN_LEADERS)


@kernel
def convert(
    world: Record, groups: Record, holder: Id, new: Record, leader: int, cause: int
) -> None:
    """One group of the holder takes the strategy `new`: that `leader`'s, or for −1 nobody's."""
    now, tenure = books.states_before(world.ledger), view(groups.tenure)
    world.ledger.sums.takeovers[books.takeover(view(groups.roster)[holder], new, cause)] += 1
    if leader >= 0:
        groups.count[leader] += 1
        tenure[leader] -= now
    if holder < LEADERS:
        groups.count[holder] -= 1
        tenure[holder] += now
        if leader < 0:
            _join_front(groups, new, now)
        return
    books.credit(world, view(groups.roster)[holder], tenure[holder] + now)
    if leader < 0:
        _put(groups, holder, new, -now)
    else:
        _leave_front(groups, holder)


@kernel
def add_leader(world: Record, groups: Record, traits: Record) -> int:
    """Its groups in the front come with it."""
    roster, tenure, leader = view(groups.roster), view(groups.tenure), int(groups.leaders)
    _put(groups, leader, traits, 0)
    groups.count[leader] = 0
    groups.leaders += 1
    if _is_watched(world, traits):
        groups.watched = leader
    for holder in range(LEADERS + groups.front - 1, LEADERS - 1, -1):
        if roster[holder].id == roster[leader].id:
            groups.count[leader] += 1
            tenure[leader] += tenure[holder]
            _leave_front(groups, np.uint64(holder))
    return leader


@kernel
def drop_leader(world: Record, groups: Record, leader: int) -> None:
    """Of no groups. The last leader takes its place."""
    roster, tenure, last = view(groups.roster), view(groups.tenure), groups.leaders - 1
    books.credit(world, roster[leader], tenure[leader])
    _put(groups, leader, roster[last], tenure[last])
    groups.count[leader] = groups.count[last]
    if groups.watched == last:
        groups.watched = leader
    groups.leaders = last


@kernel
def deserves_to_lead(world: Record, groups: Record, strategy: Id) -> bool:
    """Whether it is common in the front, or has lingered there for many imitations."""
    copies = group_steps = 0
    for holder in range(LEADERS, LEADERS + groups.front):
        is_copy = view(groups.roster)[holder].id == strategy
        copies += is_copy
        group_steps += is_copy * (view(groups.tenure)[holder] + books.states_so_far(world.ledger))
    return can_lead(groups, max(copies, group_steps // (_LONG_STAY * world.rules.M)))


@kernel
def book_all(world: Record, groups: Record) -> None:
    """At the end of an epoch."""
    roster, tenure, now = (
        view(groups.roster),
        view(groups.tenure),
        books.states_so_far(world.ledger),
    )
    for leader in range(groups.leaders):
        books.credit(world, roster[leader], tenure[leader] + groups.count[leader] * now)
    for holder in range(LEADERS, LEADERS + groups.front):
        books.credit(world, roster[holder], tenure[holder] + now)


@allocating
def census(groups: Record) -> Records:
    table = np.zeros(2 * groups.front + groups.leaders, POPULATION)
    for index in range(groups.leaders + groups.front):
        is_leader = index < groups.leaders
        strategy = view(groups.roster)[index if is_leader else index - groups.leaders + LEADERS].id
        count_in(table, strategy, groups.count[index] if is_leader else 1)
    return table[: close_gaps(table)]


@inlined
def _is_watched(world: Record, traits: Record) -> bool:
    return bool(world.ledger.initial_is_present and traits.id == world.ledger.initial)


@inlined
def _join_front(groups: Record, traits: Record, now: int) -> None:
    _put(groups, np.uint64(LEADERS + groups.front), traits, -now)
    groups.front += 1


@inlined
def _leave_front(groups: Record, holder: Id) -> None:
    roster, tenure = view(groups.roster), view(groups.tenure)
    groups.front -= 1
    last = np.uint64(LEADERS + groups.front)
    _put(groups, holder, roster[last], tenure[last])


@inlined
def _put(groups: Record, holder: Id, traits: Record, tenure: int) -> None:
    copy_record(view(groups.roster)[holder], traits)
    view(groups.tenure)[holder] = tenure
