"""Where the replicator equation of three strategies is at rest, and whether that is stable.

Without mutation, all follows from the signs of a few expressions in the gains, as in Bomze's
classification of these flows. With it, the rest points are the roots of one polynomial.
"""

import decimal
import itertools
import logging
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial

from evo_hpc.exact.replicator import Floats, Gains, irregular

Stability: TypeAlias = Literal["stable", "unstable", "neutral"]

_CORNERS = np.eye(3)
_EDGES = (0, 1, 2), (1, 2, 0), (2, 0, 1)  # Each has its two ends, and then the opposite corner.
_BY_GROWTH: dict[int, Stability] = {-1: "stable", 0: "neutral", 1: "unstable"}
_SAME_PLACE = 1e-3
# With mu = 1e-30 and a symmetry broken by 1e-60, roots lie so near that they need such digits.
_DIGITS, _BISECTIONS = 700, 1100


class Rest(NamedTuple):
    """One rest point, a line of them between two ends, or the triangle between three."""

    ends: Floats  # Each row has three shares.
    stability: Stability


def rest_points(gains: Gains, mu: float) -> list[Rest]:
    """Return all that is at rest. A point on a line of rest points is not listed again."""
    if mu:
        return _with_mutation(gains, mu)
    if not gains.values.any():
        return [Rest(_CORNERS, "neutral")]
    signs = _sign(gains, _balance)
    lines = [*_edges_at_rest(gains), *([] if signs.any() else _inner_line(gains))]
    points = [
        Rest(_CORNERS[[i]], _corner_stability(gains, i, j, k))
        for i, j, k in _EDGES
        if not any((line.ends == _CORNERS[i]).all(axis=1).any() for line in lines)
    ]
    return [*lines, *points, *(_mixtures(gains, signs) if signs.any() else [])]


def _sign(gains: Gains, expression: Callable[[Floats], Any]) -> Any:
    """Return the sign of an expression in the gains, or 0 where their rounding could change it."""
    value = expression(gains.values)
    errors = np.diag(gains.rounding.ravel()).reshape(9, 3, 3)
    doubt = sum(abs(expression(gains.values + error) - value) for error in errors)
    return (np.sign(value) * (abs(value) > doubt)).astype(int)


def _balance(gains: Floats) -> Floats:
    """Return weights at which all three earn the same. They are 0 if a whole line does that."""
    return np.asarray(np.cross(gains[0] - gains[2], gains[1] - gains[2]), np.float64)


def _on_edge(i: int, j: int, of_i: float, of_j: float) -> Floats:
    return np.asarray((of_i * _CORNERS[i] + of_j * _CORNERS[j]) / (of_i + of_j))


def _corner_stability(gains: Gains, i: int, j: int, k: int) -> Stability:
    """Judge the corner of i. Where a rare strategy ties with i, its self-play decides."""
    values = gains.values
    if any((values[rare, i] or -values[i, rare]) > 0 for rare in (j, k)):
        return "unstable"
    if values[j, i] or values[k, i]:
        return "stable"
    # Two that both tie may yet invade together, if each helps the other enough.
    helps = _sign(gains, lambda g: np.array([g[j, k] - g[i, k], g[k, j] - g[i, j]]))
    return "unstable" if min(helps) > 0 > _sign(gains, _balance)[i] else "stable"


def _mixtures(gains: Gains, signs: Any) -> Iterator[Rest]:
    """Yield the isolated rest points on the edges and inside, given the signs of the balance."""
    values = gains.values
    for i, j, k in _EDGES:
        if np.sign(values[i, j]) == np.sign(values[j, i]) != 0:
            # A rare k grows with the sign of its weight. At a tie, the next order decides.
            invades = signs[k] or -_sign(gains, lambda g: _balance(g).sum())
            place = _on_edge(i, j, values[i, j], values[j, i])
            yield Rest(place[None], "stable" if values[i, j] > 0 > invades else "unstable")
    if abs(signs.sum()) == 3:
        # Negative weights make a saddle. Otherwise the Jacobian's trace is minus the mean gain,
        # and where that is 0, the orbits are closed.
        growth = 1 if signs[0] < 0 else -_sign(gains, lambda g: g[0] @ _balance(g))
        weights = _balance(values)
        yield Rest(weights[None] / weights.sum(), _BY_GROWTH[growth])


def _edges_at_rest(gains: Gains) -> Iterator[Rest]:
    values = gains.values
    for i, j, k in _EDGES:
        if values[i, j] == values[j, i] == 0:
            growth = values[k, [i, j]]
            if not growth.any():
                # Then a rare k drives the shares along the edge, unless i and j meet it alike.
                differ = abs(values[i, k] - values[j, k]) > gains.rounding[[i, j], k].sum()
                growth = np.full(2, 1 if differ else -values[i, k] - values[j, k])
            yield from _stretches(_CORNERS[[i, j]], growth)


