"""Who is in each group of `individual`, and how they fare with each other.

A group counts its members by *kind*: one for each strategy present. For each two kinds it keeps
the outcomes of their play. A payoff is summed from those whenever it is needed, so none can drift.
A kind that has died out keeps its place until a newcomer needs it. Groups take their room from
shared arrays, and move to a free part of those when they outgrow it.

*Outcomes* or *shares* are the shares of the rounds with CC, CD and DC. A kind's *traits* are its
key (called `id`), self-play, memory and class. A *span* is a field that points at an array, and
`stretch` gives a part of that array. The arrays last for one *epoch*, some milliseconds of steps.
"""

from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy
from evo_hpc.compiler.jit import Record, inlined, kernel, viewing
from evo_hpc.compiler.spans import point_each_at, span_of, stretch
from evo_hpc.compiler.sums import SEARCH_WIDTH, WIDTH, copy_vector, weighted_differences
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.dynamics.cache import TRAITS
from evo_hpc.game.chain import SharesInLanes
from evo_hpc.game.rules import Rules, Shares, cost_of_memory, payoff_over_p
from evo_hpc.game.space import Key

Members: TypeAlias = Record
Group: TypeAlias = Record
Kind: TypeAlias = Record
Block: TypeAlias = Record

# The ledger is told how long a kind was played only when it dies out or the epoch ends. Until then,
# that sum over its members is `time` + its count × the epoch's steps so far.
_KIND = np.dtype([("traits", TRAITS), ("time", "i8")], align=True)
# A block has the shares of CC, CD and DC against WIDTH kinds. Each kind has a row of blocks, for as
# many kinds as its group has room for.
_BLOCK = np.dtype([(outcome, "f8", WIDTH) for outcome in ("cc", "cd", "dc")])
_BITS = WIDTH.bit_length() - 1  # A shift by so many bits divides by WIDTH.
# A group has `kind_count` kinds and room for `room`. Its parts of the arrays begin at `first_*`.
_GROUP = np.dtype([(name, "i8") for name in ("kind_count", "room", "first_kind", "first_block")])
MEMBERS = np.dtype(
    [
        ("groups", span_of(_GROUP)),
        ("kinds", span_of(_KIND)),
        ("counts", span_of("i4")),
        ("outcomes", span_of(_BLOCK)),
        ("kinds_taken", "i8"),  # The free part of `kinds` and `counts` begins here.
        ("blocks_taken", "i8"),  # And that of `outcomes` begins here.
        ("most_room", "i8"),  # No group has room for more kinds.
    ],
    align=True,
)
_SPARE = 1 << 11  # The free parts have at least so many entries.


