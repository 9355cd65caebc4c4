"""Fitness, and the choices that single players make by it.

A payoff π gives the fitness f = exp(σ π), or 1 + σ π if that is linear. σ can be 1e12, so an
exponential fitness is formed only beside another, or with a scale of its own.
"""

import math

import numpy as np

from evo_hpc.compiler.jit import inlined
from evo_hpc.game.rules import Rules

ROUGH_LOG_ERROR = 0.06  # `rough_log_inverse` is too high by less than this.
ROUNDING = 1e-9  # This covers the rounding of odds, which can be the sum of a million terms.
_SCALE = 256.0
_NEXT_SCALE = math.exp(-_SCALE)


@inlined
def linear_fitness(rules: Rules, payoff: float) -> float:
    """Return 1 + σ π. Rounding cannot take this to 0."""
    return float(max(1 + rules.sigma_in * payoff, rules.least_fitness))


@inlined
def relative_fitness(rules: Rules, payoff: float, best: float) -> float:
    """Return a fitness over that of the `best` payoff."""
    if rules.is_linear:
        return linear_fitness(rules, payoff) / linear_fitness(rules, best)
    return math.exp(rules.sigma_in * (payoff - best))


@inlined
def is_taken(rules: Rules, payoff: float, best: float, threshold: float) -> bool:
    """Say whether `relative_fitness` is above a uniform random number. Most calls need no exp."""
    if rules.is_linear:
        return threshold * linear_fitness(rules, best) < linear_fitness(rules, payoff)
    shortfall, allowed = rules.sigma_in * (best - payoff), rough_log_inverse(threshold)
    if abs(allowed - ROUGH_LOG_ERROR / 2 - shortfall) <= ROUGH_LOG_ERROR / 2:
        allowed = -math.log(threshold)
    return bool(shortfall < allowed)


@inlined
def scaled_fitness(rules: Rules, payoff: float) -> tuple[float, float]:
    """Return a fitness of any size as a number, and the whole power of e^256 that multiplies it."""
    if rules.is_linear:
        return linear_fitness(rules, payoff), 0.0
    scale = np.rint(rules.sigma_in * payoff * (1 / _SCALE))
    return math.exp(rules.sigma_in * payoff - scale * _SCALE), scale


@inlined
def between_scales(lower: float, higher: float) -> float:
    """Return the factor that takes a fitness to a higher scale.

    From further below than the next scale, it adds less than 1e-111 to a sum, and counts as 0.
    """
    return 1.0 if lower == higher else _NEXT_SCALE if higher - lower == 1 else 0.0


@inlined
def copies(advantage: float, threshold: float) -> bool:
    """Say whether a player copies, which has the probability 1 / (1 + exp(−advantage)).

    It copies if that probability is above 1 − `threshold`, a uniform random number.
    """
    # The advantage must exceed ln(1/threshold − 1), which is first found roughly.
    needed = rough_log_inverse(threshold) - rough_log_inverse(1 - threshold)
    if abs(advantage - needed) < ROUGH_LOG_ERROR:
        needed = math.log(1 / threshold - 1)
    return advantage > needed


@inlined
def copies_neighbour(rules: Rules, own: float, other: float, threshold: float) -> bool:
    """Do as `copies` does, with the probability f_other / (f_own + f_other) for these payoffs."""
    if not rules.is_linear:
        return copies(rules.sigma_in * (other - own), threshold)
    return threshold * linear_fitness(rules, other) > (1 - threshold) * linear_fitness(rules, own)


@inlined
def rough_log_inverse(x: float) -> float:
    """Return ln(1/x) plus less than ROUGH_LOG_ERROR: a double's bits are nearly its logarithm."""
    # 0x3FF << 52 is the bits of 1.0. They fall by 2^52 whenever the double is halved.
    below_one = (0x3FF << 52) - np.float64(x).view(np.int64)
    return float(below_one * (math.log(2) * 2.0**-52) + ROUNDING)
