"""How likely a newcomer Y is to replace residents X: ρ, T and Ψ.

The odds 1/ρ are the sum over j < N of exp(E_j), with E_j = j (slope + (j − 1) curvature). E_j
passes 1e7 for ordinary parameters, so values are kept as logarithms, and a decision stops summing
as soon as it is certain.
"""

import math

from evo_hpc.compiler.jit import Record, Records, inlined, kernel
from evo_hpc.game.rules import Contest

_STRIDE = 16


@inlined
def log_fixation(rules: Record, contest: Contest) -> float:
    """ln ρ: one Y takes over a group of N − 1 X."""
    slope, curvature = _exponent_terms(rules, contest)
    peak = max(0.0, _exponent(slope, curvature, rules.N - 1))
    if curvature < 0:
        summit = min(max(0.5 - 0.5 * slope / curvature, 0.0), rules.N - 1.0)
        for j in (math.floor(summit), math.ceil(summit)):
            peak = max(peak, _exponent(slope, curvature, j))
    start = math.exp(-peak) + math.exp(slope - peak)
    return -peak - math.log(_add_later_terms(start, slope, curvature, rules.N, peak, 0.0))


@inlined
def first_odds(rules: Record, contest: Contest) -> float:
    """The first two terms of 1/ρ: all there are if N = 2. They do not depend on `apart`."""
    return 1 + math.exp(_exponent_terms(rules, contest)[0])


@inlined
def whole_odds(rules: Record, contest: Contest, first: float, chance: float) -> float:
    """1/ρ, given `first_odds`; or only a part of it, if that part shows that `chance` ≥ ρ."""
    slope, curvature = _exponent_terms(rules, contest)
    return _add_later_terms(first, slope, curvature, rules.N, 0.0, chance)


@kernel
def takes_over(rules: Record, contest: Contest, chance: float) -> bool:
    """Whether chance < Ψ, which for M = 1 is ρ."""
    if rules.M > 1:
        chance *= _spreading_odds(rules, contest)
    odds = first_odds(rules, contest)
    return chance * odds < 1 and chance * whole_odds(rules, contest, odds, chance) < 1


@inlined
def least_log_odds(rules: Record, contest: Contest) -> float:
    """No more than ln(1/Ψ − 1), with no call of exp: the exponent of one of its terms."""
    slope, curvature = _exponent_terms(rules, contest)
    in_group = max(slope, _exponent(slope, curvature, rules.N - 1))
    return in_group if rules.M == 1 else max(in_group, (rules.M - 1) * _log_eta(rules, contest))


def stretches_of(N: int, M: int) -> list[tuple[float, float, float]]:
    """For `least_log_inverse`: ln k, and the means of j and j (j − 1), over j < k."""
    return [(math.log(k), (k - 1) / 2, (k - 1) * (k - 2) / 3) for k in (N, min(N, 12), M)]


@inlined
def least_log_inverse(rules: Record, stretches: Records, contest: Contest) -> float:
    """No more than ln(1/Ψ), with no call of exp, and close to it under weak selection too.

    A sum of k exponentials is at least its last term, and at least k exp(their mean exponent).
    """
    slope, curvature = _exponent_terms(rules, contest)
    least = _exponent(slope, curvature, rules.N - 1)
    least = max(least, stretches[0, 0] + stretches[0, 1] * slope + stretches[0, 2] * curvature)
    least = max(least, stretches[1, 0] + stretches[1, 1] * slope + stretches[1, 2] * curvature)
    if rules.M > 1:
        mean = stretches[2, 1] * _log_eta(rules, contest)
        least = max(least, 0.0) + max(max(2 * mean, stretches[2, 0] + mean), 0.0)
    return least


