"""The game, the cost of memory and assortment: from the outcomes of play to payoffs.

An *outcome* is the two moves of a round, such as CD, with X's move first. π_XY is X's mean payoff
against Y. A strategy pays `memory_cost` for each of the m1 own and m2 co-player's moves it reads.
Under `assortment` α, a player meets its own kind with probability α in place of its co-player.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.model.defined_rules import least_payoff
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
        ("mu", "f8"),  # This share of the steps come from outside the group or the graph.
        ("sigma_in", "f8"),  # These two are the strengths of selection within and between groups.
        ("sigma_out", "f8"),
        ("assortment", "f8"),
        ("least_fitness", "f8"),  # No linear fitness is below this.
        ("is_linear", "i8"),  # These two are the fitness and the update rule.
        ("is_death_birth", "i8"),
        ("has_closed_form", "i8"),  # This holds if neither of them does.
        ("is_birth_death", "i8"),  # Only on a graph does this differ from imitation.
        ("sums_scores", "i8"),  # If so, a payoff on a graph is the sum of a player's games.
    ]
)


class SelfPlay(NamedTuple):
    """A strategy among its own kind, where DC is as common as CD."""

    cc: float
    cd: float
    memory: int  # This is m1 + m2.


class Meeting(NamedTuple):
    """All play between residents X and a newcomer Y. It decides whether Y takes over."""

    x: SelfPlay
    y: SelfPlay
    x_against_y: Shares


class PayoffGaps(NamedTuple):
    """The differences of payoff that decide whether a newcomer Y replaces residents X.

    They include the cost of memory and assortment. Shares are subtracted before they are weighted,
    so that equal play gives exactly 0.
    """

    xy_over_yx: float  # This is π_XY − π_YX, and the others are named likewise.
    xx_over_yx: float
    xx_over_yy: float


def rules_of(point: Point) -> Rules:
    """Return the RULES record of a point."""
    R, S, T, P = point.payoff_matrix
    sizes = point.N, point.M, point.counted, 1.0 if point.r is None else point.r, point.mu or 0.0
    is_linear = point.fitness == "linear"
    selection = (
        *(point.sigma_in, point.sigma_out or 0.0, point.assortment or 0.0),
        1 + point.sigma_in * least_payoff(point) if is_linear else 1.0,
        *(is_linear, point.update == "death_birth", point.has_papers_fixation),
        *(point.update == "birth_death", point.scores == "sum"),
    )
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
def cost_of_memory(rules: Rules, m1: int, m2: int) -> float:
    """Return what a player pays for the m1 + m2 moves that it remembers."""
    return float(rules.memory_cost * (np.int64(m1) + np.int64(m2)))


@inlined
def self_play_gap(rules: Rules, x: SelfPlay, y: SelfPlay) -> float:
    """Return π_XX − π_YY."""
    earned = rules.R * (x.cc - y.cc) + (rules.S + rules.T) * (x.cd - y.cd)
    return float(earned - rules.memory_cost * (x.memory - y.memory))


@inlined
def payoff_gaps(rules: Rules, meeting: Meeting) -> PayoffGaps:
    """Return the gaps between X and Y."""
    x, y, (cc, cd, dc) = meeting
    extra_cost, xx_over_yy = rules.memory_cost * (x.memory - y.memory), self_play_gap(rules, x, y)
    xx_over_yx = rules.R * (x.cc - cc) + rules.S * (x.cd - dc) + rules.T * (x.cd - cd)
    xy_over_yx = (rules.T - rules.S) * (dc - cd)
    return PayoffGaps(
        assorted(rules, xx_over_yy, xy_over_yx - extra_cost),
        assorted(rules, xx_over_yy, xx_over_yx - extra_cost),
        xx_over_yy,
    )


@inlined
def payoffs_of(rules: Rules, meeting: Meeting) -> tuple[float, float, float, float]:
    """Return π_XX, π_XY, π_YX and π_YY, with the cost of memory and assortment."""
    x, y, (cc, cd, dc) = meeting
    cost_of_x, cost_of_y = rules.memory_cost * x.memory, rules.memory_cost * y.memory
    xx, xy = payoff(rules, x.cc, x.cd, x.cd) - cost_of_x, payoff(rules, cc, cd, dc) - cost_of_x
    yy, yx = payoff(rules, y.cc, y.cd, y.cd) - cost_of_y, payoff(rules, cc, dc, cd) - cost_of_y
    return xx, assorted(rules, xx, xy), assorted(rules, yy, yx), yy


@inlined
def assorted(rules: Rules, with_own_kind: float, with_other: float) -> float:
    """Return a payoff against another strategy, or a difference of two, under assortment."""
    if not rules.assortment:
        return with_other
    return float(rules.assortment * with_own_kind + (1 - rules.assortment) * with_other)
