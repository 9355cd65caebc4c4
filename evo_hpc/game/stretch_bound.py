"""A lower bound on 1/ρ = 1 + g_1 + g_1 g_2 + … under any update rule, which needs no exp.

`update_rules.py` explains g_k. Over a *stretch* of k, the ratio of fitnesses is least at one end,
and for that ratio g_k is least at the last k. With that g throughout, the stretch is a geometric
series, which is summed by doubling. The bound is found for a vector of meetings at once.
"""

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import inlined
from evo_hpc.game.rules import Meeting, Rules
from evo_hpc.game.update_rules import (
    Line,
    among,
    linear_fitnesses,
    log_fitness_ratios,
    loss_over_gain,
)

# The stretches are at most 2 to these powers long. Early terms count most, so they start short.
MOST_DOUBLINGS = 3, 6, 9
_MANY_TERMS = 16
_ROUNDING = 1e-9


def doublings_for(N: int) -> list[int]:
    """Return log2 of the length of each stretch, or −1 for one that is left out."""
    doublings, covered = [], 0
    for most in MOST_DOUBLINGS:
        count = min(most, (N - 1 - covered).bit_length() - 1)
        # After many terms, a stretch that is shorter than they are would cost more than it adds.
        doublings.append(-1 if covered >= _MANY_TERMS and 2**count < covered else count)
        covered += 1 << count if doublings[-1] >= 0 else 0
    return doublings


@inlined
def least_odds(rules: Rules, stretches: NDArray[np.int64], meeting: Meeting) -> float:
    """Return at most 1/ρ, or NaN. `stretches` are from `doublings_for`."""
    if rules.is_linear:
        of_x, of_y = linear_fitnesses(rules, meeting)
    else:
        of_x = of_y = log_fitness_ratios(rules, meeting)
    k, at_start = 0, _least_ratio(rules, of_x, of_y, 1)
    odds = term = 0.0 * at_start + 1.0  # The product gives the 1 the type of a vector.
    for doublings in stretches:
        if doublings < 0:
            break
        k += 1 << doublings
        at_end = _least_ratio(rules, of_x, of_y, k)
        series = power = loss_over_gain(rules, k, min(at_start, at_end))
        for _ in range(doublings):
            series, power = series + series * power, power * power
        odds, term, at_start = odds + term * series, term * power, at_end
    return odds * (1 - _ROUNDING)


@inlined
def _least_ratio(rules: Rules, of_x: Line, of_y: Line, k: int) -> float:
    """Return at most f_X / f_Y among k of Y. Under exponential fitness, `of_x` is its logarithm."""
    if rules.is_linear:
        return among(rules, of_x, k) / among(rules, of_y, k)
    x = among(rules, of_x, k)
    return max(1 + x + x * x * (0.5 + x * (1 / 6)), 0.0)  # Taylor's cubic is never above exp(x).
