"""The strategies of one run, each under a 64-bit key. This is all that kernels know of their kinds.

- A pure strategy's key is its id.
- A drawn stochastic strategy has its probabilities in its key: see `draws.py`.
- A listed stochastic strategy has a hash for a key, and its probabilities in a table.
- A pure strategy with a first move of its own has 65 bits. Its key is its id with a pattern of bits
  flipped, so that no two strategies of shorter memory than (3, 3) share a key. Drawn ids of full
  memory never come twice, and their first move is a hash of the id.

Where mutants have parents, a strategy needs neighbours, and may come again by another way. So a
space may have a *pool* in place of drawn keys: each strategy with no id has a hash of its
probabilities for a key, and those stand in the pool. See `pool.py`.

Any key is also some pure strategy's id. If a run names both, the other strategy gets a new key.

An *id* has bit h set if the strategy defects after history h. A memory (m1, m2) is how many own and
co-player's moves are read. A run *names* the strategies that it lists or excludes. An *implied*
first move is the move after mutual cooperation.
"""

import functools
import hashlib
import itertools
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import choose
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game.draws import drawn_memory, shape_numbers
from evo_hpc.game.memory import Id, memory_of, reads_oldest_moves
from evo_hpc.game.pool import POOL, Form, keys_in_form, memory_of_row, place_in_pool, row_at
from evo_hpc.model.names import (
    AnyStrategy,
    Stochastic,
    exact_memory,
    first_move_of,
    probabilities_of,
    without_first_move,
)

Key: TypeAlias = Unsigned
SpaceRecord: TypeAlias = Record

# This pattern marks a first move that is not the implied one. No two ids of shorter memory than (3,
# 3) differ by it: of the histories 0, 4, 32 and 36, which differ only in the oldest moves, such an
# id has an even number of bits set, and this pattern has an odd number.
FLIPPED = 0x6A09E667F3BCC919

# Intents are the probabilities of meaning C and of meaning D after each of the 64 histories, and
# then in the first round.
_LISTED = np.dtype([("m1", "i8"), ("m2", "i8"), ("has_id", "i8"), ("intents", "f8", (65, 2))])
SPACE = np.dtype(
    [
        ("is_pure", "?"),  # If so, every key is an id, and nothing is listed.
        # These say what a key means that is not listed.
        ("draws_stochastic", "?"),
        ("draws_first_moves", "?"),
        ("needs_first_moves", "?"),
        ("flipped", "u8"),  # This is FLIPPED, or the `_free_pattern` that takes its place.
        # This has each of the `shape_numbers` in all lanes, and is empty if draws are uniform.
        ("shape", span_of("f8")),
        # The listed strategies are in the ascending order of their keys.
        ("keys", span_of("u8")),
        ("listed", span_of(_LISTED)),
        ("pool", POOL),  # Each run fills in the pool of its own copy of this record.
    ],
    align=True,
)


class Draws(NamedTuple):
    """What a space's strategies are like that are not listed."""

    stochastic: bool = False
    shape: float = 1.0  # Probabilities are drawn from Beta(shape, shape).
    first_move: str | None = None  # In a game that ends, this is "drawn" or "implied".
    pooled: Form | None = None  # If there is a pool, its strategies have this form.


class Space:
    """The owner of the arrays behind `record`, and of a key for each strategy that a run names.

    Spaces of equal `identity` give keys the same meaning.
    """

    def __init__(
        self,
        listed: Collection[AnyStrategy],
        draws: Draws | None = None,
        excluded: Collection[AnyStrategy] = (),
    ) -> None:
        draws = draws or Draws()
        draws_first_moves = draws.first_move == "drawn"
        named = [*listed, *excluded]
        flipped = _free_pattern(named) if draws_first_moves and not draws.stochastic else FLIPPED
        by_content = keys_in_form(draws.pooled, named) if draws.pooled else {}
        self._keys = _distinct_keys(named, flipped) | by_content
        has_stochastic = any(isinstance(strategy, Stochastic) for strategy in listed)
        self.is_pure = not (draws.stochastic or draws_first_moves or has_stochastic or draws.pooled)
        in_table = [] if self.is_pure else sorted(set(listed), key=self._keys.__getitem__)
        self._arrays = {
            "keys": self.keys_of(in_table),
            "listed": np.array([_entry(strategy) for strategy in in_table], _LISTED),
            "shape": np.repeat(shape_numbers(draws.shape) if draws.shape != 1 else [], LANES),
        }
        table = self._arrays["keys"].tobytes() + self._arrays["listed"].tobytes()
        self.identity = draws, flipped, hashlib.sha256(table).digest()
        self.record: SpaceRecord = np.zeros(1, SPACE)[0]
        self.record["is_pure"], self.record["draws_stochastic"] = self.is_pure, draws.stochastic
        self.record["draws_first_moves"], self.record["flipped"] = draws_first_moves, flipped
        self.record["needs_first_moves"] = draws.first_move is not None
        self.record["pool"]["form"] = draws.pooled or (0, 0, 0)
        point_each_at(self.record, self._arrays)

    def keys_of(self, strategies: Iterable[AnyStrategy]) -> NDArray[Key]:
        """Return the keys of strategies that are listed or excluded."""
        return np.array([self._keys[strategy] for strategy in strategies], np.uint64)