@inlined
def most_log_odds(rules: Record, contest: Contest) -> float:
    """No less than ln(1/Ψ − 1). With s = 1/ρ − 1, that is at most (s + η) / (1 − η)."""
    slope, curvature = _exponent_terms(rules, contest)
    peak = max(slope, (rules.N - 1) * slope, _exponent(slope, curvature, rules.N - 1))
    in_group = peak + math.log(rules.N - 1)
    if rules.M == 1:
        return float(in_group)
    log_eta = _log_eta(rules, contest)
    # ln[(1 + e⁻⁴) / (1 − e⁻⁴)] is below 0.04.
    return max(in_group, log_eta + 4) + 0.04 if log_eta < -4 else math.inf


@inlined
def reluctances(rules: Record, apart: float) -> tuple[float, float]:
    """ρ / T each way: the inverse of the probability that an X copies a Y from another group, and
    that a Y copies an X."""
    odds = math.exp(rules.sigma_out * apart)
    return 1 + odds, 1 + 1 / odds


@inlined
def log_spreading_odds(rules: Record, contest: Contest) -> float:
    """ln(ρ / Ψ) = ln Σ η^j over j < M, where η = T(Y→X) / T(X→Y)."""
    log_eta = _log_eta(rules, contest)
    if log_eta == 0:
        return math.log(rules.M)
    decay = -abs(log_eta)
    largest_term = max(log_eta, 0.0) * (rules.M - 1)
    return float(largest_term + math.log(math.expm1(rules.M * decay) / math.expm1(decay)))


@inlined
def _spreading_odds(rules: Record, contest: Contest) -> float:
    """ρ / Ψ itself, for decisions: cheaper than its logarithm, but it may be infinite."""
    log_eta = _log_eta(rules, contest)
    if log_eta == 0:
        return float(rules.M)
    if log_eta * (rules.M - 1) > 300:  # no chance is that small
        return math.inf
    return math.expm1(max(rules.M * log_eta, -40.0)) / math.expm1(log_eta)


@inlined
def _log_eta(rules: Record, contest: Contest) -> float:
    slope, curvature = _exponent_terms(rules, contest)
    return float(_exponent(slope, curvature, rules.N - 1) + rules.sigma_out * contest.apart)


@inlined
def _exponent_terms(rules: Record, contest: Contest) -> tuple[float, float]:
    head_to_head, at_home, apart = contest
    if rules.N == 2:
        return rules.sigma_in * head_to_head, 0.0 * head_to_head  # for vectors too
    mixing = (head_to_head - at_home) + (apart - at_home)  # π_XY + π_YX − π_XX − π_YY
    scale = rules.sigma_in / (rules.N - 1)
    return scale * ((rules.N - 2) * at_home + head_to_head), scale * mixing * 0.5


@inlined
def _exponent(slope: float, curvature: float, j: float) -> float:
    return j * (slope + (j - 1) * curvature)


@kernel
def _add_later_terms(
    total: float, slope: float, curvature: float, N: int, shift: float, chance: float
) -> float:
    """Add exp(E_j − shift) for 2 ≤ j < N, but stop once `chance` × `total` has reached 1."""
    if N == 2:
        return total
    last = math.exp(_exponent(slope, curvature, N - 1) - shift)
    total += last
    # The ratio of neighbouring terms grows by a constant factor. Where it cannot overflow, that
    # gives a few terms from each one that is computed afresh.
    is_gentle = N > _STRIDE and abs(slope) + 2 * N * abs(curvature) < 30
    stride, growth = (_STRIDE, math.exp(2 * curvature)) if is_gentle else (1, 1.0)
    previous, j = slope, 2
    while j < N - 1 and chance * total < 1:
        exponent = _exponent(slope, curvature, j)
        term = math.exp(exponent - shift)
        total += term
        # Once a parabola falls, nothing further on is above both this term and the last.
        if exponent < previous and (N - j) * max(term, last) < total * 2.0**-54:
            break
        if is_gentle:
            ratio = math.exp(slope + 2 * j * curvature)
            for _ in range(j + 1, min(j + stride, N - 1)):
                term, ratio = term * ratio, ratio * growth
                total += term
        previous, j = exponent, j + stride
    return total
