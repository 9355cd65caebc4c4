"""The numba loops that a researcher would write for one paper, to time ours against.

Each knows only the donation game and stochastic strategies of one memory, and returns the mean
cooperation. A strategy is its probabilities of playing C after CC, CD, DC and DD.
"""

import math
import random
from typing import Any, TypeAlias, cast

import numba
import numpy as np

from evo_hpc.compiler.jit import Function

Plain: TypeAlias = tuple[float, float, float, float]


def jit(function: Function) -> Function:
    return cast(Function, numba.njit(error_model="numpy")(function))


@jit
def well_mixed(
    is_reactive: bool, b: float, N: int, sigma: float, e: float, steps: int, seed: int
) -> float:
    random.seed(seed)
    resident = _mutant(is_reactive, e)
    own, total = _cooperation(is_reactive, resident, resident)[0], 0.0
    for _ in range(steps):
        mutant = _mutant(is_reactive, e)
        alone = _cooperation(is_reactive, mutant, mutant)[0]
        given, taken = _cooperation(is_reactive, resident, mutant)
        xx, xy, yx, yy = (b - 1) * own, b * taken - given, b * given - taken, (b - 1) * alone
        limit, odds, exponent = 1 / random.random(), 1.0, 0.0
        for j in range(1, N):
            lead = (N - j - 1) * xx + j * xy - (N - j) * yx - (j - 1) * yy
            exponent += sigma / (N - 1) * lead
            odds += math.exp(exponent)
            if odds >= limit:
                break
        if odds < limit:
            resident, own = mutant, alone
        total += own
    return total / steps


@jit
def individual(b: float, N: int, sigma: float, e: float, mu: float, steps: int, seed: int) -> float:
    """With memory 1, and a table of how often each member cooperates with each."""
    random.seed(seed)
    members = [_mutant(False, e)] * N
    given = np.full((N, N), _cooperation(False, members[0], members[0])[0])
    of_pairs, total = given[0, 0] * N * (N - 1), 0.0
    for _ in range(steps):
        focal, model = int(random.random() * N), int(random.random() * (N - 1))
        model += model >= focal
        if random.random() < mu:
            own_given, own_taken = _sums(given, focal)
            members[focal] = _mutant(False, e)
            for other in range(N):
                found = _cooperation(False, members[focal], members[other])
                given[focal, other], given[other, focal] = found
            of_pairs += sum(_sums(given, focal)) - own_given - own_taken
        elif members[focal] != members[model]:
            own_given, own_taken = _sums(given, focal)
            its_given, its_taken = _sums(given, model)
            lead = (b * (own_taken - its_taken) - (own_given - its_given)) / (N - 1)
            if random.random() < 1 / (1 + math.exp(sigma * lead)):
                members[focal] = members[model]
                for other in range(N):
                    given[focal, other] = given[model, other]
                for other in range(N):
                    given[other, focal] = given[other, model]
                of_pairs += sum(_sums(given, focal)) - own_given - own_taken
        total += of_pairs
    return float(total / (steps * N * (N - 1)))


@jit
def _sums(given: Any, member: int) -> tuple[float, float]:
    """The cooperation that a member gives to the others, and takes from them."""
    to_others = from_others = -given[member, member]
    for other in range(len(given)):
        to_others += given[member, other]
        from_others += given[other, member]
    return to_others, from_others


@jit
def _mutant(is_reactive: bool, e: float) -> Plain:
    p, q = _intent(e), _intent(e)
    return (p, q, p, q) if is_reactive else (p, q, _intent(e), _intent(e))


@jit
def _intent(e: float) -> float:
    return e + (1 - 2 * e) * random.random()


@jit
def _cooperation(is_reactive: bool, x: Plain, y: Plain) -> tuple[float, float]:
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
