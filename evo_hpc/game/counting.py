"""How many strategies of each memory are efficient, rivals, or both.

Compiled loops do not see Ctrl-C, so the work is done in parts, with a call of `advance` after each.

A *memory* (m1, m2) is how many of its own and of the co-player's moves a pure strategy reads.
`classes.py` defines efficient strategies and rivals. A *friendly* rival is both.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.game import rival_search
from evo_hpc.game.chain import Batch, new_batches
from evo_hpc.game.classes import is_efficient
from evo_hpc.game.memory import following_bits, reads_oldest_moves, strategy_within

# `advance` is told what share of the whole job each part was.
Advance: TypeAlias = Callable[[float], None]

_SAMPLES_IN_A_PART = 1 << 14
_MOVES_FIXED_IN_A_PART = 8


class Weights(NamedTuple):
    """A summary of the weights of `rival_search.sample_rivals`, which are 0 outside the class."""

    found: int  # So many weights are not 0.
    total: float
    squares: float  # This is the sum of their squares.
    largest: float


def strategies_of(m1: int, m2: int) -> int:
    """Return how many strategies have exactly this memory."""
    return within(m1, m2) - within(m1 - 1, m2) - within(m1, m2 - 1) + within(m1 - 1, m2 - 1)


def within(m1: int, m2: int) -> int:
    """Return how many strategies have at most this memory."""
    return 1 << (1 << (m1 + m2)) if min(m1, m2) >= 0 else 0


def count_efficient(m1: int, m2: int) -> int:
    """Count the efficient strategies of exactly this memory one by one, for m1 + m2 ≤ 4."""
    return _tally(new_batches(), m1, m2, _all_bits(m1, m2))[1]


def sample_efficient(m1: int, m2: int, samples: int, seed: int, advance: Advance) -> int:
    """Count the efficient ones among `samples` random strategies of exactly this memory."""
    random, missing, found = np.random.default_rng([seed, m1, m2]), samples, 0
    while missing:
        bits = random.integers(2**64, size=min(missing, _SAMPLES_IN_A_PART), dtype=np.uint64)
        examined, efficient = _tally(new_batches(), m1, m2, bits)
        missing, found = missing - examined, found + efficient
        advance(examined / samples)
    return found


def count_rivals(m1: int, m2: int, advance: Advance) -> tuple[int, int]:
    """Count the rivals and the friendly rivals of exactly this memory, for m1 + m2 ≤ 5."""
    # A large search is split into parts, one for each choice of moves after these histories.
    histories = rival_search.histories_of(m1, m2)[: _MOVES_FIXED_IN_A_PART if m1 + m2 > 4 else 0]
    batches, rivals, friendly = new_batches(), 0, 0
    for moves in itertools.product((0, 1), repeat=len(histories)):
        search = rival_search.new_search(m1, m2, dict(zip(histories, moves, strict=True)))
        found = rival_search.count_rivals(batches, search)
        rivals, friendly = rivals + found[0], friendly + found[1]
        advance(0.5 ** len(histories))
    return rivals, friendly


def sample_rivals(
    m1: int, m2: int, friendly: bool, samples: int, seed: int, advance: Advance
) -> Weights:
    """Sample rivals, or only `friendly` ones, of exactly this memory, and sum their weights.

    The mean weight estimates their share of all strategies that have at most this memory.
    """
    given = {0: 0} if friendly else {}  # No efficient strategy defects after mutual cooperation.
    batches, found = new_batches(), Weights(0, 0.0, 0.0, 0.0)
    for coins in _coins(samples, [seed, m1, m2, 1 + friendly]):
        weights = np.zeros(len(coins))
        search = rival_search.new_search(m1, m2, given)
        rival_search.sample_rivals(batches, search, friendly, coins, weights)
        found = Weights(
            found.found + int(np.count_nonzero(weights)),
            found.total + float(weights.sum()),
            found.squares + float((weights**2).sum()),
            max(found.largest, float(weights.max())),
        )
        advance(len(coins) / samples)
    return found


def _coins(samples: int, seeds: list[int]) -> Iterator[NDArray[np.uint64]]:
    """Yield a word of random bits for each sample, a part at a time."""
    random = np.random.default_rng(seeds)
    for done in range(0, samples, _SAMPLES_IN_A_PART):
        yield random.integers(2**64, size=min(samples - done, _SAMPLES_IN_A_PART), dtype=np.uint64)


@entry_point
def _all_bits(m1: int, m2: int) -> NDArray[np.uint64]:
    """Return the `bits` from which `strategy_within` makes each strategy within this memory."""
    bits = np.zeros(1 << (1 << (m1 + m2)), np.uint64)
    for index in range(1, len(bits)):
        bits[index] = following_bits(m1, m2, bits[index - 1])
    return bits


@entry_point
def _tally(batches: NDArray[Batch], m1: int, m2: int, bits: NDArray[np.uint64]) -> tuple[int, int]:
    """Count the strategies that have exactly this memory, and the efficient ones among them."""
    examined = efficient = 0
    for choice in bits:
        strategy = strategy_within(m1, m2, choice)
        if reads_oldest_moves(strategy, m1, m2):
            examined += 1
            efficient += is_efficient(batches, strategy)
    return examined, efficient