def make_room(members: Members, sizes: NDArray[np.int64]) -> list[NDArray[Any]]:
    """Allocate for groups that begin with so many kinds. The caller must keep the arrays alive."""
    larger, blocks_for = (cast(Any, each).py_func for each in (_larger, _blocks_for))
    groups, room = np.zeros(len(sizes), _GROUP), (sizes // WIDTH + 1) * WIDTH
    groups["room"], groups["first_kind"] = room, np.cumsum(room) - room
    blocks = blocks_for(room)
    groups["first_block"] = np.cumsum(blocks) - blocks
    kinds, outcomes, most = room.sum(), blocks.sum(), room.max()
    members["kinds_taken"], members["blocks_taken"], members["most_room"] = kinds, outcomes, most
    most_kinds = 2 * kinds + 6 * most + _SPARE
    most_blocks = 2 * outcomes + blocks_for(larger(most)) + 2 * _SPARE
    arrays = {
        "groups": groups,
        "kinds": np.empty(most_kinds, _KIND),
        "counts": np.zeros(most_kinds + SEARCH_WIDTH, np.int32),
        "outcomes": aligned_zeros(most_blocks, _BLOCK),
    }
    return point_each_at(members, arrays)


@viewing
def kinds_of(members: Members, group: Group) -> NDArray[Kind]:
    """Return the group's kinds, among which some may have no members."""
    return stretch(members.kinds, group.first_kind, group.kind_count)


@viewing
def counts_of(members: Members, group: Group) -> NDArray[Any]:
    """Return the number of members of each of the group's kinds."""
    return stretch(members.counts, group.first_kind, group.kind_count)


@viewing
def padded_counts(members: Members, group: Group, width: int) -> NDArray[Any]:
    """Return the counts and what follows them, up to a multiple of `width`, a power of two.

    Up to a multiple of WIDTH, what follows is the group's spare room, where the counts are 0.
    """
    return stretch(members.counts, group.first_kind, group.kind_count + width - 1 & -width)


@viewing
def _row_of(members: Members, group: Group, kind: int) -> NDArray[Block]:
    """Return the blocks with this kind's outcomes against all kinds of its group."""
    blocks = group.room >> _BITS
    return stretch(members.outcomes, group.first_block + blocks * kind, blocks)


@inlined
def outcomes_of(members: Members, group: Group, x: int, y: int) -> Shares:
    """Return the shares of the outcomes when kind x plays kind y."""
    block, lane = _row_of(members, group, x)[np.uint64(y >> _BITS)], np.uint64(y & WIDTH - 1)
    return block.cc[lane], block.cd[lane], block.dc[lane]


@inlined
def set_outcomes(members: Members, group: Group, x: int, y: int, shares: Shares) -> None:
    """Keep the shares of kind x against kind y, and the same as y sees them."""
    cc, cd, dc = shares
    _set_one_way(members, group, x, y, (cc, cd, dc))
    _set_one_way(members, group, y, x, (cc, dc, cd))


@inlined
def set_row_of_outcomes(
    members: Members, group: Group, x: int, shares: NDArray[SharesInLanes]
) -> None:
    """Set the outcomes of kind x with all kinds from the solver's, a whole block at a time."""
    for block in range(group.kind_count + WIDTH - 1 >> _BITS):
        first, own = np.uint64(block * WIDTH), _row_of(members, group, x)[np.uint64(block)]
        found, lane = shares[first // np.uint64(LANES)], first % np.uint64(LANES)
        copy_vector(own.cc, found.cc, lane)
        copy_vector(own.cd, found.cd, lane)
        copy_vector(own.dc, found.dc, lane)
        for y in range(WIDTH):
            _set_one_way(members, group, block * WIDTH + y, x, (own.cc[y], own.dc[y], own.cd[y]))


@inlined
def kind_playing(kinds: NDArray[Kind], strategy: Key) -> int:
    """Return the kind that plays the strategy, or −1 if there is none."""
    for kind in range(len(kinds)):
        if kinds[kind].traits.id == strategy:
            return kind
    return -1


@inlined
def kind_of_member(counts: NDArray[Any], member: int) -> int:
    """Return the kind of the member with this number. Members are numbered kind by kind."""
    kind = np.uint64(0)
    while member >= 0:
        member -= counts[kind]
        kind += np.uint64(1)
    return int(np.int64(kind) - 1)


@inlined
def cost_of_kind(rules: Rules, kind: Kind) -> float:
    """Return what a member of this kind pays for the m1 + m2 moves that it remembers."""
    return cost_of_memory(rules, kind.traits.m1, kind.traits.m2)


@inlined
def payoff_of(rules: Rules, members: Members, group: Group, kind: int) -> float:
    """Return a member's mean payoff in its group, less P and the cost of its memory."""
    counts, earned = counts_of(members, group), 0.0
    for other in range(group.kind_count):
        cc, cd, dc = outcomes_of(members, group, kind, other)
        earned += (counts[other] - (other == kind)) * payoff_over_p(rules, cc, cd, dc)
    return float(
        earned / (rules.N - 1) - cost_of_kind(rules, kinds_of(members, group)[np.uint64(kind)])
    )


@inlined
def share_differences(members: Members, group: Group, old: int, new: int) -> Shares:
    """Return the shares of kind `new` less those of `old`, summed against all members."""
    after, before = _row_of(members, group, new), _row_of(members, group, old)
    found: Shares = weighted_differences(padded_counts(members, group, WIDTH), after, before)
    return found


@inlined
def plus_difference(shares: Shares, more: Shares, less: Shares) -> Shares:
    """Return shares + (more − less)."""
    return (
        shares[0] + (more[0] - less[0]),
        shares[1] + (more[1] - less[1]),
        shares[2] + (more[2] - less[2]),
    )


@inlined
def free_kind(members: Members, group: Group) -> int:
    """Return the first kind with no members, or else add one."""
    counts = counts_of(members, group)
    for kind in range(group.kind_count):
        if not counts[kind]:
            return kind
    if group.kind_count == group.room:
        _move_to_larger_room(members, group)
    group.kind_count += 1
    return int(group.kind_count - 1)


@inlined
def trim(members: Members, group: Group) -> None:
    """Forget the last kinds while they have no members."""
    while not counts_of(members, group)[np.uint64(group.kind_count - 1)]:
        group.kind_count -= 1


@inlined
def is_out_of_room(members: Members) -> bool:
    """Say whether the arrays may be too full for a group's next move. The epoch must then end."""
    room = _larger(members.most_room)
    has_kinds = members.kinds_taken + room <= members.kinds.length
    has_blocks = members.blocks_taken + _blocks_for(room) <= members.outcomes.length
    return not (has_kinds and has_blocks)


@inlined
def _larger(room: int) -> int:
    """Return the room of a group that has outgrown `room`.

    It is not simply doubled: with a power of two, rows would crowd in the processor's cache.
    """
    return 2 * room + WIDTH


@inlined
def _blocks_for(room: int) -> int:
    """Return how many blocks hold the outcomes of so many kinds with each other."""
    return room * room // WIDTH


@inlined
def _set_one_way(members: Members, group: Group, x: int, y: int, shares: Shares) -> None:
    """Keep the shares of kind x against kind y, in x's row only."""
    block, lane = _row_of(members, group, x)[np.uint64(y >> _BITS)], np.uint64(y & WIDTH - 1)
    block.cc[lane], block.cd[lane], block.dc[lane] = shares


@kernel
def _move_to_larger_room(members: Members, group: Group) -> None:
    """Copy the group to the free part of the shared arrays, with room for more kinds."""
    before = local_copy(group)
    group.room = _larger(before.room)
    group.first_kind, group.first_block = members.kinds_taken, members.blocks_taken
    members.kinds_taken += group.room
    members.blocks_taken += _blocks_for(group.room)
    members.most_room = max(members.most_room, group.room)
    for kind in range(group.kind_count):
        copy_record(kinds_of(members, group)[kind], kinds_of(members, before)[kind])
        counts_of(members, group)[kind] = counts_of(members, before)[kind]
        for other in range(group.kind_count):
            _set_one_way(members, group, kind, other, outcomes_of(members, before, kind, other))
