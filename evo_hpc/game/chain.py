"""Long-run cooperation of pairs of strategies, solved LANES pairs at a time."""

import functools
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.intrinsics import call_by_address
from evo_hpc.compiler.jit import Id, Record, Records, address_of, inlined, kernel
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes
from evo_hpc.game.elimination import ORDERS, Depth, cooperation_levels
from evo_hpc.game.memory import memory_of

# Short memories make small chains, and each size has a solver of its own.
_DEPTHS = sorted(ORDERS)

BATCH = np.dtype(
    [
        ("x", "u8", LANES),
        ("y", "u8", LANES),
        ("e", "f8", LANES),
        ("cooperation_x", "f8", LANES),
        ("cooperation_y", "f8", LANES),
        ("size", "i8"),
        ("solver", "u8"),
    ]
)


def new_batches() -> Records:
    """An empty batch for each size of chain."""
    batches = np.zeros(len(_DEPTHS), BATCH)
    batches["e"] = 0.5  # idle lanes are solved too
    batches["solver"] = _solver_addresses()
    return batches


@inlined
def enqueue(batches: Records, x: Id, y: Id, e: float) -> tuple[int, int]:
    """Give the pair a lane in the batch of its size, which must have room: (batch, lane)."""
    (x_own, x_other), (y_own, y_other) = memory_of(x), memory_of(y)
    depth_x, depth_y = max(x_own, y_other, 1), max(y_own, x_other, 1)
    # One order for each pair, so that (x, y) and (y, x) agree to the bit.
    if depth_x < depth_y or (depth_x == depth_y and x > y):
        x, y, depth_x, depth_y = y, x, depth_y, depth_x
    index = depth_x * (depth_x - 1) // 2 + depth_y - 1
    batch = batches[index]
    for lane in range(batch.size):
        if batch.x[lane] == x and batch.y[lane] == y and batch.e[lane] == e:
            return index, lane
    lane = batch.size
    batch.x[lane], batch.y[lane], batch.e[lane] = x, y, e
    batch.size += 1
    return index, lane


@inlined
def solve(batch: Record) -> None:
    """Solve the batch and free its lanes. The answers stay until the next solve."""
    call_by_address(batch.solver, batch)
    batch.size = 0


@inlined
def answer(batch: Record, lane: int, x: Id) -> tuple[float, float]:
    """(γ_xy, γ_yx) from a solved lane."""
    first, second = batch.cooperation_x[lane], batch.cooperation_y[lane]
    return first if batch.x[lane] == x else second, second if batch.y[lane] != x else first


@kernel
def solve_alone(batches: Records, x: Id, y: Id, e: float) -> tuple[float, float]:
    index, lane = enqueue(batches, x, y, e)
    solve(batches[index])
    return answer(batches[index], lane, x)


def _offset(field: str) -> int:
    assert BATCH.fields is not None
    return BATCH.fields[field][1]


def _unrolled_solver(_: Any, pointer: Any, depth_x: Any, depth_y: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        batch = arguments[0]
        x, y = (Lanes.load(builder, batch, _offset(field), WORDS) for field in "xy")
        e = Lanes.load(builder, batch, _offset("e"), DOUBLES)
        depth = Depth(depth_x.literal_value, depth_y.literal_value)
        of_x, of_y = cooperation_levels(depth, x, y, e)
        of_x.store(batch, _offset("cooperation_x"))
        of_y.store(batch, _offset("cooperation_y"))

    return types.void(pointer, depth_x, depth_y), emit


_solve_lanes: Any = intrinsic(prefer_literal=True)(_unrolled_solver)


@functools.cache
def _solver_addresses() -> list[int]:
    def compiled_for(depth_x: int, depth_y: int) -> int:
        def solver(batch: Any) -> None:
            _solve_lanes(batch, depth_x, depth_y)

        solver.__qualname__ = f"solver_{depth_x}_{depth_y}"
        return address_of(solver, types.void(types.voidptr))

    return [compiled_for(*depth) for depth in _DEPTHS]
