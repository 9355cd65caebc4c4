"""Who is in each group of `individual`, and how they fare with each other.

A group counts its members by *kind*: one for each strategy present. For each two kinds it keeps
what happens when they meet. A payoff is summed from those whenever it is needed, so none can drift.
A kind that has died out keeps its place until a newcomer needs it. Groups take their room from
shared pools, and move on within them when they outgrow it.
"""

from typing import Any, TypeAlias, cast

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel, viewing
from evo_hpc.compiler.running_sums import AT_ONCE
from evo_hpc.compiler.spans import point_each_at, span_of, stretch
from evo_hpc.compiler.sums import WIDTH, copy_vector, weighted_differences
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics.cache import TRAITS
from evo_hpc.game.rules import payoff_over_p

# Member-steps not yet booked are `tenure` + the count × the epoch's states so far.
_KIND = np.dtype([("traits", TRAITS), ("tenure", "i8")], align=True)
Shares: TypeAlias = tuple[float, float, float]  # of CC, CD and DC
# A kind's meetings are a row of these, for as many kinds as the group has room for.
_BLOCK = np.dtype([(outcome, "f8", WIDTH) for outcome in ("cc", "cd", "dc")])
_BITS = WIDTH.bit_length() - 1
_GROUP = np.dtype([(name, "i8") for name in ("size", "room", "first_kind", "first_meeting")])
MEMBERS = np.dtype(
    [
        ("groups", span_of(_GROUP)),
        ("kinds", span_of(_KIND)),
        ("counts", span_of("i4")),
        ("meetings", span_of(_BLOCK)),
        ("kinds_taken", "i8"),
        ("meetings_taken", "i8"),
        ("most_room", "i8"),  # that any group has
    ],
    align=True,
)
_SPARE = 1 << 11