def usual_key(strategy: AnyStrategy, flipped: int = FLIPPED) -> int:
    """Return the key that a strategy has unless another has taken it."""
    if not isinstance(strategy, Stochastic):
        return strategy
    m1, m2, probabilities, first_move = strategy
    if first_move in (0, 1) and isinstance(pure := without_first_move(strategy), int):
        return pure ^ flipped
    numbers = [m1, m2, *probabilities] + ([] if first_move is None else [first_move])
    return int.from_bytes(hashlib.sha256(np.array(numbers, "<f8").tobytes()).digest()[:8])


@inlined
def memory_in(space: SpaceRecord, key: Key) -> tuple[int, int]:
    """Return the memory (m1, m2) of the strategy that has this key."""
    return memory_of(key) if space.is_pure else _memory_of_any(space, key)


@inlined
def has_id(space: SpaceRecord, key: Key) -> bool:
    """Say whether the key is itself the id of a pure strategy, with no first move of its own."""
    if space.is_pure:
        return True
    place = place_among(view(space.keys), key)
    if place >= 0:
        return bool(view(space.listed)[place].has_id)
    if has_pool(space):
        return place_in_pool(space.pool, key) < 0
    return not (space.draws_stochastic or unlisted_pure(space, key)[1])


@inlined
def has_pool(space: SpaceRecord) -> bool:
    """Say whether the strategies that have no id and are not listed stand in a pool."""
    return bool(space.pool.form.length)


@inlined
def key_with_first_move(strategy: Id, coin: int, flipped: Unsigned) -> Key:
    """Return the key of a drawn pure strategy, whose first move the coin may flip.

    An id of full memory ignores the coin, since its first move is a hash of the id.
    """
    return strategy ^ flipped if coin and not reads_oldest_moves(strategy, 3, 3) else strategy


@inlined
def unlisted_pure(space: SpaceRecord, key: Key) -> tuple[Id, bool]:
    """Return the id behind an unlisted pure key, and whether its first move is not as implied."""
    if not (space.draws_first_moves and reads_oldest_moves(key, 3, 3)):
        return key, False
    if not reads_oldest_moves(key ^ space.flipped, 3, 3):
        return key ^ space.flipped, True
    return key, bool(key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(63))  # This is the hash.


@inlined
def place_among(ascending: NDArray[Key], key: Key) -> int:
    """Return the key's place in a sorted array, or −1 if it is not there."""
    if not len(ascending):
        return -1
    place = first_not_below(ascending, key)
    return place if ascending[np.uint64(place)] == key else -1


@inlined
def first_not_below(ascending: NDArray[Any], value: Key | float) -> int:
    """Return the first place whose entry is not below the value, or else the last place.

    No branch depends on the value, since the processor could not predict such a branch.
    """
    first, length = 0, len(ascending)
    while length > 1:
        half = length >> 1
        first = choose(ascending[np.uint64(first + half - 1)] < value, first + half, first)
        length -= half
    return first


@kernel
def _memory_of_any(space: SpaceRecord, key: Key) -> tuple[int, int]:
    """Do as `memory_in` does, in a space where not every key is an id."""
    place = place_among(view(space.keys), key)
    if place >= 0:
        return view(space.listed)[place].m1, view(space.listed)[place].m2
    if space.draws_stochastic:
        return drawn_memory(key)
    place = place_in_pool(space.pool, key)
    if place >= 0:
        return memory_of_row(space.pool.form, row_at(space.pool, place))
    return memory_of(unlisted_pure(space, key)[0])


def _free_pattern(named: Collection[AnyStrategy]) -> int:
    """Return a pattern like FLIPPED by which no drawn strategy gets a named id for its key."""
    ids = [strategy for strategy in named if not isinstance(strategy, Stochastic)]
    patterns = (FLIPPED ^ attempt << 8 for attempt in itertools.count())
    return next(each for each in patterns if not any(_is_short(id_ ^ each) for id_ in ids))


def _distinct_keys(named: Collection[AnyStrategy], flipped: int) -> dict[AnyStrategy, int]:
    """Give each strategy its usual key or, if that is taken or a short id, the next free one.

    An id always keeps its key. Other strategies avoid the short ids, which may well be drawn.
    """
    keys: dict[AnyStrategy, int] = {each: each for each in named if isinstance(each, int)}
    taken = set(keys.values())
    for strategy in named:
        if strategy not in keys:
            key = usual_key(strategy, flipped)
            while key in taken or _is_short(key):
                key = (key + 1) % 2**64
            keys[strategy] = key
            taken.add(key)
    return keys


def _is_short(strategy: int) -> bool:
    """Say whether an id has a shorter memory than (3, 3)."""
    return exact_memory(strategy) != (3, 3)


@functools.lru_cache(maxsize=256)
def _entry(strategy: AnyStrategy) -> tuple[int, int, bool, list[tuple[float, float]]]:
    """Return a strategy's row of the table of listed ones."""
    of_c = *probabilities_of(strategy), first_move_of(strategy)
    # Complements are taken in decimal: as a float, 1 − 0.999999 is wrong in its 11th digit.
    complements = {c: float(1 - Decimal(str(c))) for c in set(of_c)}
    intents = [(c, complements[c]) for c in of_c]
    return *exact_memory(strategy), not isinstance(strategy, Stochastic), intents
