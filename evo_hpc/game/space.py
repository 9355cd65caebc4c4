"""The strategies of one run, each under a 64-bit key. This is all that kernels know of their kinds.

A pure strategy's key is its id. A listed stochastic one has a hash for a key, and its probabilities
in a table. A drawn one has its probabilities in its key: see `draws`, and `first_moves`.
"""

import functools
import hashlib
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from evo_hpc.compiler.intrinsics import choose
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game.draws import drawn_memory, shape_numbers
from evo_hpc.game.first_moves import FLIPPED, id_and_flip
from evo_hpc.game.memory import memory_of
from evo_hpc.model.names import (
    AnyStrategy,
    Stochastic,
    exact_memory,
    first_move_of,
    probabilities_of,
    without_first_move,
)

# Intents are the probabilities of meaning C and of meaning D after each history, and then FIRST.
_LISTED = np.dtype([("m1", "i8"), ("m2", "i8"), ("has_id", "i8"), ("intents", "f8", (65, 2))])
SPACE = np.dtype(
    [
        ("is_pure", "?"),  # every key is an id, and nothing is listed
        # What a key means that is not listed.
        ("draws_stochastic", "?"),
        ("draws_first_moves", "?"),
        ("needs_first_moves", "?"),
        ("shape", span_of("f8")),  # for `reshaped`, each number in all lanes; empty if uniform
        ("keys", span_of("u8")),  # ascending
        ("listed", span_of(_LISTED)),
    ],
    align=True,
)


class Draws(NamedTuple):
    """What a space's strategies are like that are not listed."""

    stochastic: bool = False
    shape: float = 1.0
    first_move: str | None = None  # drawn or implied, in a game that ends


def key_of(strategy: AnyStrategy) -> int:
    if not isinstance(strategy, Stochastic):
        return strategy
    m1, m2, probabilities, first_move = strategy
    if first_move in (0, 1) and isinstance(pure := without_first_move(strategy), int):
        return pure ^ FLIPPED
    numbers = np.array([m1, m2, *probabilities, *[first_move] * (first_move is not None)], "<f8")
    return int.from_bytes(hashlib.sha256(numbers.tobytes()).digest()[:8])


class Space:
    """Owns the arrays behind `record`. Spaces of equal `identity` give keys the same meaning."""

    def __init__(self, named: Iterable[AnyStrategy], draws: Draws | None = None) -> None:
        by_key, draws = {key_of(strategy): strategy for strategy in named}, draws or Draws()
        has_stochastic = any(isinstance(strategy, Stochastic) for strategy in by_key.values())
        self.is_pure = not (draws.stochastic or draws.first_move == "drawn" or has_stochastic)
        keys = [] if self.is_pure else sorted(by_key)
        self._arrays = {
            "keys": np.array(keys, np.uint64),
            "listed": np.array([_entry(by_key[key]) for key in keys], _LISTED),
            "shape": np.repeat(shape_numbers(draws.shape) if draws.shape != 1 else [], LANES),
        }
        self.identity = draws, hashlib.sha256(self._arrays["listed"].tobytes()).digest()
        self.record: Record = np.zeros(1, SPACE)[0]
        self.record["is_pure"], self.record["draws_stochastic"] = self.is_pure, draws.stochastic
        self.record["draws_first_moves"] = draws.first_move == "drawn"
        self.record["needs_first_moves"] = draws.first_move is not None
        point_each_at(self.record, self._arrays)


@inlined
def memory_in(space: Record, key: Id) -> tuple[int, int]:
    return memory_of(key) if space.is_pure else _memory_of_any(space, key)


@inlined
def has_id(space: Record, key: Id) -> bool:
    """Whether the key is itself the id of a pure strategy, with no first move of its own."""
    if space.is_pure:
        return True
    place = place_among(view(space.keys), key)
    if place >= 0:
        return bool(view(space.listed)[place].has_id)
    return not (space.draws_stochastic or unlisted_pure(space, key)[1])


@inlined
def unlisted_pure(space: Record, key: Id) -> tuple[Id, bool]:
    """Its id, and whether its first move is not the implied one."""
    return id_and_flip(key) if space.draws_first_moves else (key, False)


@inlined
def place_among(ascending: Records, key: Id) -> int:
    """−1 if it is not there."""
    if not len(ascending):
        return -1
    place = first_not_below(ascending, key)
    return place if ascending[np.uint64(place)] == key else -1


@inlined
def first_not_below(ascending: Records, value: Id | float) -> int:
    """Or the last place. No branch depends on the value, which nobody could predict."""
    first, length = 0, len(ascending)
    while length > 1:
        half = length >> 1
        first = choose(ascending[np.uint64(first + half - 1)] < value, first + half, first)
        length -= half
    return first


@kernel
def _memory_of_any(space: Record, key: Id) -> tuple[int, int]:
    place = place_among(view(space.keys), key)
    if place >= 0:
        return view(space.listed)[place].m1, view(space.listed)[place].m2
    if space.draws_stochastic:
        return drawn_memory(key)
    return memory_of(unlisted_pure(space, key)[0])


@functools.lru_cache(maxsize=256)
def _entry(strategy: AnyStrategy) -> tuple[int, int, bool, list[tuple[float, float]]]:
    """Complements are taken in decimal: as a float, 1 − 0.999999 is wrong in its 11th digit."""
    of_c = *probabilities_of(strategy), first_move_of(strategy)
    complements = {c: float(1 - Decimal(str(c))) for c in set(of_c)}
    intents = [(c, complements[c]) for c in of_c]
    return *exact_memory(strategy), not isinstance(strategy, Stochastic), intents
