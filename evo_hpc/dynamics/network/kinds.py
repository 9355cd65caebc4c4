"""The strategies on a graph, and the games between them.

A *kind* numbers a strategy, and counts the nodes that play it. A *pair* is two kinds that are or
were neighbours: it has the outcomes of their game, and counts their links. Both tables only grow,
and last for one *epoch*, some milliseconds of steps, which ends early if they are full.

The *ledger* is told how long each was present only when the epoch ends. Until then, that sum over
its nodes or links is `time` + its `count` × the epoch's steps so far. These are whole numbers, and
so cannot drift. A strategy is known by its 64-bit key, which its *traits* call `id`.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, signed
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import TRAITS, expect_pair, expect_traits, pair, scramble, traits_of
from evo_hpc.game.rules import payoff_over_p
from evo_hpc.game.space import Key

Kinds: TypeAlias = Record
Pair: TypeAlias = Record

_KIND = np.dtype([("traits", TRAITS), ("count", "i8"), ("time", "i8")], align=True)
_PAIR = np.dtype(
    [
        ("kinds", "u8"),  # The upper half of its bits has the lower kind.
        ("count", "i8"),
        ("time", "i8"),
        # These payoffs, less P, are in whole units. The first is that of the lower kind.
        ("earned", "i8", 2),
        ("cc", "f8"),
        ("defects_alone", "f8", 2),  # These are the shares of DC, as each of the two sees it.
    ]
)
KINDS = np.dtype(
    [
        ("kinds", span_of(_KIND)),
        ("pairs", span_of(_PAIR)),
        # These two are hash tables. A slot has 1 + a place in the table above, or 0.
        ("kind_slots", span_of("u4")),
        ("pair_slots", span_of("u4")),
        ("kind_count", "i8"),
        ("pair_count", "i8"),
        ("solved_kinds", "i8"),  # Only so many have their traits yet.
        ("solved_pairs", "i8"),  # And only so many have their outcomes.
        ("most_pairs", "i8"),  # With more, the tables are full.
        ("unit", "f8"),  # Payoffs are whole multiples of this.
    ],
    align=True,
)
_LOOK_AHEAD = 16  # So many solves are queued ahead, since the solver takes several at once.
# An epoch has room for about two new pairs for each link, but within these two numbers.
_LEAST_ROOM, _MOST_ROOM = 1 << 13, 1 << 17


def make_room(world: World, table: Kinds, most_present: int) -> list[NDArray[Any]]:
    """Allocate for an epoch that begins with at most so many kinds. The caller keeps the arrays."""
    graph, few = world["graph"], int(world["mutants"]["few_keys"]["length"])
    links, degree = int(graph["links"]["length"]), int(graph["most_degree"])
    room = min(max(2 * links, _LEAST_ROOM), _MOST_ROOM)
    pairs = few * few or min(most_present**2, links) + room
    table["most_pairs"] = pairs
    # A new kind brings a new pair, and the step that fills the table may bring one for each link.
    kinds, pairs = few or most_present + pairs + 1, pairs + degree
    # No player's sum can pass 2^62 units. Up to 256 neighbours, a unit is finer than a double.
    largest = max(abs(float(world["rules"][payoff])) for payoff in "RST")
    table["unit"] = 2.0 ** max(math.frexp(degree * largest)[1] - 62, -1000)
    arrays = {
        "kinds": np.empty(kinds, _KIND),
        "pairs": aligned_zeros(pairs, _PAIR),
        "kind_slots": np.zeros(2 << kinds.bit_length(), np.uint32),
        "pair_slots": np.zeros(2 << pairs.bit_length(), np.uint32),
    }
    return point_each_at(table, arrays)


@kernel
def kind_of(table: Kinds, strategy: Key) -> int:
    """Return the strategy's kind. A new one lacks its traits until `solve_new` is called."""
    slots, kinds = view(table.kind_slots), view(table.kinds)
    slot = _first_slot(scramble(strategy), slots)
    while slots[slot] and kinds[slots[slot] - np.uint32(1)].traits.id != strategy:
        slot = _next_slot(slot, slots)
    if not slots[slot]:
        new, table.kind_count = kinds[table.kind_count], table.kind_count + 1
        new.traits.id, new.count, new.time, slots[slot] = strategy, 0, 0, table.kind_count
    return signed(slots[slot]) - 1


