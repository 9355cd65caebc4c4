"""What play without errors says about play with them, at a small part of the cost of a solve.

A *history* is the last three rounds, and there are 64. From each, let play run for half of ROUNDS,
by when it has mostly entered its cycle, and then take the mean of ROUNDS rounds. At the error rate
e, real play keeps to that path with a probability of at least 1 − 3 ROUNDS e. So any mean of real
play lies between the least and the greatest of those 64 means, give or take 3 ROUNDS e of its
range.

All histories are followed at once, one in each byte of a vector. A history is a stretch of three
rounds, and the stretches are doubled until they are long enough. Two quantities fit into a byte.
X's *lead* is the rounds of DC less those of CD, and a *level* is a payoff on a scale up to
TOP_LEVEL. π_XY is X's payoff against Y.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.checks import pointer_into
from evo_hpc.compiler.small_integers import SmallIntegers
from evo_hpc.model.history_numbers import mirrored, next_history, split
from evo_hpc.model.point import Point

_DOUBLINGS = 4
_HISTORIES = range(64)
ROUNDS = 3 << _DOUBLINGS
TOP_LEVEL = 127  # This is the largest signed byte.
# Each doubling rounds a mean of levels up by at most 1/2, so it is too high by at most this much.
ROUNDED_UP = _DOUBLINGS / 2


def share_off_path(e: float) -> float:
    """Return by what share of its range errors and the solver's rounding can move a mean."""
    return 3 * ROUNDS * e + 1e-12


def rounding_of_payoffs(point: Point) -> float:
    """Return the most that rounding can move a difference of payoffs."""
    return 1e-13 * (max(point.payoff_matrix) - min(point.payoff_matrix) + 6 * point.memory_cost)


def error_of_lead(point: Point) -> float:
    """Return how far π_XY − π_YX can be outside the range that the extreme leads give."""
    _, S, T, _ = point.payoff_matrix
    return 2 * share_off_path(point.e) * abs(T - S) + rounding_of_payoffs(point)


def sum_in_each_history(of_outcome: Sequence[float]) -> NDArray[Any]:
    """Sum the values of CC, CD, DC and DD over the three rounds of each history."""
    histories, age = np.ogrid[:64, :3]
    own, other = split(histories)
    return np.asarray(np.take(of_outcome, 2 * (own >> age & 1) + (other >> age & 1)).sum(axis=1))


def _extreme_leads(_: Any, x: Any, y: Any) -> Any:
    """Return the least and the greatest lead of pure X over pure Y, in ROUNDS rounds."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lead = SmallIntegers.of(builder, sum_in_each_history([0, -1, 1, 0]).tolist())
        found = _extremes(lead, operator.add, *arguments)
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(types.int64, 2)(x, y), emit


def _extreme_levels(_: Any, x: Any, y: Any, levels: Any) -> Any:
    """Return the least and the greatest mean level. `levels` has a byte for each history."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *players, array = arguments
        level = SmallIntegers.load(builder, pointer_into(context, builder, levels, array, 0, 64))
        found = _extremes(level, SmallIntegers.mean, *players)
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(types.int64, 2)(x, y, levels), emit


def _extremes(value: SmallIntegers, join: Callable[..., SmallIntegers], x: Any, y: Any) -> Any:
    """Emit the play of ids x and y from all histories, and return the least and greatest value.

    Each history has a `value`, and `join` combines the values of two stretches.
    """
    builder = value.builder
    after_cc, after_dc = (
        SmallIntegers.of(builder, (next_history(h, move, 0) for h in _HISTORIES)) for move in (0, 1)
    )
    following = SmallIntegers.bits_of(builder, x).choose(after_dc, after_cc)
    following += SmallIntegers.bits_of(builder, y, [mirrored(h) for h in _HISTORIES])
    # `following` has the history one round later, and `after` has the history one stretch later.
    after = following.looked_up(following).looked_up(following)
    for _ in range(_DOUBLINGS - 1):
        value, after = join(value, value.looked_up(after)), after.looked_up(after)
    settled = value.looked_up(after)
    extremes = join(settled, settled.looked_up(after)).extremes()
    return [builder.sext(extreme, x.type) for extreme in extremes]


extreme_leads: Any = intrinsic(_extreme_leads)
extreme_levels: Any = intrinsic(_extreme_levels)
