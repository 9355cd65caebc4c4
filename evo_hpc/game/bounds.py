"""Bounds on a newcomer's probability of taking over, which need no solve of the two strategies.

A newcomer Y meets residents X. It takes over a group with probability ρ, and the population with
probability Ψ. The *odds* are 1/ρ, and π_XY is X's payoff against Y. A *solve* finds the exact
outcomes of a pair. Each bound holds only where `shortcuts.py` turns it on.

Most bounds come from ROUNDS rounds of play without errors: see `errorless_play.py`. X's *lead*
there is the rounds of DC less those of CD, and a *level* is Y's payoff on a scale up to TOP_LEVEL.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.game.closed_form import least_log_odds, mean_coefficients, most_log_odds
from evo_hpc.game.errorless_play import (
    ROUNDED_UP,
    ROUNDS,
    TOP_LEVEL,
    error_of_lead,
    extreme_leads,
    extreme_levels,
    rounding_of_payoffs,
    share_off_path,
    sum_in_each_history,
)
from evo_hpc.game.fitness import ROUNDING
from evo_hpc.game.memory import Id
from evo_hpc.game.rules import PayoffGaps, Rules, SelfPlay, self_play_gap
from evo_hpc.game.shortcuts import Switches
from evo_hpc.game.stretch_bound import MOST_DOUBLINGS, doublings_for
from evo_hpc.game.terms import terms_at
from evo_hpc.model.point import Point

Bounds: TypeAlias = Record
Extremes: TypeAlias = Record


BOUNDS = np.dtype(
    [
        # No ρ against a rival is above this. The index is the rival's m1 + m2.
        ("rival_ceiling", "f8", 7),
        ("mean_coefficients", "f8", (3, 3)),  # These are for `least_log_inverse`.
        ("doublings", "i8", len(MOST_DOUBLINGS)),  # These are for `least_odds`.
        # For each lead in play without errors, these are the least and the most that 1/ρ can be.
        ("odds_by_lead", "f8", (2 * ROUNDS + 1, 2)),
        ("error_of_lead", "f8"),  # π_XY − π_YX can be so far outside what the leads give.
        # Each history has a level from 0 to TOP_LEVEL for the newcomer's mean payoff in it.
        ("levels", "u1", 64),
        ("payoff_per_level", "f8"),
        ("level_zero", "f8", 2),  # Level 0 stands for a π_YX − P between these two.
    ],
    align=True,
)
# These are the extremes of play without errors, over the 64 histories that it can start from.
EXTREMES = np.dtype(
    [("least_lead", "i1"), ("most_lead", "i1"), ("least_level", "i1"), ("most_level", "i1")]
)


def bounds_of(point: Point, shortcuts: Switches) -> Bounds:
    """Return a BOUNDS record with the numbers that the shortcuts in use need at this point."""
    bounds: Bounds = np.zeros(1, BOUNDS)[0]
    bounds["rival_ceiling"] = 1.0
    if shortcuts["rival_ceiling"]:
        bounds["rival_ceiling"] = [_rival_ceiling(point, memory) for memory in range(7)]
    if shortcuts["bound_without_exp"]:
        bounds["mean_coefficients"] = mean_coefficients(point.N, point.M)
    if shortcuts["bound_by_stretches"]:
        bounds["doublings"] = doublings_for(point.N)
    if shortcuts["odds_by_lead"]:
        bounds["odds_by_lead"] = _odds_by_lead(point)
    if shortcuts["errorless_play"]:
        R, S, T, P = point.payoff_matrix
        lowest, spread = min(R, S, T, P), np.ptp([R, S, T, P])
        levels = [(payoff - lowest) / spread * TOP_LEVEL for payoff in (R, T, S, P)]
        bounds["error_of_lead"] = error_of_lead(point)
        bounds["levels"] = np.round(sum_in_each_history(levels) / 3)
        bounds["payoff_per_level"] = spread / TOP_LEVEL
        slack = share_off_path(point.e) + (0.5 + np.array([ROUNDED_UP, 0])) / TOP_LEVEL
        bounds["level_zero"] = lowest - P + (spread * slack + rounding_of_payoffs(point)) * [-1, 1]
    return bounds


@inlined
def odds_between(bounds: Bounds, resident: Id, newcomer: Id) -> tuple[float, float]:
    """Return the least and the most that 1/ρ can be in a group of two."""
    least, most = extreme_leads(resident, newcomer)
    odds = bounds.odds_by_lead
    return odds[np.uint64(least + ROUNDS), 0], odds[np.uint64(most + ROUNDS), 1]


@inlined
def find_extremes(
    bounds: Bounds, rules: Rules, resident: Id, newcomer: Id, extremes: Extremes
) -> None:
    """Let the two play without errors, and fill in `extremes` for `log_odds_between`."""
    extremes.least_lead, extremes.most_lead = extreme_leads(resident, newcomer)
    if rules.N > 2:  # In a group of two, only the lead counts.
        extremes.least_level, extremes.most_level = extreme_levels(
            resident, newcomer, bounds.levels
        )


@inlined
def log_odds_between(
    bounds: Bounds, rules: Rules, x: SelfPlay, y: SelfPlay, extremes: Extremes
) -> tuple[float, float]:
    """Return the least and the most that ln(1/Ψ − 1) can be, given the pair's `extremes`.

    It rises with each of the PayoffGaps, so the least and the greatest gaps bound it.
    """
    extra_cost, xx_over_yy = rules.memory_cost * (x.memory - y.memory), self_play_gap(rules, x, y)
    per_lead = (rules.T - rules.S) / ROUNDS
    leads = per_lead * extremes.least_lead, per_lead * extremes.most_lead
    least_gap = min(leads) - bounds.error_of_lead - extra_cost
    most_gap = max(leads) + bounds.error_of_lead - extra_cost
    least_yx = bounds.level_zero[0] + bounds.payoff_per_level * extremes.least_level
    most_yx = bounds.level_zero[1] + bounds.payoff_per_level * extremes.most_level
    xx = rules.R * x.cc + (rules.S + rules.T) * x.cd - extra_cost
    return (
        least_log_odds(rules, PayoffGaps(least_gap, xx - most_yx, xx_over_yy)) - ROUNDING,
        most_log_odds(rules, PayoffGaps(most_gap, xx - least_yx, xx_over_yy)) + ROUNDING,
    )


def _rival_ceiling(point: Point, memory: int) -> float:
    """Return a ρ that no newcomer exceeds against a rival whose m1 + m2 is `memory`.

    A rival is a strategy that no co-player can get ahead of for ever. The ceiling is near 1/2, so
    about half of all newcomers fail by it with no solve.

    Without errors a co-player has exploited a rival at most 16 times more than the reverse, from
    any history. So each of the rival's errors gives away at most 17: CD − DC ≤ 17 e. A game that
    ends gives away those 16 once more, which adds 16 (1 − δ). That bounds π_YX − π_XY if T ≥ S,
    once the rival's cost of memory is added. For N = 2, ρ depends on that difference alone.
    """
    _, S, T, P = point.payoff_matrix
    cost = point.memory_cost * memory
    rounding = 1e-14 * (abs(T - P) + abs(S - P) + cost)
    exploited = 17 * point.e + 16 * terms_at(point).ending * point.delta
    return 1 / (1 + math.exp(-point.sigma_in * ((T - S) * exploited + cost + rounding)))


def _odds_by_lead(point: Point) -> NDArray[np.float64]:
    """Return the least and the most that 1/ρ can be for each lead from −ROUNDS to ROUNDS.

    For N = 2 and no cost of memory, 1/ρ = 1 + exp[σ_in (T − S) (DC − CD)].
    """
    (_, S, T, _), error = point.payoff_matrix, error_of_lead(point)
    xy_over_yx = (T - S) * np.linspace(-1, 1, 2 * ROUNDS + 1)[:, None] + [-error, error]
    with np.errstate(over="ignore"):
        odds: NDArray[np.float64] = 1 + np.exp(point.sigma_in * xy_over_yx)
        return odds * [1 - 1e-12, 1 + 1e-12]
