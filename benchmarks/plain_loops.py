"""The numba loops that a researcher would write for one paper, to time ours against.

Each knows only the donation game and stochastic strategies of one memory, and returns the mean
cooperation. A strategy is its probabilities of playing C after CC, CD, DC and DD. They are tuned,
since a ratio against a slow loop would say nothing.
"""

import math
from typing import Any, TypeAlias, cast

import numba
import numpy as np

from evo_hpc.compiler.jit import Function

Plain: TypeAlias = tuple[float, float, float, float]


def jit(function: Function) -> Function:
    return cast(Function, numba.njit(error_model="numpy", fastmath=True)(function))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(error_model="numpy", fastmath=True, inline="always")(function))


@jit
def well_mixed(
    is_reactive: bool, b: float, N: int, sigma: float, e: float, steps: int, seed: int
) -> float:
    stream = seeded(seed)
    resident = drawn(stream, is_reactive, e)
    own, total = cooperation(is_reactive, resident, resident)[0], 0.0
    for _ in range(steps):
        mutant = drawn(stream, is_reactive, e)
        alone = cooperation(is_reactive, mutant, mutant)[0]
        given, taken = cooperation(is_reactive, resident, mutant)
        if _takes_over(stream, b, N, sigma, own, given, taken, alone):
            resident, own = mutant, alone
        total += own
    return total / steps


@jit
def local(step: float, b: float, N: int, sigma: float, e: float, steps: int, seed: int) -> float:
    """With memory 1, each probability of a mutant is within `step` of the resident's."""
    stream = seeded(seed)
    resident = drawn(stream, False, e)
    own, total = cooperation(False, resident, resident)[0], 0.0
    step *= 1 - 2 * e  # The probabilities include errors, and so lie from e to 1 − e.
    for _ in range(steps):
        cc, cd = _near(stream, resident[0], step, e), _near(stream, resident[1], step, e)
        mutant = cc, cd, _near(stream, resident[2], step, e), _near(stream, resident[3], step, e)
        alone = cooperation(False, mutant, mutant)[0]
        given, taken = cooperation(False, resident, mutant)
        if _takes_over(stream, b, N, sigma, own, given, taken, alone):
            resident, own = mutant, alone
        total += own
    return total / steps


@inlined
def _takes_over(
    stream: Any,
    b: float,
    N: int,
    sigma: float,
    own: float,
    given: float,
    taken: float,
    alone: float,
) -> bool:
    """The last four are how often X cooperates with X and with Y, and Y with X and with Y."""
    xx, xy, yx, yy = (b - 1) * own, b * taken - given, b * given - taken, (b - 1) * alone
    return by_imitation(stream, N, sigma, xx, xy, yx, yy)


@inlined
def by_imitation(
    stream: Any, N: int, sigma: float, xx: float, xy: float, yx: float, yy: float
) -> bool:
    """Say whether Y takes over, given the four payoffs."""
    # The resident's lead is linear in the number of mutants, so two exponentials give all.
    factor = math.exp(sigma * ((N - 2) * xx + xy - (N - 1) * yx) / (N - 1))
    growth = math.exp(sigma * (xy - xx + yx - yy) / (N - 1))
    limit, odds, term = 1 / uniform(stream), 1.0, 1.0
    for _ in range(1, N):
        term *= factor
        factor *= growth
        odds += term
        if odds >= limit:
            break
    return odds < limit


@inlined
def _near(stream: Any, probability: float, step: float, e: float) -> float:
    moved = probability + step * (2 * uniform(stream) - 1)
    return min(max(moved, 2 * e - moved), 2 * (1 - e) - moved)


@jit
def grouped(b: float, M: int, r: float, sigma: float, e: float, steps: int, seed: int) -> float:
    """With memory 1, groups of two, and one σ within and between groups.

    Each strategy has a serial number, so that a step among equal ones needs no arithmetic.
    """
    stream = seeded(seed)
    groups, own = [drawn(stream, False, e) for _ in range(M)], np.empty(M)
    serial = -np.arange(M)
    for group in range(M):
        own[group] = cooperation(False, groups[group], groups[group])[0]
    of_all, total, models_per_choice = own.sum(), 0.0, (M - 1) / (1 - r)
    for step in range(1, steps + 1):
        # What each choice leaves of the random number serves for the next.
        choice = uniform(stream) * M
        focal = np.uint64(int(choice))
        if (choice := choice - int(choice)) < r:
            mutant = drawn(stream, False, e)
            if uniform(stream) * _odds_in_pair(b, sigma, groups[focal], mutant) < 1:
                alone = cooperation(False, mutant, mutant)[0]
                of_all += alone - own[focal]
                groups[focal], serial[focal], own[focal] = mutant, step, alone
        else:
            model = np.uint64(min(int((choice - r) * models_per_choice), M - 2))
            model += np.uint64(model >= focal)
            if serial[focal] != serial[model]:
                lead = (b - 1) * (own[focal] - own[model])
                threshold = uniform(stream) * (1 + math.exp(sigma * lead))
                x, y = groups[focal], groups[model]
                # To spare the solve if the threshold is above 1 is slower, as it adds a branch.
                if threshold * _odds_in_pair(b, sigma, x, y) < 1:
                    of_all += own[model] - own[focal]
                    groups[focal], serial[focal], own[focal] = y, serial[model], own[model]
        total += of_all
    return float(total / (steps * M))


