"""Finding the rivals of one memory without looking at the other strategies.

A co-player *gains* 1 in a round where only it defects, and loses 1 where only the strategy does. A
strategy is a rival if no cycle of play gains. Such cycles are found by Floyd and Warshall's method
for longest paths, which takes in one more history whenever the move after it is fixed.

For the histories that are still open, a table of `leads` has at [h, move, end] the largest gain of
a path from h to `end`, if `move` is played after h and all histories in between are fixed. A move
with a gaining path back to its own history is barred. Whatever is left at the end is a rival.

A search comes as an array of one record. `batches` are for the solver, which tests efficiency.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.checks import pointer_into
from evo_hpc.compiler.jit import Record, Unsigned, entry_point, inlined
from evo_hpc.compiler.small_integers import SmallIntegers
from evo_hpc.game.chain import Batch
from evo_hpc.game.classes import is_efficient
from evo_hpc.game.memory import (
    Id,
    defects,
    mirrored,
    next_history,
    reads_oldest_moves,
    strategy_within,
)
from evo_hpc.model import history_numbers

Search: TypeAlias = Record

# This lead stands for no path. Only 16 histories end in a gain, so no real path gains more than 17
# with its first move, and none makes up for this. Twice this still fits a byte.
_NO_PATH = -64

_SEARCH = np.dtype(
    [
        ("leads", "i1", (65, 64, 2, 64)),  # Backtracking keeps a table for each depth.
        ("m1", "i8"),
        ("m2", "i8"),
        ("size", "i8"),
        ("histories", "u1", 64),  # The fixed ones come first, and then the open ones.
    ]
)


def histories_of(m1: int, m2: int) -> list[int]:
    """Return the histories of this memory, each as one of three rounds that begins with C.

    Those with the fewest D come first, since in that order the samples' weights vary least.
    """
    histories = (history_numbers.widened(history, m2) for history in range(1 << m1 + m2))
    return sorted(histories, key=lambda history: (history.bit_count(), -history))


def new_search(m1: int, m2: int, given: Mapping[int, int]) -> NDArray[Search]:
    """Begin a search for the rivals within this memory that make the `given` moves."""
    searches, histories = np.zeros(1, _SEARCH), histories_of(m1, m2)
    search, remembered = searches[0], history_numbers.remembered_bits(m1, m2)
    search["m1"], search["m2"], search["size"] = m1, m2, len(histories)
    search["histories"][: len(histories)] = histories
    leads = search["leads"][0]
    leads[:] = _NO_PATH
    for history in histories:
        # If m2 = 0, both replies lead to one history. D is written last, and has the larger gain.
        for own, other in np.ndindex(2, 2):
            end = history_numbers.next_history(history, own, other) & remembered
            leads[history, own, end] = other - own
    for history, move in given.items():
        leads[history, 1 - move, history] = 1  # A pretended gaining cycle bars the other move.
    return searches


@entry_point
def count_rivals(batches: NDArray[Batch], searches: NDArray[Search]) -> tuple[int, int]:
    """Count the rivals and the friendly rivals of exactly the search's memory."""
    search, rivals, friendly = searches[0], 0, 0
    forks = np.zeros(64, np.int64)  # At these depths, D is still to be tried.
    depth, fork_count, bits = 0, 0, np.uint64(0)
    while True:
        may_c = may_d = False
        if depth < search.size:
            may_c, may_d = _choose_history(search, depth, depth)
        elif reads_oldest_moves(strategy_within(search.m1, search.m2, bits), search.m1, search.m2):
            rivals += 1
            friendly += _is_friendly(batches, strategy_within(search.m1, search.m2, bits))
        if may_c and may_d:
            forks[fork_count] = depth
            fork_count += 1
        elif not (may_c or may_d):
            if not fork_count:
                return rivals, friendly
            fork_count -= 1
            depth = forks[fork_count]  # `may_c` is False here, so this time the move is D.
        bits = _fix(search, depth, int(not may_c), bits, depth, depth + 1)
        depth += 1


