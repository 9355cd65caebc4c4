"""Solved pairs and classified strategies, which a process keeps in memory from run to run.

Nothing here can change a result: a value has the same bits whether it is remembered, solved alone
or solved in a batch. So `expect_*` are mere hints, which fill the solver's lanes ahead of need.

There are three hash tables: `pairs` has the outcomes of two strategies, `traits` the facts about
one, and `odds` what is known of 1/ρ, where ρ is a probability of fixation. An unknown pair waits in
a batch of `game/chain.py`.

A strategy is known by its 64-bit key, also in fields called `id`. It `has_id` if it is pure, with
no first move of its own. The *terms of play* decide the outcomes: see `game/terms.py`. The *rules*
are payoffs, sizes and selection, and decide ρ.
"""

import hashlib
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import prefetch, scale_down
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import point_at, span_of, view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.game.classes import VANISHING_TERMS, cooperates_fully, could_be_efficient, is_rival
from evo_hpc.game.elimination import ORDERS
from evo_hpc.game.rules import Rules, SelfPlay, Shares
from evo_hpc.game.solvers import KindOfPlay, kind_of_play
from evo_hpc.game.space import SPACE, Key, Space, has_id, memory_in
from evo_hpc.game.terms import Terms
from evo_hpc.model.limits import DEFAULT_CACHE_MB
from evo_hpc.model.observables import CLASSES

CacheRecord: TypeAlias = Record
Odds: TypeAlias = Record
Pair: TypeAlias = Record
Traits: TypeAlias = Record

# A tag stands for all else that an entry depends on, and 0 marks an empty slot. A new entry
# overwrites whatever is in its slot.
_PAIR = np.dtype(
    [("low", "u8"), ("high", "u8"), ("tag", "i8"), ("cc", "f8"), ("cd", "f8"), ("dc", "f8")]
)
# These are all the facts about one strategy that a run measures.
TRAITS = np.dtype(
    [
        ("id", "u8"),
        ("cc", "f8"),  # This share and the next are those of self-play.
        ("cd", "f8"),
        ("tag", "i4"),
        ("strategy_class", "u1"),  # It is an index into CLASSES.
        ("m1", "u1"),
        ("m2", "u1"),
        # This is a hint at its index among a run's abundances. The ledger checks it before use.
        ("abundance_index", "u1"),
        ("automaton_size", "u1"),  # It is 0 until a snapshot needs it.
        ("automaton_size_noisy", "u1"),
    ],
    align=True,
)
# 1/ρ is a sum of N numbers, and lies between `least` and `most`. `first` is the sum of the first
# two of them, or 0 until the pair has been solved.
_ODDS = np.dtype(
    [
        *((strategy, "u8") for strategy in ("resident", "newcomer")),
        ("tag", "i8"),
        *((odds, "f8") for odds in ("least", "most", "first")),
    ]
)
# These are few enough to stay in the processor's own cache.
_MOST_ODDS = 1 << 13
_MOST_DEFERRED = 32
_DEFERRED = np.dtype([("size", "i8"), ("x", "u8", _MOST_DEFERRED), ("y", "u8", _MOST_DEFERRED)])
_SMALL_TABLES = {"pairs": 20_000, "traits": 4_000, "odds": 1_000}

CACHE = np.dtype(
    [
        ("pairs", span_of(_PAIR)),
        ("traits", span_of(TRAITS)),
        ("odds", span_of(_ODDS)),
        ("batches", span_of(chain.BATCH)),
        # Classes describe endless play. These are `batches` again if those can solve that too.
        ("batches_for_classes", span_of(chain.BATCH)),
        # For each batch, these pairs take the lanes that would otherwise be solved idle.
        ("deferred", _DEFERRED, len(ORDERS)),
        ("space", SPACE),
        ("terms", "f8", len(Terms._fields)),
        ("tag", "i8"),  # This even number stands for the space and the terms.
        ("rules_tag", "i8"),  # This also stands for the rules, and marks entries of `odds`.
        # The rate of hits compares the look-ups in all tables with the pairs that were solved.
        ("needed", "i8"),
        ("solved", "i8"),
    ],
    align=True,
)
EFFICIENT, RIVAL, STOCHASTIC = map(CLASSES.index, ("efficient", "rival", "stochastic"))
assert CLASSES[EFFICIENT | RIVAL] == "friendly_rival"


