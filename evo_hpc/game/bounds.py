"""What can be known of a contest without solving it."""

import math

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Id, Record, inlined
from evo_hpc.compiler.small_integers import CAN_LOOK_UP
from evo_hpc.game.chain import terms_of
from evo_hpc.game.fixation import least_log_odds, most_log_odds, stretches_of
from evo_hpc.game.flawless_play import (
    ROUNDED_UP,
    ROUNDS,
    TOP_LEVEL,
    extreme_leads,
    extreme_levels,
    share_off_path,
    sum_in_each_history,
)
from evo_hpc.game.rules import Contest, SelfPlay, lead_apart
from evo_hpc.model.point import Point

LUCK_ERROR = 0.06
_ROUNDING = 1e-9  # of odds, which can be the sum of a million terms

BOUNDS = np.dtype(
    [
        ("rival_ceiling", "f8", 7),  # by the rival's m1 + m2
        ("stretches", "f8", (3, 3)),
        ("flawless_tells", "?"),  # whether play without errors is worth following
        ("leads_tell", "?"),  # and whether its leads alone bound ρ
        ("odds_by_lead", "f8", (2 * ROUNDS + 1, 2)),  # then the least and the most that 1/ρ can be
        ("lead_margin", "f8"),  # for π_XY − π_YX
        ("levels", "u1", 64),  # the newcomer's mean payoff in each history, up to TOP_LEVEL
        ("per_level", "f8"),
        ("level_zero", "f8", 2),  # the least and the most of π_YX − P that it stands for
    ],
    align=True,
)
EXTREMES = np.dtype(
    [("least_lead", "i1"), ("most_lead", "i1"), ("least_level", "i1"), ("most_level", "i1")]
)


def bounds_of(point: Point) -> Record:
    bounds: Record = np.zeros(1, BOUNDS)[0]
    R, S, T, P = point.payoff_matrix
    off_path, lowest, spread = share_off_path(point.e), min(R, S, T, P), np.ptp([R, S, T, P])
    rounding = 1e-13 * (spread + 6 * point.memory_cost)
    bounds["rival_ceiling"] = [_rival_ceiling(point, memory) for memory in range(7)]
    bounds["stretches"] = stretches_of(point.N, point.M)
    bounds["lead_margin"] = margin = 2 * off_path * abs(T - S) + rounding
    is_sharp = point.delta == 1 and off_path < 0.1 and point.sigma_in * margin < 0.5 and spread > 0
    if CAN_LOOK_UP and is_sharp and not point.has_stochastic:
        bounds["flawless_tells"] = True
        bounds["leads_tell"] = point.N == 2 and not point.memory_cost and T >= S
        bounds["odds_by_lead"] = _odds_by_lead(point, margin)
        levels = [(payoff - lowest) / spread * TOP_LEVEL for payoff in (R, T, S, P)]
        bounds["levels"] = np.round(sum_in_each_history(levels) / 3)
        bounds["per_level"] = spread / TOP_LEVEL
        slack = off_path + (0.5 + np.array([ROUNDED_UP, 0])) / TOP_LEVEL
        bounds["level_zero"] = lowest - P + (spread * slack + rounding) * [-1, 1]
    return bounds


@inlined
def most_luck(chance: float) -> float:
    """Above ln(1 / chance), by less than LUCK_ERROR: a double's bits are nearly its logarithm."""
    below_one = (0x3FF << 52) - np.float64(chance).view(np.int64)
    return float(below_one * (math.log(2) * 2.0**-52) + _ROUNDING)


@inlined
def odds_between(bounds: Record, resident: Id, newcomer: Id) -> tuple[float, float]:
    """The least and the most that 1/ρ can be, from a table."""
    if not bounds.leads_tell:
        return 1.0, math.inf
    least, most = extreme_leads(resident, newcomer)
    odds = bounds.odds_by_lead
    return odds[np.uint64(least + ROUNDS), 0], odds[np.uint64(most + ROUNDS), 1]


@inlined
def survey(bounds: Record, rules: Record, resident: Id, newcomer: Id, extremes: Record) -> None:
    """Fill in EXTREMES, if `flawless_tells`."""
    extremes.least_lead, extremes.most_lead = extreme_leads(resident, newcomer)
    if rules.N > 2:  # or they do not count
        extremes.least_level, extremes.most_level = extreme_levels(
            resident, newcomer, bounds.levels
        )


@inlined
def log_odds_between(
    bounds: Record, rules: Record, x: SelfPlay, y: SelfPlay, extremes: Record
) -> tuple[float, float]:
    """The least and the most that ln(1/Ψ − 1) can be. It rises with each part of a Contest."""
    burden, apart = rules.memory_cost * (x.memory - y.memory), lead_apart(rules, x, y)
    per_lead = (rules.T - rules.S) / ROUNDS
    ends = per_lead * extremes.least_lead, per_lead * extremes.most_lead
    behind, ahead = min(ends) - bounds.lead_margin - burden, max(ends) + bounds.lead_margin - burden
    poorest = bounds.level_zero[0] + bounds.per_level * extremes.least_level
    richest = bounds.level_zero[1] + bounds.per_level * extremes.most_level
    own = rules.R * x.cc + (rules.S + rules.T) * x.cd - burden
    return (
        least_log_odds(rules, Contest(behind, own - richest, apart)) - _ROUNDING,
        most_log_odds(rules, Contest(ahead, own - poorest, apart)) + _ROUNDING,
    )


def _rival_ceiling(point: Point, memory: int) -> float:
    """No newcomer's ρ against a rival exceeds this, which settles half of all cases unsolved.

    Without errors a co-player has exploited a rival at most 16 times more than the reverse, from
    any history. So each of the rival's errors gives away at most 17: CD − DC ≤ 17 e. A game that
    ends gives away those 16 once more, which adds 16 (1 − δ). That bounds π_YX − π_XY if T ≥ S,
    once the rival's cost of memory is added. For N = 2 nothing else counts.
    """
    _, S, T, P = point.payoff_matrix
    if point.N > 2 or T < S:
        return 1.0
    burden = point.memory_cost * memory
    rounding = 1e-14 * (abs(T - P) + abs(S - P) + burden)
    exploited = 17 * point.e + 16 * terms_of(point.e, point.delta).ending * point.delta
    return 1 / (1 + math.exp(-point.sigma_in * ((T - S) * exploited + burden + rounding)))


def _odds_by_lead(point: Point, margin: float) -> NDArray[np.float64]:
    """For N = 2 and no cost of memory, 1/ρ = 1 + exp[σ_in (T − S) (DC − CD)]."""
    _, S, T, _ = point.payoff_matrix
    head_to_head = (T - S) * np.linspace(-1, 1, 2 * ROUNDS + 1)[:, None] + [-margin, margin]
    with np.errstate(over="ignore"):
        odds: NDArray[np.float64] = 1 + np.exp(point.sigma_in * head_to_head)
        return odds * [1 - 1e-12, 1 + 1e-12]
