"""The long-run outcomes of pairs of strategies, from the Markov chain over their last moves.

A solver is machine code for one size of chain: see `solvers.py`. It solves LANES pairs at once, one
in each lane of the processor's vectors. A chain's *depth* for a player is how many of that player's
moves it remembers.

Pairs come to a solver in three ways. Single pairs wait in a batch: `enqueue`, `solve`, `answer`.
A row of whole vectors of opponents goes straight to `solve_row`. Strategies that have no keys are
written into a batch by the caller: `batch_index`, `solve_written`.

A strategy is given by its 64-bit key in a space, which for a pure strategy is its id.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler import checks
from evo_hpc.compiler.intrinsics import call_by_address
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.vectors import LANES, aligned_zeros
from evo_hpc.game.elimination import ORDERS
from evo_hpc.game.memory import Id, memory_of
from evo_hpc.game.players import PLAYERS, Players, write_moves
from evo_hpc.game.solvers import SHARES, KindOfPlay, solver_addresses
from evo_hpc.game.space import Key, SpaceRecord, memory_in
from evo_hpc.game.terms import TERMS, Terms, TermsInLanes, set_lane

Batch: TypeAlias = Record  # Its dtype is BATCH.
SharesInLanes: TypeAlias = Record  # Its dtype is SHARES.

# Short memories make small chains, and each size has a solver of its own.
_DEPTHS = list(ORDERS)
# At [depth of X, depth of Y, is self-play], this has the batch. X's depth is never the smaller.
_BATCH_OF = np.zeros((4, 4, 2), np.int64)
for _index, _depth in enumerate(_DEPTHS):
    _BATCH_OF[tuple(map(int, _depth))] = _index


class Outcomes(NamedTuple):
    """The long-run shares of the four outcomes of a round, as `evo_hpc.outcomes` returns them.

    Attributes
    ----------
    cc, cd, dc, dd : float
        The share of the rounds with these moves, X's first. They add up to 1.

    Examples
    --------
    >>> import evo_hpc
    >>> round(evo_hpc.outcomes("ALLC", "ALLD").cd, 3)
    1.0
    """

    cc: float
    cd: float
    dc: float
    dd: float


BATCH = np.dtype(
    [
        ("terms", TERMS),
        ("shares", SHARES),
        ("x", PLAYERS),
        ("y", PLAYERS),
        ("tag", "i8", LANES),  # The caller gives each set of terms a tag of its own.
        ("size", "i8"),  # So many lanes are taken.
        ("solver", "u8"),  # This is the address of its code.
        ("wide_solver", "u8"),  # That takes two vectors at once. It is 0 where there is none.
        ("depth_x", "i8"),
        ("depth_y", "i8"),
        ("is_self_play", "i8"),
        ("padding", "i8", 2),  # It keeps the next batch aligned.
    ]
)


def new_batches(kind: KindOfPlay | None = None) -> NDArray[Batch]:
    """Return an empty batch for each size of chain, by default for pure and endless play."""
    batches = aligned_zeros(len(_DEPTHS), BATCH)
    # Idle lanes are solved too, so they need values that cause no division by 0.
    batches["terms"]["e"] = batches["terms"]["ending"] = 0.5
    batches["solver"], batches["wide_solver"] = solver_addresses(kind or KindOfPlay())
    batches["depth_x"], batches["depth_y"], batches["is_self_play"] = np.transpose(_DEPTHS)
    return batches


@inlined
def enqueue(
    batches: NDArray[Batch], space: SpaceRecord, x: Key, y: Key, terms: Terms, tag: int
) -> tuple[int, int]:
    """Put the pair into the batch of its size, and return that batch's index and the lane.

    A pair that waits there already keeps its lane. The caller must `solve` a batch that is full.
    """
    x, y, depth_x, depth_y = _in_order(x, y, memory_in(space, x), memory_in(space, y))
    index = batch_index(depth_x, depth_y, x == y)
    batch = batches[index]
    for lane in range(batch.size):
        if (batch.x.key[lane] == x) & (batch.y.key[lane] == y) & (batch.tag[lane] == tag):
            return index, lane
    lane = batch.size
    batch.x.key[lane], batch.y.key[lane], batch.tag[lane] = x, y, tag
    set_lane(batch.terms, lane, terms)
    batch.size += 1
    return index, lane


@inlined
def solve(batch: Batch, space: SpaceRecord) -> None:
    """Solve the batch, all of this space, and free its lanes. Answers stay until the next solve."""
    if not space.is_pure:
        _write_both(batch, space)
    solve_written(batch)


@inlined
def solve_written(batch: Batch) -> None:
    """Solve a batch whose players are ready for its solver, and free its lanes."""
    call_by_address(batch.solver, batch.terms, batch.x, batch.y, batch.shares)
    batch.size = 0


@inlined
def batch_of(space: SpaceRecord, x: Key, y: Key) -> int:
    """Return the batch into which `enqueue` would put the pair."""
    _, _, depth_x, depth_y = _in_order(x, y, memory_in(space, x), memory_in(space, y))
    return batch_index(depth_x, depth_y, x == y)


@inlined
def batch_index(depth_x: int, depth_y: int, is_self_play: bool) -> int:
    """Return the batch for this size of chain. X's depth must not be the smaller."""
    return int(_BATCH_OF[depth_x, depth_y, int(is_self_play)])


