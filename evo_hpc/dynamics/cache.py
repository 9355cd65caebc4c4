"""A process's memory of solved pairs and classified strategies, kept from run to run.

Nothing here can change a result: a value has the same bits whether it is remembered, solved alone
or solved in a batch. So `expect_*` are mere hints, which fill the solver's lanes ahead of need.
"""

from typing import NamedTuple

import numpy as np

from evo_hpc.compiler.intrinsics import prefetch, scale_down
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.game.classes import VANISHING_ERROR, cooperates_fully, could_be_efficient, is_rival
from evo_hpc.game.memory import memory_of
from evo_hpc.model.limits import DEFAULT_CACHE_MB

# In both tables e = 0 marks an empty slot, and a newcomer overwrites whatever is in its slot.
_PAIR = np.dtype(
    [
        ("low", "u8"),
        ("high", "u8"),
        ("e", "f8"),
        ("of_low", "f8"),
        ("of_high", "f8"),
        ("is_new", "i8"),
    ]
)
TRAITS = np.dtype(
    [
        ("id", "u8"),
        ("e", "f8"),
        ("cooperation", "f8"),
        ("hash", "u2"),
        ("efficient", "?"),
        ("rival", "?"),
        ("m1", "i1"),
        ("m2", "i1"),
        ("automaton_size", "i1"),  # 0 until a snapshot needs it
        ("automaton_size_noisy", "i1"),
    ],
    align=True,
)
_USAGE = np.dtype([("needed", "i8"), ("solved", "i8")])


class Cache(NamedTuple):
    pairs: Records
    traits: Records
    batches: Records
    usage: Record


def new_cache(megabytes: float = DEFAULT_CACHE_MB) -> Cache:
    def table(kind: np.dtype[np.void], share: float) -> Records:
        return np.zeros(max(1, int(share * megabytes * 1e6) // kind.itemsize), kind)

    usage = np.zeros(1, _USAGE)[0]
    return Cache(table(_PAIR, 0.8), table(TRAITS, 0.2), chain.new_batches(), usage)


@inlined
def pair(cache: Cache, x: Id, y: Id, e: float) -> tuple[float, float]:
    """(γ_xy, γ_yx)."""
    cache.usage.needed += 1
    slot = _pair_slot(cache, x, y, e)
    if not _holds(slot, x, y, e):
        _solve_now(cache, x, y, e)
    cache.usage.solved += slot.is_new  # a miss, even if it was solved ahead of need
    slot.is_new = 0
    return (slot.of_low, slot.of_high) if x < y else (slot.of_high, slot.of_low)


@inlined
def fetch_pair(cache: Cache, x: Id, y: Id, e: float) -> None:
    """Have the pair's slot brought near, ahead of `expect_pair`."""
    prefetch(_pair_slot(cache, x, y, e))


@inlined
def expect_pair(cache: Cache, x: Id, y: Id, e: float) -> bool:
    """Queue the pair if it is unknown, and say whether it was."""
    unknown = not _holds(_pair_slot(cache, x, y, e), x, y, e)
    if unknown:
        _queue(cache, x, y, e)
    return unknown


@inlined
def traits_of(cache: Cache, strategy: Id, e: float) -> Record:
    """The cache's own slot: copy it before asking for another strategy."""
    slot = _traits_slot(cache, strategy)
    if slot.id != strategy or slot.e != e:
        _classify(cache, strategy, e, slot)
    return slot


@inlined
def fetch_traits(cache: Cache, strategy: Id) -> None:
    prefetch(_traits_slot(cache, strategy))


@kernel
def expect_traits(cache: Cache, strategy: Id, e: float) -> None:
    slot = _traits_slot(cache, strategy)
    if slot.id != strategy or slot.e != e:
        expect_pair(cache, strategy, strategy, e)
        if could_be_efficient(strategy):
            expect_pair(cache, strategy, strategy, VANISHING_ERROR)


@kernel
def _classify(cache: Cache, strategy: Id, e: float, traits: Record) -> None:
    expect_traits(cache, strategy, e)
    traits.cooperation = pair(cache, strategy, strategy, e)[0]
    efficient = could_be_efficient(strategy) and cooperates_fully(
        pair(cache, strategy, strategy, VANISHING_ERROR)[0]
    )
    traits.id, traits.e = strategy, e
    traits.hash = scramble(strategy) >> np.uint64(48)
    traits.efficient, traits.rival = efficient, is_rival(strategy)
    traits.m1, traits.m2 = memory_of(strategy)
    traits.automaton_size = traits.automaton_size_noisy = 0


@kernel
def _queue(cache: Cache, x: Id, y: Id, e: float) -> None:
    batch = cache.batches[chain.enqueue(cache.batches, x, y, e)[0]]
    if batch.size == LANES:
        _solve_and_keep(cache, batch, 0)


@kernel
def _solve_now(cache: Cache, x: Id, y: Id, e: float) -> None:
    index, lane = chain.enqueue(cache.batches, x, y, e)
    _solve_and_keep(cache, cache.batches[index], lane)


@kernel
def _solve_and_keep(cache: Cache, batch: Record, needed_lane: int) -> None:
    size = batch.size
    chain.solve(batch)
    for lane in range(size):
        _keep(cache, batch, lane)
    _keep(cache, batch, needed_lane)  # another lane may have taken its slot


@inlined
def _keep(cache: Cache, batch: Record, lane: int) -> None:
    x, y, e = batch.x[lane], batch.y[lane], batch.e[lane]
    slot = _pair_slot(cache, x, y, e)
    slot.low, slot.high, slot.e, slot.is_new = min(x, y), max(x, y), e, 1
    slot.of_low, slot.of_high = chain.answer(batch, lane, slot.low)


@inlined
def _holds(slot: Record, x: Id, y: Id, e: float) -> bool:
    return bool((slot.low == min(x, y)) & (slot.high == max(x, y)) & (slot.e == e))


@inlined
def _pair_slot(cache: Cache, x: Id, y: Id, e: float) -> Record:
    key = scramble(scramble(min(x, y) + np.float64(e).view(np.uint64)) + max(x, y))
    return cache.pairs[np.uint64(scale_down(key, len(cache.pairs)))]


@inlined
def _traits_slot(cache: Cache, strategy: Id) -> Record:
    return cache.traits[np.uint64(scale_down(scramble(strategy), len(cache.traits)))]


@inlined
def scramble(key: Id) -> Id:
    """A hash with good top bits, also for ids, which repeat one pattern many times."""
    key *= np.uint64(0x9E3779B97F4A7C15)
    return (key ^ key >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
