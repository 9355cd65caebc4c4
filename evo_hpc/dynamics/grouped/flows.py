"""Changes from one leader to another, which are most of what happens in `grouped`.

With n groups for each leader, a step turns an X into a Y by imitation with probability
(1 − r) n_X n_Y T(X→Y) / (M (M − 1)). Where every strategy that can arise is a leader, a mutation
does so with probability r n_X w_Y ρ(X→Y) / M, for the share w_Y of such mutants.

Each of these flows gets an interval that is as long as its probability would be if the counts stood
at their caps. A draw finds its interval, and takes effect if it falls within the part that the true
counts fill. So the intervals can stay as they are until a count passes its cap.

Where groups or mutations are few, most leaders are absent most of the time, and intervals for all
their mutants would cost more than they save. Then the flows are *sparse*: only imitations among
the leaders that are present have intervals, and mutations are tried one by one.
"""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import expect_pair, self_play
from evo_hpc.dynamics.grouped.clock import tick
from evo_hpc.dynamics.grouped.groups import LEADERS, convert, holder_of
from evo_hpc.dynamics.invasion import fixation
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fixation import reluctances
from evo_hpc.game.rules import lead_apart

_INTERVAL = np.dtype(
    [
        ("start", "f8"),
        ("end", "f8"),
        ("pairs_per_length", "f8"),
        ("old", "u1"),
        ("new", "u1"),
        ("source", "u1"),  # `new`, or for a mutation a place where the count is always 1
        ("takeover", "u1"),
        ("happened", "i4"),  # and is not booked yet
    ],
    align=True,
)
_GUIDES_PER_INTERVAL = 4
_WORTH_A_GUIDE = 200  # intervals times groups; fewer are laid out anew after a few draws
_SMALLEST_RATE = 1e-290  # below this, an inverse could overflow
_MOST_INTERVALS = 2 * LEADERS * LEADERS

FLOWS = np.dtype(
    [
        ("total", "f8"),  # the length of all intervals
        ("size", "i8"),
        ("guides_per_length", "f8"),
        ("floor", "i8", LEADERS),  # 1 for a leader whose loss calls for a review
        ("cap", "i8", LEADERS),
        ("flowing", "u1", LEADERS),  # begins with the leaders that may have intervals
        ("rate", "f8", (LEADERS, 2 * LEADERS)),  # [old, source]: the probability for one pair
        ("yielding", "f8", LEADERS),  # the share of mutations in a leader's groups that succeed
        ("hopeful", "f8"),  # the largest such share among the flowing
        ("intervals", _INTERVAL, _MOST_INTERVALS),
        # For evenly spaced lengths, an interval that is not beyond them.
        ("guide", "u2", _GUIDES_PER_INTERVAL * _MOST_INTERVALS + 2),
    ],
    align=True,
)


@kernel
def follow(world: Record, groups: Record, flows: Record, shared_clock: Record, until: int) -> bool:
    """Act on the clock's candidates as long as they are flows, and come no later than `until`.

    If one calls for a review, leave the clock at it and return False.
    """
    clock, stream = local_copy(shared_clock), local_copy(world.stream)
    first_step, total = world.ledger.epoch_start + 1, flows.total
    count, tenure = groups.count, view(groups.tenure)
    while True:
        interval = _interval_at(flows, clock.draw)
        old, new = interval.old, interval.new
        pairs_below = int((clock.draw - interval.start) * interval.pairs_per_length)
        # With no branch, since this is a coin toss.
        happens = int(pairs_below < count[old] * count[interval.source])
        count[old] -= happens
        count[new] += happens
        tenure[old] += happens * (clock.step - first_step)
        tenure[new] -= happens * (clock.step - first_step)
        interval.happened += happens
        fits = count[old] >= flows.floor[old] and count[new] <= flows.cap[new]
        is_covered = fits and clock.until_review > 0
        if not is_covered:
            break
        tick(clock, stream)
        if clock.draw >= total or clock.step > until:
            break
    copy_record(shared_clock, clock)
    copy_record(world.stream, stream)
    return bool(is_covered)


@inlined
def mutate(world: Record, groups: Record, flows: Record, hopeful: float) -> tuple[int, int]:
    """Try a mutation where all lead. Returns the leader that it meets, and the gainer or −1.

    Only the share `hopeful` of mutations are tried. It includes all that succeed.
    """
    old = holder_of(world, groups, below(world.stream, world.rules.M))
    draw = uniform(world.stream) * (hopeful * world.rules.r / world.rules.M)
    for new in range(groups.leaders):
        draw -= flows.rate[old, np.uint64(LEADERS + new)]
        if draw < 0:
            convert(world, groups, old, view(groups.roster)[new], new, books.MUTATION)
            return old, new
    return old, -1


@inlined
def _interval_at(flows: Record, draw: float) -> Record:
    index = np.uint64(flows.guide[np.uint64(int(draw * flows.guides_per_length))])
    while draw >= flows.intervals[index].end:
        index += np.uint64(1)
    return flows.intervals[index]


