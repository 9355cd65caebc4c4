"""How likely a newcomer Y is to replace residents X: ρ, T and Ψ.

1/ρ is the sum over j < N of exp(E_j), with E_j = j (slope + (j − 1) curvature). E_j passes 1e7 for
ordinary parameters, so values are kept as logarithms, and decisions never form the value at all.
"""

import math
from typing import NamedTuple

from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.model.point import Point

SMALL_GROUP = 16


class Rules(NamedTuple):
    """The paper's parameters. A well-mixed population has M = 1."""

    b: float
    N: int
    M: int
    r: float
    sigma_in: float
    sigma_out: float
    e: float

    @classmethod
    def of(cls, point: Point) -> "Rules":
        r, sigma_out = point.r or 0.0, point.sigma_out or 0.0
        return cls(point.b, point.N, point.M, r, point.sigma_in, sigma_out, point.e)


class Contest(NamedTuple):
    """γ of the residents X and the newcomer Y, with themselves and with each other."""

    xx: float
    xy: float
    yx: float
    yy: float


@inlined
def log_fixation(rules: Rules, contest: Contest) -> float:
    """ln ρ: one Y takes over a group of N − 1 X."""
    slope, curvature = _exponent_terms(rules, contest)
    peak = max(0.0, _exponent(slope, curvature, rules.N - 1))
    if curvature < 0:
        summit = min(max(0.5 - 0.5 * slope / curvature, 0.0), rules.N - 1.0)
        peak = max(peak, _exponent(slope, curvature, int(summit + 0.5)))
    return -peak - math.log(_sum_of_exponentials(slope, curvature, rules.N, peak, math.inf))


@inlined
def fixes(rules: Rules, contest: Contest, chance: float) -> bool:
    """Whether chance < ρ."""
    slope, curvature = _exponent_terms(rules, contest)
    if rules.N == 2:
        return chance * (1 + math.exp(slope)) < 1
    return chance * _sum_of_exponentials(slope, curvature, rules.N, 0.0, 2 / chance) < 1


@inlined
def reluctance(rules: Rules, xx: float, yy: float) -> float:
    """ρ / T: the inverse of the probability that an X copies a Y from another group."""
    return 1 + math.exp(rules.sigma_out * (rules.b - 1) * (xx - yy))


@inlined
def imitation_ceiling(rules: Rules, contest: Contest) -> float:
    """T itself if N ≤ SMALL_GROUP. Beyond, a close upper bound that costs log N instead of N."""
    slope, curvature = _exponent_terms(rules, contest)
    if rules.N <= SMALL_GROUP:
        odds = _sum_of_exponentials(slope, curvature, rules.N, 0.0, math.inf)
    else:
        odds = _floor_of_sum(slope, curvature, rules.N)
    return 1 / (odds * reluctance(rules, contest.xx, contest.yy))


@inlined
def log_spreading_odds(rules: Rules, contest: Contest) -> float:
    """ln(ρ / Ψ) = ln Σ η^j over j < M, where η = T(Y→X) / T(X→Y)."""
    slope, curvature = _exponent_terms(rules, contest)
    log_eta = _exponent(slope, curvature, rules.N - 1)
    log_eta += rules.sigma_out * (rules.b - 1) * (contest.xx - contest.yy)
    if log_eta == 0:
        return math.log(rules.M)
    decay = -abs(log_eta)
    largest_term = max(log_eta, 0.0) * (rules.M - 1)
    return largest_term + math.log(math.expm1(rules.M * decay) / math.expm1(decay))


@inlined
def ceiling_against_rival(rules: Rules) -> float:
    """No newcomer's ρ against a rival exceeds this, which settles half of all cases unsolved.

    Without errors a co-player's lead over a rival is at most 16 from any history, so each of the
    rival's errors gives away at most 17: γ_xy − γ_yx ≤ 17 e. For N = 2 nothing else counts.
    """
    if rules.N > 2:
        return 1.0
    rounding = 1e-14
    return 1 / (1 + math.exp(-rules.sigma_in * (rules.b + 1) * (17 * rules.e + rounding)))


@inlined
def _exponent_terms(rules: Rules, contest: Contest) -> tuple[float, float]:
    xx, xy, yx, yy = contest
    b, N = rules.b, rules.N
    head_to_head = (b + 1) * (yx - xy)  # π_XY − π_YX
    if N == 2:
        return rules.sigma_in * head_to_head, 0.0
    at_home = b * (xx - xy) - (xx - yx)  # π_XX − π_YX
    mixing = (b - 1) * ((xy - xx) + (yx - yy))  # π_XY + π_YX − π_XX − π_YY
    scale = rules.sigma_in / (N - 1)
    return scale * ((N - 2) * at_home + head_to_head), scale * mixing / 2


@inlined
def _exponent(slope: float, curvature: float, j: float) -> float:
    return j * (slope + (j - 1) * curvature)


@kernel
def _floor_of_sum(slope: float, curvature: float, N: int) -> float:
    """Jensen's inequality on blocks of terms, which are shortest at the ends, where terms count."""
    total, start = 0.0, 0
    while start < N:
        length = 1 + min(start, N - 1 - start) // 2
        middle, variance = start + (length - 1) / 2, (length * length - 1) / 12
        total += length * math.exp(_exponent(slope, curvature, middle) + curvature * variance)
        start += length
    return total


@kernel
def _sum_of_exponentials(
    slope: float, curvature: float, N: int, shift: float, enough: float
) -> float:
    """Σ exp(E_j − shift) over j < N, or infinity as soon as it is known to exceed `enough`."""
    last = math.exp(_exponent(slope, curvature, N - 1) - shift)
    total = last + (math.exp(-shift) if shift else 1.0)
    previous = 0.0
    for j in range(1, N - 1):
        if total > enough:
            return math.inf
        exponent = _exponent(slope, curvature, j)
        term = math.exp(exponent - shift)
        total += term
        # Once a parabola falls, nothing further on is above both this term and the last.
        if exponent < previous and (N - j) * max(term, last) < total * 2.0**-54:
            break
        previous = exponent
    return total
