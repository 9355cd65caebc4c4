"""The long-run outcomes of pairs of strategies, solved LANES pairs at a time."""

import functools
from typing import Any, NamedTuple

import numpy as np

from evo_hpc.compiler.intrinsics import call_by_address
from evo_hpc.compiler.jit import Id, Record, Records, address_of, inlined, kernel
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes
from evo_hpc.game.elimination import ORDERS, Depth, Player, outcome_shares
from evo_hpc.game.memory import memory_of
from evo_hpc.game.space import memory_in, write_intents

# Short memories make small chains, and each size has a solver of its own.
_DEPTHS = list(ORDERS)
_BATCH_OF = np.zeros((4, 4, 2), np.int64)
for _index, _depth in enumerate(_DEPTHS):
    _BATCH_OF[tuple(map(int, _depth))] = _index


class Outcomes(NamedTuple):
    """Long-run shares, with X's move first."""

    cc: float
    cd: float
    dc: float
    dd: float


BATCH = np.dtype(
    [
        ("x", "u8", LANES),
        ("y", "u8", LANES),
        ("e", "f8", LANES),
        *((outcome, "f8", LANES) for outcome in Outcomes._fields),
        ("tag", "i8", LANES),  # the caller's, to tell apart pairs of other spaces or error rates
        ("size", "i8"),
        ("solver", "u8"),
        # The solvers for pure strategies read the ids instead of these.
        ("intents_x", "f8", (64, 2, LANES)),
        ("intents_y", "f8", (64, 2, LANES)),
    ]
)


def new_batches(is_pure: bool = True) -> Records:
    """An empty batch for each size of chain, for a space that is pure or not."""
    batches = np.zeros(len(_DEPTHS), BATCH)
    batches["e"] = 0.5  # idle lanes are solved too
    batches["solver"] = _solver_addresses(is_pure)
    return batches


@inlined
def enqueue(batches: Records, space: Record, x: Id, y: Id, e: float, tag: int) -> tuple[int, int]:
    """Give the pair a lane in the batch of its size, which must have room: (batch, lane)."""
    x, y, depth_x, depth_y = _in_order(x, y, memory_in(space, x), memory_in(space, y))
    index = _BATCH_OF[depth_x, depth_y, int(x == y)]
    batch = batches[index]
    for lane in range(batch.size):
        if (batch.x[lane] == x) & (batch.y[lane] == y) & (batch.tag[lane] == tag):
            return index, lane
    lane = batch.size
    batch.x[lane], batch.y[lane], batch.e[lane], batch.tag[lane] = x, y, e, tag
    batch.size += 1
    if not space.is_pure:
        write_intents(space, x, depth_x, depth_y, batch.intents_x[:, :, lane])
        write_intents(space, y, depth_y, depth_x, batch.intents_y[:, :, lane])
    return index, lane


@inlined
def solve(batch: Record) -> None:
    """Solve the batch and free its lanes. The answers stay until the next solve."""
    call_by_address(batch.solver, batch)
    batch.size = 0


@inlined
def answer(batch: Record, lane: int, x: Id) -> Outcomes:
    """From a solved lane, as `x` sees it."""
    cd, dc, is_first = batch.cd[lane], batch.dc[lane], batch.x[lane] == x
    return Outcomes(batch.cc[lane], cd if is_first else dc, dc if is_first else cd, batch.dd[lane])


@kernel
def self_play_alone(batches: Records, strategy: Id, e: float) -> Outcomes:
    """Of a pure strategy, with batches that nothing is waiting in."""
    depth = max(*memory_of(strategy), 1)
    batch = batches[_BATCH_OF[depth, depth, 1]]
    batch.x[0], batch.y[0], batch.e[0] = strategy, strategy, e
    solve(batch)
    return answer(batch, 0, strategy)


@inlined
def _in_order(
    x: Id, y: Id, memory_x: tuple[int, int], memory_y: tuple[int, int]
) -> tuple[Id, Id, int, int]:
    """With their depths. One order for each pair, so that (x, y) and (y, x) agree to the bit."""
    depth_x, depth_y = max(memory_x[0], memory_y[1], 1), max(memory_y[0], memory_x[1], 1)
    if (depth_x < depth_y) | ((depth_x == depth_y) & (x > y)):
        return y, x, depth_y, depth_x
    return x, y, depth_x, depth_y


def _offset(field: str) -> int:
    assert BATCH.fields is not None
    return BATCH.fields[field][1]


def _player(builder: Any, batch: Any, name: str, is_pure: bool) -> Player:
    e = Lanes.load(builder, batch, _offset("e"), DOUBLES)
    as_meant = e.complement()
    ids = Lanes.load(builder, batch, _offset(name), WORDS)

    def pure(history: int) -> tuple[Lanes, Lanes]:
        return ids.by_bit(history, e, as_meant), ids.by_bit(history, as_meant, e)

    def stochastic(history: int) -> tuple[Lanes, Lanes]:
        places = (_offset(f"intents_{name}") + 8 * LANES * (2 * history + move) for move in (0, 1))
        means_c, means_d = (Lanes.load(builder, batch, place, DOUBLES) for place in places)
        plays_c = (means_d * e).plus_product(means_c, as_meant)
        return plays_c, (means_c * e).plus_product(means_d, as_meant)

    return pure if is_pure else stochastic


def _solver(depth: Depth, is_pure: bool) -> int:
    """The address of machine code that solves a batch."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        x, y = (_player(builder, arguments[0], name, is_pure) for name in "xy")
        for outcome, share in zip(Outcomes._fields, outcome_shares(depth, x, y), strict=True):
            share.store(arguments[0], _offset(outcome))

    kind = "pure" if is_pure else "stochastic"
    return address_of(f"{kind}_{depth.x}_{'self' if depth.is_self_play else depth.y}", emit)


@functools.cache
def _solver_addresses(is_pure: bool) -> list[int]:
    return [_solver(depth, is_pure) for depth in _DEPTHS]