@inlined
def known_pair(table: Kinds, x: int, y: int) -> int:
    """Return the place of the pair of these kinds, or −1 if they have not met."""
    return signed(view(table.pair_slots)[_slot_of_pair(table, _both(x, y))]) - 1


@inlined
def pair_of(table: Kinds, x: int, y: int) -> int:
    """Return the place of the pair. A new one lacks its outcomes until `solve_new` is called."""
    slots, slot = view(table.pair_slots), _slot_of_pair(table, _both(x, y))
    if not slots[slot]:
        view(table.pairs)[np.uint64(table.pair_count)].kinds = _both(x, y)
        table.pair_count += 1
        slots[slot] = table.pair_count
    return signed(slots[slot]) - 1


@inlined
def side_of(own: int, other: int) -> Unsigned:
    """Return which entry of a pair's `earned` and `defects_alone` belongs to the kind `own`."""
    return np.uint64(own > other)


@kernel
def solve_new(world: World, table: Kinds) -> None:
    """Find the traits of the new kinds, and the outcomes and payoffs of the new pairs."""
    cache, kinds, pairs = world.cache, view(table.kinds), view(table.pairs)
    for ahead in range(table.solved_kinds, table.kind_count + _LOOK_AHEAD):
        if ahead < table.kind_count:
            expect_traits(cache, kinds[ahead].traits.id)
        if ahead - _LOOK_AHEAD >= table.solved_kinds:
            traits = kinds[ahead - _LOOK_AHEAD].traits
            copy_record(traits, traits_of(cache, traits.id))
    for ahead in range(table.solved_pairs, table.pair_count + _LOOK_AHEAD):
        if ahead < table.pair_count:
            x, y = _strategies_of(table, pairs[ahead])
            expect_pair(cache, x, y)
        if ahead - _LOOK_AHEAD >= table.solved_pairs:
            new = pairs[ahead - _LOOK_AHEAD]
            x, y = _strategies_of(table, new)
            cc, cd, dc = pair(cache, x, y)
            new.cc, new.defects_alone[0], new.defects_alone[1] = cc, dc, cd
            new.earned[0] = np.int64(payoff_over_p(world.rules, cc, cd, dc) / table.unit)
            new.earned[1] = np.int64(payoff_over_p(world.rules, cc, dc, cd) / table.unit)
    table.solved_kinds, table.solved_pairs = table.kind_count, table.pair_count


@inlined
def _strategies_of(table: Kinds, pair: Pair) -> tuple[Key, Key]:
    """Return the keys of the pair's lower and higher kind."""
    kinds, half = view(table.kinds), np.uint64(32)
    return kinds[pair.kinds >> half].traits.id, kinds[pair.kinds << half >> half].traits.id


@inlined
def _both(x: int, y: int) -> Unsigned:
    return np.uint64(min(x, y) << 32 | max(x, y))


@inlined
def _slot_of_pair(table: Kinds, both: Unsigned) -> Unsigned:
    """Return the slot that leads to the pair, or else the empty one where it belongs."""
    slots, pairs = view(table.pair_slots), view(table.pairs)
    slot = _first_slot(both * np.uint64(0x9E3779B97F4A7C15), slots)
    while slots[slot] and pairs[slots[slot] - np.uint32(1)].kinds != both:
        slot = _next_slot(slot, slots)
    return slot


@inlined
def _first_slot(hashed: Unsigned, slots: NDArray[Any]) -> Unsigned:
    return hashed >> np.uint64(38) & np.uint64(len(slots) - 1)


@inlined
def _next_slot(slot: Unsigned, slots: NDArray[Any]) -> Unsigned:
    return (slot + np.uint64(1)) & np.uint64(len(slots) - 1)