@inlined
def depths_of(memory_x: tuple[int, int], memory_y: tuple[int, int]) -> tuple[int, int]:
    """Return how many moves of X and of Y their chain keeps.

    A memory is (own moves, co-player's moves). The chain keeps as many of X's moves as X reads of
    its own or Y reads of X's, and likewise for Y.
    """
    return max(memory_x[0], memory_y[1], 1), max(memory_y[0], memory_x[1], 1)


@inlined
def answer(batch: Batch, lane: int, x: Key) -> Outcomes:
    """Return the outcomes in a solved lane, as `x` sees them."""
    shares, is_first = batch.shares, batch.x.key[lane] == x
    cc, cd, dc, dd = shares.cc[lane], shares.cd[lane], shares.dc[lane], shares.dd[lane]
    return Outcomes(cc, cd if is_first else dc, dc if is_first else cd, dd)


@inlined
def solve_row(
    batches: NDArray[Batch],
    depth: int,
    terms: TermsInLanes,
    x: Players,
    row: NDArray[Players],
    shares: NDArray[SharesInLanes],
) -> None:
    """Solve X against each vector of the row, into the `shares` at the same place, with no queue.

    All players come from `write_moves`, and remember at most `depth` rounds. The share of DD may be
    left unwritten.
    """
    _solve_row(batches[_BATCH_OF[depth, depth, 0]], terms, x, row, shares)


@inlined
def solve_row_self_play(
    batches: NDArray[Batch],
    depth: int,
    terms: TermsInLanes,
    row: NDArray[Players],
    shares: NDArray[SharesInLanes],
) -> None:
    """Do as `solve_row` does, but solve each player against itself."""
    _solve_row(batches[_BATCH_OF[depth, depth, 1]], terms, row[0], row, shares)  # X is not read.


@kernel
def solve_one_self_play(batches: NDArray[Batch], strategy: Id, e: float) -> Outcomes:
    """Solve a pure strategy against itself. It takes empty batches for pure, endless play."""
    depth = max(*memory_of(strategy), 1)
    batch = batches[_BATCH_OF[depth, depth, 1]]
    batch.x.key[0], batch.terms.e[0] = strategy, e
    call_by_address(batch.solver, batch.terms, batch.x, batch.x, batch.shares)
    return answer(batch, 0, strategy)


@inlined
def _solve_row(
    batch: Batch,
    terms: TermsInLanes,
    x: Players,
    row: NDArray[Players],
    shares: NDArray[SharesInLanes],
) -> None:
    """Solve the row two vectors at a time if there is a wide solver, and the rest singly."""
    # The wide solver also writes to the place after the one that it is given, unchecked.
    if checks.ARE_ON and len(shares) < len(row):
        raise IndexError("the shares are out of bounds")
    in_twos = len(row) // 2 * 2 if batch.wide_solver else 0
    for place in range(0, in_twos, 2):  # An unsigned index saves numba's test for a negative one.
        call_by_address(
            batch.wide_solver, terms, x, row[np.uint64(place)], shares[np.uint64(place)]
        )
    for place in range(in_twos, len(row)):
        y = row[np.uint64(place)]
        call_by_address(
            batch.solver, terms, y if batch.is_self_play else x, y, shares[np.uint64(place)]
        )


@kernel
def _write_both(batch: Batch, space: SpaceRecord) -> None:
    """Turn the keys of both sides into their probabilities of playing C and D, errors included."""
    depth_x, depth_y = batch.depth_x, batch.depth_y
    write_moves(space, batch.x, batch.size, depth_x, depth_y, batch.terms.e)
    if not batch.is_self_play:
        write_moves(space, batch.y, batch.size, depth_y, depth_x, batch.terms.e)


@inlined
def _in_order(
    x: Key, y: Key, memory_x: tuple[int, int], memory_y: tuple[int, int]
) -> tuple[Key, Key, int, int]:
    """Return the pair and its depths in one order, so that (x, y) and (y, x) agree to the bit."""
    depth_x, depth_y = depths_of(memory_x, memory_y)
    if (depth_x < depth_y) | ((depth_x == depth_y) & (x > y)):
        return y, x, depth_y, depth_x
    return x, y, depth_x, depth_y