@entry_point
def sample_rivals(
    batches: NDArray[Batch],
    searches: NDArray[Search],
    friendly: bool,
    coins: NDArray[np.uint64],
    weights: NDArray[np.float64],
) -> None:
    """Fix all moves once for each word of `coins`, whose bits make the free choices.

    Each forced move halves the weight, so the mean weight is the share among all strategies within
    the memory (Knuth, Mathematics of Computation 29, 1975). A sample weighs 0 unless it ends in a
    rival of exactly that memory, and if asked, a `friendly` one.
    """
    search = searches[0]
    preferred = search.histories.copy()
    for sample, word in enumerate(coins):
        search.histories[:] = preferred
        weight, bits = 1.0, np.uint64(0)
        for depth in range(search.size):
            source = min(depth, 1)  # Table 0 is kept for the next sample, and 1 is worked on.
            may_c, may_d = _choose_history(search, depth, source)
            weight *= (may_c + may_d) / 2
            if not weight:
                break
            coin = int(np.int64(word >> np.uint64(depth)) & 1)
            move = coin if may_c and may_d else int(may_d)
            bits = _fix(search, depth, move, bits, source, 1)
        strategy = strategy_within(search.m1, search.m2, bits)
        is_found = weight > 0 and reads_oldest_moves(strategy, search.m1, search.m2)
        weights[sample] = weight * (is_found and (not friendly or _is_friendly(batches, strategy)))


@inlined
def _is_friendly(batches: NDArray[Batch], strategy: Id) -> bool:
    """Say whether a rival is efficient.

    Most need no solve. If self-play does not return to history 0, mutual cooperation, after one
    error, it stays away until another. So its share of cooperation cannot go to 1 as e → 0.
    """
    history, seen = next_history(0, 1, 0), np.uint64(1)
    while not seen >> np.uint64(history) & np.uint64(1):
        seen |= np.uint64(1) << np.uint64(history)
        reply = defects(strategy, mirrored(history))
        history = next_history(history, defects(strategy, history), reply)
    return history == 0 and is_efficient(batches, strategy)


@inlined
def _choose_history(search: Search, depth: int, table: int) -> tuple[bool, bool]:
    """Choose the next history, one with a barred move if any has. Say if C and if D are allowed."""
    leads, histories = search.leads[np.uint64(table)], search.histories
    for place in range(np.uint64(depth), np.uint64(search.size)):
        history = histories[place]
        may_c, may_d = leads[history, 0, history] <= 0, leads[history, 1, history] <= 0
        if not (may_c & may_d):
            for later in range(np.int64(place), depth, -1):
                histories[later] = histories[later - 1]
            histories[depth] = history
            return may_c, may_d
    return True, True


@inlined
def _fix(
    search: Search, depth: int, move: int, bits: Unsigned, source: int, target: int
) -> Unsigned:
    """Fix the next history's move, and return the strategy's `bits` with that move.

    The table of leads at `target` becomes that at `source` plus the paths through this history.
    """
    before, after = search.leads[np.uint64(source)], search.leads[np.uint64(target)]
    fixed = search.histories[np.uint64(depth)]
    onward = before[fixed, np.uint64(move)]
    for place in range(np.uint64(depth + 1), np.uint64(search.size)):
        history = search.histories[place]
        for own in range(2):
            row = before[history, own]
            _keep_longer_path(after[history, own], row, row[fixed], onward)
    return bits & ~(np.uint64(1) << fixed) | np.uint64(move) << fixed


def _longer_path_intrinsic(_: Any, target: Any, direct: Any, first_part: Any, onward: Any) -> Any:
    """Set target = maximum(direct, first_part + onward), for rows of 64 bytes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into, old, rest = (
            pointer_into(context, builder, signature.args[index], arguments[index], 0, 64)
            for index in (0, 1, 3)
        )
        detour = SmallIntegers.broadcast(builder, arguments[2]) + SmallIntegers.load(builder, rest)
        SmallIntegers.load(builder, old).maximum(detour).store(into)

    return types.void(target, direct, first_part, onward), emit


_keep_longer_path: Any = intrinsic(_longer_path_intrinsic)
