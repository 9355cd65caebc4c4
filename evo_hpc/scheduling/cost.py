"""What a run will cost, from its parameters alone: a fit to timings on one Zen 4 core.

Shards are cut by these figures, so they use only arithmetic that is the same on every machine.
"""

import math

from evo_hpc.model.point import Point

_SECONDS_PER_RUN = 4e-4

# Nanoseconds to try one mutant, by m1 + m2: long memories make large chains and miss the cache.
_TWO_STEP_MUTANT = (70, 80, 100, 120, 190, 400, 600)
_UNIFORM_MUTANT = (70, 80, 100, 130, 300, 700, 1100)


def estimated_seconds(point: Point, samples: int) -> float:
    """A run that stops at extinction counts in full: nobody knows when that will be."""
    if point.model == "grouped":
        nanoseconds = _grouped(point)
    else:
        nanoseconds = point.steps * _mutant(point) * (0.65 if point.N > 20 else 1)
    nanoseconds += min(samples, point.steps) * (300 + 130 * typical_strategies(point))
    return _SECONDS_PER_RUN + 1e-9 * nanoseconds


def typical_strategies(point: Point) -> float:
    """In a final population."""
    if point.model != "grouped":
        return 1.0
    return min(1 + (point.r or 0) * point.M, point.M, point.possible_strategies)


def _mutant(point: Point) -> float:
    if point.listed_mutants():
        return _TWO_STEP_MUTANT[2]
    return (_UNIFORM_MUTANT if point.mutants == "uniform" else _TWO_STEP_MUTANT)[sum(point.memory)]


def _grouped(point: Point) -> float:
    r, M = point.r or 0.0, point.M
    is_rich = point.possible_strategies > 16
    # In many groups a rival soon leads, and half of the mutants need no solve against it.
    mutation = r * _mutant(point) * (0.5 if is_rich and point.N == 2 and r * M > 5 else 1.2)

    # A mutant sets off imitations in proportion to M, until nearly every step is one.
    selection = (point.sigma_out or 0.0) * (point.payoff_matrix.R - point.payoff_matrix.P)
    if is_rich:
        per_group, ceiling = (15.0, 12) if selection > 10 else (25, 18)
    else:
        per_group, ceiling = (1.4, 2) if selection > 10 else (28, 8)
    unbounded = per_group * r * M / ((point.N - 1) * math.sqrt(point.N - 1))
    imitation = unbounded * ceiling / (unbounded + ceiling)
    if is_rich and r * point.steps > 3e5:  # by then a friendly rival has come, and quiet with it
        imitation /= 2

    # A random start has many strategies, which take some hundred steps for each group to thin out.
    start = min(point.steps, 300 * M) * _mutant(point) / 8 if point.initial is None else 0
    return point.steps * (mutation + imitation) + start * is_rich
