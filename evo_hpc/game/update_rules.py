"""The probability ρ that one Y takes over N − 1 X, under any fitness and update rule.

Among k players of Y, an X and a Y have the fitnesses f_X and f_Y. The update rule makes the next
change a loss for Y g_k times as often as a gain. Then 1/ρ = 1 + g_1 + g_1 g_2 + …, with N terms.

The short formulas serve numbers and vectors alike: see `compiler/lanewise.py`.
"""

import math
from typing import NamedTuple

from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.game.fitness import linear_fitness
from evo_hpc.game.rules import Meeting, Rules, payoff_gaps, payoffs_of

_STRIDE = 32  # At most so many ratios of exponential fitness follow from one call of exp.
_STEEPEST = 300.0  # No ratio of fitnesses is formed whose logarithm is further from 0.
_RANGE = 1e30  # A term that leaves the range from 1/_RANGE to this gets a new unit.


class Line(NamedTuple):
    """A mean over a player's N − 1 games, which is linear in k, the number of Y."""

    with_one: float  # This is its value for k = 1.
    with_all_but_one: float


@inlined
def loss_over_gain(rules: Rules, k: int, ratio: float) -> float:
    """Return g_k, given the ratio f_X / f_Y. It never falls with the ratio, nor rises with k."""
    if not rules.is_death_birth:  # Imitation and birth-death agree in a well-mixed population.
        return ratio
    # A dead Y has k − 1 neighbours of Y and N − k of X. A dead X has k of Y and N − k − 1 of X.
    others = rules.N - k
    return float(ratio * (k + (others - 1) * ratio) / ((k - 1) + others * ratio))


@inlined
def linear_fitnesses(rules: Rules, meeting: Meeting) -> tuple[Line, Line]:
    """Return f_X and f_Y under linear fitness. No term is negative, so no digits cancel."""
    xx, xy, yx, yy = payoffs_of(rules, meeting)
    of_x = linear_fitness(rules, xx), linear_fitness(rules, xy)
    of_y = linear_fitness(rules, yx), linear_fitness(rules, yy)
    one, others = 1 / (rules.N - 1), (rules.N - 2) / (rules.N - 1)
    return (
        Line(others * of_x[0] + one * of_x[1], of_x[1]),
        Line(of_y[0], one * of_y[0] + others * of_y[1]),
    )


@inlined
def log_fitness_ratios(rules: Rules, meeting: Meeting) -> Line:
    """Return ln(f_X / f_Y) under exponential fitness, which is σ times X's lead in payoff."""
    xy_over_yx, xx_over_yx, xx_over_yy = payoff_gaps(rules, meeting)
    scale, xy_over_yy = rules.sigma_in / (rules.N - 1), xy_over_yx + (xx_over_yy - xx_over_yx)
    return Line(
        scale * ((rules.N - 2) * xx_over_yx + xy_over_yx),
        scale * ((rules.N - 2) * xy_over_yy + xy_over_yx),
    )


@inlined
def among(rules: Rules, line: Line, k: int) -> float:
    """Return the value among k players of Y."""
    per_player = 1 / max(rules.N - 2, 1)
    late, early = (k - 1) * per_player, (max(rules.N - 2, 1) - (k - 1)) * per_player
    return float(early * line.with_one + late * line.with_all_but_one)


@kernel
def odds_term_by_term(
    rules: Rules, meeting: Meeting, terms: int, threshold: float
) -> tuple[float, float]:
    """Return the sum of the first `terms` of 1/ρ, as a number and the logarithm of its unit.

    The sum stops early once it shows that ρ ≤ `threshold`. Terms can pass the range of a double and
    come back, so the present one has a unit of its own, which is `weight` times that of the sum.
    """
    of_x, of_y = linear_fitnesses(rules, meeting)
    logarithms = log_fitness_ratios(rules, meeting)
    is_steep = max(abs(logarithms[0]), abs(logarithms[1])) > _STEEPEST
    growth = 1.0
    if not (rules.is_linear or is_steep):
        growth = math.exp((logarithms[1] - logarithms[0]) / max(rules.N - 2, 1))
    favours_y_at_last = of_x[1] <= of_y[1] if rules.is_linear else logarithms[1] <= 0

    odds, log_unit, term, weight, log_weight, ratio = 1.0, 0.0, 1.0, 1.0, 0.0, 1.0
    for k in range(1, terms):
        left_out = 0.0
        if rules.is_linear:
            ratio = among(rules, of_x, k) / among(rules, of_y, k)
        elif is_steep or k % _STRIDE == 1:
            ratio, left_out = _ratio_within_range(rules, among(rules, logarithms, k), k)
        else:
            ratio *= growth
        term *= loss_over_gain(rules, k, ratio)
        if left_out or not 1 / _RANGE < term < _RANGE:
            log_weight, term = log_weight + left_out + math.log(term), 1.0
            if log_weight > 0:
                odds, log_unit, log_weight = odds * math.exp(-log_weight), log_unit + log_weight, 0
                if log_unit + math.log(threshold) > 0:
                    return odds + 1, log_unit
            weight = math.exp(log_weight)
            # The ratio only rises or only falls. If no later g is above 1, the rest is negligible.
            if weight < 1 / _RANGE and ratio <= 1 and favours_y_at_last:
                break
        odds += weight * term
        if threshold * odds >= 1:
            break
    return odds, log_unit


@inlined
def _ratio_within_range(rules: Rules, logarithm: float, k: int) -> tuple[float, float]:
    """Return a ratio of fitnesses that a double can hold, and how much that takes off ln g_k."""
    within = min(max(logarithm, -_STEEPEST), _STEEPEST)
    # So far out, g is in proportion to the ratio. But under death-birth, a lone player whose
    # strategy is far the fitter is still lost whenever it dies, and g no longer changes.
    is_lone_and_fitter = k == (1 if logarithm < 0 else rules.N - 1)
    is_flat = rules.is_death_birth and is_lone_and_fitter
    return math.exp(within), 0.0 if is_flat else logarithm - within
