"""The plain loop of `plain_loops.py` for memory 1, under one other rule at a time.

Each loop is compiled for its own rule and value, and so pays for no other.
"""

import math
from collections.abc import Callable
from typing import Any

from benchmarks.plain_loops import (
    by_imitation,
    cooperation,
    drawn,
    inlined,
    intent,
    jit,
    seeded,
    uniform,
)


def loop_for(
    update: str = "imitation",
    fitness: str = "exponential",
    assortment: float = 0.0,
    misreading: float = 0.0,
    rounds: int = 0,
) -> Callable[[float, int, float, float, int, int], float]:
    """Return a function of b, N, σ, e, steps and a seed, which gives the mean cooperation."""
    takes_over = {
        ("imitation", "exponential"): by_imitation,
        ("birth_death", "linear"): _by_linear_birth_death,
        ("death_birth", "exponential"): _by_death_birth,
    }[update, fitness]

    def usual(stream: Any, e: float) -> Any:
        return drawn(stream, False, e)

    def misreader(stream: Any, e: float) -> Any:
        cc, cd, dc, dd = drawn(stream, False, e)
        after_c, after_d = misreading * (cd - cc), misreading * (dd - dc)
        return cc + after_c, cd - after_c, dc + after_d, dd - after_d

    def with_first_move(stream: Any, e: float) -> Any:
        cc, cd, dc, dd = drawn(stream, False, e)
        return cc, cd, dc, dd, intent(stream, e)

    def endless(x: Any, y: Any) -> tuple[float, float]:
        return cooperation(False, x, y)

    def ending(x: Any, y: Any) -> tuple[float, float]:
        return over_rounds(x, y, rounds)

    draw = inlined(with_first_move if rounds else misreader if misreading else usual)
    play = inlined(ending if rounds else endless)

    @jit
    def loop(b: float, N: int, sigma: float, e: float, steps: int, seed: int) -> float:
        stream = seeded(seed)
        resident = draw(stream, e)
        own, total = play(resident, resident)[0], 0.0
        for _ in range(steps):
            mutant = draw(stream, e)
            alone, (given, taken) = play(mutant, mutant)[0], play(resident, mutant)
            xx, xy, yx, yy = (b - 1) * own, b * taken - given, b * given - taken, (b - 1) * alone
            if assortment:
                xy, yx = xy + assortment * (xx - xy), yx + assortment * (yy - yx)
            if takes_over(stream, N, sigma, xx, xy, yx, yy):
                resident, own = mutant, alone
            total += own
        return total / steps

    return loop


@inlined
def _by_linear_birth_death(
    stream: Any, N: int, sigma: float, xx: float, xy: float, yx: float, yy: float
) -> bool:
    step_x, step_y = sigma * (xy - xx) / (N - 1), sigma * (yy - yx) / (N - 1)
    f_x, f_y = 1 + sigma * xx + step_x, 1 + sigma * yx
    threshold, odds, term = uniform(stream), 1.0, 1.0
    for _ in range(1, N):
        term *= f_x / f_y
        odds += term
        if threshold * odds >= 1:
            return False
        f_x, f_y = f_x + step_x, f_y + step_y
    return True


@inlined
def _by_death_birth(
    stream: Any, N: int, sigma: float, xx: float, xy: float, yx: float, yy: float
) -> bool:
    ratio = math.exp(sigma * ((N - 2) * xx + xy - (N - 1) * yx) / (N - 1))
    growth = math.exp(sigma * (xy - xx + yx - yy) / (N - 1))
    threshold, odds, term = uniform(stream), 1.0, 1.0
    for k in range(1, N):
        term *= ratio * (k + (N - k - 1) * ratio) / (k - 1 + (N - k) * ratio)
        odds += term
        if threshold * odds >= 1:
            return False
        ratio *= growth
    return True


@inlined
def over_rounds(x: Any, y: Any, rounds: int) -> tuple[float, float]:
    """Return how often each cooperates with the other. A fifth probability is the first move.

    The probabilities s of CC, of X's C and of Y's C follow s → A s + c. Their sum over n rounds is
    n s + H(A) (A s + c − s), with H(z) = [n − (1 − z^n) / (1 − z)] / (1 − z). By Cayley and
    Hamilton, three coefficients hold any polynomial in A, which is far cheaper than its powers.
    """
    both = _affine(x[0] * y[0], x[1] * y[2], x[2] * y[1], x[3] * y[3])
    of_x, of_y = _affine(x[0], x[1], x[2], x[3]), _affine(y[0], y[2], y[1], y[3])
    trace = both[0] + of_x[1] + of_y[2]
    minor = of_x[1] * of_y[2] - of_x[2] * of_y[1]
    minors = minor + both[0] * (of_x[1] + of_y[2]) - both[1] * of_x[0] - both[2] * of_y[0]
    determinant = both[0] * minor - both[1] * (of_x[0] * of_y[2] - of_x[2] * of_y[0])
    determinant += both[2] * (of_x[0] * of_y[1] - of_x[1] * of_y[0])

    bit, p0, p1, p2 = 1, 0.0, 1.0, 0.0  # These are the coefficients of a power of z.
    while 2 * bit <= rounds:
        bit *= 2
    while bit > 1:
        bit //= 2
        fourth = p2 * p2
        third = 2 * p1 * p2 + fourth * trace
        p0, p1, p2 = (
            p0 * p0 + third * determinant,
            2 * p0 * p1 + fourth * determinant - third * minors,
            2 * p0 * p2 + p1 * p1 - fourth * minors + third * trace,
        )
        if rounds & bit:
            p0, p1, p2 = p2 * determinant, p0 - p2 * minors, p1 + p2 * trace
    scale = 1 / (1 - trace + minors - determinant)
    for constant in (1.0, float(rounds)):  # Each turn makes p into (constant − p) / (1 − z).
        top = (constant - p0 - p1 - p2) * scale
        p0 = constant - p0 + top * determinant
        p1, p2 = p0 - p1 - top * minors, top

    s = x[4] * y[4], x[4], y[4]
    first = (
        _dot(both, s) + both[3] - s[0],
        _dot(of_x, s) + of_x[3] - s[1],
        _dot(of_y, s) + of_y[3] - s[2],
    )
    second = _dot(both, first), _dot(of_x, first), _dot(of_y, first)
    by_x = p0 * first[1] + p1 * second[1] + p2 * _dot(of_x, second)
    by_y = p0 * first[2] + p1 * second[2] + p2 * _dot(of_y, second)
    return s[1] + by_x / rounds, s[2] + by_y / rounds


@inlined
def _affine(cc: float, cd: float, dc: float, dd: float) -> tuple[float, float, float, float]:
    """Return the row of A and the entry of c, for a probability that follows each outcome."""
    return cc - cd - dc + dd, cd - dd, dc - dd, dd


@inlined
def _dot(row: Any, column: Any) -> Any:
    return row[0] * column[0] + row[1] * column[1] + row[2] * column[2]
