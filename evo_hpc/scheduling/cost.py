"""What a run will cost, from its parameters alone: a fit to timings on one Zen 4 core.

Shards are cut by these figures, so they use only arithmetic that is the same on every machine.
The game hardly enters: it decides who wins, and that cannot be known beforehand.
"""

import math
from typing import NamedTuple

from evo_hpc.model.limits import FEW, flows_take_mutations
from evo_hpc.model.point import Point

_SECONDS_PER_RUN = 6e-4
_GROUPS_WORTH_OF_OVERHEAD = 300

# Nanoseconds to try one mutant, by m1 + m2: long memories make large chains and miss the cache.
_MUTANT = {
    ("pure", "two_step"): (25, 25, 25, 60, 110, 220, 310),
    ("pure", "uniform"): (25, 25, 25, 80, 200, 550, 800),
    ("stochastic", "two_step"): (160, 180, 200, 240, 300, 350, 420),
    ("stochastic", "uniform"): (160, 180, 210, 280, 360, 600, 900),
}


class _Groups(NamedTuple):
    """How `grouped` adds to the cost of its mutants."""

    mutant: float  # a factor on that cost
    accepted: float  # one more, for the share 1/N that gets in
    busiest: float  # nanoseconds a step, when imitations are at their most
    weak: float  # the r M at which they reach half of that, under weak selection between groups
    strong: float  # and under strong selection
    calm: float  # a factor on imitations where few strategies tie: in a list, or if memory costs
    settled: float  # a factor on all that, once a friendly rival has had time to come
    start: float  # a factor on the cost of a mutant, for each step among the first strategies
    thinning: float  # steps for each group, until those have thinned out
    drift: float  # nanoseconds a step, until one of them has won


_IN_GROUPS = {
    "few": _Groups(0.08, 1, 4.6, 1.5, 15, 0.04, 0.45, 0.33, 1.3, 0.001),
    "pure": _Groups(0.56, 1.4, 0.93, 0.26, 0.43, 1, 0.5, 3.4, 6.9, 1.2),
    "stochastic": _Groups(1, 0.029, 58, 4.5e02, 82, 2.7, 0.97, 10, 1.7, 0.15),
}


def estimated_seconds(point: Point, samples: int) -> float:
    """A run that stops at extinction counts in full: nobody knows when that will be."""
    if point.model == "grouped":
        nanoseconds = _grouped(point)
    else:
        nanoseconds = point.steps * _mutant(point) * (1 if point.N <= 8 else 0.65)
    nanoseconds += min(samples, point.steps) * (300 + 130 * _surveyed_strategies(point))
    return _SECONDS_PER_RUN + 1e-9 * nanoseconds


def typical_strategies(point: Point) -> float:
    """In a final population."""
    if point.model != "grouped":
        return 1.0
    return min(1 + (point.r or 0) * point.M, point.M, point.possible_strategies)


def _surveyed_strategies(point: Point) -> float:
    """A short run in many groups is still near its random start, whose automata are all new."""
    if point.model != "grouped" or point.initial is not None or _kind(point) == "few":
        return typical_strategies(point)
    return typical_strategies(point) + 3 * point.M * point.M / (point.M + point.steps)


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
    game = point.payoff_matrix
    is_strong = (point.sigma_out or 0.0) * abs(game.R - game.P) > 10
    half = (fit.strong if is_strong else fit.weak) * slowness
    stir = r * (M + _GROUPS_WORTH_OF_OVERHEAD)
    imitation = fit.busiest / slowness * stir / (stir + half)
    if point.memory_cost or not isinstance(point.mutants, str):
        imitation *= fit.calm
    per_step = mutation + imitation
    if r * point.steps > 3e5 and r * M >= 1 and not point.memory_cost:
        per_step *= fit.settled

    def steps_within(duration: float) -> float:
        return point.steps * duration / (point.steps + duration)

    start = fit.start * mutant * steps_within(fit.thinning * M * math.sqrt(slowness))
    start += fit.drift * steps_within(M * M * slowness)
    return point.steps * per_step + (start if point.initial is None else 0)