@kernel
def set_rates(world: Record, groups: Record, flows: Record, leader: int) -> None:
    """Between this leader and those before it."""
    roster = view(groups.roster)
    for other in range(leader):
        expect_pair(world.cache, roster[leader].id, roster[other].id)
    flows.rate[leader, leader], flows.cap[leader] = 0.0, 0
    for other in range(2 * leader):
        old, new = (leader, other >> 1) if other & 1 else (other >> 1, leader)
        rules, rho = world.rules, fixation(world, roster[old], roster[new].id)
        apart = lead_apart(rules, self_play(roster[old]), self_play(roster[new]))
        per_pair = (1 - rules.r) / (rules.M * (rules.M - 1))
        flows.rate[old, new] = per_pair * rho / reluctances(rules, apart)[0]
        if groups.all_lead:
            weight = view(world.mutants.all_weights)[new]
            flows.rate[old, LEADERS + new] = rules.r * weight * rho / rules.M
            flows.yielding[old] += weight * rho


@kernel
def move_last_rates(groups: Record, flows: Record, leader: int) -> None:
    """Follow `drop_leader`."""
    last = groups.leaders
    for other in range(last):
        flows.rate[leader, other] = flows.rate[last, other]
        flows.rate[other, leader] = flows.rate[other, last]
    flows.rate[leader, leader], flows.cap[leader] = 0.0, flows.cap[last]


@kernel
def lay_out(world: Record, groups: Record, flows: Record, afresh: bool) -> None:
    """Set the caps, and the intervals to match."""
    with_mutations = groups.all_lead and not groups.is_sparse
    flowing = flows.flowing[: _set_caps(world, groups, flows, with_mutations, afresh)]
    book_takeovers(world, flows)
    flows.size, flows.total, flows.guides_per_length = 0, 0.0, 0.0
    for old in flowing:
        for new in flowing[: len(flowing) if flows.cap[old] else 0]:
            _add_interval(groups, flows, old, new, books.IMITATION)
            if with_mutations:
                _add_interval(groups, flows, old, new, books.MUTATION)
    if flows.size * world.rules.M > _WORTH_A_GUIDE:
        _set_guide(flows)


@inlined
def _set_caps(world: Record, groups: Record, flows: Record, for_all: bool, afresh: bool) -> int:
    """Somewhat above the counts, and unless `for_all` at 0 for the absent. Says how many flow.

    High caps waste draws, and low ones are soon passed. Unless `afresh`, none is lowered.
    """
    r, M, flowing = world.rules.r, world.rules.M, 0
    for leader in range(groups.leaders):
        will_flow = for_all | (groups.count[leader] > 0)
        flows.flowing[np.uint64(flowing)] = leader
        flows.cap[leader] *= will_flow & (not afresh)
        flowing += will_flow
    mutants_at_once = min(0.04 * r * M, float(flowing)) * for_all
    spread = (0.5 if groups.is_sparse else 1.5) + 0.25 * flowing
    # A leader that has died out wastes draws until the next review, which a mutant may soon bring.
    losses_matter, flows.hopeful = groups.is_sparse and r * M < 1, 0.0
    for leader in flows.flowing[:flowing]:
        count = groups.count[leader]
        room = int(math.sqrt(spread * (count + mutants_at_once)))
        flows.cap[leader] = max(min(count + room, M), flows.cap[leader])
        flows.floor[leader] = losses_matter | (leader == groups.watched)
        flows.hopeful = max(flows.hopeful, flows.yielding[leader])
    return flowing


@kernel
def book_takeovers(world: Record, flows: Record) -> None:
    for interval in flows.intervals[: flows.size]:
        world.ledger.sums.takeovers[interval.takeover] += interval.happened
        interval.happened = 0


@inlined
def _add_interval(groups: Record, flows: Record, old: int, new: int, cause: int) -> None:
    source, sources = (LEADERS + new, 1) if cause == books.MUTATION else (new, flows.cap[new])
    rate, start = flows.rate[old, source], flows.total
    end = start + rate * (flows.cap[old] * sources)
    if end > start and rate > _SMALLEST_RATE:
        interval, roster = flows.intervals[flows.size], view(groups.roster)
        interval.start, interval.end, interval.pairs_per_length = start, end, 1 / rate
        interval.old, interval.new, interval.source = old, new, source
        interval.takeover = books.takeover(roster[old], roster[new], cause)
        flows.size, flows.total = flows.size + 1, end


@inlined
def _set_guide(flows: Record) -> None:
    guides = _GUIDES_PER_INTERVAL * flows.size
    flows.guides_per_length = guides / flows.total
    for place in range(guides + 1):
        flows.guide[place] = 0
    for index in range(1, flows.size):
        flows.guide[int(flows.intervals[index].start * flows.guides_per_length) + 1] = index
    index = 0
    for place in range(guides + 1):
        index = flows.guide[place] = max(index, flows.guide[place])
