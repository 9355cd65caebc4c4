"""The terms of play: errors, misreading and the length of a game. They decide a pair's outcomes.

Only the solvers read them. All other code passes them on whole.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.compiler.vectors import LANES
from evo_hpc.model.point import Point
from evo_hpc.model.values import remainder

TermsInLanes: TypeAlias = Record  # Its dtype is TERMS.


class Terms(NamedTuple):
    """How a game is played."""

    e: float  # Each move is flipped with this probability.
    ending: float  # These are the odds that it ends after a round, (1 − δ) / δ.
    rounds: float  # It has exactly so many rounds, unless this is 0.
    misreading: float  # The co-player's last move is taken for the opposite with this probability.


# A solver has the terms for each lane of its vectors. All lanes must have the same `rounds`.
TERMS = np.dtype([(name, "f8", LANES) for name in Terms._fields])


def terms_of(
    e: float, delta: float = 1.0, rounds: int | None = None, misreading: float = 0.0
) -> Terms:
    """Return the terms for these parameters. δ is the probability of another round."""
    ending = remainder(delta) / delta  # `remainder` is 1 − δ with no loss of digits near 1.
    # For a tiny δ, `ending` must stay finite.
    return Terms(e, min(ending, 1e300), float(rounds or 0), misreading)


def terms_at(point: Point) -> Terms:
    return terms_of(point.e, point.delta, point.rounds, point.misreading)


@inlined
def set_lane(lanes: TermsInLanes, lane: int, terms: Terms) -> None:
    """Give one lane these terms."""
    lanes.e[lane], lanes.ending[lane], lanes.rounds[lane], lanes.misreading[lane] = terms