def _inner_line(gains: Gains) -> Iterator[Rest]:
    """Yield the line on which all three earn the same, if it passes through the triangle."""
    values = gains.values
    first, second, _ = max(_EDGES, key=lambda edge: abs(values[edge[0]] - values[edge[1]]).max())
    lead, signs = values[first] - values[second], _sign(gains, lambda g: g[first] - g[second])
    if not min(signs) < 0 < max(signs):
        return
    crossed = [(i, j) for i, j, _ in _EDGES if signs[i] * signs[j] < 0]
    ends = np.array(
        [*(_on_edge(i, j, lead[j], -lead[i]) for i, j in crossed), *_CORNERS[signs == 0]]
    )
    # Across the line, a disturbance grows at minus the mean gain.
    growth = -(ends @ values * ends).sum(axis=1)
    growth *= abs(growth) > (ends @ gains.rounding * ends).sum(axis=1)
    yield from _stretches(ends, growth)


def _stretches(ends: Floats, growth: Floats) -> Iterator[Rest]:
    """Split a line where the growth of a disturbance, which is linear along it, changes sign."""
    if growth.min() < 0 < growth.max():
        turn = abs(growth[::-1]) @ ends / abs(growth).sum()
        for end, rate in zip(ends, growth, strict=True):
            yield Rest(np.array([end, turn]), "stable" if rate < 0 else "unstable")
    else:
        # With no growth at all, the flow beside the line runs along it, and so carries shares off.
        yield Rest(ends, "stable" if growth.sum() < 0 else "unstable")


def _with_mutation(gains: Gains, mu: float) -> list[Rest]:
    """Solve with the gains moved both ways by their rounding, and trust what the two share."""
    with decimal.localcontext(decimal.Context(prec=_DIGITS)):
        decimals = np.vectorize(Decimal, [object])
        nudge = decimals((gains.rounding * (gains.values != 0) + 1e-60) * irregular(3))
        up, down = (
            list(_solutions(decimals(gains.values) + way * nudge, Decimal(mu))) for way in (1, -1)
        )
    apart = np.array([[abs(one.ends - other.ends).max() for other in down] for one in up])
    if max(apart.min(axis=0).max(), apart.min(axis=1).max()) > _SAME_PLACE:
        logging.getLogger("evo_hpc").warning(
            "warning: mu = %g is so small that the rounding of payoffs moves the rest points", mu
        )
    twins = (down[nearest] for nearest in apart.argmin(axis=1))
    return [
        one if one.stability == twin.stability else one._replace(stability="neutral")
        for one, twin in zip(up, twins, strict=True)
    ]


def _solutions(gains: Any, mu: Decimal) -> Iterator[Rest]:
    """Yield the rest points with mutation, for gains in decimals that have no symmetry.

    At rest, π_i + mu / (3 x_i) is the same for all i. With shares (x, 1 − x − z, z), that gives two
    quadratics in x, whose coefficients are polynomials in z. They share a root where their
    resultant is 0.
    """
    z, inflow = Polynomial(np.array([Decimal(0), Decimal(1)])), mu / 3
    leads = gains[:2] - gains[2]
    slope = leads[:, 0] - leads[:, 1]
    at_0 = [(1 - z) * lead[1] + z * lead[2] for lead in leads]  # This is π_i − π_3 where x = 0.
    a0, a1, a2 = z * inflow, z * at_0[0] - inflow, z * slope[0]
    b0 = z * (1 - z) * at_0[1] + (2 * z - 1) * inflow
    b1, b2 = z * ((1 - z) * slope[1] - at_0[1]) + inflow, -z * slope[1]
    above, below = a0 * b2 - a2 * b0, a2 * b1 - a1 * b2
    resultant = above * above - below * (a1 * b0 - a0 * b1)
    for root in _roots(list(resultant.coef[1:])):  # One factor z has been left out.
        x = _value(above.coef, root) / _value(below.coef, root)
        if min(shares := np.array([x, 1 - x - root, root])) > 0:
            # This is the Jacobian for the logarithms of the first two shares over the third.
            slopes = gains - np.diag(inflow / shares**2)
            spread = np.diag(shares) - np.outer(shares, shares)
            (a, b), (c, d) = (slopes[:2] - slopes[2]) @ spread[:, :2]
            is_stable = a + d < 0 < a * d - b * c
            yield Rest(shares[None].astype(float), "stable" if is_stable else "unstable")


def _roots(coefficients: list[Decimal]) -> list[Decimal]:
    """Return a polynomial's roots between 0 and 1. Its derivative's roots separate them."""
    if len(coefficients) < 2:
        return []
    turns = _roots([power * each for power, each in enumerate(coefficients)][1:])
    roots = []
    for low, high in itertools.pairwise([Decimal(0), *turns, Decimal(1)]):
        rises = _value(coefficients, high) > 0
        if (_value(coefficients, low) > 0) != rises:
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                is_beyond = (_value(coefficients, middle) > 0) == rises
                low, high = (low, middle) if is_beyond else (middle, high)
            roots.append(low)
    return roots


def _value(coefficients: Any, at: Decimal) -> Decimal:
    value = Decimal(0)
    for coefficient in reversed(coefficients):
        value = value * at + coefficient
    return value
