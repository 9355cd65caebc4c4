"""The strategies of one run, each under a 64-bit key. This is all that kernels know of their kinds.

A pure strategy's key is its id. A listed stochastic one has a hash for a key, and its probabilities
in a table. A drawn one has its probabilities in its key: see `draws`.
"""

import functools
import hashlib
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from evo_hpc.compiler.intrinsics import choose
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.spans import point_at, span_of, view
from evo_hpc.game.draws import drawn_memory
from evo_hpc.game.memory import memory_of
from evo_hpc.model.names import AnyStrategy, Stochastic, exact_memory, probabilities_of

# A table of intents holds the probabilities of meaning C and of meaning D after each history.
_LISTED = np.dtype([("m1", "i8"), ("m2", "i8"), ("is_pure", "i8"), ("intents", "f8", (64, 2))])
SPACE = np.dtype(
    [
        ("is_pure", "?"),  # then nothing is listed
        ("draws_stochastic", "?"),  # what a key means that is not listed
        ("keys", span_of("u8")),  # ascending
        ("listed", span_of(_LISTED)),
    ],
    align=True,
)


def key_of(strategy: AnyStrategy) -> int:
    if not isinstance(strategy, Stochastic):
        return strategy
    numbers = np.array([strategy.m1, strategy.m2, *strategy.probabilities], "<f8")
    return int.from_bytes(hashlib.sha256(numbers.tobytes()).digest()[:8])


class Space:
    """Owns the arrays behind `record`. Spaces of equal `identity` give keys the same meaning."""

    def __init__(self, named: Iterable[AnyStrategy], draws_stochastic: bool = False) -> None:
        by_key = {key_of(strategy): strategy for strategy in named}
        has_stochastic = any(isinstance(strategy, Stochastic) for strategy in by_key.values())
        self.is_pure = not (draws_stochastic or has_stochastic)
        keys = [] if self.is_pure else sorted(by_key)
        self._keys = np.array(keys, np.uint64)
        self._listed = np.array([_entry(by_key[key]) for key in keys], _LISTED)
        self.identity = draws_stochastic, hashlib.sha256(self._listed.tobytes()).digest()
        self.record: Record = np.zeros(1, SPACE)[0]
        self.record["is_pure"], self.record["draws_stochastic"] = self.is_pure, draws_stochastic
        point_at(self.record["keys"], self._keys)
        point_at(self.record["listed"], self._listed)


@inlined
def memory_in(space: Record, key: Id) -> tuple[int, int]:
    return memory_of(key) if space.is_pure else _memory_of_any(space, key)


@inlined
def is_pure_in(space: Record, key: Id) -> bool:
    if space.is_pure:
        return True
    place = place_among(view(space.keys), key)
    return bool(view(space.listed)[place].is_pure) if place >= 0 else not space.draws_stochastic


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
    return memory_of(key)


@functools.lru_cache(maxsize=256)
def _entry(strategy: AnyStrategy) -> tuple[int, int, bool, list[tuple[float, float]]]:
    """Complements are taken in decimal: as a float, 1 − 0.999999 is wrong in its 11th digit."""
    of_c = probabilities_of(strategy)
    complements = {c: float(1 - Decimal(str(c))) for c in set(of_c)}
    intents = [(c, complements[c]) for c in of_c]
    return *exact_memory(strategy), not isinstance(strategy, Stochastic), intents
