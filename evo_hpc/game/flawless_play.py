"""What play without errors says about play with them, at a thirtieth of the cost of a solve.

From any history, play without errors has entered its cycle after ROUNDS rounds. Real play stays on
that path for ROUNDS more with a probability of at least 1 − 4 ROUNDS e. So any mean of real play
lies between the least and the greatest mean of those rounds, over all 64 histories, give or take
that share of its range.

All histories are followed at once, one in each byte of a vector, by doubling the rounds six times.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.small_integers import CAN_LOOK_UP, SmallIntegers

_DOUBLINGS = 6
_HISTORIES = range(64)
ROUNDS = 1 << _DOUBLINGS
TOP_LEVEL = 127
ROUNDED_UP = _DOUBLINGS / 2  # the most by which a mean of levels is too high


def share_off_path(e: float) -> float:
    """With an allowance for the solver's rounding."""
    return 4 * ROUNDS * e + 1e-12


def _extreme_leads(_: Any, x: Any, y: Any) -> Any:
    """The least and the most that pure X exploits pure Y more than the reverse, in ROUNDS."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lead = SmallIntegers.of(builder, ((h >> 3 & 1) - (h & 1) for h in _HISTORIES))
        found = _extremes(lead, operator.add, *arguments) if CAN_LOOK_UP else (-ROUNDS, ROUNDS)
        return _as_tuple(context, builder, signature, found)

    return types.UniTuple(types.int64, 2)(x, y), emit


def _extreme_levels(_: Any, x: Any, y: Any, levels: Any) -> Any:
    """The least and the greatest mean level. CC, CD, DC and DD have a byte of `levels` each."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *players, word = arguments
        level = SmallIntegers.bytes_of(builder, word).at(h >> 2 & 2 | h & 1 for h in _HISTORIES)
        found = _extremes(level, SmallIntegers.mean, *players) if CAN_LOOK_UP else (0, TOP_LEVEL)
        return _as_tuple(context, builder, signature, found)

    return types.UniTuple(types.int64, 2)(x, y, levels), emit


def _extremes(value: SmallIntegers, join: Callable[..., SmallIntegers], x: Any, y: Any) -> Any:
    """`value` is that of each history's last round, and `join` that of two stretches of play."""
    builder = value.builder
    with_c = SmallIntegers.of(builder, (h << 1 & 0b110110 for h in _HISTORIES))
    with_d = with_c + SmallIntegers.of(builder, [8] * 64)
    after = SmallIntegers.bits_of(builder, x).choose(with_d, with_c)
    after += SmallIntegers.bits_of(builder, y).at(h >> 3 | (h & 7) << 3 for h in _HISTORIES)
    for _ in range(_DOUBLINGS):
        value, after = join(value, value.looked_up(after)), after.looked_up(after)
    return value.looked_up(after).extremes()


def _as_tuple(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    word = context.get_value_type(types.int64)
    words = [word(n) if isinstance(n, int) else builder.sext(n, word) for n in numbers]
    return context.make_tuple(builder, signature.return_type, words)


extreme_leads: Any = intrinsic(_extreme_leads)
extreme_levels: Any = intrinsic(_extreme_levels)
