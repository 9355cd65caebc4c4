"""A process's memory of solved pairs and classified strategies, kept from run to run.

Nothing here can change a result: a value has the same bits whether it is remembered, solved alone
or solved in a batch. So `expect_*` are mere hints, which fill the solver's lanes ahead of need.
"""

import hashlib

import numpy as np

from evo_hpc.compiler.intrinsics import prefetch, scale_down
from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.spans import point_at, span_of, view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.game.classes import VANISHING_TERMS, cooperates_fully, could_be_efficient, is_rival
from evo_hpc.game.rules import SelfPlay
from evo_hpc.game.space import SPACE, Space, has_id, memory_in
from evo_hpc.model.limits import DEFAULT_CACHE_MB
from evo_hpc.model.observables import CLASSES

# A tag stands for all else that an entry depends on, and 0 marks an empty slot. A newcomer
# overwrites whatever is in its slot.
_PAIR = np.dtype(
    [("low", "u8"), ("high", "u8"), ("tag", "i8"), ("cc", "f8"), ("cd", "f8"), ("dc", "f8")]
)
TRAITS = np.dtype(
    [
        ("id", "u8"),
        ("cc", "f8"),  # in self-play
        ("cd", "f8"),
        ("tag", "i4"),
        ("kind", "u1"),  # an index into CLASSES
        ("m1", "u1"),
        ("m2", "u1"),
        ("place", "u1"),  # where the ledger last found it among a run's `all_keys`
        ("automaton_size", "u1"),  # 0 until a snapshot needs it
        ("automaton_size_noisy", "u1"),
    ],
    align=True,
)
# Bounds on 1/ρ, and its first terms (0 until the two have played).
_ODDS = np.dtype(
    [
        *((strategy, "u8") for strategy in ("resident", "newcomer")),
        ("tag", "i8"),
        *((odds, "f8") for odds in ("least", "most", "first")),
    ]
)
# Few enough to stay in the processor's own cache.
_MOST_ODDS = 1 << 12
_NEAR_ENTRIES = {"pairs": 20_000, "traits": 4_000, "odds": 1_000}

CACHE = np.dtype(
    [
        ("pairs", span_of(_PAIR)),
        ("traits", span_of(TRAITS)),
        ("odds", span_of(_ODDS)),
        ("batches", span_of(chain.BATCH)),
        ("space", SPACE),
        *((name, "f8") for name in chain.Terms._fields),
        ("tag", "i8"),  # of the space and the terms; the next number is for VANISHING_TERMS
        ("rules_tag", "i8"),  # of those and the rules
        ("needed", "i8"),
        ("solved", "i8"),
    ],
    align=True,
)
EFFICIENT, RIVAL, STOCHASTIC = map(CLASSES.index, ("efficient", "rival", "stochastic"))
assert CLASSES[EFFICIENT | RIVAL] == "friendly_rival"