def make_room(members: Record, sizes: Records) -> list[Records]:
    """For groups that begin with so many kinds. Returns the arrays, for the caller to keep."""
    larger, blocks_for = (cast(Any, each).py_func for each in (_larger, _blocks_for))
    groups, room = np.zeros(len(sizes), _GROUP), (sizes // WIDTH + 1) * WIDTH
    groups["room"], groups["first_kind"] = room, np.cumsum(room) - room
    blocks = blocks_for(room)
    groups["first_meeting"] = np.cumsum(blocks) - blocks
    kinds, meetings, most = room.sum(), blocks.sum(), room.max()
    members["kinds_taken"], members["meetings_taken"], members["most_room"] = kinds, meetings, most
    most_kinds = 2 * kinds + 6 * most + _SPARE
    most_meetings = 2 * meetings + blocks_for(larger(most)) + 2 * _SPARE
    arrays = {
        "groups": groups,
        "kinds": np.empty(most_kinds, _KIND),
        "counts": np.zeros(most_kinds + AT_ONCE, np.int32),
        "meetings": aligned_zeros(most_meetings, _BLOCK),
    }
    return point_each_at(members, arrays)


@viewing
def kinds_of(members: Record, group: Record) -> Records:
    return stretch(members.kinds, group.first_kind, group.size)


@viewing
def counts_of(members: Record, group: Record) -> Records:
    return stretch(members.counts, group.first_kind, group.size)


@viewing
def _row_of(members: Record, group: Record, kind: int) -> Records:
    blocks = group.room >> _BITS
    return stretch(members.meetings, group.first_meeting + blocks * kind, blocks)


@inlined
def meeting(members: Record, group: Record, x: int, y: int) -> Shares:
    block, lane = _row_of(members, group, x)[np.uint64(y >> _BITS)], np.uint64(y & WIDTH - 1)
    return block.cc[lane], block.cd[lane], block.dc[lane]


@inlined
def record_meeting(members: Record, group: Record, x: int, y: int, shares: Shares) -> None:
    cc, cd, dc = shares
    _note(members, group, x, y, (cc, cd, dc))
    _note(members, group, y, x, (cc, dc, cd))


@inlined
def record_row(members: Record, group: Record, x: int, shares: Records) -> None:
    """Its meetings with all kinds, from the solver's SHARES. Whole blocks are the quickest."""
    for block in range(group.size + WIDTH - 1 >> _BITS):
        first, own = np.uint64(block * WIDTH), _row_of(members, group, x)[np.uint64(block)]
        found, lane = shares[first // np.uint64(LANES)], first % np.uint64(LANES)
        copy_vector(own.cc, found.cc, lane)
        copy_vector(own.cd, found.cd, lane)
        copy_vector(own.dc, found.dc, lane)
        for y in range(WIDTH):
            _note(members, group, block * WIDTH + y, x, (own.cc[y], own.dc[y], own.cd[y]))


@inlined
def kind_playing(kinds: Records, strategy: Id) -> int:
    """−1 if there is none."""
    for kind in range(len(kinds)):
        if kinds[kind].traits.id == strategy:
            return kind
    return -1


@inlined
def kind_of_member(counts: Records, member: int) -> int:
    """Members are numbered kind by kind."""
    kind = np.uint64(0)
    while member >= 0:
        member -= counts[kind]
        kind += np.uint64(1)
    return int(np.int64(kind) - 1)


@inlined
def burden(rules: Record, kind: Record) -> float:
    return float(rules.memory_cost * (np.int64(kind.traits.m1) + np.int64(kind.traits.m2)))


@inlined
def payoff_of(rules: Record, members: Record, group: Record, kind: int) -> float:
    """A member's mean against the others of its group, less P and its cost of memory."""
    counts, earned = counts_of(members, group), 0.0
    for other in range(group.size):
        cc, cd, dc = meeting(members, group, kind, other)
        earned += (counts[other] - (other == kind)) * payoff_over_p(rules, cc, cd, dc)
    return float(earned / (rules.N - 1) - burden(rules, kinds_of(members, group)[np.uint64(kind)]))


@inlined
def gains(members: Record, group: Record, old: int, new: int) -> Shares:
    """The shares that one kind has over another, summed over its meetings with all members."""
    after, before = _row_of(members, group, new), _row_of(members, group, old)
    found: Shares = weighted_differences(counts_of(members, group), after, before)
    return found


@inlined
def changed(shares: Shares, more: Shares, less: Shares) -> Shares:
    return (
        shares[0] + (more[0] - less[0]),
        shares[1] + (more[1] - less[1]),
        shares[2] + (more[2] - less[2]),
    )


@inlined
def vacancy(members: Record, group: Record) -> int:
    """The first kind with no members, or else a new one."""
    counts = counts_of(members, group)
    for kind in range(group.size):
        if not counts[kind]:
            return kind
    if group.size == group.room:
        _move_on(members, group)
    group.size += 1
    return int(group.size - 1)


@inlined
def trim(members: Record, group: Record) -> None:
    """Forget the last kinds while they have no members."""
    while not counts_of(members, group)[np.uint64(group.size - 1)]:
        group.size -= 1


@inlined
def is_cramped(members: Record) -> bool:
    """Whether some group could not move on."""
    room = _larger(members.most_room)
    has_kinds = members.kinds_taken + room <= members.kinds.length
    has_meetings = members.meetings_taken + _blocks_for(room) <= members.meetings.length
    return not (has_kinds and has_meetings)


@inlined
def _larger(room: int) -> int:
    """No power of two, whose rows would crowd into a few sets of the processor's cache."""
    return 2 * room + WIDTH


@inlined
def _blocks_for(room: int) -> int:
    return room * room // WIDTH


@inlined
def _note(members: Record, group: Record, x: int, y: int, shares: Shares) -> None:
    block, lane = _row_of(members, group, x)[np.uint64(y >> _BITS)], np.uint64(y & WIDTH - 1)
    block.cc[lane], block.cd[lane], block.dc[lane] = shares


@kernel
def _move_on(members: Record, group: Record) -> None:
    before = local_copy(group)
    group.room = _larger(before.room)
    group.first_kind, group.first_meeting = members.kinds_taken, members.meetings_taken
    members.kinds_taken += group.room
    members.meetings_taken += _blocks_for(group.room)
    members.most_room = max(members.most_room, group.room)
    for kind in range(group.size):
        copy_record(kinds_of(members, group)[kind], kinds_of(members, before)[kind])
        counts_of(members, group)[kind] = counts_of(members, before)[kind]
        for other in range(group.size):
            _note(members, group, kind, other, meeting(members, before, kind, other))
