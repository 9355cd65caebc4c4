"""The game and the cost of memory: from the outcomes of play to differences of payoff."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.compiler.vectors import CAN_LOOK_UP
from evo_hpc.game.flawless_play import LEADS, leads_in_real_play
from evo_hpc.model.point import Point

# The paper's parameters. A well-mixed population has M = 1.
RULES = np.dtype(
    [
        *((payoff, "f8") for payoff in "RST"),  # each less P, since only differences count
        ("P", "f8"),
        ("memory_cost", "f8"),
        ("N", "i8"),
        ("M", "i8"),
        ("r", "f8"),
        ("sigma_in", "f8"),
        ("sigma_out", "f8"),
        ("rival_ceiling", "f8", 7),  # by the rival's m1 + m2
        ("leads_tell", "?"),  # whether the leads of flawless play are worth finding
        ("odds_by_lead", "f8", (LEADS, 2)),  # then the least and the most that 1/ρ can be
    ]
)


class SelfPlay(NamedTuple):
    """A strategy among its own kind, where DC is as common as CD."""

    cc: float
    cd: float
    memory: int  # m1 + m2


class Contest(NamedTuple):
    """What the residents X have over a newcomer Y, after the cost of memory.

    Shares are subtracted before they are weighted, so that equal play gives exactly 0.
    """

    head_to_head: float  # π_XY − π_YX
    at_home: float  # π_XX − π_YX
    apart: float  # π_XX − π_YY


def rules_of(point: Point) -> Record:
    R, S, T, P = point.payoff_matrix
    sizes = point.N, point.M, point.r or 0.0
    selection = point.sigma_in, point.sigma_out or 0.0
    ceilings = [_rival_ceiling(point, memory) for memory in range(7)]
    values = R - P, S - P, T - P, P, point.memory_cost, *sizes, *selection, ceilings
    return np.array([(*values, *_odds_by_lead(point))], RULES)[0]


@inlined
def payoff(rules: Record, cc: float, cd: float, dc: float) -> float:
    """Before any cost of memory."""
    return float(rules.P + (rules.R * cc + rules.S * cd + rules.T * dc))


@inlined
def lead_apart(rules: Record, x: SelfPlay, y: SelfPlay) -> float:
    """π_XX − π_YY."""
    earned = rules.R * (x.cc - y.cc) + (rules.S + rules.T) * (x.cd - y.cd)
    return float(earned - rules.memory_cost * (x.memory - y.memory))


@inlined
def contest_of(
    rules: Record, x: SelfPlay, y: SelfPlay, meeting: tuple[float, float, float]
) -> Contest:
    """`meeting` has the shares of CC, CD and DC. Only `apart` needs more of Y than its memory."""
    cc, cd, dc = meeting
    burden = rules.memory_cost * (x.memory - y.memory)
    at_home = rules.R * (x.cc - cc) + rules.S * (x.cd - dc) + rules.T * (x.cd - cd)
    head_to_head = (rules.T - rules.S) * (dc - cd)
    return Contest(head_to_head - burden, at_home - burden, lead_apart(rules, x, y))


def _rival_ceiling(point: Point, memory: int) -> float:
    """No newcomer's ρ against a rival exceeds this, which settles half of all cases unsolved.

    Without errors a co-player has exploited a rival at most 16 times more than the reverse, from
    any history. So each of the rival's errors gives away at most 17: CD − DC ≤ 17 e. That bounds
    π_YX − π_XY if T ≥ S, once the rival's cost of memory is added. For N = 2 nothing else counts.
    """
    _, S, T, P = point.payoff_matrix
    if point.N > 2 or T < S:
        return 1.0
    burden = point.memory_cost * memory
    rounding = 1e-14 * (abs(T - P) + abs(S - P) + burden)
    return 1 / (1 + math.exp(-point.sigma_in * ((T - S) * 17 * point.e + burden + rounding)))


def _odds_by_lead(point: Point) -> tuple[bool, NDArray[np.float64]]:
    """For N = 2 and no cost of memory, 1/ρ = 1 + exp[σ_in (T − S) (DC − CD)]."""
    _, S, T, _ = point.payoff_matrix
    exponents = point.sigma_in * (T - S) * leads_in_real_play(point.e)
    is_sharp = np.ptp(exponents[0]) < 1
    holds = point.N == 2 and not point.memory_cost and not point.has_stochastic and T >= S
    with np.errstate(over="ignore"):
        odds = (1 + np.exp(exponents)) * np.array([1 - 1e-12, 1 + 1e-12])
    return bool(CAN_LOOK_UP and holds and is_sharp), odds