class Cache:
    """Owns the tables that CACHE records point at."""

    def __init__(self, megabytes: float = DEFAULT_CACHE_MB) -> None:
        def entries(kind: np.dtype[np.void], share: float) -> int:
            return max(1, int(share * megabytes * 1e6) // kind.itemsize)

        self._tables = {
            "pairs": np.zeros(entries(_PAIR, 0.8), _PAIR),
            "traits": np.zeros(entries(TRAITS, 0.15), TRAITS),
            "odds": np.zeros(min(entries(_ODDS, 0.05), _MOST_ODDS), _ODDS),
        }
        self._batches: dict[tuple[bool, bool], Records] = {}
        self._tags: dict[object, int] = {}

    def serve(
        self, record: Record, space: Space, terms: chain.Terms, rules: Record, is_near: bool
    ) -> None:
        """Fill in a CACHE record for runs in this space, with these terms and rules.

        `is_near`: use only the start of each table. Where few pairs come again, a look into main
        memory costs more than it saves.
        """
        if (solvers := (space.is_pure, terms.ending > 0)) not in self._batches:
            self._batches[solvers] = chain.new_batches(*solvers)
        self._batches[solvers]["size"] = 0  # waiting pairs would be solved in the wrong space
        point_at(record["batches"], self._batches[solvers])
        for name, table in self._tables.items():
            point_at(record[name], table[: _NEAR_ENTRIES[name]] if is_near else table)
        record["space"], (record["e"], record["ending"]) = space.record, terms
        record["tag"] = tag = self._tag((space.identity, terms))
        record["rules_tag"] = self._tag((tag, hashlib.sha256(rules.tobytes()).digest()))

    def _tag(self, meaning: object) -> int:
        return self._tags.setdefault(meaning, 2 * len(self._tags) + 2)


def new_cache(megabytes: float = DEFAULT_CACHE_MB) -> Cache:
    return Cache(megabytes)


@inlined
def terms_in(cache: Record) -> chain.Terms:
    return chain.Terms(cache.e, cache.ending)


@inlined
def pair(cache: Record, x: Id, y: Id) -> tuple[float, float, float]:
    """The shares of CC, CD and DC."""
    slot = _solved_pair(cache, x, y, cache.tag)
    return slot.cc, slot.cd if x < y else slot.dc, slot.dc if x < y else slot.cd


@inlined
def fetch_pair(cache: Record, x: Id, y: Id) -> None:
    """Have the pair's slot brought near, ahead of `expect_pair`."""
    prefetch(_pair_slot(cache, x, y, cache.tag))


@inlined
def expect_pair(cache: Record, x: Id, y: Id) -> None:
    _expect(cache, x, y, cache.tag)


@inlined
def cancel_expected(cache: Record) -> None:
    """Free the lanes of pairs that will not be needed after all."""
    for batch in view(cache.batches):
        batch.size = 0


@inlined
def traits_of(cache: Record, strategy: Id) -> Record:
    """The cache's own slot: copy it before asking for another strategy."""
    cache.needed += 1
    slot = _traits_slot(cache, strategy)
    if (slot.id != strategy) | (slot.tag != cache.tag):
        _classify(cache, strategy, slot)
    return slot


@inlined
def self_play(traits: Record) -> SelfPlay:
    return SelfPlay(traits.cc, traits.cd, int(np.int64(traits.m1) + np.int64(traits.m2)))


@inlined
def fetch_traits(cache: Record, strategy: Id) -> None:
    """Have all that `expect_traits` reads brought near."""
    prefetch(_traits_slot(cache, strategy))
    prefetch(_pair_slot(cache, strategy, strategy, cache.tag))
    prefetch(_pair_slot(cache, strategy, strategy, cache.tag + 1))


@kernel
def expect_traits(cache: Record, strategy: Id) -> None:
    slot = _traits_slot(cache, strategy)
    if (slot.id != strategy) | (slot.tag != cache.tag):
        _expect(cache, strategy, strategy, cache.tag)
        if has_id(cache.space, strategy) and could_be_efficient(strategy):
            _expect(cache, strategy, strategy, cache.tag + 1)


@inlined
def odds_slot(cache: Record, resident: Id, newcomer: Id) -> Record:
    """Where `invasion` keeps 1/ρ for these two."""
    return _slot(view(cache.odds), resident * np.uint64(0xD6E8FEB86659FD93) + newcomer)


@kernel
def _classify(cache: Record, strategy: Id, traits: Record) -> None:
    expect_traits(cache, strategy)
    cc, cd, _ = pair(cache, strategy, strategy)
    describe_stochastic(cache, strategy, cc, cd, traits)
    if has_id(cache.space, strategy):
        efficient = could_be_efficient(strategy) and cooperates_fully(
            _solved_pair(cache, strategy, strategy, cache.tag + 1).cc
        )
        traits.kind = EFFICIENT * efficient + RIVAL * is_rival(strategy)


@inlined
def describe_stochastic(cache: Record, strategy: Id, cc: float, cd: float, traits: Record) -> None:
    """Fill in the traits of a strategy that has no classes, given its self-play."""
    traits.id, traits.tag, traits.kind = strategy, cache.tag, STOCHASTIC
    traits.cc, traits.cd = cc, cd
    traits.m1, traits.m2 = memory_in(cache.space, strategy)
    traits.automaton_size = traits.automaton_size_noisy = 0


@inlined
def _solved_pair(cache: Record, x: Id, y: Id, tag: int) -> Record:
    cache.needed += 1
    slot = _pair_slot(cache, x, y, tag)
    if not _holds(slot, x, y, tag):
        _queue(cache, x, y, tag, 1)
    return slot


@inlined
def _expect(cache: Record, x: Id, y: Id, tag: int) -> None:
    if not _holds(_pair_slot(cache, x, y, tag), x, y, tag):
        _queue(cache, x, y, tag, LANES)


@kernel
def _queue(cache: Record, x: Id, y: Id, tag: int, worth_solving: int) -> None:
    """The pair's batch is solved once it has `worth_solving` lanes."""
    terms = terms_in(cache) if tag == cache.tag else VANISHING_TERMS
    index, own_lane = chain.enqueue(view(cache.batches), cache.space, x, y, terms, tag)
    batch = view(cache.batches)[index]
    size = batch.size
    if size >= worth_solving:
        chain.solve(batch, cache.space)
        cache.solved += size
        for lane in range(size):
            _keep(cache, batch, lane)
        _keep(cache, batch, own_lane)  # another lane may have taken its slot


@inlined
def _keep(cache: Record, batch: Record, lane: int) -> None:
    x, y, tag = batch.x.key[lane], batch.y.key[lane], batch.tag[lane]
    slot = _pair_slot(cache, x, y, tag)
    slot.low, slot.high, slot.tag = min(x, y), max(x, y), tag
    slot.cc, slot.cd, slot.dc, _ = chain.answer(batch, lane, min(x, y))


@inlined
def _holds(slot: Record, x: Id, y: Id, tag: int) -> bool:
    return bool((slot.low == min(x, y)) & (slot.high == max(x, y)) & (slot.tag == tag))


@inlined
def _pair_slot(cache: Record, x: Id, y: Id, tag: int) -> Record:
    return _slot(view(cache.pairs), scramble(min(x, y) + np.uint64(tag)) + max(x, y))


@inlined
def _traits_slot(cache: Record, strategy: Id) -> Record:
    return _slot(view(cache.traits), strategy)


@inlined
def _slot(table: Records, key: Id) -> Record:
    return table[np.uint64(scale_down(scramble(key), len(table)))]


@inlined
def scramble(key: Id) -> Id:
    """A hash with good top bits, also for ids, which repeat one pattern many times."""
    key *= np.uint64(0x9E3779B97F4A7C15)
    return (key ^ key >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
