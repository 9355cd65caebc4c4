"""The game and the cost of memory: from the outcomes of play to differences of payoff.

An *outcome* is the two moves of a round, such as CD, with X's move first. π_XY is X's mean payoff
against Y. A strategy pays `memory_cost` for each of the m1 own and m2 co-player's moves it reads.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.model.point import Point

Rules: TypeAlias = Record
Shares: TypeAlias = tuple[float, float, float]  # These are the shares of CC, CD and DC.

# These are the paper's parameters. A well-mixed population has M = 1, and r = 1.
RULES = np.dtype(
    [
        *((payoff, "f8") for payoff in "RST"),  # P is taken off each, since only differences count.
        ("P", "f8"),
        ("memory_cost", "f8"),
        ("N", "i8"),  # A group has so many players.
        ("M", "i8"),  # There are so many groups.
        ("counted", "i8"),  # A population's counts add up to this: M groups, or N M individuals.
        ("r", "f8"),  # This share of the steps from outside a group are mutations.
        ("mu", "f8"),  # In `individual`, this share of the steps come from outside the group.
        ("sigma_in", "f8"),  # These two are the strengths of selection within and between groups.
        ("sigma_out", "f8"),
    ]
)


class SelfPlay(NamedTuple):
    """A strategy among its own kind, where DC is as common as CD."""

    cc: float
    cd: float
    memory: int  # This is m1 + m2.


class PayoffGaps(NamedTuple):
    """The differences of payoff that decide whether a newcomer Y replaces residents X.

    They include the cost of memory. Shares are subtracted before they are weighted, so that equal
    play gives exactly 0.
    """

    xy_over_yx: float  # This is π_XY − π_YX, and the others are named likewise.
    xx_over_yx: float
    xx_over_yy: float


def rules_of(point: Point) -> Rules:
    """Return the RULES record of a point."""
    R, S, T, P = point.payoff_matrix
    sizes = point.N, point.M, point.counted, 1.0 if point.r is None else point.r, point.mu or 0.0
    selection = point.sigma_in, point.sigma_out or 0.0
    return np.array([(R - P, S - P, T - P, P, point.memory_cost, *sizes, *selection)], RULES)[0]


@inlined
def payoff(rules: Rules, cc: float, cd: float, dc: float) -> float:
    """Return the payoff for a round from the shares of the outcomes, before any cost of memory."""
    return float(rules.P + payoff_over_p(rules, cc, cd, dc))


@inlined
def payoff_over_p(rules: Rules, cc: float, cd: float, dc: float) -> float:
    """Return `payoff` less P, the payoff of DD."""
    return float(rules.R * cc + rules.S * cd + rules.T * dc)


@inlined
def self_play_gap(rules: Rules, x: SelfPlay, y: SelfPlay) -> float:
    """Return π_XX − π_YY."""
    earned = rules.R * (x.cc - y.cc) + (rules.S + rules.T) * (x.cd - y.cd)
    return float(earned - rules.memory_cost * (x.memory - y.memory))


@inlined
def payoff_gaps(rules: Rules, x: SelfPlay, y: SelfPlay, x_against_y: Shares) -> PayoffGaps:
    """Return the gaps between X and Y. Only π_XX − π_YY needs more of `y` than its memory."""
    cc, cd, dc = x_against_y
    extra_cost = rules.memory_cost * (x.memory - y.memory)
    xx_over_yx = rules.R * (x.cc - cc) + rules.S * (x.cd - dc) + rules.T * (x.cd - cd)
    xy_over_yx = (rules.T - rules.S) * (dc - cd)
    return PayoffGaps(xy_over_yx - extra_cost, xx_over_yx - extra_cost, self_play_gap(rules, x, y))
