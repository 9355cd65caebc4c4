"""The strategies on a graph, and the games between them.

A *kind* numbers a strategy, and counts the nodes that play it. A *pair* is two kinds that are or
were neighbours, and counts their links. It has two *sides*: their game as each of them sees it.
Sides 2p and 2p + 1 make up pair p. These tables only grow, and last for one *epoch*, some
milliseconds of steps, which ends early if they are full. `games.py` fills in what is new.

The *ledger* is told how long each was present only when the epoch ends. Until then, that sum over
its nodes or links is `time` + its `count` × the epoch's steps so far. These are whole numbers, and
so cannot drift. A strategy is known by its 64-bit key, which its *traits* call `id`.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import scale_down, signed
from evo_hpc.compiler.jit import Record, Unsigned, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, scramble
from evo_hpc.dynamics.population import Population
from evo_hpc.game.space import Key

Kinds: TypeAlias = Record
Side: TypeAlias = Record

# Its `cost` of memory, and what a side has `earned`, are in the whole units of `games.py`.
_KIND = np.dtype([("traits", TRAITS), ("cost", "i8"), ("count", "i8"), ("time", "i8")], align=True)
# A link is counted on either side, so only the sums of `count` and `time` over both have a meaning.
_SIDE = np.dtype([("kinds", "u8"), ("earned", "i8"), ("count", "i8"), ("time", "i8")])
KINDS = np.dtype(
    [
        ("kinds", span_of(_KIND)),
        ("sides", span_of(_SIDE)),
        ("shares", span_of(np.dtype([("cc", "f8"), ("cd", "f8")]))),  # Each side has these.
        # These two are hash tables. A slot has a place in a table above, or 0 for none.
        ("kind_slots", span_of("u4")),
        ("side_slots", span_of("u4")),
        ("kind_count", "i8"),
        ("side_count", "i8"),
        ("most_sides", "i8"),  # With more, the tables are full.
    ],
    align=True,
)
FIRST_KIND, FIRST_SIDE = 1, 2  # The places before these stay empty.
# An epoch has room for a new pair for each link, but within these two numbers.
_LEAST_ROOM, _MOST_ROOM = 1 << 13, 1 << 20


def make_room(worlds: NDArray[World], table: Kinds, state: Population) -> list[NDArray[Any]]:
    """Allocate for an epoch that begins with this state. The caller must keep the arrays alive.

    Tables that are larger than they need be would crowd the graph out of the processor's cache.
    """
    world = worlds[0]
    few = int(world["mutants"]["few_keys"]["length"])
    room = min(max(int(world["graph"]["links"]["length"]), _LEAST_ROOM), _MOST_ROOM)
    pairs = few * few if few else len(state) + _mixed_links(worlds, state) + room
    table["kind_count"], table["side_count"] = FIRST_KIND, FIRST_SIDE
    table["most_sides"] = FIRST_SIDE + 2 * pairs
    # Each kind is a pair with itself. The step that fills the table may bring a pair for each link.
    sides = int(table["most_sides"] + 2 * (world["graph"]["most_degree"] + 1))
    kinds = FIRST_KIND + (few if few else pairs + 1)
    arrays = {
        "kinds": np.empty(kinds, _KIND),
        "sides": aligned_zeros(sides, _SIDE),
        "shares": np.empty(sides, KINDS["shares"]["element"]),
        "kind_slots": np.zeros(2 << kinds.bit_length(), np.uint32),
        "side_slots": np.zeros(4 << sides.bit_length(), np.uint32),
    }
    return point_each_at(table, arrays)


@kernel
def kind_of(table: Kinds, strategy: Key) -> int:
    """Return the strategy's kind. If that is new, add it."""
    slots, kinds = view(table.kind_slots), view(table.kinds)
    slot = _first_slot(scramble(strategy), slots)
    while slots[slot] and kinds[slots[slot]].traits.id != strategy:
        slot = _next_slot(slot, slots)
    if not slots[slot]:
        slots[slot] = add_kind(table, strategy)
    return signed(slots[slot])


@inlined
def add_kind(table: Kinds, strategy: Key) -> int:
    """Add a kind and its pair with itself. Only if `kind_of` has called this can it find it."""
    kind, table.kind_count = table.kind_count, table.kind_count + 1
    new = view(table.kinds)[np.uint64(kind)]
    new.traits.id, new.count, new.time = strategy, 0, 0
    _add_sides(table, kind, kind)
    return int(kind)


@inlined
def side_of(table: Kinds, own: int, other: int) -> Unsigned:
    """Return the place of the side of `own` against `other`, or 0 if they have not met."""
    return np.uint64(view(table.side_slots)[_slot_of_side(table, _both(own, other))])


@inlined
def other_side(side: Unsigned) -> Unsigned:
    return side ^ np.uint64(1)


@inlined
def own_kind(side: Side) -> Unsigned:
    return side.kinds >> np.uint64(32)


@inlined
def add_pair(table: Kinds, x: int, y: int) -> None:
    """Add the pair of these kinds, unless they have met."""
    if not side_of(table, x, y):
        _add_sides(table, x, y)


@entry_point
def _mixed_links(worlds: NDArray[World], state: Population) -> int:
    """Count the links between different strategies. Each row of the state has the next nodes."""
    strategies, first = np.empty(worlds[0].rules.N, np.uint64), 0
    for entry in state:
        for node in range(first, first + entry.count):
            strategies[node] = entry.id
        first += entry.count
    mixed = 0
    for link in view(worlds[0].graph.links):
        mixed += strategies[link.first] != strategies[link.second]
    return mixed


@kernel
def _add_sides(table: Kinds, x: int, y: int) -> None:
    for both in (_both(x, y), _both(y, x)):
        view(table.side_slots)[_slot_of_side(table, both)] = table.side_count
        view(table.sides)[np.uint64(table.side_count)].kinds = both
        table.side_count += 1


@inlined
def _both(own: int, other: int) -> Unsigned:
    return (np.uint64(own) << np.uint64(32)) + np.uint64(other)


@inlined
def _slot_of_side(table: Kinds, both: Unsigned) -> Unsigned:
    """Return the slot that leads to the side, or else the empty one where it belongs."""
    slots, sides = view(table.side_slots), view(table.sides)
    slot = _first_slot(both * np.uint64(0x9E3779B97F4A7C15), slots)
    while sides[slots[slot]].kinds != both and slots[slot]:
        slot = _next_slot(slot, slots)
    return slot


@inlined
def _first_slot(hashed: Unsigned, slots: NDArray[Any]) -> Unsigned:
    return np.uint64(scale_down(hashed, len(slots)))


@inlined
def _next_slot(slot: Unsigned, slots: NDArray[Any]) -> Unsigned:
    return (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
