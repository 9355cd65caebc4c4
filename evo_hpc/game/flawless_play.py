"""What play without errors says about play with them, at a small part of the cost of a solve.

From any history, let play run for half of ROUNDS, by when it has mostly entered its cycle, and then
take the mean of ROUNDS rounds. Real play keeps to that path with a probability of at least
1 − 3 ROUNDS e. So any mean of real play lies between the least and the greatest of those 64 means,
give or take 3 ROUNDS e of its range.

All histories are followed at once, one in each byte of a vector. A history is a stretch of three
rounds, and the stretches are doubled until they are long enough.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.small_integers import CAN_LOOK_UP, SmallIntegers

_DOUBLINGS = 4
_HISTORIES = range(64)
ROUNDS = 3 << _DOUBLINGS
TOP_LEVEL = 127
ROUNDED_UP = _DOUBLINGS / 2  # the most by which a mean of levels is too high


def share_off_path(e: float) -> float:
    """With an allowance for the solver's rounding."""
    return 3 * ROUNDS * e + 1e-12


def sum_in_each_history(of_outcome: Sequence[float]) -> NDArray[Any]:
    """Over its three rounds, from the values of CC, CD, DC and DD."""
    histories, age = np.ogrid[:64, :3]
    outcomes = 2 * (histories >> (3 + age) & 1) + (histories >> age & 1)
    return np.asarray(np.take(of_outcome, outcomes).sum(axis=1))


def _extreme_leads(_: Any, x: Any, y: Any) -> Any:
    """The least and the most that pure X exploits pure Y more than the reverse, in ROUNDS."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lead = SmallIntegers.of(builder, sum_in_each_history([0, -1, 1, 0]).tolist())
        found = _extremes(lead, operator.add, *arguments) if CAN_LOOK_UP else (-ROUNDS, ROUNDS)
        return _as_tuple(context, builder, signature, found)

    return types.UniTuple(types.int64, 2)(x, y), emit


def _extreme_levels(_: Any, x: Any, y: Any, levels: Any) -> Any:
    """The least and the greatest mean level. `levels` has a byte for each history."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *players, array = arguments
        first_byte = context.make_array(levels)(context, builder, array).data
        level = SmallIntegers.load(builder, first_byte)
        found = _extremes(level, SmallIntegers.mean, *players) if CAN_LOOK_UP else (0, TOP_LEVEL)
        return _as_tuple(context, builder, signature, found)

    return types.UniTuple(types.int64, 2)(x, y, levels), emit


def _extremes(value: SmallIntegers, join: Callable[..., SmallIntegers], x: Any, y: Any) -> Any:
    """`value` is that of each history, and `join` that of two stretches of play."""
    builder = value.builder
    with_c = SmallIntegers.of(builder, (h << 1 & 0b110110 for h in _HISTORIES))
    with_d = with_c + SmallIntegers.of(builder, [8] * 64)
    following = SmallIntegers.bits_of(builder, x).choose(with_d, with_c)
    following += SmallIntegers.bits_of(builder, y, [h >> 3 | (h & 7) << 3 for h in _HISTORIES])
    after = following.looked_up(following).looked_up(following)  # where the next stretch starts
    for _ in range(_DOUBLINGS - 1):
        value, after = join(value, value.looked_up(after)), after.looked_up(after)
    settled = value.looked_up(after)
    return join(settled, settled.looked_up(after)).extremes()


def _as_tuple(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    word = context.get_value_type(types.int64)
    words = [word(n) if isinstance(n, int) else builder.sext(n, word) for n in numbers]
    return context.make_tuple(builder, signature.return_type, words)


extreme_leads: Any = intrinsic(_extreme_leads)
extreme_levels: Any = intrinsic(_extreme_levels)