class Cache:
    """The owner of the tables that CACHE records point at."""

    def __init__(self, megabytes: float = DEFAULT_CACHE_MB) -> None:
        def entries(kind: np.dtype[np.void], share: float) -> int:
            return max(1, int(share * megabytes * 1e6) // kind.itemsize)

        self._tables = {
            "pairs": np.zeros(entries(_PAIR, 0.8), _PAIR),
            "traits": np.zeros(entries(TRAITS, 0.15), TRAITS),
            "odds": np.zeros(min(entries(_ODDS, 0.05), _MOST_ODDS), _ODDS),
        }
        self._batches: dict[KindOfPlay, NDArray[chain.Batch]] = {}
        self._tags: dict[object, int] = {}

    def attach(
        self,
        record: CacheRecord,
        space: Space,
        terms: Terms,
        rules: Rules,
        small_tables: Collection[str],
    ) -> None:
        """Fill in a CACHE record for runs in this space, with these terms and rules.

        They use only a part of each of the `small_tables`. Where few entries come again, a look
        into main memory costs more than it saves.
        """
        kind = kind_of_play(space.is_pure, terms)
        point_at(record["batches"], self._empty_batches(kind))
        for_classes = KindOfPlay(kind.is_pure, kind.is_discounted)
        point_at(record["batches_for_classes"], self._empty_batches(for_classes))
        for name, table in self._tables.items():
            point_at(record[name], table[: _SMALL_TABLES[name]] if name in small_tables else table)
        record["space"], record["terms"] = space.record, terms
        record["tag"] = tag = self._tag((space.identity, terms))
        record["rules_tag"] = self._tag((tag, hashlib.sha256(rules.tobytes()).digest()))

    def _empty_batches(self, kind: KindOfPlay) -> NDArray[chain.Batch]:
        if kind not in self._batches:
            self._batches[kind] = chain.new_batches(kind)
        self._batches[kind]["size"] = 0  # Waiting pairs would be solved in the wrong space.
        return self._batches[kind]

    def _tag(self, meaning: object) -> int:
        """Return an even number that stands for this meaning alone."""
        return self._tags.setdefault(meaning, 2 * len(self._tags) + 2)


@inlined
def _terms_in(cache: CacheRecord) -> Terms:
    """Return the terms of play of the present run."""
    return Terms(cache.terms[0], cache.terms[1], cache.terms[2], cache.terms[3])


@inlined
def pair(cache: CacheRecord, x: Key, y: Key) -> Shares:
    """Return the shares of the outcomes of X against Y, and solve the pair if they are unknown."""
    slot = _solved_pair(cache, x, y, cache.tag)
    return slot.cc, (slot.cd if x < y else slot.dc), (slot.dc if x < y else slot.cd)


@inlined
def prefetch_pair(cache: CacheRecord, x: Key, y: Key) -> None:
    """Start loading the pair's slot from main memory, ahead of `expect_pair`."""
    prefetch(_pair_slot(cache, x, y, cache.tag))


@inlined
def expect_pair(cache: CacheRecord, x: Key, y: Key) -> None:
    """Queue a pair that will soon be needed, unless it is known."""
    _expect(cache, x, y, cache.tag)


@inlined
def defer_pair(cache: CacheRecord, x: Key, y: Key) -> None:
    """Note a pair that will be needed later. For now it only takes a lane that is idle."""
    prefetch_pair(cache, x, y)
    deferred = cache.deferred[np.uint64(chain.batch_of(cache.space, x, y))]
    if deferred.size < _MOST_DEFERRED:
        deferred.x[deferred.size], deferred.y[deferred.size] = x, y
        deferred.size += 1


@inlined
def forget_deferred(cache: CacheRecord) -> None:
    for index in range(len(cache.deferred)):
        cache.deferred[index].size = 0


@inlined
def cancel_expected(cache: CacheRecord) -> None:
    """Free the lanes of pairs that will not be needed after all."""
    for batch in view(cache.batches):
        batch.size = 0
    forget_deferred(cache)


@inlined
def traits_of(cache: CacheRecord, strategy: Key) -> Traits:
    """Return the cache's own slot with the traits. Copy it before asking for another strategy."""
    cache.needed += 1
    slot = _traits_slot(cache, strategy)
    if (slot.id != strategy) | (slot.tag != cache.tag):
        _classify(cache, strategy, slot)
    return slot


@inlined
def self_play(traits: Traits) -> SelfPlay:
    """Return what decides a strategy's payoff among its own kind, the cost of memory included."""
    return SelfPlay(traits.cc, traits.cd, int(np.int64(traits.m1) + np.int64(traits.m2)))


@inlined
def prefetch_traits(cache: CacheRecord, strategy: Key) -> None:
    """Start loading all that `expect_traits` reads from main memory."""
    prefetch(_traits_slot(cache, strategy))
    prefetch(_pair_slot(cache, strategy, strategy, cache.tag))
    prefetch(_pair_slot(cache, strategy, strategy, _vanishing_tag(cache)))


@kernel
def expect_traits(cache: CacheRecord, strategy: Key) -> None:
    """Queue the self-play that unknown traits will need: as it is, and as errors vanish."""
    slot = _traits_slot(cache, strategy)
    if (slot.id != strategy) | (slot.tag != cache.tag):
        _expect(cache, strategy, strategy, cache.tag)
        if has_id(cache.space, strategy) and could_be_efficient(strategy):
            _expect(cache, strategy, strategy, _vanishing_tag(cache))


@inlined
def odds_slot(cache: CacheRecord, resident: Key, newcomer: Key) -> Odds:
    """Return the slot where `invasion` keeps 1/ρ for these two. It may hold another pair."""
    return _slot(view(cache.odds), resident * np.uint64(0xD6E8FEB86659FD93) + newcomer)


@kernel
def _classify(cache: CacheRecord, strategy: Key, traits: Traits) -> None:
    """Fill in a strategy's traits: its self-play, its memory and, if it is pure, its class."""
    expect_traits(cache, strategy)
    cc, cd, _ = pair(cache, strategy, strategy)
    fill_basic_traits(cache, strategy, cc, cd, traits)
    if has_id(cache.space, strategy):
        efficient = could_be_efficient(strategy) and cooperates_fully(
            _solved_pair(cache, strategy, strategy, _vanishing_tag(cache)).cc
        )
        traits.strategy_class = EFFICIENT * efficient + RIVAL * is_rival(strategy)


@inlined
def fill_basic_traits(
    cache: CacheRecord, strategy: Key, cc: float, cd: float, traits: Traits
) -> None:
    """Fill in a strategy's self-play and memory. Its class is STOCHASTIC until it is set."""
    traits.id, traits.tag, traits.strategy_class = strategy, cache.tag, STOCHASTIC
    traits.cc, traits.cd = cc, cd
    traits.m1, traits.m2 = memory_in(cache.space, strategy)
    traits.automaton_size = traits.automaton_size_noisy = 0


@inlined
def _vanishing_tag(cache: CacheRecord) -> int:
    """Return the tag of play in this space as errors vanish, which tells who is efficient."""
    return int(cache.tag + 1)


@inlined
def _solved_pair(cache: CacheRecord, x: Key, y: Key, tag: int) -> Pair:
    """Return the pair's slot, and solve it at once if it is not there."""
    cache.needed += 1
    slot = _pair_slot(cache, x, y, tag)
    if not _holds(slot, x, y, tag):
        _queue(cache, x, y, tag, 1)
    return slot


@inlined
def _expect(cache: CacheRecord, x: Key, y: Key, tag: int) -> None:
    """Queue the pair unless it is known. It is solved once its batch is full."""
    if not _holds(_pair_slot(cache, x, y, tag), x, y, tag):
        _queue(cache, x, y, tag, LANES)


@kernel
def _queue(cache: CacheRecord, x: Key, y: Key, tag: int, enough_pairs: int) -> None:
    """Put the pair into its batch, and solve that if it now has `enough_pairs` pairs."""
    terms = _terms_in(cache) if tag == cache.tag else VANISHING_TERMS
    batches = view(cache.batches if tag == cache.tag else cache.batches_for_classes)
    index, own_lane = chain.enqueue(batches, cache.space, x, y, terms, tag)
    batch = batches[index]
    if batch.size >= enough_pairs:
        deferred = cache.deferred[index]
        while batch.size < LANES and deferred.size and tag == cache.tag:
            deferred.size -= 1
            x, y = deferred.x[deferred.size], deferred.y[deferred.size]
            if not _holds(_pair_slot(cache, x, y, tag), x, y, tag):
                chain.enqueue(batches, cache.space, x, y, terms, tag)
        size = batch.size
        chain.solve(batch, cache.space)
        cache.solved += size
        for lane in range(size):
            _store(cache, batch, lane)
        _store(cache, batch, own_lane)  # Another lane may have taken its slot.


@inlined
def _store(cache: CacheRecord, batch: chain.Batch, lane: int) -> None:
    """Copy a solved lane into the table of pairs."""
    x, y, tag = batch.x.key[lane], batch.y.key[lane], batch.tag[lane]
    slot = _pair_slot(cache, x, y, tag)
    slot.low, slot.high, slot.tag = min(x, y), max(x, y), tag
    slot.cc, slot.cd, slot.dc, _ = chain.answer(batch, lane, min(x, y))


@inlined
def _holds(slot: Pair, x: Key, y: Key, tag: int) -> bool:
    return bool((slot.low == min(x, y)) & (slot.high == max(x, y)) & (slot.tag == tag))


@inlined
def _pair_slot(cache: CacheRecord, x: Key, y: Key, tag: int) -> Pair:
    return _slot(view(cache.pairs), scramble(min(x, y) + np.uint64(tag)) + max(x, y))


@inlined
def _traits_slot(cache: CacheRecord, strategy: Key) -> Traits:
    return _slot(view(cache.traits), strategy)


@inlined
def _slot(table: NDArray[Any], key: Key) -> Record:
    return table[np.uint64(scale_down(scramble(key), len(table)))]


@inlined
def scramble(key: Key) -> Unsigned:
    """Return a hash with good top bits, also for ids, which repeat one pattern many times."""
    key *= np.uint64(0x9E3779B97F4A7C15)
    return (key ^ key >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
