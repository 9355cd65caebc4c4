"""What a run will cost, from its parameters alone: a fit to timings on one Zen 4 core.

Shards are cut by these figures, so they use only arithmetic that is the same on every machine.
The game hardly enters, and a short list of mutants counts as memory 1: both decide who
wins, and that cannot be known beforehand.
"""

import math
from typing import NamedTuple

from evo_hpc.model.limits import FEW, flows_take_mutations
from evo_hpc.model.point import Point

_SECONDS_PER_RUN = 6e-4
_GROUPS_WORTH_OF_OVERHEAD = 300
_MUTANTS_TO_SETTLE = 1e6

# Nanoseconds to try one mutant, by m1 + m2: long memories make large chains and miss the cache.
_MUTANT = {
    ("pure", "two_step"): (22, 22, 22, 60, 135, 230, 320),
    ("pure", "uniform"): (22, 22, 22, 80, 200, 550, 800),
    ("stochastic", "two_step"): (170, 190, 210, 260, 320, 380, 460),
    ("stochastic", "uniform"): (170, 190, 220, 290, 370, 600, 900),
}


class _Groups(NamedTuple):
    """How `grouped` adds to the cost of its mutants."""

    mutant: float  # a factor on that cost
    accepted: float  # one more, for the share 1/N that gets in
    busiest: float  # nanoseconds a step, when imitations are at their most
    weak: float  # the r M at which they reach half of that, under weak selection between groups
    strong: float  # and under strong selection
    crowded: float  # how many times that is added in very few groups, whose leaders often change
    handful: float  # the M at which half of it is
    calm: float  # a factor on imitations if memory costs, so that few strategies tie
    guarded: float  # and one if WSLS can hold its groups
    settled: float  # a factor on all that, once a friendly rival has had time to come
    start: float  # a factor on the cost of a mutant, for each step among the first strategies
    thinning: float  # steps for each group, until those have thinned out
    drift: float  # nanoseconds a step, until one of them has won
    untempted: float  # a factor on that if T < R, where cooperators of all kinds drift together


_IN_GROUPS = {
    "few": _Groups(0.044, 0.66, 0.94, 1.3, 17, 34, 170, 0.23, 0.36, 0.52, 0.17, 0.66, 5.3e-4, 12),
    "pure": _Groups(0.81, 1.6, 2.4, 0.78, 1.3, 0.42, 420, 1.1, 0.42, 0.29, 1.3, 13, 0.65, 6.1),
    "stochastic": _Groups(0.87, 0.17, 12, 28, 14, 0.041, 86, 1.2, 0.92, 1.2, 2.8, 5.9, 0.12, 1),
}


def estimated_seconds(point: Point, samples: int) -> float:
    """A run that stops at extinction counts in full: nobody knows when that will be."""
    if point.model == "grouped":
        nanoseconds = _grouped(point)
    else:
        nanoseconds = point.steps * _mutant(point) * (1 if point.N <= 8 else 0.65)
    nanoseconds += min(samples, point.steps) * _snapshot(point)
    return _SECONDS_PER_RUN + 1e-9 * nanoseconds


def typical_strategies(point: Point) -> float:
    """In a final population."""
    if point.model != "grouped":
        return 1.0
    return min(1 + (point.r or 0) * point.M, point.M, point.possible_strategies)


def _snapshot(point: Point) -> float:
    """A short run in many groups is still near its random start, whose strategies are all new."""
    nanoseconds = 300 + 130 * typical_strategies(point)
    if point.model != "grouped" or point.initial is not None or _kind(point) == "few":
        return nanoseconds
    return nanoseconds + _mutant(point) * point.M * point.M / (point.M + point.steps)


def _kind(point: Point) -> str:
    if point.possible_strategies <= FEW:
        return "few"
    return "stochastic" if point.has_stochastic else "pure"


def _mutant(point: Point) -> float:
    kind = _kind(point)
    if kind == "few" or not isinstance(point.mutants, str):
        return _MUTANT["pure", "two_step"][0 if kind == "few" else 4]
    return _MUTANT[kind, point.mutants][sum(point.memory)]


def _grouped(point: Point) -> float:
    r, M, fit, mutant = point.r or 0.0, point.M, _IN_GROUPS[_kind(point)], _mutant(point)
    slowness = point.N / 2  # a neutral newcomer takes a group once in N tries
    tried = 1.0 if _kind(point) == "few" and not flows_take_mutations(r, M) else fit.mutant
    mutation = r * mutant * (tried + fit.accepted / slowness)

    # A mutant sets off imitations in proportion to M, until nearly every step is one.
    R, S, T, P = point.payoff_matrix
    is_strong = (point.sigma_out or 0.0) * abs(R - P) > 10
    half = (fit.strong if is_strong else fit.weak) * slowness
    stir = r * (M + _GROUPS_WORTH_OF_OVERHEAD)
    imitation = fit.busiest * stir / (stir + half) * (1 + fit.crowded / (1 + M / fit.handful))
    if point.N > 2 and T + P < 2 * R and S < P:
        imitation *= fit.guarded / slowness
    if point.memory_cost:
        per_step = mutation + imitation * fit.calm
    else:
        young = _MUTANTS_TO_SETTLE / (_MUTANTS_TO_SETTLE + r * point.steps)
        per_step = (mutation + imitation) * (young + (1 - young) * fit.settled)

    def steps_within(duration: float) -> float:
        return point.steps * duration / (point.steps + duration)

    start = fit.start * mutant * steps_within(fit.thinning * M * math.sqrt(slowness))
    start += fit.drift * (fit.untempted if T < R else 1) * steps_within(M * M * slowness)
    return point.steps * per_step + (start if point.initial is None else 0)
