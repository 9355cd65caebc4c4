"""How likely a newcomer Y is to replace residents X under the paper's rule, in M groups of N.

One Y takes over its group with probability ρ, and all groups with probability Ψ. A group of X that
looks at a group of Y turns to Y with probability T(X→Y), and η = T(Y→X) / T(X→Y). π_XY is X's
payoff against Y, and `gaps` are differences of such payoffs.

The *odds* 1/ρ are the sum over j < N of exp(E_j), with E_j = j (slope + (j − 1) curvature). E_j
passes 1e7 for ordinary parameters, so values are kept as logarithms.

An event happens if its probability is above a random *threshold*: see `fixation.py`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.game.rules import Meeting, PayoffGaps, Rules, payoff_gaps

_STRIDE = 16  # At most so many terms follow by multiplication from one call of exp.


@inlined
def log_fixation(rules: Rules, gaps: PayoffGaps) -> float:
    """Return ln ρ, where ρ is the probability that one Y takes over a group of N − 1 X."""
    slope, curvature = _slope_and_curvature(rules, gaps)
    # The largest exponent is taken off all of them, so that no term overflows.
    peak = max(0.0, _exponent(slope, curvature, rules.N - 1))
    if curvature < 0:
        vertex = min(max(0.5 - 0.5 * slope / curvature, 0.0), rules.N - 1.0)
        for j in (math.floor(vertex), math.ceil(vertex)):
            peak = max(peak, _exponent(slope, curvature, j))
    start = math.exp(-peak) + math.exp(slope - peak)
    return -peak - math.log(_add_later_terms(start, slope, curvature, rules.N, peak, 0.0))


@inlined
def first_odds(rules: Rules, gaps: PayoffGaps) -> float:
    """Return the sum of the first two terms of 1/ρ. For N = 2 it is 1/ρ."""
    return 1 + math.exp(_slope_and_curvature(rules, gaps)[0])


@inlined
def whole_odds(rules: Rules, gaps: PayoffGaps, first: float, threshold: float) -> float:
    """Return 1/ρ, given `first_odds`, or only a part of it that shows that ρ ≤ `threshold`."""
    slope, curvature = _slope_and_curvature(rules, gaps)
    return _add_later_terms(first, slope, curvature, rules.N, 0.0, threshold)


@kernel
def takes_over(rules: Rules, gaps: PayoffGaps, threshold: float) -> bool:
    """Say whether Ψ, which for M = 1 is ρ, is above the threshold."""
    if rules.M > 1:
        threshold *= _spreading_odds(rules, gaps)
    odds = first_odds(rules, gaps)
    return threshold * odds < 1 and threshold * whole_odds(rules, gaps, odds, threshold) < 1


@inlined
def least_log_odds(rules: Rules, gaps: PayoffGaps) -> float:
    """Return a lower bound on ln(1/Ψ − 1) with no call of exp: the exponent of one of its terms."""
    slope, curvature = _slope_and_curvature(rules, gaps)
    in_group = max(slope, _exponent(slope, curvature, rules.N - 1))
    return in_group if rules.M == 1 else max(in_group, (rules.M - 1) * _log_eta(rules, gaps))


@inlined
def most_log_odds(rules: Rules, gaps: PayoffGaps) -> float:
    """Return an upper bound on ln(1/Ψ − 1). With s = 1/ρ − 1, 1/Ψ − 1 ≤ (s + η) / (1 − η)."""
    slope, curvature = _slope_and_curvature(rules, gaps)
    peak = max(slope, (rules.N - 1) * slope, _exponent(slope, curvature, rules.N - 1))
    in_group = peak + math.log(rules.N - 1)
    if rules.M == 1:
        return float(in_group)
    log_eta = _log_eta(rules, gaps)
    # If η < e⁻⁴, the bound is below max(s, η e⁴) (1 + e⁻⁴) / (1 − e⁻⁴), and the logarithm of that
    # last ratio is below 0.04. For a larger η, no bound is given.
    return max(in_group, log_eta + 4) + 0.04 if log_eta < -4 else math.inf


def mean_coefficients(N: int, M: int) -> list[tuple[float, float, float]]:
    """Return ln k and the means of j and j (j − 1) over j < k, for `least_log_inverse`.

    The three k are for all terms of 1/ρ, for its first dozen, and for the terms of ρ/Ψ.
    """
    return [(math.log(k), (k - 1) / 2, (k - 1) * (k - 2) / 3) for k in (N, min(N, 12), M)]


@inlined
def least_log_inverse(rules: Rules, means: NDArray[np.float64], meeting: Meeting) -> float:
    """Return a lower bound on ln(1/Ψ) that needs no exp, and is close under weak selection too.

    A sum of k exponentials is at least its last term, and at least k exp(their mean exponent).
    `means` are the `mean_coefficients`.
    """
    gaps = payoff_gaps(rules, meeting)
    slope, curvature = _slope_and_curvature(rules, gaps)
    least = _exponent(slope, curvature, rules.N - 1)
    least = max(least, means[0, 0] + means[0, 1] * slope + means[0, 2] * curvature)
    least = max(least, means[1, 0] + means[1, 1] * slope + means[1, 2] * curvature)
    if rules.M > 1:
        mean = means[2, 1] * _log_eta(rules, gaps)
        least = max(least, 0.0) + max(max(2 * mean, means[2, 0] + mean), 0.0)
    return least


@inlined
def imitation_odds(rules: Rules, xx_over_yy: float) -> tuple[float, float]:
    """Return 1 / P(an X copies a Y of another group) and the same for a Y. Each is a ρ/T."""
    ratio = math.exp(rules.sigma_out * xx_over_yy)
    return 1 + ratio, 1 + 1 / ratio


@inlined
def log_spreading_odds(rules: Rules, gaps: PayoffGaps) -> float:
    """Return ln(ρ/Ψ), where Ψ/ρ is the probability that one group of Y takes over all M.

    ρ/Ψ is the sum of η^j over j < M, where η = T(Y→X) / T(X→Y).
    """
    log_eta = _log_eta(rules, gaps)
    if log_eta == 0:
        return math.log(rules.M)
    decay = -abs(log_eta)
    largest_term = max(log_eta, 0.0) * (rules.M - 1)
    return float(largest_term + math.log(math.expm1(rules.M * decay) / math.expm1(decay)))


@inlined
def _spreading_odds(rules: Rules, gaps: PayoffGaps) -> float:
    """Return ρ/Ψ itself, which is cheaper than its logarithm, but may be infinite."""
    log_eta = _log_eta(rules, gaps)
    if log_eta == 0:
        return float(rules.M)
    if log_eta * (rules.M - 1) > 300:  # Ψ is then below exp(−300), and no threshold is that small.
        return math.inf
    return math.expm1(max(rules.M * log_eta, -40.0)) / math.expm1(log_eta)


@inlined
def _log_eta(rules: Rules, gaps: PayoffGaps) -> float:
    """Return ln η, where η = T(Y→X) / T(X→Y)."""
    slope, curvature = _slope_and_curvature(rules, gaps)
    return float(_exponent(slope, curvature, rules.N - 1) + rules.sigma_out * gaps.xx_over_yy)


@inlined
def _slope_and_curvature(rules: Rules, gaps: PayoffGaps) -> tuple[float, float]:
    """Return the two coefficients of E_j."""
    xy_over_yx, xx_over_yx, xx_over_yy = gaps
    if rules.N == 2:
        # The gaps may be vectors, and the product gives the zero their type.
        return rules.sigma_in * xy_over_yx, 0.0 * xy_over_yx
    # This is π_XY + π_YX − π_XX − π_YY.
    mixing = (xy_over_yx - xx_over_yx) + (xx_over_yy - xx_over_yx)
    scale = rules.sigma_in / (rules.N - 1)
    return scale * ((rules.N - 2) * xx_over_yx + xy_over_yx), scale * mixing * 0.5


@inlined
def _exponent(slope: float, curvature: float, j: float) -> float:
    """Return E_j."""
    return j * (slope + (j - 1) * curvature)


@kernel
def _add_later_terms(
    total: float, slope: float, curvature: float, N: int, shift: float, threshold: float
) -> float:
    """Add exp(E_j − shift) for 2 ≤ j < N, but stop once `threshold` × `total` has reached 1."""
    if N == 2:
        return total
    last = math.exp(_exponent(slope, curvature, N - 1) - shift)
    total += last
    # The ratio of neighbouring terms grows by a constant factor. Where the ratios cannot overflow,
    # the terms of a stride follow by multiplication from its first one.
    uses_ratios = N > _STRIDE and abs(slope) + 2 * N * abs(curvature) < 30
    stride, growth = (_STRIDE, math.exp(2 * curvature)) if uses_ratios else (1, 1.0)
    previous, j = slope, 2
    while j < N - 1 and threshold * total < 1:
        exponent = _exponent(slope, curvature, j)
        term = math.exp(exponent - shift)
        total += term
        # E_j is a parabola. Once it falls, no later term is above both this term and the last. So
        # the sum stops when all the rest could not change the total beyond rounding.
        if exponent < previous and (N - j) * max(term, last) < total * 2.0**-54:
            break
        if uses_ratios:
            ratio = math.exp(slope + 2 * j * curvature)
            for _ in range(j + 1, min(j + stride, N - 1)):
                term, ratio = term * ratio, ratio * growth
                total += term
        previous, j = exponent, j + stride
    return total