@inlined
def _odds_in_pair(b: float, sigma: float, x: Plain, y: Plain) -> float:
    """Return 1 / the probability that Y takes over from X in a group of two."""
    given, taken = cooperation(False, x, y)
    return 1 + math.exp(sigma * (b + 1) * (taken - given))


@jit
def individual(b: float, N: int, sigma: float, e: float, mu: float, steps: int, seed: int) -> float:
    """With memory 1, a table of how often each member cooperates with each, and their earnings."""
    stream = seeded(seed)
    members = [drawn(stream, False, e)] * N
    given = np.full((N, N), cooperation(False, members[0], members[0])[0])
    taken, gives, takes = given.copy(), np.empty(N), np.empty(N)
    earnings = np.full(N, (b - 1) * given[0, 0] * (N - 1))
    of_all, total = earnings.sum(), 0.0
    for _ in range(steps):
        focal, model = int(uniform(stream) * N), int(uniform(stream) * (N - 1))
        model += model >= focal
        if uniform(stream) < mu:
            members[focal] = mutant = drawn(stream, False, e)
            for other in range(N):
                gives[other], takes[other] = cooperation(False, mutant, members[other])
            of_all = _replace(b, given, taken, earnings, focal, gives, takes)
        elif members[focal] != members[model]:
            lead = (earnings[focal] - earnings[model]) / (N - 1)
            if uniform(stream) * (1 + math.exp(sigma * lead)) < 1:
                members[focal] = members[model]
                for other in range(N):
                    gives[other], takes[other] = given[model, other], taken[model, other]
                gives[focal] = takes[focal] = given[model, model]
                of_all = _replace(b, given, taken, earnings, focal, gives, takes)
        total += of_all
    return float(total / (steps * N * (N - 1) * (b - 1)))


@jit
def _replace(
    b: float, given: Any, taken: Any, earnings: Any, member: int, gives: Any, takes: Any
) -> float:
    """Put a member's new games into the tables, and return the earnings of all."""
    own = -(b - 1) * gives[member]
    for other in range(len(earnings)):
        more_given = gives[other] - given[member, other]
        earnings[other] += b * more_given - (takes[other] - taken[member, other])
        own += b * takes[other] - gives[other]
    for other in range(len(earnings)):
        given[member, other] = taken[other, member] = gives[other]
        taken[member, other] = given[other, member] = takes[other]
    earnings[member] = own
    return float(earnings.sum())


@jit
def seeded(seed: int) -> Any:
    return np.full(1, seed, np.uint64)


@jit
def uniform(stream: Any) -> float:
    """Between 0 and 1, by SplitMix64, which takes a fraction of the time of numba's own."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (stream[0] ^ stream[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11)) + 0.5) * 2.0**-53


@inlined
def drawn(stream: Any, is_reactive: bool, e: float) -> Plain:
    p, q = intent(stream, e), intent(stream, e)
    return (p, q, p, q) if is_reactive else (p, q, intent(stream, e), intent(stream, e))


@jit
def intent(stream: Any, e: float) -> float:
    return e + (1 - 2 * e) * uniform(stream)


@inlined
def cooperation(is_reactive: bool, x: Plain, y: Plain) -> tuple[float, float]:
    """Of each with the other: in closed form, or by Cramer's rule."""
    if is_reactive:
        slope_x, slope_y = x[0] - x[1], y[0] - y[1]
        whole = 1 - slope_x * slope_y
        return (x[1] + slope_x * y[1]) / whole, (y[1] + slope_y * x[1]) / whole
    cc = x[0] * y[0] - 1, x[0] - 1, y[0] - 1
    cd = x[1] * y[2], x[1] - 1, y[2]
    dc = x[2] * y[1], x[2], y[1] - 1
    dd = x[3] * y[3], x[3], y[3]
    both, only_x = _determinant(cd, dc, dd), -_determinant(cc, dc, dd)
    only_y, neither = _determinant(cc, cd, dd), -_determinant(cc, cd, dc)
    whole = both + only_x + only_y + neither
    return (both + only_x) / whole, (both + only_y) / whole


@jit
def _determinant(a: Any, b: Any, c: Any) -> Any:
    minors = b[1] * c[2] - b[2] * c[1], b[0] * c[2] - b[2] * c[0], b[0] * c[1] - b[1] * c[0]
    return a[0] * minors[0] - a[1] * minors[1] + a[2] * minors[2]
